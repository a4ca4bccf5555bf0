#include "sim/irnet.h"

#include <string.h>

#define INPUT_SENSOR_LIFE 0x1E
#define INPUT_STRUCTURE 0x400
#define HOLDING_ADDRESS 0x16
#define HOLDING_UART_SPEED 0x7C
#define HOLDING_CALIBRATION_GAS 0x200
#define COIL_RESET 0xD0
#define ADDRESS_MAX 240
#define WARNING_WARM_UP 0x01
#define BLOCK_MAX 20

static const struct sim_irnet_nameplate hostile_nameplate = {
    "<script>", "=1+1", "=cmd|'a'", "\"\\,\n", "\x1B]0;x\a\xFF", "\x1B[2J<b>", "\x1B[7m",
};

/* A run of documented registers. A read must lie within one. */
struct block {
    uint16_t words[BLOCK_MAX];
    size_t count;
    uint16_t first;
};

static uint16_t swap_bytes(uint16_t word)
{
    return (uint16_t)(word << 8 | word >> 8);
}

static uint16_t in_sensor_order(const struct sim_irnet *sensor, uint16_t word)
{
    return sensor->low_byte_first ? swap_bytes(word) : word;
}

static void put_words(struct block *block, const struct sim_irnet *sensor, const uint16_t *words,
                      size_t count)
{
    for (size_t i = 0; i < count; i++)
        block->words[block->count++] = in_sensor_order(sensor, words[i]);
}

static void put_long(struct block *block, uint32_t value)
{
    block->words[block->count++] = swap_bytes((uint16_t)value);
    block->words[block->count++] = swap_bytes((uint16_t)(value >> 16));
}

static void put_float(struct block *block, double value)
{
    float single = (float)value;
    uint32_t bits;
    memcpy(&bits, &single, sizeof bits);
    put_long(block, bits);
}

static void put_text(struct block *block, const char *text, size_t size)
{
    size_t length = strnlen(text, size);
    for (size_t i = 0; i < size; i += 2) {
        uint8_t high = i < length ? (uint8_t)text[i] : 0;
        uint8_t low = i + 1 < length ? (uint8_t)text[i + 1] : 0;
        block->words[block->count++] = (uint16_t)(high << 8 | low);
    }
}

static double concentration(const struct sim_irnet *sensor)
{
    micros now = sensor->device.sim->now;
    double level = sensor->background + sim_pulse_level(&sensor->gas, now, sensor->time_constant);
    if (sensor->visited && !sim_is_frozen(&sensor->device)) {
        struct sim_pulse gas = sim_pulse_repeating(now, SECONDS(20), SECONDS(60), SECONDS(25),
                                                   sensor->calibration_gas_level - level);
        level += sim_pulse_level(&gas, now, sensor->time_constant);
    }
    return level + 0.001 * sensor->full_scale * sim_drift(&sensor->device, now, 23);
}

static void fill_inputs(const struct sim_irnet *sensor, uint16_t address, struct block *block)
{
    micros now = sensor->device.sim->now;
    if (address < INPUT_SENSOR_LIFE) {
        uint16_t warm_up = now < sensor->warm_at ? WARNING_WARM_UP : 0;
        const uint16_t health[] = {sensor->error, sensor->warnings | warm_up};
        block->count = 4; /* reserved */
        put_float(block, sensor->kelvin + 0.4 * sim_drift(&sensor->device, now, 210));
        put_float(block, warm_up ? 0 : concentration(sensor));
        put_words(block, sensor, health, 2);
        put_words(block, sensor, sensor->firmware, 3);
        put_words(block, sensor, sensor->firmware_date, 3);
    } else if (address < INPUT_STRUCTURE && sensor->has_sensor_life) {
        block->first = INPUT_SENSOR_LIFE;
        put_long(block, sensor->sensor_life);
    } else if (sensor->structure > 0) {
        block->first = INPUT_STRUCTURE;
        put_words(block, sensor, &sensor->structure, 1);
    }
}

