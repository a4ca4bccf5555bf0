/* What can go wrong on the line. Faults of one device are fields of `struct sim_device`. */
#pragma once

#include "link/line.h"

struct sim;

/* These strike one request of the master under test, by chance or by aim. */
enum sim_fault {
    SIM_FAULT_REQUEST_LOST,
    SIM_FAULT_REPLY_LOST, /* the request is carried out */
    SIM_FAULT_CORRUPT_REPLY,
    SIM_FAULT_LATE_REPLY,    /* held up on its way, so the device is free to answer a retry too */
    SIM_FAULT_FOREIGN_FRAME, /* a reply of the same shape from another address comes first */
    SIM_FAULT_STRAY_BYTES,   /* 00 before and after the reply */
    SIM_FAULT_SWAPPED_CRC,
    SIM_FAULT_WRITE_FORGOTTEN, /* acknowledged, but not stored */
    SIM_FAULT_NOISE,           /* a few random bytes within 50 ms of the request */
    SIM_FAULT_UNPLUG,          /* the request goes out, then the adapter is gone */
    SIM_FAULT_STALL,           /* neither this request nor any other goes out until a reopen */
    SIM_FAULT_COUNT
};

/* One fault for the next request that matches. */
struct sim_shot {
    enum sim_fault fault;
    uint8_t address;  /* 0 is any */
    uint8_t function; /* 0 is any */
    bool match_register;
    uint16_t first_register;
    unsigned skip; /* matching requests to let pass first */
};

#define SIM_SHOTS_MAX 16

struct sim_faults {
    double chance[SIM_FAULT_COUNT]; /* for each request, 0 to 1 */
    bool echo;
    bool swapped_wires;
    micros batch;                          /* the adapter hands bytes over only at this interval */
    micros late_by;                        /* for SIM_FAULT_LATE_REPLY */
    micros unplugged_for;                  /* for SIM_FAULT_UNPLUG; NEVER waits for sim_replug() */
    unsigned long struck[SIM_FAULT_COUNT]; /* requests that drew each fault */
    struct sim_shot shots[SIM_SHOTS_MAX];
    size_t shot_count; /* still waiting */
};

/* False if SIM_SHOTS_MAX are waiting already. */
bool sim_aim(struct sim *sim, struct sim_shot shot);

/* The link fails from now until the adapter is back and has been reopened. */
void sim_unplug(struct sim *sim);
void sim_replug(struct sim *sim);
/* The link reports no error but passes nothing until it is reopened. */
void sim_stall(struct sim *sim);

/* Bursts of random bytes, also on an idle line. 0 ends them. */
void sim_set_noise(struct sim *sim, micros mean_interval);

#define SIM_POLLED_MAX 32

/* It asks each address in turn for that instrument's usual reading, and never listens first. */
struct sim_other_master {
    struct line line;
    uint8_t addresses[SIM_POLLED_MAX];
    size_t address_count; /* 0 stops it */
    micros interval;      /* between requests; 0 is 100 ms. It waits for a slower reply. */
};

void sim_set_other_master(struct sim *sim, const struct sim_other_master *master);
