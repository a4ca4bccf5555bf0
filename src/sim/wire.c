/* The pair of wires: when each byte passes, and what is left of it when two talk at once. */
#include "sim/internal.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define BURSTS_MAX 320
#define LONG_AGO (-SECONDS(3600))

struct sim_wire {
    struct sim_burst *bursts[BURSTS_MAX]; /* the first `count` are waiting or on the wire */
    size_t count;
    size_t used; /* how much of the pool has been touched */
    micros busy_until;
    micros last_reply;
    struct sim_burst pool[BURSTS_MAX];
};

struct sim_wire *sim_wire_new(void)
{
    struct sim_wire *wire = calloc(1, sizeof *wire);
    if (wire)
        wire->busy_until = wire->last_reply = LONG_AGO;
    return wire;
}

micros sim_wire_last_reply(const struct sim *sim)
{
    return sim->wire->last_reply;
}

/* A receiver checks only the first stop bit, so their number does not matter. */
bool sim_lines_agree(const struct sim *sim, struct line a, struct line b)
{
    return a.baud == b.baud && (a.parity == b.parity || sim->ignores_parity);
}

static micros byte_start(const struct sim_burst *burst, size_t index)
{
    return burst->start + line_wire_time(burst->line, index);
}

static void append(struct sim_burst *burst, const uint8_t *bytes, size_t count)
{
    count = LESSER(count, SIM_BURST_MAX - burst->count);
    memcpy(burst->bytes + burst->count, bytes, count);
    memset(burst->fates + burst->count, SIM_BYTE_INTACT, count);
    burst->count += count;
    burst->end = byte_start(burst, burst->count);
}

struct sim_burst *sim_wire_send(struct sim *sim, enum sim_source source, struct line line,
                                micros start, const uint8_t *bytes, size_t count)
{
    struct sim_wire *wire = sim->wire;
    if (wire->count == BURSTS_MAX || count == 0)
        return NULL;
    if (wire->count == wire->used) {
        wire->bursts[wire->used] = &wire->pool[wire->used];
        wire->used++;
    }
    struct sim_burst *burst = wire->bursts[wire->count++];
    *burst = (struct sim_burst){.source = source, .line = line, .start = start};
    burst->next_event = start;
    append(burst, bytes, count);
    return burst;
}

static void spoil(struct sim_burst *burst, const struct sim_burst *by, enum sim_byte_fate fate)
{
    burst->damaged = true;
    for (size_t i = burst->passed; i < burst->count && byte_start(burst, i) < by->end; i++) {
        if (byte_start(burst, i + 1) > by->start && burst->fates[i] < fate)
            burst->fates[i] = (uint8_t)fate;
    }
}

/* A receiver makes one garbled stream of two, and the master's is off while it sends. */
static void collide(struct sim *sim, struct sim_burst *burst)
{
    struct sim_wire *wire = sim->wire;
    for (size_t i = 0; i < wire->count; i++) {
        struct sim_burst *other = wire->bursts[i];
        if (other == burst || !other->started || other->end <= sim->now)
            continue;
        bool ours = burst->source == SIM_FROM_MASTER;
        spoil(burst, other, ours ? SIM_BYTE_GARBLED : SIM_BYTE_HIDDEN);
        spoil(other, burst, ours ? SIM_BYTE_HIDDEN : SIM_BYTE_GARBLED);
        sim->collisions++;
    }
    wire->busy_until = GREATER(wire->busy_until, burst->end);
}

bool sim_wire_extend(struct sim *sim, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < sim->wire->count; i++) {
        struct sim_burst *burst = sim->wire->bursts[i];
        if (burst->source != SIM_FROM_MASTER)
            continue;
        append(burst, bytes, count);
        collide(sim, burst);
        return true;
    }
    return false;
}

static unsigned falling_edges(uint8_t byte)
{
    unsigned levels = (unsigned)byte << 2 | 1; /* idle, the start bit, then the data */
    unsigned edges = 0;
    for (int bit = 0; bit < 9; bit++)
        edges += (levels >> bit & 3) == 1;
    return edges;
}

/* A slower receiver makes one byte of several; a faster one takes any falling edge for a start
 * bit. */
static void receive_garbage(struct sim *sim, struct sim_burst *burst, uint8_t byte)
{
    double ratio = (double)sim->adapter.line.baud / burst->line.baud;
    burst->garbage_credit += fmin(ratio, falling_edges(byte));
    while (burst->garbage_credit > 0) {
        sim_adapter_receive(sim, byte ^ (uint8_t)(1 + sim_random(sim, 255)));
        burst->garbage_credit -= 1;
    }
}

static void pass_byte(struct sim *sim, struct sim_burst *burst)
{
    uint8_t byte = burst->bytes[burst->passed];
    enum sim_byte_fate fate = burst->fates[burst->passed++];
    bool ours = burst->source == SIM_FROM_MASTER;
    if (fate == SIM_BYTE_HIDDEN || (ours && !sim->faults.echo))
        return;
    if (fate == SIM_BYTE_GARBLED || (sim->faults.swapped_wires && !ours) ||
        !sim_lines_agree(sim, burst->line, sim->adapter.line))
        receive_garbage(sim, burst, byte);
    else
        sim_adapter_receive(sim, byte);
}

static void begin(struct sim *sim, struct sim_burst *burst)
{
    burst->started = true;
    burst->quiet_before = burst->start - sim->wire->busy_until;
    if (burst->source == SIM_FROM_DEVICE)
        sim->wire->last_reply = burst->start;
    collide(sim, burst);
}

static void finish(struct sim *sim, struct sim_burst *burst)
{
    if (burst->source == SIM_FROM_MASTER && sim->faults.swapped_wires)
        sim_adapter_receive(sim, 0); /* the inverted idle level reads as a break */
    else if (burst->source == SIM_FROM_MASTER || burst->source == SIM_FROM_OTHER_MASTER)
        sim_dispatch(sim, burst);
}

/* False once the burst is over. */
static bool step(struct sim *sim, struct sim_burst *burst)
{
    if (burst->started)
        pass_byte(sim, burst);
    else
        begin(sim, burst);
    if (burst->passed == burst->count) {
        finish(sim, burst);
        return false;
    }
    burst->next_event = byte_start(burst, burst->passed + 1);
    return true;
}

void sim_wire_run(struct sim *sim)
{
    struct sim_wire *wire = sim->wire;
    for (size_t i = 0; i < wire->count;) {
        struct sim_burst *burst = wire->bursts[i];
        if (burst->next_event > sim->now || step(sim, burst)) {
            i++;
            continue;
        }
        wire->bursts[i] = wire->bursts[--wire->count];
        wire->bursts[wire->count] = burst;
    }
}

micros sim_wire_next_event(const struct sim *sim)
{
    micros next = NEVER;
    for (size_t i = 0; i < sim->wire->count; i++)
        next = LESSER(next, sim->wire->bursts[i]->next_event);
    return next;
}
