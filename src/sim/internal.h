/* How the parts of the simulated line call each other. Not for use outside src/sim. */
#pragma once

#include "modbus/crc.h"
#include "sim/sim.h"

#define SIM_FRAME_MAX 256
#define SIM_BURST_MAX (SIM_FRAME_MAX + 8)
#define HAS_FAULT(set, fault) (((set) >> (fault)) & 1U)

enum sim_source { SIM_FROM_MASTER, SIM_FROM_OTHER_MASTER, SIM_FROM_DEVICE, SIM_FROM_ELSEWHERE };

enum sim_byte_fate { SIM_BYTE_INTACT, SIM_BYTE_GARBLED, SIM_BYTE_HIDDEN };

/* One unbroken transmission. */
struct sim_burst {
    enum sim_source source;
    struct line line;
    micros start;
    micros end;
    micros next_event;
    micros quiet_before;
    bool started;
    bool damaged;
    unsigned faults; /* a bit for each enum sim_fault */
    size_t count;
    size_t passed;         /* bytes that are over */
    double garbage_credit; /* the part of a byte that a receiver at another speed has gathered */
    uint8_t bytes[SIM_BURST_MAX];
    uint8_t fates[SIM_BURST_MAX];
};

/* wire.c */
struct sim_wire *sim_wire_new(void);
/* Schedules a transmission. NULL if too many are waiting, and then it is lost. */
struct sim_burst *sim_wire_send(struct sim *sim, enum sim_source source, struct line line,
                                micros start, const uint8_t *bytes, size_t count);
/* Adds to what the master is still sending. False if it is not sending. */
bool sim_wire_extend(struct sim *sim, const uint8_t *bytes, size_t count);
micros sim_wire_next_event(const struct sim *sim);
micros sim_wire_last_reply(const struct sim *sim);
/* Handles the events that are due now. */
void sim_wire_run(struct sim *sim);
bool sim_lines_agree(const struct sim *sim, struct line a, struct line b);

/* dispatch.c */
void sim_dispatch(struct sim *sim, const struct sim_burst *burst);

/* adapter.c */
void sim_adapter_send(struct sim *sim, const uint8_t *bytes, size_t count);
void sim_adapter_receive(struct sim *sim, uint8_t byte);
size_t sim_adapter_take(struct sim *sim, uint8_t *bytes, size_t capacity);
void sim_adapter_discard(struct sim *sim);
/* False while it is unplugged. */
bool sim_adapter_reopen(struct sim *sim);

/* faults.c */
unsigned sim_draw_faults(struct sim *sim, const uint8_t *frame, size_t count);
void sim_make_noise(struct sim *sim, micros start);
void sim_other_master_poll(struct sim *sim);

/* sim.c */
micros sim_next_event(const struct sim *sim);
/* While it talks, once a second, a device ignores Modbus. */
void sim_set_talking(struct sim_device *device, bool talking);
