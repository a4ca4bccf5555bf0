#include "sim/microscan.h"

#include "sim/motion.h"

enum address {
    RESET = 0,
    TANK_HEIGHT = 1,
    SCAN = 2,
    OUTPUT_4MA = 3,
    OUTPUT_20MA = 4,
    DYNAMIC_MODE = 5,
    DISPLAY_MODE = 7,
    GAS_FACTOR = 8,
    FACTORY_DEFAULTS = 9,
    UNITS = 19,
    RANGE = 22,
    APPLICATION = 23,
    BLOCKING_DISTANCE = 24,
    MEASUREMENT = 25,
    OUTPUT_MODE = 26,
    NEXT = 27,
    ENTER = 28,
    ESCAPE = 29,
    CLEAR_ECHOES = 31,
    FALSE_ECHOES = 32,
    FIRMWARE = 33,
    STATUS = 34,
    KEYPAD_STATUS = 35,
    LCD_STATUS = 36,
};

/* The choices are the letters that the meter's display shows. */
#define METRES 'm'
#define FEET 'F'
#define LEVEL 'L'
#define DISPLAY_DISTANCE 'd'
#define OUTPUT_DISTANCE 'm'
#define RANGE_STANDARD 'S'
#define RANGE_SHORT 'r'
#define LIQUID 'L'
#define SOLID 'S'

#define METRES_PER_FOOT 0.3048
#define BLOCKING_MAX_MM 1500
#define STANDARD_REACH_MM 8000
#define EXTENDED_REACH_MM 15000
#define SURFACE_DRIFT_MM 120

static const enum address command_addresses[SIM_MICROSCAN_COMMAND_COUNT] = {
    [SIM_MICROSCAN_RESET] = RESET,
    [SIM_MICROSCAN_FACTORY_DEFAULTS] = FACTORY_DEFAULTS,
    [SIM_MICROSCAN_CLEAR_ECHOES] = CLEAR_ECHOES,
    [SIM_MICROSCAN_SCAN] = SCAN,
    [SIM_MICROSCAN_NEXT] = NEXT,
    [SIM_MICROSCAN_ENTER] = ENTER,
    [SIM_MICROSCAN_ESCAPE] = ESCAPE,
};

static uint16_t unity_gas_factor(const struct sim_microscan *meter)
{
    return meter->gas_thousandths ? 1000 : 100;
}

static void restore_defaults(struct sim_microscan *meter)
{
    meter->settings = (struct sim_microscan_settings){
        .tank_height = 5000,
        .output_20ma = 5000,
        .dynamic_mode = 1,
        .display_mode = LEVEL,
        .gas_factor = unity_gas_factor(meter),
        .units = METRES,
        .range = RANGE_STANDARD,
        .application = LIQUID,
        .output_mode = LEVEL,
    };
    meter->false_echo_count = 0;
    meter->scanning = false;
}

static uint16_t length_word(const struct sim_microscan *meter, double millimetres)
{
    return sim_unsigned_word(millimetres / (meter->settings.units == FEET ? METRES_PER_FOOT : 1));
}

static uint16_t distance_word(const struct sim_microscan *meter, uint16_t echo_mm)
{
    double drift = sim_drift(&meter->device, meter->device.sim->now, 180) * SURFACE_DRIFT_MM;
    return length_word(meter, echo_mm + (echo_mm == meter->surface_mm ? drift : 0));
}

static uint16_t measurement(const struct sim_microscan *meter)
{
    uint16_t distance = distance_word(meter, meter->surface_mm);
    if (meter->settings.display_mode == DISPLAY_DISTANCE)
        return distance;
    return sim_unsigned_word(meter->settings.tank_height - distance);
}

static uint16_t *setting_at(struct sim_microscan *meter, uint16_t address)
{
    struct sim_microscan_settings *settings = &meter->settings;
    uint16_t *const by_address[] = {
        [TANK_HEIGHT] = &settings->tank_height,
        [OUTPUT_4MA] = &settings->output_4ma,
        [OUTPUT_20MA] = &settings->output_20ma,
        [DYNAMIC_MODE] = &settings->dynamic_mode,
        [DISPLAY_MODE] = &settings->display_mode,
        [GAS_FACTOR] = meter->standard_model ? NULL : &settings->gas_factor,
        [UNITS] = &settings->units,
        [RANGE] = meter->standard_model ? NULL : &settings->range,
        [APPLICATION] = &settings->application,
        [BLOCKING_DISTANCE] = &settings->blocking_distance,
        [OUTPUT_MODE] = &settings->output_mode,
    };
    return address < COUNT_OF(by_address) ? by_address[address] : NULL;
}

