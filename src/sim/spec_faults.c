/* The faults that can be named as text. */
#include "base/text.h"
#include "sim/hd52.h"
#include "sim/spec.h"
#include "sim/values.h"

#include <string.h>

#define ADDRESS_MAX 247

static const char *const chance_names[] = {
    [SIM_FAULT_REQUEST_LOST] = "lost-request",
    [SIM_FAULT_REPLY_LOST] = "lost-reply",
    [SIM_FAULT_CORRUPT_REPLY] = "corrupt",
    [SIM_FAULT_LATE_REPLY] = "late",
    [SIM_FAULT_FOREIGN_FRAME] = "foreign",
    [SIM_FAULT_STRAY_BYTES] = "stray",
    [SIM_FAULT_SWAPPED_CRC] = "swapped-crc",
    [SIM_FAULT_WRITE_FORGOTTEN] = "forget-write",
    [SIM_FAULT_NOISE] = "noise",
};

static bool set_echo(struct sim *sim, const char *value, struct error *error)
{
    (void)value, (void)error;
    sim->faults.echo = true;
    return true;
}

static bool set_swapped_wires(struct sim *sim, const char *value, struct error *error)
{
    (void)value, (void)error;
    sim->faults.swapped_wires = true;
    return true;
}

static bool set_hostile_text(struct sim *sim, const char *value, struct error *error)
{
    (void)value, (void)error;
    for (size_t i = 0; i < sim->device_count; i++)
        sim->devices[i]->hostile_text = true;
    return true;
}

static bool set_nmea(struct sim *sim, const char *value, struct error *error)
{
    (void)value;
    struct sim_hd52 *talker = sim_add_hd52(sim, 0);
    if (!talker)
        return FAIL(error, ERROR_SYSTEM, "there is no room for another device");
    sim_hd52_set_output(talker, SIM_HD52_NMEA);
    return true;
}

static bool set_batch(struct sim *sim, const char *value, struct error *error)
{
    return sim_parse_milliseconds(value ? value : "16", &sim->faults.batch, error);
}

static bool set_late_by(struct sim *sim, const char *value, struct error *error)
{
    return sim_parse_milliseconds(value, &sim->faults.late_by, error);
}

static bool set_slow(struct sim *sim, const char *value, struct error *error)
{
    micros latency;
    if (!sim_parse_milliseconds(value ? value : "600", &latency, error))
        return false;
    for (size_t i = 0; i < sim->device_count; i++)
        sim->devices[i]->latency = latency;
    return true;
}

static bool set_gap(struct sim *sim, const char *value, struct error *error)
{
    micros gap;
    if (!sim_parse_milliseconds(value ? value : "20", &gap, error))
        return false;
    for (size_t i = 0; i < sim->device_count; i++)
        sim->devices[i]->gap = gap;
    return true;
}

static bool set_idle_noise(struct sim *sim, const char *value, struct error *error)
{
    double milliseconds;
    if (!sim_parse_number(value ? value : "200", 1, 3600000, &milliseconds, error))
        return false;
    sim_set_noise(sim, (micros)(milliseconds * 1000));
    return true;
}

static bool set_twin(struct sim *sim, const char *value, struct error *error)
{
    unsigned address;
    if (!sim_parse_whole(value, 1, ADDRESS_MAX, &address, error))
        return false;
    struct sim_device *device = sim_device_at(sim, (uint8_t)address);
    if (!device)
        return FAIL(error, ERROR_INPUT, "no simulated device has address %u", address);
    return sim_add_twin(device) || FAIL(error, ERROR_SYSTEM, "there is no room for another device");
}

static void poll_first_device_and_its_like(const struct sim *sim, struct sim_other_master *master)
{
    for (size_t i = 0; i < sim->device_count && master->address_count < SIM_POLLED_MAX; i++) {
        if (sim->devices[i]->address && line_equal(sim->devices[i]->line, sim->devices[0]->line))
            master->addresses[master->address_count++] = sim->devices[i]->address;
    }
    if (master->address_count == 0)
        master->addresses[master->address_count++] = 1;
}

static bool parse_polled(const char *text, struct sim_other_master *master, struct error *error)
{
    uint16_t addresses[SIM_POLLED_MAX];
    if (!sim_parse_list(text, 1, ADDRESS_MAX, addresses, SIM_POLLED_MAX, &master->address_count,
                        error))
        return false;
    for (size_t i = 0; i < master->address_count; i++)
        master->addresses[i] = (uint8_t)addresses[i];
    return true;
}

static bool set_other_master(struct sim *sim, const char *value, struct error *error)
{
    struct sim_other_master master = {0};
    char copy[SIM_SPEC_SIZE];
    char *rest = copy;
    text_copy(copy, sizeof copy, value ? value : "");
    const char *addresses = text_next_item(&rest, ",");
    const char *baud = text_next_item(&rest, ",");
    if (!addresses)
        poll_first_device_and_its_like(sim, &master);
    else if (!parse_polled(addresses, &master, error))
        return false;
    const struct sim_device *first = sim_device_at(sim, master.addresses[0]);
    master.line = first ? first->line : LINE_8N1(9600);
    if ((baud && !line_parse_baud(baud, &master.line, error)) ||
        (*rest && !line_parse_format(rest, &master.line, error)))
        return false;
    sim_set_other_master(sim, &master);
    return true;
}

static const struct standing_fault {
    const char *name;
    const char *hint;
    bool (*apply)(struct sim *sim, const char *value, struct error *error);
} standing_faults[] = {
    {"echo", "", set_echo},
    {"batch", "[=MS]", set_batch},
    {"slow", "[=MS]", set_slow},
    {"gap", "[=MS]", set_gap},
    {"swapped-wires", "", set_swapped_wires},
    {"nmea", "", set_nmea},
    {"twin", "=ADDRESS", set_twin},
    {"other-master", "[=N+N[,BAUD[,FORMAT]]]", set_other_master},
    {"idle-noise", "[=MS]", set_idle_noise},
    {"hostile-text", "", set_hostile_text},
    {"late-by", "=MS", set_late_by},
};

static bool set_chance(double *chance, const char *value, struct error *error)
{
    double percent = 100;
    if (value && !sim_parse_number(value, 0, 100, &percent, error))
        return ADVISE(error, "Give the percentage of requests that it strikes, without a sign.");
    *chance = percent / 100;
    return true;
}

bool sim_apply_fault(struct sim *sim, const char *text, struct error *error)
{
    char name[SIM_SPEC_SIZE];
    char known[ERROR_TEXT_SIZE] = "";
    if (!text_copy(name, sizeof name, text))
        return FAIL(error, ERROR_INPUT, "a fault takes at most %d characters", SIM_SPEC_SIZE - 1);
    const char *value = sim_split_value(name);
    for (size_t i = 0; i < COUNT_OF(standing_faults); i++) {
        const struct standing_fault *fault = &standing_faults[i];
        if (text_equal(name, fault->name))
            return sim_check_value(name, fault->hint, value, error) &&
                   (fault->apply(sim, value, error) || FAIL_IN(error, "%s", name));
        text_append(known, sizeof known, "%s%s, ", fault->name, fault->hint);
    }
    for (size_t i = 0; i < COUNT_OF(chance_names); i++) {
        if (text_equal(name, chance_names[i]))
            return set_chance(&sim->faults.chance[i], value, error) || FAIL_IN(error, "%s", name);
        text_append(known, sizeof known, "%s%s[=PERCENT]", i ? ", " : "", chance_names[i]);
    }
    error_set(error, ERROR_INPUT, "there is no fault '%s'", name);
    return ADVISE(error, "Choose from %s.", known);
}
