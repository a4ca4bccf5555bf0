/* The IRNET-PRO's short workflows. */
#include "flows/irnet.h"

#include "base/text.h"
#include "bus/change.h"
#include "bus/read.h"

#define WARM_UP_BIT 0x01
#define RESTART_POLL MILLISECONDS(500)
#define RESTART_SHOWS_WITHIN SECONDS(5)
#define SILENCE_LIMIT SECONDS(60)
#define WARM_UP_LIMIT SECONDS(600)

const char *irnet_structure_evidence(const struct device *device, char out[DETAIL_SIZE])
{
    struct reading structure;
    if (!reading_named(device, "structure_id", 0, &structure))
        text_format(out, DETAIL_SIZE, "undecided: input 0x0400 gave no value (%.150s)",
                    structure.detail);
    else if (device->samples[structure.point->index].exception == EXCEPTION_ADDRESS)
        text_copy(out, DETAIL_SIZE, "input 0x0400 gave exception 2: firmware before 3");
    else
        text_format(out, DETAIL_SIZE, "input 0x0400 answered %.20s%s", structure.text,
                    structure.value > 1 ? "; treated as structure 1" : "");
    return out;
}

static bool detect(struct flow *flow)
{
    if (!read_named(flow->bus, flow->device, "structure_id", &flow->error))
        return FAIL_IN(&flow->error, "the structure is undecided");
    struct reading structure;
    if (!reading_named(flow->device, "structure_id", 0, &structure))
        return FAIL(&flow->error, ERROR_DEVICE, "the structure is undecided: %s", structure.detail);
    irnet_structure_evidence(flow->device, structure.detail);
    flow_add_result(flow, structure);
    if (read_named(flow->bus, flow->device, "firmware", &flow->error))
        flow_add_points(flow, "firmware");
    return flow_done(flow);
}

const struct flow_kind flow_irnet_detect = {
    .device = "irnet",
    .name = "detect",
    .label = "Detect the data structure",
    .usage = "",
    .plan = "It asks the sensor for its structure id, which decides what points it has. It changes "
            "nothing.",
    .start = detect,
};

struct setting_flow {
    struct flow flow;
    struct change change;
};

static bool write_setting(struct flow *flow)
{
    const struct change *change = &((struct setting_flow *)flow)->change;
    if (!change_apply(flow->bus, flow->device, change, &flow->error))
        return flow_ask_again(flow);
    flow_add_points(flow, change->point->name);
    return flow_done(flow);
}

static bool is_absent(const struct flow *flow, const char *name)
{
    struct reading present;
    reading_named(flow->device, name, 0, &present);
    return present.quality == QUALITY_ABSENT;
}

static bool prepare_setting(struct flow *flow, const char *name)
{
    struct change *change = &((struct setting_flow *)flow)->change;
    if (!change_init(change, flow->device->def, name, flow->typed[0], &flow->error) ||
        !changes_prepare(flow->bus, flow->device, change, 1, &flow->error))
        return !is_absent(flow, name) && flow_ask_again(flow);
    flow_say(flow, "%s: %s → %s", change->point->label, change->old_value, change->new_value);
    if (flow->options.introduce)
        return flow_ask(flow, QUESTION_CONSENT, write_setting, "%s\n\nWrite it to the sensor?",
                        flow->status);
    return flow_go(flow, write_setting);
}

static bool set_calibration_gas(struct flow *flow)
{
    return prepare_setting(flow, "calibration_gas_level");
}

const struct flow_kind flow_set_calibration_gas = {
    .device = "irnet",
    .name = "set-calibration-gas",
    .label = "Set the calibration gas level",
    .usage = "LEVEL",
    .plan = "It stores the concentration of the calibration cylinder in the sensor. It does not "
            "calibrate.",
    .changes = true,
    .parameters =
        {{"the level",
          "The cylinder's concentration, in the sensor's unit: above 0 and at most full scale.",
          NULL, 0, FLOW_NO_LIMIT, false}},
    .size = sizeof(struct setting_flow),
    .start = set_calibration_gas,
};

static bool set_address(struct flow *flow)
{
    return prepare_setting(flow, "address");
}

