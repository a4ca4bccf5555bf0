/* The options of a simulated device. */
#include "base/text.h"
#include "sim/bank.h"
#include "sim/hd52.h"
#include "sim/irnet.h"
#include "sim/microscan.h"
#include "sim/scan200.h"
#include "sim/spec.h"
#include "sim/tempscan16.h"
#include "sim/values.h"

#include <string.h>

struct option;

struct setting {
    const struct option *option;
    struct sim_device *device;
    void *field;
    const char *value;
    struct error *error;
};

struct option {
    const char *name;
    const char *hint; /* "=MS", or "=a|b" for a choice, or "" for a switch */
    bool (*apply)(struct setting setting);
    const struct sim_model *model; /* NULL for every kind */
    size_t offset;                 /* of the field that it sets */
};

static bool set_flag(struct setting setting)
{
    *(bool *)setting.field = true;
    return true;
}

static bool set_duration(struct setting setting)
{
    return sim_parse_milliseconds(setting.value, setting.field, setting.error);
}

static bool set_word(struct setting setting)
{
    unsigned number;
    if (!sim_parse_whole(setting.value, 0, UINT16_MAX, &number, setting.error))
        return false;
    *(uint16_t *)setting.field = (uint16_t)number;
    return true;
}

static bool set_text(struct setting setting)
{
    return text_copy(setting.field, SIM_TEXT_SIZE, setting.value) ||
           FAIL(setting.error, ERROR_INPUT, "the text is over %d bytes", SIM_TEXT_SIZE - 1);
}

static bool choose(struct setting setting, unsigned *index)
{
    return sim_parse_choice(setting.value, setting.option->hint + 1, index, setting.error);
}

static bool set_unit(struct setting setting)
{
    unsigned index;
    if (!choose(setting, &index))
        return false;
    *(uint16_t *)setting.field = (uint16_t)index;
    return true;
}

static bool set_baud(struct setting setting)
{
    return line_parse_baud(setting.value, setting.field, setting.error);
}

static bool set_format(struct setting setting)
{
    return line_parse_format(setting.value, setting.field, setting.error);
}

static bool set_echoes(struct setting setting)
{
    struct sim_microscan *meter = (struct sim_microscan *)setting.device;
    if (!sim_parse_list(setting.value, 1, 15000, meter->echoes_mm, SIM_MICROSCAN_ECHOES_MAX,
                        &meter->echo_count, setting.error))
        return false;
    meter->surface_mm = meter->echoes_mm[meter->echo_count - 1];
    return true;
}

static bool set_false_echoes(struct setting setting)
{
    struct sim_microscan *meter = (struct sim_microscan *)setting.device;
    return sim_parse_list(setting.value, 1, 15000, meter->false_echoes_mm,
                          SIM_MICROSCAN_FALSE_ECHOES_MAX, &meter->false_echo_count, setting.error);
}

static bool set_gas_thousandths(struct setting setting)
{
    sim_microscan_count_gas_in_thousandths((struct sim_microscan *)setting.device);
    return true;
}

static bool set_channels(struct setting setting)
{
    uint16_t channels[SIM_TEMPSCAN16_CHANNELS];
    size_t count;
    if (!sim_parse_list(setting.value, 1, SIM_TEMPSCAN16_CHANNELS, channels, COUNT_OF(channels),
                        &count, setting.error))
        return false;
    for (size_t i = 0; i < count; i++)
        *(uint16_t *)setting.field |= (uint16_t)(1U << (channels[i] - 1));
    return true;
}

static bool set_busy(struct setting setting)
{
    sim_scan200_start((struct sim_scan200 *)setting.device, 18);
    return true;
}

static bool set_old_hd52(struct setting setting)
{
    sim_hd52_make_old((struct sim_hd52 *)setting.device);
    return true;
}

static bool set_output(struct setting setting)
{
    unsigned index;
    if (!choose(setting, &index))
        return false;
    sim_hd52_set_output((struct sim_hd52 *)setting.device, index);
    return true;
}

static bool set_old_irnet(struct setting setting)
{
    sim_irnet_make_old((struct sim_irnet *)setting.device);
    return true;
}

static bool set_address_write(struct setting setting)
{
    unsigned index;
    if (!choose(setting, &index))
        return false;
    ((struct sim_irnet *)setting.device)->address_write = index;
    return true;
}

static bool set_address_effect(struct setting setting)
{
    unsigned index;
    if (!choose(setting, &index))
        return false;
    ((struct sim_irnet *)setting.device)->address_effect = index;
    return true;
}

static bool set_gas_arrival(struct setting setting)
{
    struct sim_irnet *sensor = (struct sim_irnet *)setting.device;
    micros delay;
    if (!sim_parse_milliseconds(setting.value, &delay, setting.error))
        return false;
    sim_irnet_apply_gas(sensor, sensor->calibration_gas_level, SECONDS(25));
    sensor->gas.start += delay;
    sensor->gas.end += delay;
    return true;
}

static bool set_model_text(struct setting setting)
{
    struct sim_identity *identity = &((struct sim_bank *)setting.device)->identity;
    *identity = (struct sim_identity){.manufacturer = "Simulated", .firmware = "1.0"};
    return set_text(setting);
}

#define ANY(field) NULL, offsetof(struct sim_device, field)
#define OF(kind, field) &sim_##kind##_model, offsetof(struct sim_##kind, field)