static bool accepts(const struct sim_microscan *meter, uint16_t address, uint16_t value)
{
    switch (address) {
    case DYNAMIC_MODE:
        return value <= 2;
    case DISPLAY_MODE:
        return value == LEVEL || value == DISPLAY_DISTANCE;
    case GAS_FACTOR:
        return value > 0 && value <= 5 * unity_gas_factor(meter);
    case UNITS:
        return value == METRES || value == FEET;
    case RANGE:
        return value == RANGE_STANDARD || value == RANGE_SHORT;
    case APPLICATION:
        return value == LIQUID || value == SOLID;
    case BLOCKING_DISTANCE:
        return value <= length_word(meter, BLOCKING_MAX_MM);
    case OUTPUT_MODE:
        return value == LEVEL || value == OUTPUT_DISTANCE;
    default:
        return value <=
               length_word(meter, meter->standard_model ? STANDARD_REACH_MM : EXTENDED_REACH_MM);
    }
}

static void convert_lengths(struct sim_microscan_settings *settings, uint16_t units)
{
    uint16_t *lengths[] = {&settings->tank_height, &settings->output_4ma, &settings->output_20ma,
                           &settings->blocking_distance};
    double factor = units == FEET ? 1 / METRES_PER_FOOT : METRES_PER_FOOT;
    for (size_t i = 0; i < COUNT_OF(lengths); i++)
        *lengths[i] = sim_unsigned_word(*lengths[i] * factor);
}

static bool is_stored_as_false(const struct sim_microscan *meter, uint16_t echo_mm)
{
    for (size_t i = 0; i < meter->false_echo_count; i++) {
        if (meter->false_echoes_mm[i] == echo_mm)
            return true;
    }
    return false;
}

/* These yield the reply's value, or NO_ECHO for exception 4. */
#define NO_ECHO (-1)

static int show_echo_from(struct sim_microscan *meter, size_t index)
{
    while (index < meter->echo_count && is_stored_as_false(meter, meter->echoes_mm[index]))
        index++;
    meter->shown = index;
    return index < meter->echo_count ? distance_word(meter, meter->echoes_mm[index]) : NO_ECHO;
}

static int reject_shown_echo(struct sim_microscan *meter)
{
    if (meter->shown >= meter->echo_count ||
        meter->false_echo_count == SIM_MICROSCAN_FALSE_ECHOES_MAX)
        return NO_ECHO;
    meter->false_echoes_mm[meter->false_echo_count++] = meter->echoes_mm[meter->shown];
    return show_echo_from(meter, meter->shown + 1);
}

static int accept_shown_echo(struct sim_microscan *meter)
{
    meter->scanning = false;
    if (meter->shown >= meter->echo_count)
        return 0;
    meter->surface_mm = meter->echoes_mm[meter->shown];
    return 1;
}

static int run(struct sim_microscan *meter, enum sim_microscan_command command,
               struct sim_reply *reply)
{
    meter->runs[command]++;
    meter->device.counters.commands++;
    if (command == SIM_MICROSCAN_RESET) {
        meter->device.counters.restarts++;
        meter->scanning = false;
        reply->boot_time = meter->boot_time;
        return 1;
    }
    if (command == SIM_MICROSCAN_SCAN || (command == SIM_MICROSCAN_NEXT && meter->scanning)) {
        meter->scanning = true;
        reply->work_time = meter->step_time;
        return command == SIM_MICROSCAN_SCAN ? show_echo_from(meter, 0) : reject_shown_echo(meter);
    }
    if (meter->commands_fail)
        return 0;
    if (command == SIM_MICROSCAN_ENTER && meter->scanning)
        return accept_shown_echo(meter);
    if (command == SIM_MICROSCAN_FACTORY_DEFAULTS) {
        meter->device.counters.erasures++;
        restore_defaults(meter);
    } else if (command == SIM_MICROSCAN_CLEAR_ECHOES) {
        meter->false_echo_count = 0;
    } else if (command == SIM_MICROSCAN_ESCAPE) {
        meter->scanning = false;
    }
    return 1;
}

