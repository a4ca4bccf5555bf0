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
#define GAP_MAX MILLISECONDS(1500)
/* Shares of the cylinder's concentration. */
#define CLEAN_AIR 0.2
#define STEADY 0.02
#define ARRIVED 0.05
#define SETTLED 0.01

#define KEEP_IN_AIR "Taking the baseline: keep the sensor in clean air"
#define APPLY_GAS "Apply the test gas now"
#define KEEP_GAS_ON "The sensor responds: keep the gas on until the reading settles"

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
    *taken = reading_named(test->flow.device, "concentration", 0, &reading) && *taken;
    if (!*taken) {
        text_copy(test->trouble, sizeof test->trouble, reading.detail);
        return true;
    }
    bool after_gap =
        test->trouble[0] && test->sample_count > 0 && reading.time - latest(test)->time > GAP_MAX;
    test->trouble[0] = '\0';
    if (test->sample_count == BUMP_SAMPLES_MAX)
        memmove(test->samples, test->samples + 1, --test->sample_count * sizeof *test->samples);
    test->samples[test->sample_count++] =
        (struct bump_sample){reading.time, (double)reading.value, after_gap};
    return true;
}

static bool sample_again(struct flow *flow, flow_step *next, const char *instruction)
{
    const struct bump_test *test = (struct bump_test *)flow;
    if (test->trouble[0])
        flow_say(flow, "%s (no valid reading: %s)", instruction, test->trouble);
    else
        flow_say(flow, "%s", instruction);
    return flow_wait(flow, SAMPLE_INTERVAL, next);
}

static bool fail_test(struct flow *flow, const char *failure)
{
    const struct bump_test *test = (struct bump_test *)flow;
    flow_add_result(flow, reading_of_text("verdict", "fail"));
    error_set(&flow->error, ERROR_DEVICE, "%s%s%s", failure, test->trouble[0] ? ": " : "",
              test->trouble);
    return ADVISE(&flow->error,
                  "Check the cylinder, its valve and the cap, and the sensor's warnings.");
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
        if (sample->after_gap)
            break;
    }
    return false;
}

/* From the last sample at the baseline to the crossing of 90 % of the rise. */
static struct reading time_to_90(const struct bump_test *test)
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
    if (above->after_gap || test->samples[LESSER(start + 1, after)].after_gap)
        return (struct reading){.name = "t90",
                                .quality = QUALITY_FAULT,
                                .detail = "no valid reading at the start or at 90 %"};
    double share =
        above->value > below->value ? (level - below->value) / (above->value - below->value) : 1;
    double crossing = (double)below->time + share * (double)(above->time - below->time);
    double seconds = fmax(crossing - (double)test->samples[start].time, 0) / SECONDS(1);
    return reading_of_number("t90", seconds, 1, "s");
}

static bool judge(struct flow *flow)
{
    const struct bump_test *test = (struct bump_test *)flow;
    double deviation = 100 * (test->peak - test->cylinder) / test->cylinder;
    bool passed = fabs(deviation) <= flow->values[TOLERANCE];
    flow_add_result(flow, reading_of_number("baseline", test->baseline, 2, test->unit));
    flow_add_result(flow, reading_of_number("peak", test->peak, 2, test->unit));
    flow_add_result(flow, reading_of_number("cylinder", test->cylinder, -1, test->unit));
    flow_add_result(flow, time_to_90(test));
    flow_add_result(flow, reading_of_number("deviation", deviation, 1, "%"));
    flow_add_result(flow, reading_of_number("tolerance", flow->values[TOLERANCE], -1, "%"));
    flow_add_result(flow, reading_of_text("verdict", passed ? "pass" : "fail"));
    if (passed)
        return flow_done(flow);
    error_set(&flow->error, ERROR_DEVICE,
              "the peak is %.1f %% off the cylinder's value, outside the tolerance", deviation);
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
    /* A slow sensor still creeps upward after five quiet seconds, so it is watched for longer. */
    bool settled = since > SETTLE_TIME && is_steady(test, GREATER(SETTLE_TIME, since / 4),
                                                    SETTLED * test->cylinder, &mean);
    if (taken && (falling || settled || since > RESPONSE_LIMIT))
        return judge(flow);
    if (since > RESPONSE_LIMIT)
        return fail_test(flow, "the reading did not become valid again");
    return sample_again(flow, follow_response, KEEP_GAS_ON);
}

static bool await_gas(struct flow *flow)
{
    struct bump_test *test = (struct bump_test *)flow;
    bool taken;
    if (!take_sample(test, &taken))
        return false;
    double mean;
    if (taken && is_steady(test, BASELINE_TIME, STEADY * test->cylinder, &mean))
        test->baseline = fmin(test->baseline, mean); /* earlier gas may still have been clearing */
    if (latest(test)->value >= test->baseline + ARRIVED * test->cylinder) {
        test->rose_at = latest(test)->time;
        test->peak = latest(test)->value;
        return sample_again(flow, follow_response, KEEP_GAS_ON);
    }
    if (flow_elapsed(flow) > GAS_PATIENCE)
        return fail_test(flow, "the sensor did not respond within five minutes");
    return sample_again(flow, await_gas, APPLY_GAS);
}

static bool await_baseline(struct flow *flow)
{
    struct bump_test *test = (struct bump_test *)flow;
    bool taken;
    if (!take_sample(test, &taken))
        return false;
    if (taken && is_steady(test, BASELINE_TIME, STEADY * test->cylinder, &test->baseline) &&
        test->baseline <= CLEAN_AIR * test->cylinder) {
        flow->started = bus_now(flow->bus);
        return sample_again(flow, await_gas, APPLY_GAS);
    }
    if (flow_elapsed(flow) > GAS_PATIENCE)
        return fail_test(flow, "there was no steady reading in clean air within five minutes");
    return sample_again(flow, await_baseline, KEEP_IN_AIR);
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

static bool check_cylinder(struct flow *flow, const struct reading *full_scale)
{
    const struct bump_test *test = (struct bump_test *)flow;
    return (test->cylinder > 0 && test->cylinder <= (double)full_scale->value) ||
           FAIL(&flow->error, ERROR_INPUT,
                "give the cylinder's concentration: above 0 and at most %s %s", full_scale->text,
                test->unit);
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
    if (!check_units(flow, test->unit) || !check_cylinder(flow, &full_scale))
        return flow_ask_again(flow);
    flow_say(flow, KEEP_IN_AIR);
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
                    "", 0, FLOW_NO_LIMIT, false},
                   {"the tolerance", "The tolerance, in percent of the cylinder's value.", "10", 0,
                    100, false}},
    .size = sizeof(struct bump_test),
    .start = start,
};
