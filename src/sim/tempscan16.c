#include "sim/tempscan16.h"

#define CHANNELS SIM_TEMPSCAN16_CHANNELS
#define CHANNEL_TIME SECONDS(2)
#define PROBE_TIME_CONSTANT SECONDS(3)
#define VISITED_INDEX 6
/* What a broken channel reads is not published. These could pass for temperatures. */
#define SHORTED_READING 0
#define OPEN_READING 850

static bool is_scanned(const struct sim_tempscan16 *scanner, unsigned index)
{
    unsigned bit = index / 4 * 4 + (3 - index % 4);
    return scanner->mode >> bit & 1;
}

/* A channel that is no longer scanned keeps its last reading. */
static micros last_measured(const struct sim_tempscan16 *scanner, unsigned index)
{
    micros turn = 0;
    micros cycle = 0;
    for (unsigned i = 0; i < CHANNELS; i++) {
        cycle += is_scanned(scanner, i) ? CHANNEL_TIME : 0;
        if (i == index)
            turn = cycle;
    }
    if (cycle == 0 || !is_scanned(scanner, index))
        return scanner->cycle_start;
    micros now = scanner->device.sim->now;
    return now - (now - scanner->cycle_start + cycle - turn) % cycle;
}

static uint16_t reading(const struct sim_tempscan16 *scanner, unsigned index)
{
    if (scanner->shorted >> index & 1)
        return SHORTED_READING;
    if (scanner->open >> index & 1)
        return OPEN_READING;
    micros time = last_measured(scanner, index);
    double celsius = scanner->celsius[index] +
                     0.9 * sim_drift(&scanner->device, time, 300 + 37 * index) +
                     sim_pulse_level(&scanner->warmth[index], time, PROBE_TIME_CONSTANT);
    if (scanner->visited && index == VISITED_INDEX && !sim_is_frozen(&scanner->device)) {
        struct sim_pulse hand = sim_pulse_repeating(time, SECONDS(20), SECONDS(90), SECONDS(40), 6);
        celsius += sim_pulse_level(&hand, time, PROBE_TIME_CONSTANT);
    }
    return sim_signed_word(celsius);
}

static void read_inputs(const struct sim_tempscan16 *scanner, const struct sim_request *request,
                        struct sim_reply *reply)
{
    uint16_t inputs[CHANNELS + 2] = {[CHANNELS] = scanner->shorted, scanner->open};
    for (unsigned i = request->first; i < CHANNELS && i - request->first < request->value; i++)
        inputs[i] = reading(scanner, i);
    sim_reply_table(reply, request, inputs, COUNT_OF(inputs));
}

static void write_mode(struct sim_tempscan16 *scanner, const struct sim_request *request,
                       struct sim_reply *reply)
{
    sim_reply_acknowledge(reply, request);
    if (request->first != 0) {
        sim_reply_exception(reply, request, SIM_ILLEGAL_ADDRESS);
    } else if (request->value == 0) {
        sim_reply_exception(reply, request, SIM_ILLEGAL_VALUE);
    } else if (!request->forget) {
        scanner->mode = request->value;
        scanner->cycle_start = scanner->device.sim->now;
        scanner->device.counters.writes++;
    }
}

static void answer(struct sim_device *device, const struct sim_request *request,
                   struct sim_reply *reply)
{
    struct sim_tempscan16 *scanner = (struct sim_tempscan16 *)device;
    if (request->function == SIM_READ_INPUTS)
        read_inputs(scanner, request, reply);
    else if (request->function == SIM_READ_HOLDING)
        sim_reply_table(reply, request, &scanner->mode, 1);
    else if (request->function == SIM_WRITE_REGISTER)
        write_mode(scanner, request, reply);
    else
        sim_reply_exception(reply, request, SIM_ILLEGAL_FUNCTION);
}

static void initialise(struct sim_device *device)
{
    static const double nominal[CHANNELS] = {21, 23, 48, 52, 64, 67, 22, 35,
                                             -4, 18, 74, 81, 39, 41, 27, 25};
    struct sim_tempscan16 *scanner = (struct sim_tempscan16 *)device;
    scanner->mode = 0xFFFF;
    for (size_t i = 0; i < CHANNELS; i++)
        scanner->celsius[i] = nominal[i];
}

const struct sim_model sim_tempscan16_model = {
    .id = "tempscan16",
    .size = sizeof(struct sim_tempscan16),
    .factory_line = {19200, PARITY_NONE, 1},
    .latency = MILLISECONDS(5),
    .usual_poll = {SIM_READ_INPUTS, 0, 0, 0, CHANNELS + 2},
    .initialise = initialise,
    .answer = answer,
};

void sim_tempscan16_warm(struct sim_tempscan16 *scanner, unsigned channel, double degrees,
                         micros duration)
{
    if (channel >= 1 && channel <= CHANNELS)
        sim_pulse_apply(&scanner->warmth[channel - 1], scanner->device.sim->now, duration, degrees,
                        PROBE_TIME_CONSTANT);
}
