#include "bus/tasks.h"

void tasks_wake(struct bus *bus, struct task *task, micros due)
{
    task->woken = true;
    if (task->queued) {
        task->due = LESSER(task->due, due);
        return;
    }
    struct task **end = &bus->tasks;
    while (*end)
        end = &(*end)->next;
    *end = task;
    task->next = NULL;
    task->due = due;
    task->queued = true;
}

void tasks_remove(struct bus *bus, struct task *task)
{
    for (struct task **place = &bus->tasks; *place; place = &(*place)->next) {
        if (*place == task) {
            *place = task->next;
            break;
        }
    }
    task->queued = false;
}

static struct task *first_waiting(const struct bus *bus)
{
    struct task *first = NULL;
    for (struct task *task = bus->tasks; task; task = task->next)
        if (!task->running && (!first || task->due < first->due))
            first = task;
    return first;
}

micros tasks_next_due(const struct bus *bus)
{
    const struct task *first = first_waiting(bus);
    return first ? first->due : NEVER;
}

void tasks_serve(struct bus *bus, micros limit)
{
    struct task *task = first_waiting(bus);
    if (!task || task->due > bus_now(bus)) {
        bus_pause(bus, LESSER(limit, tasks_next_due(bus)));
        return;
    }
    task->running = true;
    task->woken = false;
    task->due = NEVER;
    micros due = task->step(task->context);
    task->running = false;
    if (due == TASK_DONE && !task->woken)
        tasks_remove(bus, task);
    else if (due != TASK_DONE) /* a wake-up during the step still counts */
        task->due = LESSER(task->due, due);
}