static void reply_value(struct sim_reply *reply, const struct sim_request *request, int value)
{
    uint16_t word = (uint16_t)value;
    if (value == NO_ECHO)
        sim_reply_exception(reply, request, SIM_DEVICE_FAILURE);
    else
        sim_reply_registers(reply, request, &word, 1);
}

static void reply_false_echoes(const struct sim_microscan *meter, const struct sim_request *request,
                               struct sim_reply *reply)
{
    uint16_t words[SIM_MICROSCAN_FALSE_ECHOES_MAX] = {0};
    size_t count = LESSER(meter->false_echo_count, COUNT_OF(words));
    for (size_t i = 0; i < count; i++)
        words[i] = length_word(meter, meter->false_echoes_mm[i]);
    sim_reply_registers(reply, request, words, GREATER(count, 1));
}

static void read_register(struct sim_microscan *meter, const struct sim_request *request,
                          struct sim_reply *reply)
{
    uint16_t address = request->first;
    for (enum sim_microscan_command command = 0; command < SIM_MICROSCAN_COMMAND_COUNT; command++) {
        if (command_addresses[command] == address) {
            reply_value(reply, request, run(meter, command, reply));
            return;
        }
    }
    const uint16_t *setting = setting_at(meter, address);
    const uint16_t health[] = {meter->firmware, meter->status,
                               meter->status == 1 || meter->status == 3,
                               meter->status == 1 || meter->status == 2};
    if (setting)
        reply_value(reply, request, *setting);
    else if (address == MEASUREMENT)
        reply_value(reply, request, measurement(meter));
    else if (address == FALSE_ECHOES)
        reply_false_echoes(meter, request, reply);
    else if (address >= FIRMWARE && address <= LCD_STATUS)
        reply_value(reply, request, health[address - FIRMWARE]);
    else
        sim_reply_exception(reply, request, SIM_ILLEGAL_ADDRESS);
}

static void write_register(struct sim_microscan *meter, const struct sim_request *request,
                           struct sim_reply *reply)
{
    uint16_t *setting = setting_at(meter, request->first);
    sim_reply_acknowledge(reply, request);
    if (request->first == RESET) {
        run(meter, SIM_MICROSCAN_RESET, reply);
    } else if (!setting) {
        sim_reply_exception(reply, request, SIM_ILLEGAL_ADDRESS);
    } else if (!accepts(meter, request->first, request->value)) {
        sim_reply_exception(reply, request, SIM_ILLEGAL_VALUE);
    } else if (!request->forget) {
        if (request->first == UNITS && request->value != *setting)
            convert_lengths(&meter->settings, request->value);
        *setting = request->value;
        meter->device.counters.writes++;
    }
}

static void answer(struct sim_device *device, const struct sim_request *request,
                   struct sim_reply *reply)
{
    struct sim_microscan *meter = (struct sim_microscan *)device;
    bool reads = request->function == SIM_READ_HOLDING;
    if (meter->scanning && !(reads && request->first >= NEXT && request->first <= ESCAPE))
        meter->intrusions++;
    if (!reads && request->function != SIM_WRITE_REGISTER)
        sim_reply_exception(reply, request, SIM_ILLEGAL_FUNCTION);
    else if (reads && request->value != 1)
        return;
    else if (meter->interface_failed && request->first < FIRMWARE)
        sim_reply_exception(reply, request, SIM_DEVICE_FAILURE);
    else if (reads)
        read_register(meter, request, reply);
    else
        write_register(meter, request, reply);
}

static void initialise(struct sim_device *device)
{
    struct sim_microscan *meter = (struct sim_microscan *)device;
    restore_defaults(meter);
    meter->firmware = 100;
    meter->step_time = SECONDS(1);
    meter->echoes_mm[0] = 444;
    meter->echoes_mm[1] = 1111;
    meter->echoes_mm[2] = meter->surface_mm = 2405;
    meter->echo_count = 3;
}

const struct sim_model sim_microscan_model = {
    .id = "microscan",
    .size = sizeof(struct sim_microscan),
    .factory_line = {9600, PARITY_NONE, 1},
    .latency = MILLISECONDS(10),
    .usual_poll = {SIM_READ_HOLDING, 0, MEASUREMENT, 0, 1},
    .initialise = initialise,
    .answer = answer,
};

void sim_microscan_count_gas_in_thousandths(struct sim_microscan *meter)
{
    meter->gas_thousandths = true;
    meter->settings.gas_factor = unity_gas_factor(meter);
}
