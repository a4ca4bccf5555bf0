#include "flows/bump_test.h"

#include "base/text.h"
#include "bus/read.h"

#include <math.h>
#include <string.h>

#define SAMPLE_INTERVAL MILLISECONDS(250)
#define BASELINE_TIME SECONDS(3)
#define SETTLE_TIME SECONDS(5)
#define GAS_PATIENCE SECONDS(300)
#define RESPONSE_LIMIT SECONDS(180)
/* Shares of the cylinder's concentration. */
#define CLEAN_AIR 0.2
#define STEADY 0.02
#define ARRIVED 0.05
#define SETTLED 0.01

enum parameter { CYLINDER, TOLERANCE };

static const struct bump_sample *latest(const struct bump_test *test)
{
    return &test->samples[test->sample_count - 1];
}

/* Fast-moving gas freezes the reading for a moment; such a sample is left out. */
static bool take_sample(struct bump_test *test, bool *taken)
{
    struct reading reading;
    if (!flow_sample(&test->flow, "concentration", taken))
        return false;
    *taken = *taken && reading_named(test->flow.device, "concentration", 0, &reading);
    if (!*taken)
        return true;
    if (test->sample_count == BUMP_SAMPLES_MAX)
        memmove(test->samples, test->samples + 1, --test->sample_count * sizeof *test->samples);
    test->samples[test->sample_count++] = (struct bump_sample){reading.time, (double)reading.value};
    return true;
}

/* Whether the samples of the last `span` lie within `band`; `*mean` is their mean. */
static bool is_steady(const struct bump_test *test, micros span, double band, double *mean)
{
    double low = latest(test)->value;
    double high = low;
    double sum = 0;
    for (size_t count = 1; count <= test->sample_count; count++) {
        const struct bump_sample *sample = &test->samples[test->sample_count - count];
        low = fmin(low, sample->value);
        high = fmax(high, sample->value);
        sum += sample->value;
        *mean = sum / (double)count;
        if (latest(test)->time - sample->time >= span)
            return high - low <= band;
    }
    return false;
}

/* From the last sample at the baseline to the crossing of 90 % of the rise. */
static double time_to_90(const struct bump_test *test)
{
    double level = test->baseline + 0.9 * (test->peak - test->baseline);
    size_t after = 0;
    while (test->samples[after].time < test->rose_at)
        after++;
    size_t start = after;
    while (start > 0 && test->samples[start].value > test->baseline + STEADY * test->cylinder)
        start--;
    while (test->samples[after].value < level)
        after++;
    const struct bump_sample *above = &test->samples[after];
    const struct bump_sample *below = after > 0 ? above - 1 : above;
    double share =
        above->value > below->value ? (level - below->value) / (above->value - below->value) : 1;
    double crossing = (double)below->time + share * (double)(above->time - below->time);
    return fmax(crossing - (double)test->samples[start].time, 0) / SECONDS(1);
}

static bool judge(struct flow *flow)
{
    const struct bump_test *test = (struct bump_test *)flow;
    double deviation = 100 * (test->peak - test->cylinder) / test->cylinder;
    bool passed = fabs(deviation) <= flow->values[TOLERANCE];
    flow_add_result(flow, reading_of_number("baseline", test->baseline, 2, test->unit));
    flow_add_result(flow, reading_of_number("peak", test->peak, 2, test->unit));
    flow_add_result(flow, reading_of_number("cylinder", test->cylinder, -1, test->unit));
    flow_add_result(flow, reading_of_number("t90", time_to_90(test), 1, "s"));
    flow_add_result(flow, reading_of_number("deviation", deviation, 1, "%"));
    flow_add_result(flow, reading_of_number("tolerance", flow->values[TOLERANCE], -1, "%"));
    flow_add_result(flow, reading_of_text("verdict", passed ? "pass" : "fail"));
    if (passed)
        return flow_done(flow);
    error_set(&flow->error, ERROR_DEVICE,
              "the bump test failed: the peak is %.1f %% off the cylinder's value", deviation);
    return ADVISE(&flow->error,
                  "Check the cylinder, the flow and the cap; then have the sensor calibrated.");
}

