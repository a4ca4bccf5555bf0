#include "os/clock.h"

#include "base/text.h"

#include <errno.h>
#include <time.h>

static micros read_clock(clockid_t id)
{
    struct timespec now;
    clock_gettime(id, &now);
    return SECONDS(now.tv_sec) + now.tv_nsec / 1000;
}

micros clock_now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

micros clock_wall(void)
{
    return read_clock(CLOCK_REALTIME);
}

void clock_sleep_until(micros deadline)
{
    struct timespec until = {.tv_sec = deadline / SECONDS(1),
                             .tv_nsec = deadline % SECONDS(1) * 1000};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL) == EINTR)
        continue;
}

const char *clock_stamp(micros wall, char out[CLOCK_STAMP_SIZE])
{
    time_t seconds = wall / SECONDS(1);
    struct tm local = {0};
    char zone[8] = "+0000";
    localtime_r(&seconds, &local);
    (void)strftime(out, CLOCK_STAMP_SIZE, "%Y-%m-%dT%H:%M:%S", &local);
    (void)strftime(zone, sizeof zone, "%z", &local);
    text_append(out, CLOCK_STAMP_SIZE, ".%03d%.3s:%s", (int)(wall % SECONDS(1) / 1000), zone,
                zone + 3);
    return out;
}
