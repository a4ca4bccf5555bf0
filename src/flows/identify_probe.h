/* Finding a probe's channel by warming it, as the screen needs to see it. */
#pragma once

#include "flows/flows.h"

#define SECONDS_PER_CHANNEL 2

struct identify_probe {
    struct flow flow;
    bool watched[CHANNELS_MAX];
    number coolest[CHANNELS_MAX];
    number rise[CHANNELS_MAX];
};

/* `channel` counts from 1. Returns whether it is good. */
bool scanner_channel(const struct device *device, unsigned channel, micros now,
                     struct reading *reading);
