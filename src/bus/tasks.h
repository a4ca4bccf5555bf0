/* Work that shares the line in short steps: polling, discovery, workflows and one-off jobs. */
#pragma once

#include "bus/bus.h"

#define TASK_AT_ONCE 0 /* ahead of all timed work: for what the user just asked */
#define TASK_DONE (-1)

/* Its owner keeps it alive for as long as it is `queued`. */
struct task {
    /* Returns when it is next due, NEVER to sleep until woken, or TASK_DONE. */
    micros (*step)(void *context);
    void *context;
    micros due;
    bool queued;
    bool running;
    bool woken;
    struct task *next;
};

/* Queues the task, or brings it forward. */
void tasks_wake(struct bus *bus, struct task *task, micros due);
/* Not for a task that is running. */
void tasks_remove(struct bus *bus, struct task *task);
/* Runs one step, or else listens until one is due or until `limit`. A step may call this too. */
void tasks_serve(struct bus *bus, micros limit);
/* When the first of the waiting tasks is due. */
micros tasks_next_due(const struct bus *bus);
