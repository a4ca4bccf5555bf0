/* Bytes through a non-blocking descriptor, with deadlines finer than a millisecond.
 * On failure errno holds the cause. */
#pragma once

#include "base/base.h"

#include <poll.h>

#define NO_DESCRIPTOR (-1)

/* poll() until an instant of clock_now(), through signals. 0 once the deadline has passed. */
int channel_poll(struct pollfd *watched, size_t count, micros deadline);

/* Returns as soon as there are bytes, or with *count 0 at the deadline. A hang-up is EPIPE. */
bool channel_read(int descriptor, uint8_t *bytes, size_t capacity, micros deadline, size_t *count);
/* Hands over all the bytes, or fails; at the deadline with ETIMEDOUT. */
bool channel_write(int descriptor, const uint8_t *bytes, size_t count, micros deadline);
/* Closes the descriptor if it is open, and marks it closed. */
void channel_close(int *descriptor);