const struct flow_kind flow_set_address = {
    .device = "irnet",
    .name = "set-address",
    .label = "Change the address",
    .usage = "N",
    .plan =
        "It checks that nothing answers at the new address with this sensor's line settings, moves "
        "the sensor and finds it there. A controller that polls the old address loses the sensor.",
    .changes = true,
    .parameters = {{"the address", "The new address, from 1 to 240.", NULL, 1, 240, true}},
    .size = sizeof(struct setting_flow),
    .start = set_address,
};

struct reset_flow {
    struct flow flow;
    struct error unconfirmed; /* set if the command got no reply */
    bool was_warming;
    bool restarted; /* it has warmed up since */
    micros heard_at;
};

static bool is_warming(const struct flow *flow)
{
    struct reading warnings;
    return reading_named(flow->device, "warnings", 0, &warnings) && (warnings.code & WARM_UP_BIT);
}

static bool finish_reset(struct flow *flow)
{
    const struct reset_flow *reset = (struct reset_flow *)flow;
    if (reset->unconfirmed.kind && (!reset->restarted || reset->was_warming)) {
        flow->error = reset->unconfirmed;
        flow_add_points(flow, "warnings concentration");
        return false;
    }
    struct reading done = reading_of_text("reset", "done");
    if (reset->unconfirmed.kind)
        text_copy(done.detail, sizeof done.detail, "its reply was lost, but the warm-up proves it");
    else if (!reset->restarted)
        text_copy(done.detail, sizeof done.detail, "acknowledged, but no warm-up was seen");
    flow_add_result(flow, done);
    if (reset->restarted)
        flow_add_result(
            flow, reading_of_number("warm_up", (number)flow_elapsed(flow) / SECONDS(1), 0, "s"));
    flow_add_points(flow, "error warnings concentration");
    return flow_done(flow);
}

static bool follow_warm_up(struct flow *flow)
{
    struct reset_flow *reset = (struct reset_flow *)flow;
    if (!read_named(flow->bus, flow->device, "concentration", &flow->error)) {
        flow_say(flow, "Waiting for the sensor to answer again");
        if (bus_now(flow->bus) - reset->heard_at <= SILENCE_LIMIT)
            return flow_wait(flow, RESTART_POLL, follow_warm_up);
        error_set_prefix(&flow->error, "the sensor did not come back after the reset");
        return ADVISE(
            &flow->error,
            "If it was given a new address, look for it there. Otherwise check its supply.");
    }
    reset->heard_at = bus_now(flow->bus);
    reset->restarted |= is_warming(flow);
    if (!is_warming(flow) && (reset->restarted || flow_elapsed(flow) > RESTART_SHOWS_WITHIN))
        return finish_reset(flow);
    flow_say(flow, reset->restarted ? "Warming up" : "Waiting for the warm-up to begin");
    if (flow_elapsed(flow) < WARM_UP_LIMIT)
        return flow_wait(flow, RESTART_POLL, follow_warm_up);
    error_set(&flow->error, ERROR_DEVICE, "the sensor is still warming up after ten minutes");
    return ADVISE(&flow->error, "Check its supply voltage and its error code.");
}

static bool send_reset(struct flow *flow)
{
    struct reset_flow *reset = (struct reset_flow *)flow;
    if (!read_named(flow->bus, flow->device, "warnings", &flow->error))
        return false;
    reset->was_warming = is_warming(flow);
    reset->heard_at = flow->started = bus_now(flow->bus);
    if (!flow_act(flow, "reset", 0, NULL)) {
        if (flow->error.kind != ERROR_UNCONFIRMED)
            return false;
        reset->unconfirmed = flow->error;
    }
    flow_say(flow, reset->unconfirmed.kind
                       ? "No reply, so the outcome is unknown; watching for a warm-up"
                       : "Restarting");
    return flow_wait(flow, RESTART_POLL, follow_warm_up);
}

static bool ask_before_reset(struct flow *flow)
{
    char title[DEVICE_TITLE_SIZE];
    return flow_ask(flow, QUESTION_DANGER, send_reset,
                    "%s will detect no gas until it has warmed up.",
                    device_title(flow->device, title));
}

const struct flow_kind flow_irnet_reset = {
    .device = "irnet",
    .name = "reset",
    .label = "Restart the sensor",
    .usage = "",
    .plan = "It restarts the sensor and follows its warm-up. No setting changes.",
    .changes = true,
    .size = sizeof(struct reset_flow),
    .start = ask_before_reset,
};
