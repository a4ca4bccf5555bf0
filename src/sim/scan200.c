#include "sim/scan200.h"

#include "sim/motion.h"

#define START_REGISTER 0
#define STATUS_REGISTER 8
#define POINTS_MAX 60
#define SERVER_ID 0x00C8
#define LITRES_PER_CENTIMETRE 283 /* a silo 6 m across */

static uint16_t pattern_for(uint16_t points)
{
    static const uint16_t patterns[] = {1, 6, 18, 36};
    for (size_t i = 0; i < COUNT_OF(patterns); i++) {
        if (points <= patterns[i])
            return patterns[i];
    }
    return POINTS_MAX;
}

static void finish_run(struct sim_scan200 *scanner, micros time)
{
    scanner->running = false;
    if (scanner->fails_with) {
        scanner->status = (scanner->status & SIM_SCAN200_UPDATED) | SIM_SCAN200_FAILED;
        scanner->result.error_code = scanner->fails_with;
        return;
    }
    const struct sim_scan200_result *silo = &scanner->silo;
    int rise = (int)(30 * sim_drift(&scanner->device, time, 400));
    int64_t litres = silo->void_litres - (int64_t)rise * LITRES_PER_CENTIMETRE;
    uint16_t target = pattern_for(scanner->requested_points);
    scanner->status = SIM_SCAN200_UPDATED;
    scanner->result = (struct sim_scan200_result){
        .target_points = target,
        .scanned_points = (uint16_t)(target == 1 ? 1 : 2 * target + 2),
        .min_level = sim_unsigned_word(silo->min_level + rise),
        .max_level = sim_unsigned_word(silo->max_level + rise),
        .level = sim_unsigned_word(silo->level + rise),
        .mean_level = sim_unsigned_word(silo->mean_level + rise),
        .void_litres = (uint32_t)GREATER(litres, 0),
    };
}

uint16_t sim_scan200_status(struct sim_scan200 *scanner)
{
    micros begun = scanner->started_at + scanner->start_delay;
    micros elapsed = scanner->device.sim->now - begun;
    if (!scanner->running || elapsed < 0)
        return scanner->status;
    scanner->status &= scanner->keeps_updated ? SIM_SCAN200_UPDATED : 0;
    scanner->status |= SIM_SCAN200_BUSY;
    if (!scanner->never_ends && elapsed >= scanner->run_time)
        finish_run(scanner, begun + scanner->run_time);
    return scanner->status;
}

void sim_scan200_start(struct sim_scan200 *scanner, uint16_t points)
{
    sim_scan200_status(scanner);
    if (scanner->running)
        return;
    scanner->running = true;
    scanner->started_at = scanner->device.sim->now;
    scanner->requested_points = points;
    scanner->runs++;
}

static void read_result(struct sim_scan200 *scanner, const struct sim_request *request,
                        struct sim_reply *reply)
{
    const struct sim_scan200_result *result = &scanner->result;
    const uint16_t inputs[] = {result->target_points,
                               result->scanned_points,
                               result->min_level,
                               result->max_level,
                               result->level,
                               result->mean_level,
                               (uint16_t)(result->void_litres >> 16),
                               (uint16_t)result->void_litres,
                               result->error_code};
    if (!sim_reply_table(reply, request, inputs, COUNT_OF(inputs))) {
        reply->size = 0;
        return;
    }
    scanner->status = (scanner->status & ~SIM_SCAN200_UPDATED) | SIM_SCAN200_READ;
    scanner->device.counters.results_read++;
}

static void answer(struct sim_device *device, const struct sim_request *request,
                   struct sim_reply *reply)
{
    struct sim_scan200 *scanner = (struct sim_scan200 *)device;
    uint16_t status = sim_scan200_status(scanner);
    uint8_t function = request->function;
    if (function == SIM_READ_INPUTS) {
        read_result(scanner, request, reply);
    } else if (function == SIM_READ_HOLDING && request->first == STATUS_REGISTER &&
               request->value == 1) {
        sim_reply_registers(reply, request, &status, 1);
    } else if (function == SIM_WRITE_REGISTER && request->first == START_REGISTER &&
               request->value >= 1 && request->value <= POINTS_MAX) {
        device->counters.commands++;
        sim_scan200_start(scanner, request->value);
        sim_reply_acknowledge(reply, request);
    } else if (function == SIM_DIAGNOSTICS && request->first == 0 && request->value == 0) {
        sim_reply_acknowledge(reply, request);
    } else if (function == SIM_REPORT_ID) {
        sim_reply_byte(reply, function);
        sim_reply_byte(reply, 5);
        sim_reply_word(reply, SERVER_ID);
        sim_reply_byte(reply, 0xFF);
        sim_reply_word(reply, scanner->firmware);
    }
}

static void initialise(struct sim_device *device)
{
    struct sim_scan200 *scanner = (struct sim_scan200 *)device;
    scanner->status = SIM_SCAN200_UPDATED;
    scanner->firmware = 0x0104;
    scanner->run_time = SECONDS(4);
    scanner->result = (struct sim_scan200_result){18, 48, 48, 1290, 525, 610, 251870, 0};
    scanner->silo = (struct sim_scan200_result){
        .min_level = 540, .max_level = 910, .level = 760, .mean_level = 705, .void_litres = 224985};
}

const struct sim_model sim_scan200_model = {
    .id = "scan200",
    .size = sizeof(struct sim_scan200),
    .factory_line = {9600, PARITY_NONE, 1},
    .latency = MILLISECONDS(10),
    .usual_poll = {SIM_READ_HOLDING, 0, STATUS_REGISTER, 0, 1},
    .initialise = initialise,
    .answer = answer,
};