static bool follow_response(struct flow *flow)
{
    struct bump_test *test = (struct bump_test *)flow;
    bool taken;
    double mean;
    if (!take_sample(test, &taken))
        return false;
    test->peak = fmax(test->peak, latest(test)->value);
    bool falling = latest(test)->value < test->peak - 2 * ARRIVED * test->cylinder;
    micros since = bus_now(flow->bus) - test->rose_at;
    if (falling || since > RESPONSE_LIMIT ||
        (taken && since > SETTLE_TIME &&
         is_steady(test, SETTLE_TIME, SETTLED * test->cylinder, &mean)))
        return judge(flow);
    return flow_wait(flow, SAMPLE_INTERVAL, follow_response);
}

static bool wait_on(struct flow *flow, flow_step *next, const char *failure)
{
    if (flow_elapsed(flow) < GAS_PATIENCE)
        return flow_wait(flow, SAMPLE_INTERVAL, next);
    error_set(&flow->error, ERROR_DEVICE, "the bump test failed: %s within five minutes", failure);
    return ADVISE(&flow->error,
                  "Check the cylinder, its valve and the cap, and the sensor's warnings.");
}

static bool await_gas(struct flow *flow)
{
    struct bump_test *test = (struct bump_test *)flow;
    bool taken;
    if (!take_sample(test, &taken))
        return false;
    if (latest(test)->value < test->baseline + ARRIVED * test->cylinder)
        return wait_on(flow, await_gas, "the sensor did not respond");
    test->rose_at = latest(test)->time;
    test->peak = latest(test)->value;
    flow_say(flow, "The sensor responds: keep the gas on until the reading settles");
    return flow_wait(flow, SAMPLE_INTERVAL, follow_response);
}

static bool await_baseline(struct flow *flow)
{
    struct bump_test *test = (struct bump_test *)flow;
    bool taken;
    if (!take_sample(test, &taken))
        return false;
    if (!taken || !is_steady(test, BASELINE_TIME, STEADY * test->cylinder, &test->baseline) ||
        test->baseline > CLEAN_AIR * test->cylinder)
        return wait_on(flow, await_baseline, "there was no steady, valid reading in clean air");
    flow->started = bus_now(flow->bus);
    flow_say(flow, "Apply the test gas now");
    return flow_wait(flow, SAMPLE_INTERVAL, await_gas);
}

static bool check_units(struct flow *flow, const char *unit)
{
    const char *expected[] = {[CYLINDER] = unit, [TOLERANCE] = "%"};
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        number value;
        const char *typed = number_scan(flow->typed[i], &value);
        typed = typed ? typed + strspn(typed, " ") : "";
        if (typed[0] && !text_equal(typed, expected[i]))
            return FAIL(&flow->error, ERROR_INPUT, "'%s' has the wrong unit; give it in %s",
                        flow->typed[i], expected[i]);
    }
    return true;
}

static bool start(struct flow *flow)
{
    struct bump_test *test = (struct bump_test *)flow;
    struct reading stored;
    struct reading full_scale;
    if (!read_named(flow->bus, flow->device, "full_scale calibration_gas_level", &flow->error))
        return false;
    reading_named(flow->device, "calibration_gas_level", 0, &stored);
    reading_named(flow->device, "full_scale", 0, &full_scale);
    text_copy(test->unit, sizeof test->unit, full_scale.unit);
    test->cylinder = (double)(flow->typed[CYLINDER][0] ? flow->values[CYLINDER] : stored.value);
    if (!check_units(flow, test->unit))
        return false;
    if (test->cylinder <= 0 || test->cylinder > (double)full_scale.value)
        return FAIL(&flow->error, ERROR_INPUT,
                    "give the cylinder's concentration: above 0 and at most %s %s", full_scale.text,
                    test->unit);
    flow_say(flow, "Taking the baseline: keep the sensor in clean air");
    return flow_go(flow, await_baseline);
}

const struct flow_kind flow_bump_test = {
    .device = "irnet",
    .name = "bump-test",
    .label = "Bump test",
    .usage = "[CYLINDER [TOLERANCE]]",
    .plan = "It records the sensor's response to test gas and compares the peak with the "
            "cylinder's value. It "
            "changes nothing, but the gas will trip any alarm that is not inhibited.",
    .parameters = {{"the cylinder's value",
                    "The cylinder's concentration, in the sensor's unit. Leave it empty to use the "
                    "calibration gas level.",
                    "", 0, 1e6L, false},
                   {"the tolerance", "The tolerance, in percent of the cylinder's value.", "10", 0,
                    100, false}},
    .size = sizeof(struct bump_test),
    .start = start,
};
