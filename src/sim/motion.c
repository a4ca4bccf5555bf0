#include "sim/motion.h"

#include "sim/sim.h"

#include <math.h>

bool sim_is_frozen(const struct sim_device *device)
{
    return device->frozen || device->sim->frozen;
}

double sim_drift(const struct sim_device *device, micros time, double period_seconds)
{
    if (sim_is_frozen(device))
        return 0;
    double angle = 2 * M_PI * (double)time / 1e6 / period_seconds + period_seconds;
    return 0.8 * sin(angle) + 0.2 * sin(angle * 4.7);
}

static double approach(double from, double to, micros elapsed, micros time_constant)
{
    if (time_constant <= 0)
        return to;
    return to + (from - to) * exp(-(double)elapsed / (double)time_constant);
}

double sim_pulse_level(const struct sim_pulse *pulse, micros time, micros time_constant)
{
    if (time < pulse->start)
        return pulse->initial;
    micros applied = LESSER(time, pulse->end) - pulse->start;
    double level = approach(pulse->initial, pulse->height, applied, time_constant);
    return time <= pulse->end ? level : approach(level, 0, time - pulse->end, time_constant);
}

void sim_pulse_apply(struct sim_pulse *pulse, micros now, micros duration, double height,
                     micros time_constant)
{
    *pulse = (struct sim_pulse){.start = now,
                                .end = duration == NEVER ? NEVER : now + duration,
                                .height = height,
                                .initial = sim_pulse_level(pulse, now, time_constant)};
}

struct sim_pulse sim_pulse_repeating(micros time, micros first, micros period, micros duration,
                                     double height)
{
    micros start = time < first ? first : time - (time - first) % period;
    return (struct sim_pulse){.start = start, .end = start + duration, .height = height};
}