static const struct option options[] = {
    {"baud", "=RATE", set_baud, ANY(line)},
    {"format", "=8N1", set_format, ANY(line)},
    {"latency", "=MS", set_duration, ANY(latency)},
    {"gap", "=MS", set_duration, ANY(gap)},
    {"no-gap", "", set_flag, ANY(needs_no_gap)},
    {"frozen", "", set_flag, ANY(frozen)},
    {"queues", "", set_flag, ANY(queues_requests)},
    {"deaf", "", set_flag, ANY(goes_deaf)},
    {"swapped-crc", "", set_flag, ANY(swaps_crc)},
    {"forgets-writes", "", set_flag, ANY(forgets_writes)},
    {"hostile-text", "", set_flag, ANY(hostile_text)},

    {"standard", "", set_flag, OF(microscan, standard_model)},
    {"gas-thousandths", "", set_gas_thousandths, OF(microscan, gas_thousandths)},
    {"echoes", "=MM+MM", set_echoes, OF(microscan, echoes_mm)},
    {"false-echoes", "=MM+MM", set_false_echoes, OF(microscan, false_echoes_mm)},
    {"step", "=MS", set_duration, OF(microscan, step_time)},
    {"boot", "=MS", set_duration, OF(microscan, boot_time)},
    {"status", "=CODE", set_word, OF(microscan, status)},
    {"interface-failed", "", set_flag, OF(microscan, interface_failed)},
    {"commands-fail", "", set_flag, OF(microscan, commands_fail)},

    {"shorted", "=N+N", set_channels, OF(tempscan16, shorted)},
    {"open", "=N+N", set_channels, OF(tempscan16, open)},
    {"mode", "=BITS", set_word, OF(tempscan16, mode)},
    {"visited", "", set_flag, OF(tempscan16, visited)},

    {"run", "=MS", set_duration, OF(scan200, run_time)},
    {"start-delay", "=MS", set_duration, OF(scan200, start_delay)},
    {"fails", "=CODE", set_word, OF(scan200, fails_with)},
    {"never-ends", "", set_flag, OF(scan200, never_ends)},
    {"stale", "", set_flag, OF(scan200, keeps_updated)},
    {"busy", "", set_busy, OF(scan200, running)},

    {"old", "", set_old_hd52, OF(hd52, old)},
    {"errors", "=BITS", set_word, OF(hd52, status)},
    {"speed", "=m/s|cm/s|km/h|knot|mph", set_unit, OF(hd52, speed_unit)},
    {"temperature", "=C|F", set_unit, OF(hd52, temperature_unit)},
    {"pressure", "=mbar|mmHg|inHg|mmH2O|inH2O|atm", set_unit, OF(hd52, pressure_unit)},
    {"rain", "=mm|inch", set_unit, OF(hd52, rain_unit)},
    {"output", "=modbus|nmea|text", set_output, OF(hd52, output)},

    {"old", "", set_old_irnet, OF(irnet, structure)},
    {"structure", "=N", set_word, OF(irnet, structure)},
    {"low-byte-first", "", set_flag, OF(irnet, low_byte_first)},
    {"refuses-10h", "", set_flag, OF(irnet, refuses_10h)},
    {"address-write", "=06|10h|none", set_address_write, OF(irnet, address_write)},
    {"address-reply", "=old|new|reset", set_address_effect, OF(irnet, address_effect)},
    {"error", "=CODE", set_word, OF(irnet, error)},
    {"warnings", "=BITS", set_word, OF(irnet, warnings)},
    {"warm-up", "=MS", set_duration, OF(irnet, warm_up_time)},
    {"boot", "=MS", set_duration, OF(irnet, boot_time)},
    {"response", "=MS", set_duration, OF(irnet, time_constant)},
    {"gas-after", "=MS", set_gas_arrival, OF(irnet, gas)},
    {"visited", "", set_flag, OF(irnet, visited)},

    {"ping", "", set_flag, OF(bank, answers_ping)},
    {"server-id", "=TEXT", set_text, OF(bank, server_id)},
    {"model", "=TEXT", set_model_text, OF(bank, identity.model)},
    {"no-exceptions", "", set_flag, OF(bank, sends_no_exceptions)},
    {"only-reads", "", set_flag, OF(bank, only_reads)},
    {"max-block", "=N", set_word, OF(bank, block_max)},
};

static bool apply_option(struct sim_device *device, char *name, struct error *error)
{
    const char *value = sim_split_value(name);
    char known[ERROR_TEXT_SIZE] = "";
    for (const struct option *option = options; option < options + COUNT_OF(options); option++) {
        if (option->model && option->model != device->model)
            continue;
        if (text_equal(name, option->name)) {
            struct setting setting = {option, device, (char *)device + option->offset, value,
                                      error};
            return sim_check_value(name, option->hint, value, error) &&
                   (option->apply(setting) || FAIL_IN(error, "%s", name));
        }
        text_append(known, sizeof known, "%s%s%s", *known ? ", " : "", option->name, option->hint);
    }
    error_set(error, ERROR_INPUT, "there is no option '%s'", name);
    return ADVISE(error, "Choose from %s.", known);
}

bool sim_apply_options(struct sim_device *device, const char *text, struct error *error)
{
    char copy[SIM_SPEC_SIZE];
    char *rest = copy;
    if (!text_copy(copy, sizeof copy, text))
        return FAIL(error, ERROR_INPUT, "options take at most %d characters", SIM_SPEC_SIZE - 1);
    for (char *item; (item = text_next_item(&rest, ","));) {
        if (!apply_option(device, item, error))
            return false;
    }
    return true;
}