static void fill_holding(const struct sim_irnet *sensor, uint16_t address, struct block *block)
{
    const struct sim_irnet_nameplate *plate =
        sensor->device.hostile_text ? &hostile_nameplate : &sensor->nameplate;
    if (address < 0x26) {
        block->first = HOLDING_ADDRESS;
        put_words(block, sensor, &(uint16_t){sensor->device.address}, 1);
        put_words(block, sensor, sensor->lot_date, 3);
    } else if (address < 0x3C) {
        block->first = 0x26;
        put_text(block, plate->gas_cylinder, 8);
        put_text(block, plate->serial_code, 4);
        put_text(block, plate->serial_number, 8);
        put_text(block, plate->lot_code, 4);
        put_text(block, plate->build_date, 8);
        put_text(block, plate->target_gas, 8);
    } else if (address < HOLDING_UART_SPEED) {
        block->first = 0x3C;
        put_text(block, plate->unit, 4);
        put_float(block, sensor->full_scale);
    } else if (sensor->structure > 0 && address < HOLDING_CALIBRATION_GAS) {
        uint32_t baud = sensor->device.line.baud;
        uint16_t speed = (uint16_t)((baud >= 9600) + (baud >= 19200) + (baud >= 38400));
        block->first = HOLDING_UART_SPEED;
        put_words(block, sensor, &speed, 1);
    } else if (sensor->structure > 0) {
        block->first = HOLDING_CALIBRATION_GAS;
        put_float(block, sensor->calibration_gas_level);
    }
}

static void read_registers(const struct sim_irnet *sensor, const struct sim_request *request,
                           struct sim_reply *reply)
{
    struct block block = {0};
    if (request->function == SIM_READ_INPUTS)
        fill_inputs(sensor, request->first, &block);
    else
        fill_holding(sensor, request->first, &block);
    /* An address below the block wraps round, and is refused like one above it. */
    struct sim_request within = *request;
    within.first = (uint16_t)(request->first - block.first);
    sim_reply_table(reply, &within, block.words, block.count);
}

static void write_address(struct sim_irnet *sensor, uint16_t word,
                          const struct sim_request *request, struct sim_reply *reply)
{
    uint16_t address = in_sensor_order(sensor, word);
    if (address < 1 || address > ADDRESS_MAX) {
        sim_reply_exception(reply, request, SIM_ILLEGAL_VALUE);
        return;
    }
    sim_reply_acknowledge(reply, request);
    if (request->forget)
        return;
    sensor->device.counters.writes++;
    if (sensor->address_effect == SIM_IRNET_MOVE_AFTER_RESET)
        sensor->pending_address = (uint8_t)address;
    else
        sensor->device.address = (uint8_t)address;
    if (sensor->address_effect == SIM_IRNET_REPLY_FROM_NEW)
        reply->address = (uint8_t)address;
}

static void write_calibration_gas(struct sim_irnet *sensor, const uint8_t *bytes,
                                  const struct sim_request *request, struct sim_reply *reply)
{
    uint32_t bits = 0;
    for (size_t i = 0; i < 4; i++)
        bits |= (uint32_t)bytes[i] << 8 * i;
    float level;
    memcpy(&level, &bits, sizeof level);
    sim_reply_acknowledge(reply, request);
    if (!(level > 0 && level <= sensor->full_scale)) {
        sim_reply_exception(reply, request, SIM_ILLEGAL_VALUE);
    } else if (!request->forget) {
        sensor->calibration_gas_level = level;
        sensor->device.counters.writes++;
    }
}

