/* One thing at a time that the user asked for, done by the worker ahead of polling. */
#pragma once

#include "screens/console.h"

/* Runs on the worker, and may block. */
typedef bool job_work(struct console *console, struct error *error);
/* Runs on the main thread after the work has succeeded. A failure is shown in a dialog. */
typedef void job_done(struct console *console);

/* If not, it says so. Ask before touching the state that a job works on. */
bool job_is_free(struct console *console);
void job_start(struct console *console, const char *label, job_work *work, job_done *done);
/* What is under way, or NULL. */
const char *job_label(void);
/* For work that takes several steps: the user is waiting to quit. */
bool job_should_stop(const struct console *console, struct error *error);
