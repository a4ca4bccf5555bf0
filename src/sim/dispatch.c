/* Which devices hear a request, and how their replies get onto the wire. */
#include "sim/internal.h"

#include <string.h>

#define BROADCAST 0
#define DEAF_TIME MILLISECONDS(500)

static bool is_deaf(struct sim_device *device, const struct sim_burst *burst)
{
    /* It takes the next frame for the reply to the request that it overheard. */
    if (!device->deafened || sim_wire_last_reply(device->sim) >= device->deafened_at)
        return false;
    if (burst->quiet_before <= DEAF_TIME)
        return true;
    device->deafened = false;
    return burst->bytes[1] != SIM_READ_HOLDING;
}

static bool misses(struct sim_device *device, const struct sim_burst *burst)
{
    micros gap = GREATER(device->gap, line_frame_gap(device->line));
    return (!device->needs_no_gap && burst->quiet_before < gap) ||
           (!device->queues_requests && burst->start < device->busy_until) ||
           is_deaf(device, burst);
}

/* Returns when the wire is free for the true reply. */
static micros send_foreign_frame(struct sim_device *device, const struct sim_reply *reply,
                                 micros start)
{
    uint8_t frame[SIM_FRAME_MAX] = {(uint8_t)(reply->address % 247 + 1)};
    memcpy(frame + 1, reply->pdu, reply->size);
    if (reply->pdu[0] <= SIM_READ_INPUTS) {
        for (size_t i = 3; i <= reply->size; i++)
            frame[i] ^= 0x15;
    }
    size_t count = crc_append(frame, 1 + reply->size);
    sim_wire_send(device->sim, SIM_FROM_ELSEWHERE, device->line, start, frame, count);
    return start + line_wire_time(device->line, count) + line_frame_gap(device->line);
}

static size_t frame_reply(struct sim_device *device, const struct sim_reply *reply, unsigned faults,
                          uint8_t out[SIM_BURST_MAX])
{
    size_t strays = HAS_FAULT(faults, SIM_FAULT_STRAY_BYTES);
    uint8_t *frame = out + strays;
    out[0] = 0;
    frame[0] = reply->address;
    memcpy(frame + 1, reply->pdu, reply->size);
    size_t count = crc_append(frame, 1 + reply->size);
    frame[count] = 0;
    if (device->swaps_crc || HAS_FAULT(faults, SIM_FAULT_SWAPPED_CRC)) {
        uint8_t low = frame[count - 2];
        frame[count - 2] = frame[count - 1];
        frame[count - 1] = low;
    }
    if (HAS_FAULT(faults, SIM_FAULT_CORRUPT_REPLY)) {
        uint32_t bit = sim_random(device->sim, (uint32_t)count * 8);
        frame[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
    return count + 2 * strays;
}

static void send_reply(struct sim_device *device, const struct sim_reply *reply, unsigned faults)
{
    struct sim *sim = device->sim;
    uint8_t bytes[SIM_BURST_MAX];
    size_t count = frame_reply(device, reply, faults, bytes);
    micros start = GREATER(sim->now, device->busy_until) + reply->work_time +
                   GREATER(device->latency, line_frame_gap(device->line));
    if (HAS_FAULT(faults, SIM_FAULT_FOREIGN_FRAME))
        start = send_foreign_frame(device, reply, start);
    device->busy_until = start + line_wire_time(device->line, count) + reply->boot_time;
    if (HAS_FAULT(faults, SIM_FAULT_LATE_REPLY))
        start += sim->faults.late_by;
    if (!HAS_FAULT(faults, SIM_FAULT_REPLY_LOST))
        sim_wire_send(sim, SIM_FROM_DEVICE, device->line, start, bytes, count);
}

static void serve(struct sim_device *device, const struct sim_burst *burst,
                  struct sim_request request)
{
    struct sim *sim = device->sim;
    if (misses(device, burst)) {
        device->counters.missed++;
        return;
    }
    device->counters.requests++;
    request.forget = device->forgets_writes || HAS_FAULT(burst->faults, SIM_FAULT_WRITE_FORGOTTEN);
    struct sim_reply reply = {.address = device->address};
    device->model->answer(device, &request, &reply);
    if (reply.size == 0 || burst->bytes[0] == BROADCAST)
        return;
    send_reply(device, &reply, burst->faults);
    if (burst->source == SIM_FROM_OTHER_MASTER)
        sim->next_poll =
            GREATER(sim->next_poll, device->busy_until + 2 * line_frame_gap(device->line));
}

void sim_dispatch(struct sim *sim, const struct sim_burst *burst)
{
    struct sim_request request;
    if (burst->damaged || HAS_FAULT(burst->faults, SIM_FAULT_REQUEST_LOST) || burst->count < 4 ||
        burst->count > SIM_FRAME_MAX || !crc_valid(burst->bytes, burst->count) ||
        !sim_request_parse(&request, burst->bytes + 1, burst->count - 3))
        return;
    uint8_t address = burst->bytes[0];
    bool for_all = address == BROADCAST && sim_function_writes(request.function);
    for (size_t i = 0; i < sim->device_count; i++) {
        struct sim_device *device = sim->devices[i];
        bool addressed = for_all || device->address == address;
        if ((!addressed && !device->goes_deaf) || device->off || device->next_talk != NEVER ||
            !sim_lines_agree(sim, device->line, burst->line))
            continue;
        if (addressed) {
            serve(device, burst, request);
        } else {
            device->deafened = true;
            device->deafened_at = sim->now;
        }
    }
}
