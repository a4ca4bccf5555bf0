/* The recent values of one point, in a ring of fixed size. Start from all zeroes. */
#pragma once

#include "device/reading.h"

#define HISTORY_SIZE 1800

struct history_sample {
    micros time;
    double value; /* NAN: a gap */
};

struct history {
    size_t count;
    size_t next;
    bool has_extremes; /* over everything since it was cleared, not only the ring */
    double low;
    double high;
    char unit[UNIT_SIZE];
    struct history_sample samples[HISTORY_SIZE];
};

/* Takes a reading unless it has it already. One that is not good, or that comes more than
 * `longest_step` after the last, leaves a gap. Another unit starts the history afresh. */
void history_add(struct history *history, const struct reading *reading, micros now,
                 micros longest_step);
void history_clear(struct history *history);
/* From the oldest. */
struct history_sample history_at(const struct history *history, size_t index);
