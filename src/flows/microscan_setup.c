#include "flows/microscan_setup.h"

#include "base/text.h"
#include "bus/read.h"
#include "device/encode.h"

#include <string.h>

#define METRES_PER_FOOT 0.3048L
#define GO_BACK "<"

static const char *const fields[SETUP_FIELDS] = {
    "units",       "application", "range",        "tank_height",  "blocking_distance", "output_4ma",
    "output_20ma", "output_mode", "display_mode", "dynamic_mode", "gas_factor",
};

/* NULL for what this model lacks. */
static const struct point *point_of(const struct flow *flow, size_t field)
{
    struct reading reading;
    reading_named(flow->device, fields[field], 0, &reading);
    return reading.quality != QUALITY_ABSENT && reading.point->writable ? reading.point : NULL;
}

static number planned(const struct microscan_setup *setup, const char *name)
{
    struct reading reading;
    reading_named(&setup->preview, name, 0, &reading);
    return reading.value;
}

static bool cross_check(const struct microscan_setup *setup, const struct point *point,
                        struct error *error)
{
    number value = planned(setup, point->name);
    number height = planned(setup, "tank_height");
    if (strcmp(point->name, "tank_height") == 0)
        return value > 0 || FAIL(error, ERROR_INPUT, "the tank height must be above 0");
    if (strcmp(point->name, "blocking_distance") == 0)
        return value < height ||
               FAIL(error, ERROR_INPUT,
                    "the blocking distance must be less than the tank height, %.3Lf", height);
    if (point->unit_source && value > height)
        return FAIL(error, ERROR_INPUT, "%s (%.3Lf) lies beyond the tank height, %.3Lf",
                    point->name, value, height);
    if (strcmp(point->name, "output_20ma") == 0 && value == planned(setup, "output_4ma"))
        return FAIL(error, ERROR_INPUT, "4 mA and 20 mA must be at different lengths");
    return true;
}

static bool plan_value(struct microscan_setup *setup, size_t field, const char *text,
                       struct error *error)
{
    const struct point *point = point_of(&setup->flow, field);
    uint8_t raw[POINT_BYTES_MAX];
    if (!encode_value(&setup->preview, point, text, raw, error))
        return false;
    device_store(&setup->preview, point, raw, point->size, 0);
    struct reading reading;
    reading_get(&setup->preview, point, 0, &reading);
    return text_copy(setup->values[field], sizeof setup->values[field], reading.text);
}

/* The tank stays the same tank, whether or not the meter converts its lengths by itself. */
static void convert_lengths(struct microscan_setup *setup, number factor)
{
    for (size_t field = 0; field < SETUP_FIELDS; field++) {
        const struct point *point = point_of(&setup->flow, field);
        char text[NUMBER_TEXT_SIZE];
        struct error too_large;
        number length;
        if (point && point->unit_source && number_parse(setup->values[field], &length) &&
            !plan_value(setup, field, number_format(length * factor, 3, text), &too_large))
            text_copy(setup->values[field], sizeof setup->values[field], text);
    }
}

static bool settle_field(struct microscan_setup *setup, size_t field, const char *text,
                         struct error *error)
{
    bool was_metric = strcmp(setup->values[0], "m") == 0;
    if (!plan_value(setup, field, text, error))
        return false;
    if (was_metric != (strcmp(setup->values[0], "m") == 0))
        convert_lengths(setup, was_metric ? 1 / METRES_PER_FOOT : METRES_PER_FOOT);
    return cross_check(setup, point_of(&setup->flow, field), error);
}

static bool write_next(struct flow *flow)
{
    struct microscan_setup *setup = (struct microscan_setup *)flow;
    const struct change *change = &setup->changes[setup->applied];
    if (!change_apply(flow->bus, flow->device, change, &flow->error))
        return false;
    flow_add_points(flow, change->point->name);
    flow_say(flow, "Written and read back: %zu of %zu", ++setup->applied, setup->change_count);
    return setup->applied < setup->change_count ? flow_go(flow, write_next) : flow_done(flow);
}

