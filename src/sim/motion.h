/* Moving values. They are functions of time, so nothing runs between requests. */
#pragma once

#include "sim/device.h"

bool sim_is_frozen(const struct sim_device *device);

/* Wanders smoothly between -1 and 1, differently for each period; 0 on a frozen device. */
double sim_drift(const struct sim_device *device, micros time, double period_seconds);

/* A stimulus that is applied for a while, such as a warm hand or test gas. */
struct sim_pulse {
    micros start;
    micros end;
    double height;
    double initial; /* what was left of the previous pulse at the start */
};

/* The first-order response to the pulse. */
double sim_pulse_level(const struct sim_pulse *pulse, micros time, micros time_constant);
/* `duration` may be NEVER. */
void sim_pulse_apply(struct sim_pulse *pulse, micros now, micros duration, double height,
                     micros time_constant);
/* The latest pulse of a series that begins at `first` and repeats every `period`. */
struct sim_pulse sim_pulse_repeating(micros time, micros first, micros period, micros duration,
                                     double height);
