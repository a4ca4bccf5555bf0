/* Signals only set flags, so that the program can leave instruments, port and terminal sound. */
#pragma once

#include "base/base.h"

/* Catches SIGINT, SIGTERM and (except under nohup) SIGHUP, and ignores SIGPIPE and SIGXFSZ so
 * that writes fail. */
void signals_catch(void);
/* Whether any of the three has arrived. Safe from any thread. */
bool signals_stop_requested(void);
/* Forgets a SIGINT, for a prompt where Ctrl-C ends one command only. The other two stay. */
void signals_forget_interrupt(void);
