#pragma once

#include "base/error.h"

struct mutex;
struct thread;

/* Fair: a thread that unlocks and locks again at once does not starve one that is waiting.
 * NULL when memory ran out. */
struct mutex *mutex_create(void);
void mutex_lock(struct mutex *mutex);
void mutex_unlock(struct mutex *mutex);
void mutex_destroy(struct mutex *mutex);

/* The new thread receives no signals. NULL on failure. */
struct thread *thread_start(void (*run)(void *context), void *context, struct error *error);
/* Waits for the thread and frees it. */
void thread_join(struct thread *thread);