static void write_registers(struct sim_irnet *sensor, const struct sim_request *request,
                            struct sim_reply *reply)
{
    const uint8_t *bytes = request->data + 5;
    if (request->data[4] != 2 * request->value)
        sim_reply_exception(reply, request, SIM_ILLEGAL_VALUE);
    else if (request->first == HOLDING_CALIBRATION_GAS && request->value == 2 && sensor->structure)
        write_calibration_gas(sensor, bytes, request, reply);
    else if (request->first == HOLDING_ADDRESS && request->value == 1 &&
             sensor->address_write == SIM_IRNET_ADDRESS_BY_10H)
        write_address(sensor, (uint16_t)(bytes[0] << 8 | bytes[1]), request, reply);
    else
        sim_reply_exception(reply, request, SIM_ILLEGAL_ADDRESS);
}

static void reset(struct sim_irnet *sensor, const struct sim_request *request,
                  struct sim_reply *reply)
{
    if (request->value != 0) {
        sim_reply_exception(reply, request, SIM_ILLEGAL_VALUE);
        return;
    }
    sim_reply_acknowledge(reply, request);
    reply->boot_time = sensor->boot_time;
    sensor->device.counters.commands++;
    sensor->device.counters.restarts++;
    sensor->warm_at = sensor->device.sim->now + sensor->boot_time + sensor->warm_up_time;
    if (sensor->pending_address)
        sensor->device.address = sensor->pending_address;
    sensor->pending_address = 0;
}

static void answer(struct sim_device *device, const struct sim_request *request,
                   struct sim_reply *reply)
{
    struct sim_irnet *sensor = (struct sim_irnet *)device;
    uint8_t function = request->function;
    bool takes_06 =
        function == SIM_WRITE_REGISTER && sensor->address_write == SIM_IRNET_ADDRESS_BY_06;
    if (function == SIM_READ_HOLDING || function == SIM_READ_INPUTS)
        read_registers(sensor, request, reply);
    else if (function == SIM_WRITE_REGISTERS && !sensor->refuses_10h)
        write_registers(sensor, request, reply);
    else if (function == SIM_WRITE_COIL && request->first == COIL_RESET)
        reset(sensor, request, reply);
    else if (takes_06 && request->first == HOLDING_ADDRESS)
        write_address(sensor, request->value, request, reply);
    else if (takes_06 || function == SIM_WRITE_COIL)
        sim_reply_exception(reply, request, SIM_ILLEGAL_ADDRESS);
    else
        sim_reply_exception(reply, request, SIM_ILLEGAL_FUNCTION);
}

static void initialise(struct sim_device *device)
{
    *(struct sim_irnet *)device = (struct sim_irnet){
        .device = *device,
        .structure = 1,
        .has_sensor_life = true,
        .firmware = {3, 2, 1},
        .firmware_date = {26, 10, 2022},
        .lot_date = {14, 3, 2023},
        .sensor_life = 412,
        .nameplate = {"CH4 50", "IR32", "23031407", "L231", "14/03/23", "CH4", "%LEL"},
        .full_scale = 100,
        .calibration_gas_level = 50,
        .kelvin = 297.65,
        .background = 0.5,
        .warm_up_time = SECONDS(10),
        .time_constant = SECONDS(3),
    };
}

const struct sim_model sim_irnet_model = {
    .id = "irnet",
    .size = sizeof(struct sim_irnet),
    .factory_line = {4800, PARITY_NONE, 1},
    .latency = MILLISECONDS(10),
    .usual_poll = {SIM_READ_INPUTS, 0, 6, 0, 4},
    .initialise = initialise,
    .answer = answer,
};

void sim_irnet_make_old(struct sim_irnet *sensor)
{
    sensor->structure = 0;
    sensor->has_sensor_life = false;
    sensor->firmware[0] = 2;
    sensor->firmware_date[2] = 2014;
    sensor->lot_date[2] = 2015;
    memcpy(sensor->nameplate.build_date, "14/03/15", sizeof sensor->nameplate.build_date);
}

void sim_irnet_apply_gas(struct sim_irnet *sensor, double concentration, micros duration)
{
    sim_pulse_apply(&sensor->gas, sensor->device.sim->now, duration,
                    concentration - sensor->background, sensor->time_constant);
}
