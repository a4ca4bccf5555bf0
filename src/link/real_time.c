#include "link/real_time.h"

#include "os/clock.h"

micros real_time_now(struct link *link)
{
    (void)link;
    return clock_now();
}

void real_time_sleep_until(struct link *link, micros deadline)
{
    (void)link;
    clock_sleep_until(deadline);
}
