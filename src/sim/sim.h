/* A simulated RS-485 line: devices, the master's adapter, and whatever else talks on the wires.
 * It runs from event to event, repeats exactly from its seed, and belongs to one thread. */
#pragma once

#include "link/link.h"
#include "sim/device.h"
#include "sim/faults.h"

#define SIM_DEVICES_MAX 512
#define SIM_RECEIVE_SIZE 4096

/* What the master handed to its adapter in one write. */
struct sim_sent {
    micros time;
    const uint8_t *bytes; /* valid during the call */
    size_t count;
    struct line line;
};

struct sim_adapter {
    struct line line;
    bool lost; /* unplugged, and not reopened since */
    bool stalled;
    micros back_at; /* when it can be opened again */
    unsigned long reopens;
    uint8_t received[SIM_RECEIVE_SIZE];
    size_t received_count;
    size_t ready_count; /* the rest waits for its batch */
    micros batch_due;
};

struct sim {
    /* For the caller to set at any time. */
    bool frozen;         /* as `frozen` on every device */
    bool ignores_parity; /* for an adapter that does not pass its parity on */
    /* Overrides the factory line of devices added later: `baud` if it is not 0, and the format
     * if `stop_bits` is not 0. */
    struct line default_line;
    struct sim_faults faults;
    void (*on_request)(void *context, const struct sim_sent *sent);
    void *on_request_context;

    /* For the caller to read. */
    micros now; /* starts at 0 */
    struct sim_device *devices[SIM_DEVICES_MAX];
    size_t device_count;
    unsigned long requests;   /* writes by the master */
    unsigned long collisions; /* transmissions that started on top of another */
    unsigned long other_master_polls;
    struct sim_adapter adapter;

    /* Private. */
    uint64_t random_state;
    struct sim_wire *wire;
    struct sim_other_master other_master;
    micros next_poll;
    micros next_talk;
    micros next_noise;
    micros noise_interval;
    struct sim_link {
        struct link link;
        struct sim *sim;
        bool real_time;
        micros epoch; /* the link's time when the line's was 0 */
    } link;
};

/* An empty line with the adapter at 9600 8N1. NULL when memory runs out. */
struct sim *sim_new(uint64_t seed);
void sim_free(struct sim *sim);

/* A line has one link, named "demo". In virtual time, reading and sleeping jump the clock, and
 * closing the link leaves the line to be inspected and freed. */
struct link *sim_virtual_link(struct sim *sim);
/* This one keeps the time of clock_now(), and closing it frees the line. */
struct link *sim_real_time_link(struct sim *sim);

/* NULL when the line is full or memory runs out. Two devices may share an address. */
struct sim_device *sim_add(struct sim *sim, const struct sim_model *model, uint8_t address);
/* Adds one of the same kind, settings and latency on the same address. */
struct sim_device *sim_add_twin(struct sim_device *device);
/* The first device at this address, or NULL. */
struct sim_device *sim_device_at(const struct sim *sim, uint8_t address);
/* The same among the devices of one kind, as that kind's struct. */
void *sim_model_at(const struct sim *sim, const struct sim_model *model, uint8_t address);
/* The sum of sim_device_side_effects(). */
unsigned long sim_side_effects(const struct sim *sim);

/* Lets time pass. */
void sim_run_until(struct sim *sim, micros time);
/* The next number below `limit` from the seed. */
uint32_t sim_random(struct sim *sim, uint32_t limit);
