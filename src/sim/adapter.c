/* The master's serial adapter: its receive buffer, and the ways in which it fails. */
#include "sim/internal.h"

#include <string.h>

#define NOISE_WINDOW MILLISECONDS(50)

static void transmit(struct sim *sim, const uint8_t *bytes, size_t count)
{
    unsigned faults = sim_draw_faults(sim, bytes, count);
    if (HAS_FAULT(faults, SIM_FAULT_STALL)) {
        sim_stall(sim);
        return;
    }
    struct sim_burst *burst =
        sim_wire_send(sim, SIM_FROM_MASTER, sim->adapter.line, sim->now, bytes, count);
    if (!burst)
        return;
    burst->faults = faults;
    if (HAS_FAULT(faults, SIM_FAULT_NOISE))
        sim_make_noise(sim, burst->end + sim_random(sim, NOISE_WINDOW));
    if (HAS_FAULT(faults, SIM_FAULT_UNPLUG)) {
        sim_unplug(sim);
        if (sim->faults.unplugged_for != NEVER)
            sim->adapter.back_at = sim->now + sim->faults.unplugged_for;
    }
    sim_wire_run(sim);
}

void sim_adapter_send(struct sim *sim, const uint8_t *bytes, size_t count)
{
    if (count == 0)
        return;
    sim->requests++;
    if (sim->on_request) {
        struct sim_sent sent = {sim->now, bytes, count, sim->adapter.line};
        sim->on_request(sim->on_request_context, &sent);
    }
    if (!sim->adapter.stalled && !sim->adapter.lost && !sim_wire_extend(sim, bytes, count))
        transmit(sim, bytes, count);
}

void sim_adapter_receive(struct sim *sim, uint8_t byte)
{
    struct sim_adapter *adapter = &sim->adapter;
    micros batch = sim->faults.batch;
    if (adapter->lost || adapter->stalled || adapter->received_count == SIM_RECEIVE_SIZE)
        return;
    adapter->received[adapter->received_count++] = byte;
    if (batch <= 0)
        adapter->ready_count = adapter->received_count;
    else if (adapter->batch_due == NEVER)
        adapter->batch_due = (sim->now + batch - 1) / batch * batch;
}

size_t sim_adapter_take(struct sim *sim, uint8_t *bytes, size_t capacity)
{
    struct sim_adapter *adapter = &sim->adapter;
    size_t count = LESSER(capacity, adapter->ready_count);
    if (count == 0)
        return 0;
    memcpy(bytes, adapter->received, count);
    adapter->ready_count -= count;
    adapter->received_count -= count;
    memmove(adapter->received, adapter->received + count, adapter->received_count);
    return count;
}

void sim_adapter_discard(struct sim *sim)
{
    sim->adapter.received_count = sim->adapter.ready_count = 0;
    sim->adapter.batch_due = NEVER;
}

bool sim_adapter_reopen(struct sim *sim)
{
    if (sim->now < sim->adapter.back_at)
        return false;
    sim->adapter.lost = sim->adapter.stalled = false;
    sim->adapter.reopens++;
    sim_adapter_discard(sim);
    return true;
}