static void warn_of_blind_zone(const struct microscan_setup *setup, char *text, size_t size)
{
    struct reading mode;
    number low = LESSER(planned(setup, "output_4ma"), planned(setup, "output_20ma"));
    number high = GREATER(planned(setup, "output_4ma"), planned(setup, "output_20ma"));
    reading_named(&setup->preview, "output_mode", 0, &mode);
    number nearest = strcmp(mode.text, "level") == 0 ? planned(setup, "tank_height") - high : low;
    if (nearest + 1e-6L < planned(setup, "blocking_distance"))
        text_append(text, size,
                    "Warning: one end of the 4-20 mA span lies in the blocking zone, so the output "
                    "cannot reach it.\n");
}

static bool collect_changes(struct microscan_setup *setup)
{
    struct flow *flow = &setup->flow;
    size_t count = 0;
    for (size_t field = 0; field < SETUP_FIELDS; field++)
        if (point_of(flow, field) &&
            !change_init(&setup->changes[count++], flow->device->def, fields[field],
                         setup->values[field], &flow->error))
            return false;
    if (!changes_prepare(flow->bus, flow->device, setup->changes, count, &flow->error))
        return false;
    setup->change_count = changes_keep_differing(setup->changes, count);
    return true;
}

static bool take_answer(struct flow *flow);

static bool decide(struct flow *flow)
{
    return strcmp(flow->answer, GO_BACK) == 0 ? take_answer(flow) : write_next(flow);
}

static bool review(struct flow *flow)
{
    struct microscan_setup *setup = (struct microscan_setup *)flow;
    char text[FLOW_TEXT_SIZE] = "";
    if (!collect_changes(setup))
        return false;
    if (setup->change_count == 0) {
        flow_add_result(flow, reading_of_text("setup", "nothing to change"));
        return flow_done(flow);
    }
    for (const struct change *change = setup->changes;
         change < setup->changes + setup->change_count; change++) {
        text_append(text, sizeof text, "%s: %s → %s\n", change->point->label, change->old_value,
                    change->new_value);
        if (change->warning)
            text_append(text, sizeof text, "Warning: %s.\n", change->warning);
    }
    warn_of_blind_zone(setup, text, sizeof text);
    flow_say(flow, "Nothing has been written yet.");
    flow_ask(flow, QUESTION_CONSENT, decide, "%s\nWrite these to the meter?", text);
    if (flow->options.argument_count == 0)
        flow_add_choice(flow, GO_BACK, GO_BACK[0], "Back");
    return true;
}

static void explain_number(struct microscan_setup *setup, const struct point *point)
{
    char *text = setup->flow.question.text;
    char accepted[ERROR_TEXT_SIZE];
    struct reading reading;
    text_append(text, FLOW_TEXT_SIZE, "\nAccepts %s.",
                encode_accepted(&setup->preview, point, accepted, sizeof accepted));
    if (text_starts_with(point->name, "output_") &&
        reading_named(&setup->preview, "output_mode", 0, &reading))
        text_append(text, FLOW_TEXT_SIZE,
                    "\nThe output follows the %s, unless you change that later.", reading.text);
    if (reading_named(setup->flow.device, point->name, 0, &reading) && reading.detail[0])
        text_append(text, FLOW_TEXT_SIZE, "\nIt reads %s: %s.", reading.text, reading.detail);
}

static bool ask_field(struct flow *flow)
{
    struct microscan_setup *setup = (struct microscan_setup *)flow;
    while (setup->field < SETUP_FIELDS && !point_of(flow, setup->field))
        setup->field++;
    if (setup->field == SETUP_FIELDS)
        return flow_go(flow, review);
    const struct point *point = point_of(flow, setup->field);
    size_t step = 0;
    size_t steps = 0;
    for (size_t field = 0; field < SETUP_FIELDS; field++) {
        steps += point_of(flow, field) != NULL;
        step = field == setup->field ? steps : step;
    }
    flow_say(flow, "Step %zu of %zu; " GO_BACK " goes back. Nothing is written before the review.",
             step, steps);
    flow_ask(flow, point_is_enum(point) ? QUESTION_LIST : QUESTION_TEXT, take_answer, "%s%s%s",
             point->label, point->help[0] ? "\n" : "", point->help);
    if (!point_is_enum(point))
        explain_number(setup, point);
    for (size_t i = 0; i < point->choice_count; i++)
        if (!point_choice_is_alias(point, i))
            flow_add_choice(flow, point->choices[i].name, 0, point->choices[i].description);
    return text_copy(flow->question.preset, sizeof flow->question.preset,
                     setup->values[setup->field]);
}

