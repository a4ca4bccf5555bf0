#include "bus/worker.h"

#include "base/text.h"

#include <stdlib.h>

/* How long a new job can go unnoticed while the bus is idle. */
#define IDLE_SLICE MILLISECONDS(100)

/* Stands between the master and the real link, to release the lock around each wait. */
struct worker {
    struct link link;
    struct link *real;
    struct bus *bus;
    struct mutex *lock;
    struct thread *thread;
    bool stopping;
};

static struct link *let_go(struct link *link)
{
    struct worker *worker = (struct worker *)link;
    mutex_unlock(worker->lock);
    return worker->real;
}

static bool take_back(struct link *link, bool result)
{
    mutex_lock(((struct worker *)link)->lock);
    return result;
}

static bool unlocked_configure(struct link *link, struct line line, struct error *error)
{
    struct link *real = let_go(link);
    return take_back(link, real->operations->configure(real, line, error));
}

static bool unlocked_write(struct link *link, const uint8_t *bytes, size_t count,
                           struct error *error)
{
    struct link *real = let_go(link);
    return take_back(link, real->operations->write(real, bytes, count, error));
}

static bool unlocked_read(struct link *link, uint8_t *bytes, size_t capacity, micros deadline,
                          size_t *count, struct error *error)
{
    struct link *real = let_go(link);
    return take_back(link, real->operations->read(real, bytes, capacity, deadline, count, error));
}

static void unlocked_sleep_until(struct link *link, micros deadline)
{
    struct link *real = let_go(link);
    real->operations->sleep_until(real, deadline);
    take_back(link, true);
}

static bool unlocked_reopen(struct link *link, struct error *error)
{
    struct link *real = let_go(link);
    bool reopened = take_back(link, real->operations->reopen(real, error));
    text_copy(link->name, sizeof link->name, real->name);
    return reopened;
}

static micros real_now(struct link *link)
{
    struct link *real = ((struct worker *)link)->real;
    return real->operations->now(real);
}

/* The real link is back in place before anything closes it. */
static const struct link_operations unlocked_operations = {
    .configure = unlocked_configure,
    .write = unlocked_write,
    .read = unlocked_read,
    .now = real_now,
    .sleep_until = unlocked_sleep_until,
    .reopen = unlocked_reopen,
};

static void serve(void *context)
{
    struct worker *worker = context;
    mutex_lock(worker->lock);
    while (!worker->stopping) {
        tasks_serve(worker->bus, bus_now(worker->bus) + IDLE_SLICE);
        /* A step that never touched the line has not let go yet. */
        mutex_unlock(worker->lock);
        mutex_lock(worker->lock);
    }
    mutex_unlock(worker->lock);
}

struct worker *worker_start(struct bus *bus, struct mutex *lock, struct error *error)
{
    struct worker *worker = malloc(sizeof *worker);
    if (!worker) {
        (void)FAIL_NO_MEMORY(error);
        return NULL;
    }
    struct link *real = bus->master.link;
    *worker = (struct worker){.link = *real, .real = real, .bus = bus, .lock = lock};
    worker->link.operations = &unlocked_operations;
    worker->thread = thread_start(serve, worker, error);
    if (!worker->thread) {
        free(worker);
        return NULL;
    }
    bus->master.link = &worker->link;
    return worker;
}

void worker_stop(struct worker *worker)
{
    worker->stopping = true;
    mutex_unlock(worker->lock);
    thread_join(worker->thread);
    mutex_lock(worker->lock);
    worker->bus->master.link = worker->real;
    free(worker);
}
