#include "sim/internal.h"

#include <string.h>

#define NOISE_BYTES_MAX 8

bool sim_aim(struct sim *sim, struct sim_shot shot)
{
    if (sim->faults.shot_count == SIM_SHOTS_MAX)
        return false;
    sim->faults.shots[sim->faults.shot_count++] = shot;
    return true;
}

static bool shot_matches(const struct sim_shot *shot, const uint8_t *frame, size_t count)
{
    if (count < 4)
        return false;
    return (!shot->address || shot->address == frame[0]) &&
           (!shot->function || shot->function == frame[1]) &&
           (!shot->match_register || shot->first_register == (frame[2] << 8 | frame[3]));
}

static unsigned fire_shots(struct sim_faults *faults, const uint8_t *frame, size_t count)
{
    unsigned fired = 0;
    size_t kept = 0;
    for (size_t i = 0; i < faults->shot_count; i++) {
        struct sim_shot shot = faults->shots[i];
        /* Two shots of one kind are meant for two requests. */
        bool matches = shot_matches(&shot, frame, count) && !HAS_FAULT(fired, shot.fault);
        if (matches && shot.skip == 0) {
            fired |= 1U << shot.fault;
            continue;
        }
        shot.skip -= matches;
        faults->shots[kept++] = shot;
    }
    faults->shot_count = kept;
    return fired;
}

unsigned sim_draw_faults(struct sim *sim, const uint8_t *frame, size_t count)
{
    unsigned drawn = fire_shots(&sim->faults, frame, count);
    for (unsigned fault = 0; fault < SIM_FAULT_COUNT; fault++) {
        double chance = sim->faults.chance[fault];
        if (chance > 0 && sim_random(sim, UINT32_MAX) < chance * UINT32_MAX)
            drawn |= 1U << fault;
        sim->faults.struck[fault] += HAS_FAULT(drawn, fault);
    }
    return drawn;
}

void sim_unplug(struct sim *sim)
{
    sim->adapter.lost = true;
    sim->adapter.back_at = NEVER;
    sim_adapter_discard(sim);
}

void sim_replug(struct sim *sim)
{
    sim->adapter.back_at = sim->now;
}

void sim_stall(struct sim *sim)
{
    sim->adapter.stalled = true;
    sim_adapter_discard(sim);
}

void sim_make_noise(struct sim *sim, micros start)
{
    uint8_t bytes[NOISE_BYTES_MAX];
    size_t count = 1 + sim_random(sim, NOISE_BYTES_MAX);
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)sim_random(sim, 256);
    sim_wire_send(sim, SIM_FROM_ELSEWHERE, sim->adapter.line, start, bytes, count);
}

void sim_set_noise(struct sim *sim, micros mean_interval)
{
    sim->noise_interval = mean_interval;
    sim->next_noise = NEVER;
    if (mean_interval > 0)
        sim->next_noise = sim->now + 1 + mean_interval * sim_random(sim, 2001) / 1000;
}

void sim_set_other_master(struct sim *sim, const struct sim_other_master *master)
{
    sim->other_master = *master;
    if (master->interval <= 0)
        sim->other_master.interval = MILLISECONDS(100);
    sim->other_master.address_count = LESSER(master->address_count, SIM_POLLED_MAX);
    sim->next_poll = master->address_count ? sim->now : NEVER;
}

void sim_other_master_poll(struct sim *sim)
{
    const struct sim_other_master *master = &sim->other_master;
    uint8_t address = master->addresses[sim->other_master_polls++ % master->address_count];
    uint8_t frame[8] = {address, SIM_READ_HOLDING, 0, 1, 0, 1};
    const struct sim_device *device = sim_device_at(sim, address);
    if (device)
        memcpy(frame + 1, device->model->usual_poll, sizeof device->model->usual_poll);
    sim_wire_send(sim, SIM_FROM_OTHER_MASTER, master->line, sim->now, frame, crc_append(frame, 6));
    micros shortest = line_wire_time(master->line, sizeof frame) + line_frame_gap(master->line);
    sim->next_poll = sim->now + GREATER(master->interval, shortest);
}
