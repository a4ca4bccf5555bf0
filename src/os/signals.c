#include "os/signals.h"

#include <signal.h>
#include <stdatomic.h>

static atomic_bool interrupted;
static atomic_bool terminated;

static void note_signal(int number)
{
    if (number == SIGINT)
        interrupted = true;
    else
        terminated = true;
}

void signals_catch(void)
{
    /* SA_RESTART keeps output whole. Waits for input end early all the same. */
    struct sigaction note = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    struct sigaction ignore = {.sa_handler = SIG_IGN};
    sigemptyset(&note.sa_mask);
    sigemptyset(&ignore.sa_mask);
    sigaction(SIGINT, &note, NULL);
    sigaction(SIGTERM, &note, NULL);
    sigaction(SIGPIPE, &ignore, NULL);
    sigaction(SIGXFSZ, &ignore, NULL);

    /* A log started under nohup is meant to outlive its terminal. */
    struct sigaction inherited;
    if (sigaction(SIGHUP, NULL, &inherited) != 0 || inherited.sa_handler != SIG_IGN)
        sigaction(SIGHUP, &note, NULL);
}

bool signals_stop_requested(void)
{
    return interrupted || terminated;
}

void signals_forget_interrupt(void)
{
    interrupted = false;
}
