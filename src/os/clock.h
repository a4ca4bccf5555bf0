/* Real time. Code that talks to the bus takes its time from the link instead. */
#pragma once

#include "base/base.h"

micros clock_now(void);
/* Sleeps through signals. */
void clock_sleep_until(micros deadline);
/* Microseconds since 1970. */
micros clock_wall(void);

#define CLOCK_STAMP_SIZE 40

/* Writes local time as "2024-05-01T14:03:07.120+02:00" and returns `out`. */
const char *clock_stamp(micros wall, char out[CLOCK_STAMP_SIZE]);
