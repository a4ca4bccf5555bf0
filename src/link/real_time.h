/* The clock operations of every link that leads to real equipment. */
#pragma once

#include "link/link.h"

micros real_time_now(struct link *link);
void real_time_sleep_until(struct link *link, micros deadline);
