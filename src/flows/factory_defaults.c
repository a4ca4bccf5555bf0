#include "bus/read.h"
#include "flows/flows.h"

static bool restore_defaults(struct flow *flow)
{
    char path[READING_TEXT_SIZE];
    if (!flow->options.save_settings(flow->bus, flow->device, path, sizeof path, &flow->error))
        return FAIL_IN(&flow->error, "the settings could not be saved, so they were not erased");
    flow_add_result(flow, reading_of_text("backup", path));
    bool done = flow_act(flow, "factory-defaults", 0, NULL);
    if (done)
        flow_add_result(flow, reading_of_text("factory-defaults", "done"));
    struct error unread;
    if ((done || flow->error.kind == ERROR_UNCONFIRMED) &&
        read_named(flow->bus, flow->device, "tank_height output_4ma output_20ma", &unread))
        flow_add_points(flow, "tank_height output_4ma output_20ma");
    return done && flow_done(flow);
}

static bool start(struct flow *flow)
{
    char title[DEVICE_TITLE_SIZE];
    return flow_ask(flow, QUESTION_DANGER, restore_defaults, "This erases every setting of %s.",
                    device_title(flow->device, title));
}

const struct flow_kind flow_factory_defaults = {
    .device = "microscan",
    .name = "factory-defaults",
    .label = "Factory defaults",
    .usage = "",
    .plan = "Every setting goes back to its factory value, and the current output changes with "
            "them. The "
            "settings are saved first, in a file that 'restore' takes; false echoes cannot be "
            "restored.",
    .changes = true,
    .start = start,
};