static bool take_answer(struct flow *flow)
{
    struct microscan_setup *setup = (struct microscan_setup *)flow;
    if (strcmp(flow->answer, GO_BACK) == 0) {
        while (setup->field > 0 && !point_of(flow, --setup->field))
            continue;
        return ask_field(flow);
    }
    if (settle_field(setup, setup->field, flow->answer, &flow->error)) {
        setup->field++;
        return ask_field(flow);
    }
    /* In a script, asking again would shift every later answer to the wrong question. */
    return flow->options.attended && ask_field(flow) &&
           text_copy(flow->question.problem, sizeof flow->question.problem, flow->error.message);
}

static const char *argument_for(const struct flow *flow, size_t field, size_t *used)
{
    size_t length = strlen(fields[field]);
    for (size_t i = 0; i < flow->options.argument_count; i++) {
        const char *argument = flow->options.arguments[i];
        if (text_starts_with(argument, fields[field]) && argument[length] == '=') {
            ++*used;
            return argument + length + 1;
        }
    }
    return NULL;
}

static bool take_arguments(struct flow *flow)
{
    struct microscan_setup *setup = (struct microscan_setup *)flow;
    size_t used = 0;
    for (size_t field = 0; field < SETUP_FIELDS; field++) {
        const char *given = point_of(flow, field) ? argument_for(flow, field, &used) : NULL;
        if (point_of(flow, field) &&
            !settle_field(setup, field, given ? given : setup->values[field], &flow->error))
            return false;
    }
    if (used == flow->options.argument_count)
        return flow_go(flow, review);
    error_set(&flow->error, ERROR_INPUT,
              "setup takes POINT=VALUE, once each, for the settings that this model has");
    return ADVISE(&flow->error, "'rtucon read' shows them.");
}

static bool start(struct flow *flow)
{
    struct microscan_setup *setup = (struct microscan_setup *)flow;
    if (!read_all(flow->bus, flow->device, &flow->error) ||
        !device_clone(&setup->preview, flow->device, &flow->error))
        return false;
    for (size_t field = 0; field < SETUP_FIELDS; field++) {
        struct reading reading;
        reading_named(flow->device, fields[field], 0, &reading);
        text_copy(setup->values[field], sizeof setup->values[field], reading.text);
    }
    return flow->options.argument_count ? take_arguments(flow) : ask_field(flow);
}

static void clean_up(struct flow *flow)
{
    struct microscan_setup *setup = (struct microscan_setup *)flow;
    char left[ERROR_TEXT_SIZE] = "";
    device_release(&setup->preview);
    if (setup->applied == 0 || !flow->error.kind)
        return;
    bool unknown = flow->error.kind == ERROR_UNCONFIRMED;
    for (size_t i = setup->applied + unknown; i < setup->change_count; i++)
        text_join(left, sizeof left, ", ", setup->changes[i].point->name);
    struct error cause = flow->error;
    error_set_advice(&flow->error, "The settings shown were applied. Not applied: %s. %s",
                     left[0] ? left : "no others", cause.advice);
}

const struct flow_kind flow_microscan_setup = {
    .device = "microscan",
    .name = "setup",
    .label = "Set-up",
    .usage = "[POINT=VALUE...]",
    .plan = "It asks for the units, the tank and the current output, one by one, and checks them "
            "against each "
            "other. Nothing is written until you have reviewed old and new. The 4-20 mA output "
            "follows at once.",
    .changes = true,
    .takes_settings = true,
    .size = sizeof(struct microscan_setup),
    .start = start,
    .clean_up = clean_up,
};
