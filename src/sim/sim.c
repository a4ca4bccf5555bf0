#include "sim/internal.h"

#include <stdlib.h>
#include <string.h>

#define TALK_INTERVAL SECONDS(1)

struct sim *sim_new(uint64_t seed)
{
    struct sim *sim = calloc(1, sizeof *sim);
    struct sim_wire *wire = sim_wire_new();
    if (!sim || !wire) {
        free(sim);
        free(wire);
        return NULL;
    }
    sim->wire = wire;
    sim->random_state = seed;
    sim->adapter.line = LINE_8N1(9600);
    sim->adapter.batch_due = sim->next_poll = sim->next_talk = sim->next_noise = NEVER;
    sim->faults.late_by = MILLISECONDS(1500);
    sim->faults.unplugged_for = NEVER;
    return sim;
}

void sim_free(struct sim *sim)
{
    if (!sim)
        return;
    for (size_t i = 0; i < sim->device_count; i++) {
        struct sim_device *device = sim->devices[i];
        if (device->model->release)
            device->model->release(device);
        free(device);
    }
    free(sim->wire);
    free(sim);
}

/* SplitMix64: any seed will do, and neighbouring seeds give unrelated sequences. */
uint32_t sim_random(struct sim *sim, uint32_t limit)
{
    uint64_t mixed = sim->random_state += 0x9E3779B97F4A7C15U;
    mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9U;
    mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EBU;
    return (uint32_t)(((mixed ^ mixed >> 31) >> 32) * limit >> 32);
}

struct sim_device *sim_add(struct sim *sim, const struct sim_model *model, uint8_t address)
{
    struct sim_device *device = sim->device_count < SIM_DEVICES_MAX ? calloc(1, model->size) : NULL;
    if (!device)
        return NULL;
    device->model = model;
    device->sim = sim;
    device->address = address;
    device->line = sim->default_line.stop_bits ? sim->default_line : model->factory_line;
    device->line.baud = sim->default_line.baud ? sim->default_line.baud : model->factory_line.baud;
    device->latency = model->latency;
    device->next_talk = NEVER;
    if (model->initialise)
        model->initialise(device);
    sim->devices[sim->device_count++] = device;
    return device;
}

struct sim_device *sim_add_twin(struct sim_device *device)
{
    struct sim_device *twin = sim_add(device->sim, device->model, device->address);
    if (twin) {
        twin->line = device->line;
        twin->latency = device->latency;
    }
    return twin;
}

void *sim_model_at(const struct sim *sim, const struct sim_model *model, uint8_t address)
{
    for (size_t i = 0; i < sim->device_count; i++) {
        struct sim_device *device = sim->devices[i];
        if (device->address == address && (!model || device->model == model))
            return device;
    }
    return NULL;
}

struct sim_device *sim_device_at(const struct sim *sim, uint8_t address)
{
    return sim_model_at(sim, NULL, address);
}

unsigned long sim_side_effects(const struct sim *sim)
{
    unsigned long total = 0;
    for (size_t i = 0; i < sim->device_count; i++)
        total += sim_device_side_effects(sim->devices[i]);
    return total;
}

void sim_set_talking(struct sim_device *device, bool talking)
{
    struct sim *sim = device->sim;
    device->next_talk = talking ? sim->now + sim_random(sim, TALK_INTERVAL) : NEVER;
    sim->next_talk = LESSER(sim->next_talk, device->next_talk);
}

static void let_devices_talk(struct sim *sim)
{
    sim->next_talk = NEVER;
    for (size_t i = 0; i < sim->device_count; i++) {
        struct sim_device *device = sim->devices[i];
        if (device->next_talk <= sim->now) {
            char text[SIM_FRAME_MAX];
            device->model->talk(device, text, sizeof text);
            device->next_talk += TALK_INTERVAL;
            if (!device->off)
                sim_wire_send(sim, SIM_FROM_ELSEWHERE, device->line, sim->now,
                              (const uint8_t *)text, strlen(text));
        }
        sim->next_talk = LESSER(sim->next_talk, device->next_talk);
    }
}

micros sim_next_event(const struct sim *sim)
{
    micros next = sim_wire_next_event(sim);
    next = LESSER(next, sim->adapter.batch_due);
    next = LESSER(next, sim->next_poll);
    next = LESSER(next, sim->next_talk);
    return LESSER(next, sim->next_noise);
}

static void run_due_events(struct sim *sim)
{
    sim_wire_run(sim);
    if (sim->adapter.batch_due <= sim->now) {
        sim->adapter.ready_count = sim->adapter.received_count;
        sim->adapter.batch_due = NEVER;
    }
    if (sim->next_poll <= sim->now)
        sim_other_master_poll(sim);
    if (sim->next_talk <= sim->now)
        let_devices_talk(sim);
    if (sim->next_noise <= sim->now) {
        sim_make_noise(sim, sim->now);
        sim_set_noise(sim, sim->noise_interval);
    }
}

void sim_run_until(struct sim *sim, micros time)
{
    if (time == NEVER)
        return;
    for (micros next = sim_next_event(sim); next <= time; next = sim_next_event(sim)) {
        sim->now = GREATER(sim->now, next);
        run_due_events(sim);
    }
    sim->now = GREATER(sim->now, time);
}
