#include "screens/job.h"

#include "screens/screens.h"

static struct job {
    struct task task;
    struct console *console;
    const char *label;
    job_work *work;
    job_done *done;
    bool succeeded;
    struct error error;
} job;

static micros step(void *context)
{
    (void)context;
    job.succeeded = !job_should_stop(job.console, &job.error) && job.work(job.console, &job.error);
    return TASK_DONE;
}

const char *job_label(void)
{
    return job.label;
}

bool job_should_stop(const struct console *console, struct error *error)
{
    if (console->quitting)
        error_set(error, ERROR_CANCELLED, "interrupted");
    return console->quitting;
}

bool job_is_free(struct console *console)
{
    if (job.label)
        console_notice(console, ROLE_WARNING,
                       "That key came while the bus was busy; press it again.");
    return !job.label;
}

void job_start(struct console *console, const char *label, job_work *work, job_done *done)
{
    if (!job_is_free(console))
        return;
    job = (struct job){
        .task.step = step, .console = console, .label = label, .work = work, .done = done};
    tasks_wake(console->bus, &job.task, TASK_AT_ONCE);
}

/* The outcome waits for the user to finish with a dialog, rather than replacing it. */
static void tick(struct console *console)
{
    if (!job.label || job.task.queued || dialog_is_open() || console->quitting)
        return;
    job.label = NULL;
    poller_hurry(&console->session->poller);
    if (!job.succeeded)
        dialog_error(&job.error);
    else if (job.done)
        job.done(console);
}

static bool wind_up(struct console *console)
{
    (void)console;
    return job.task.queued;
}

const struct service service_job = {.tick = tick, .wind_up = wind_up};
