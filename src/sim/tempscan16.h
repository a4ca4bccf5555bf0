/* The 16-channel temperature scanner. Arrays and bit sets count channels from 0. */
#pragma once

#include "sim/motion.h"
#include "sim/sim.h"

#define SIM_TEMPSCAN16_CHANNELS 16

struct sim_tempscan16 {
    struct sim_device device;
    uint16_t mode;    /* holding register 0, with each nibble reversed */
    uint16_t shorted; /* bit n is channel n+1 */
    uint16_t open;
    double celsius[SIM_TEMPSCAN16_CHANNELS]; /* nominal; a change here shows at once */
    struct sim_pulse warmth[SIM_TEMPSCAN16_CHANNELS];
    bool visited; /* now and then a hand warms channel 7 */
    micros cycle_start;
};

extern const struct sim_model sim_tempscan16_model;

/* Holds the probe of `channel` (1 to 16), which shows when the scanner next comes to it. */
void sim_tempscan16_warm(struct sim_tempscan16 *scanner, unsigned channel, double degrees,
                         micros duration);
