#include "os/thread.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

/* A ticket lock, because a plain pthread mutex lets its last owner jump the queue. */
struct mutex {
    pthread_mutex_t guard;
    pthread_cond_t turn_changed;
    unsigned next_ticket;
    unsigned now_serving;
};

struct thread {
    pthread_t id;
    void (*run)(void *context);
    void *context;
};

struct mutex *mutex_create(void)
{
    struct mutex *mutex = calloc(1, sizeof *mutex);
    if (mutex && pthread_mutex_init(&mutex->guard, NULL) == 0) {
        if (pthread_cond_init(&mutex->turn_changed, NULL) == 0)
            return mutex;
        pthread_mutex_destroy(&mutex->guard);
    }
    free(mutex);
    return NULL;
}

void mutex_lock(struct mutex *mutex)
{
    pthread_mutex_lock(&mutex->guard);
    unsigned ticket = mutex->next_ticket++;
    while (mutex->now_serving != ticket)
        pthread_cond_wait(&mutex->turn_changed, &mutex->guard);
    pthread_mutex_unlock(&mutex->guard);
}

void mutex_unlock(struct mutex *mutex)
{
    pthread_mutex_lock(&mutex->guard);
    mutex->now_serving++;
    pthread_cond_broadcast(&mutex->turn_changed);
    pthread_mutex_unlock(&mutex->guard);
}

void mutex_destroy(struct mutex *mutex)
{
    if (!mutex)
        return;
    pthread_cond_destroy(&mutex->turn_changed);
    pthread_mutex_destroy(&mutex->guard);
    free(mutex);
}

static void *enter_thread(void *argument)
{
    const struct thread *thread = argument;
    thread->run(thread->context);
    return NULL;
}

struct thread *thread_start(void (*run)(void *context), void *context, struct error *error)
{
    struct thread *thread = malloc(sizeof *thread);
    if (!thread) {
        (void)FAIL_NO_MEMORY(error);
        return NULL;
    }
    *thread = (struct thread){.run = run, .context = context};

    /* A thread inherits its creator's mask, so there is no moment when it is unprotected. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int cause = pthread_create(&thread->id, NULL, enter_thread, thread);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (cause == 0)
        return thread;
    error_set(error, ERROR_SYSTEM, "cannot start a thread: %s", strerror(cause));
    free(thread);
    return NULL;
}

void thread_join(struct thread *thread)
{
    if (!thread)
        return;
    pthread_join(thread->id, NULL);
    free(thread);
}
