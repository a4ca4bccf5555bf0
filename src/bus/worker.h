/* The one thread that owns the link. It runs the bus's tasks under `lock`, and lets go of the
 * lock whenever it waits for the line. So another thread that holds the lock may look at devices
 * and queue tasks, and never waits for the bus. That thread must not call what blocks. */
#pragma once

#include "bus/tasks.h"
#include "os/thread.h"

struct worker;

/* Call both with `lock` held. NULL on failure. */
struct worker *worker_start(struct bus *bus, struct mutex *lock, struct error *error);
/* Waits for the step in progress; tasks that are still queued do not run. */
void worker_stop(struct worker *worker);
