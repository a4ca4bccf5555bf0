/* SCAN 200 volume scanner. It is silent on anything that it does not know. */
#pragma once

#include "sim/sim.h"

enum sim_scan200_status {
    SIM_SCAN200_BUSY = 1,
    SIM_SCAN200_FAILED = 2,
    SIM_SCAN200_UPDATED = 4,
    SIM_SCAN200_READ = 8,
};

/* Levels are in centimetres. */
struct sim_scan200_result {
    uint16_t target_points;
    uint16_t scanned_points;
    uint16_t min_level;
    uint16_t max_level;
    uint16_t level;
    uint16_t mean_level;
    uint32_t void_litres;
    uint16_t error_code;
};

struct sim_scan200 {
    struct sim_device device;
    uint16_t status; /* as of the last request; see sim_scan200_status() */
    uint16_t firmware;
    struct sim_scan200_result result; /* what the input registers hold */
    struct sim_scan200_result silo;   /* the levels and volume that the next run finds */
    micros start_delay;               /* before the status shows that a run has begun */
    micros run_time;
    bool never_ends;
    uint16_t fails_with; /* runs end with this error code, unless it is 0 */
    bool keeps_updated;  /* a new run leaves the previous run's `updated` bit set */

    bool running;
    micros started_at;
    uint16_t requested_points;
    unsigned long runs; /* a start during a run is acknowledged and counts only as a command */
};

extern const struct sim_model sim_scan200_model;

/* Starts a run as another master would have, without counting a command. */
void sim_scan200_start(struct sim_scan200 *scanner, uint16_t points);
/* Brings `status` and `result` up to the present. */
uint16_t sim_scan200_status(struct sim_scan200 *scanner);
