#include "flows/irnet.h"

#include "base/text.h"
#include "flows/bump_test.h"
#include "screens/instruments/instrument.h"
#include "screens/widgets/plot.h"

#include <math.h>

#define VALUE_COLUMN 16
#define WARNING_ROWS 3
#define PLOT_ROWS 11

static void draw_concentration(struct console *console, struct rect area)
{
    const struct device *device = console->session->current;
    struct reading gas;
    struct reading concentration;
    struct reading full_scale;
    reading_named(device, "target_gas", console->now, &gas);
    bool good = reading_named(device, "concentration", console->now, &concentration);
    draw_text(rect_part(area, 0, 0, 1, VALUE_COLUMN - 1), 0, 0, ROLE_TITLE, "%s",
              gas.text[0] ? gas.text : "Gas");
    int column = show_value(area, 0, VALUE_COLUMN, &concentration);
    if (!concentration.awaited)
        draw_text(area, 0, column + 2, ROLE_WARNING, "%s", concentration.detail);
    if (!reading_named(device, "full_scale", console->now, &full_scale) || full_scale.value <= 0)
        return;
    int end =
        draw_right(area, 1, area.columns, ROLE_DIM, " %s %s", full_scale.text, full_scale.unit);
    if (good)
        draw_bar(area, 1, draw_text(area, 1, 0, ROLE_DIM, "0 "), end - 2,
                 (double)(concentration.value / full_scale.value), ROLE_ACCENT);
}

static void draw_health(struct console *console, struct rect area, int row, const char *label,
                        const char *name)
{
    struct reading reading;
    bool good = reading_named(console->session->current, name, console->now, &reading);
    draw_text(area, row, 0, ROLE_PLAIN, "%s", label);
    struct rect words = rect_part(area, row, VALUE_COLUMN, WARNING_ROWS, 0);
    if (good && reading.code == 0)
        draw_text(words, 0, 0, ROLE_GOOD, "none");
    else if (good || reading.quality == QUALITY_FAULT)
        draw_wrapped(words, 0, ROLE_FAULT, reading.detail[0] ? reading.detail : reading.text);
    else
        show_value(words, 0, 0, &reading);
}

static void draw(struct console *console, struct rect area, struct keymap *map)
{
    static const char *const state[] = {"temperature",  "calibration_gas_level",
                                        "gas_cylinder", "address",
                                        "uart_speed",   "sensor_life"};
    static const char *const nameplate[] = {"serial_number", "serial_code", "lot_code",
                                            "lot_date",      "build_date",  "firmware",
                                            "firmware_date"};
    struct reading structure;
    char evidence[DETAIL_SIZE];
    (void)map;
    draw_concentration(console, area);
    draw_health(console, rect_part(area, 3, 0, 2, 0), 0, "Error", "error");
    draw_health(console, area, 5, "Warnings", "warnings");
    reading_named(console->session->current, "structure_id", console->now, &structure);
    show_named(console, area, 9, VALUE_COLUMN, "Data structure", "structure_id");
    if (!structure.awaited)
        draw_text(area, 9, VALUE_COLUMN + 7, ROLE_DIM, "%s",
                  irnet_structure_evidence(console->session->current, evidence));
    show_present(console, rect_part(area, 0, 0, 0, 39), 11, 23, state, COUNT_OF(state));
    show_present(console, rect_part(area, 0, 41, 0, 0), 11, VALUE_COLUMN, nameplate,
                 COUNT_OF(nameplate));
}

static double bump_value(const void *source, size_t index, micros *time)
{
    const struct bump_sample *sample = &((const struct bump_test *)source)->samples[index];
    *time = sample->time;
    return sample->value;
}

static struct rect illustrate(struct console *console, struct rect area, const struct flow *flow)
{
    const struct bump_test *test = (const struct bump_test *)flow;
    draw_concentration(console, area);
    if (flow->kind != &flow_bump_test || test->sample_count == 0)
        return rect_part(area, 3, 0, 0, 0);
    micros to = test->samples[test->sample_count - 1].time;
    micros from =
        test->rose_at ? LESSER(test->rose_at - SECONDS(5), to - SECONDS(30)) : to - SECONDS(30);
    bool beside = flow->state == FLOW_OVER;
    plot_draw(
        beside ? rect_part(area, 3, 0, 0, 40) : rect_part(area, 3, 0, PLOT_ROWS, 0),
        &(struct plot){{test, test->sample_count, bump_value}, from, to, {test->cylinder, NAN}});
    return beside ? rect_part(area, 3, 42, 0, 0) : rect_part(area, 4 + PLOT_ROWS, 0, 0, 0);
}

const struct instrument instrument_irnet = {
    .id = "irnet",
    .about = "The concentration against full scale. It is withheld while the sensor reports an "
             "error, warms up or "
             "has frozen its reading. Zero and span calibration are not published, so they are not "
             "offered.",
    .draw = draw,
    .illustrate = illustrate,
    .shortcuts = {{'b', "Bump test", "bump-test", IN_FOOTER},
                  {'g', "Gas level", "set-calibration-gas", IN_FOOTER},
                  {'n', "Change the address", "set-address", IN_HELP},
                  {'x', "Restart the sensor", "reset", IN_HELP}},
};
