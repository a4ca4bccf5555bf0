#include "flows/irnet.h"

#include "base/text.h"
#include "flows/bump_test.h"
#include "screens/instruments/instrument.h"
#include "screens/widgets/plot.h"

#include <math.h>

#define VALUE_COLUMN 16
#define ERROR_ROWS 2
#define WARNING_ROWS 4
#define PLOT_TIME SECONDS(20)
#define ROWS_BELOW_PLOT 5
#define RESULTS_WIDTH 34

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
    bool scaled =
        reading_named(device, "full_scale", console->now, &full_scale) && full_scale.value > 0;
    if (good && scaled) /* digits below a ten-thousandth of full scale would only flicker */
        number_format(concentration.value,
                      (int)fmin(fmax(4 - floor(log10((double)full_scale.value)), 0), 6),
                      concentration.text);
    int column = show_value(area, 0, VALUE_COLUMN, &concentration);
    if (!concentration.awaited)
        draw_text(area, 0, column + 2, ROLE_WARNING, "%s", concentration.detail);
    if (!scaled)
        return;
    int end = draw_right(area, 1, area.columns, ROLE_DIM, " full scale %s %s", full_scale.text,
                         full_scale.unit);
    if (good)
        draw_bar(area, 1, draw_text(area, 1, 0, ROLE_DIM, "0 "), end - 2,
                 (double)(concentration.value / full_scale.value), ROLE_ACCENT);
}

static void draw_health(struct console *console, struct rect area, enum role role,
                        const char *label, const char *name)
{
    struct reading reading;
    bool good = reading_named(console->session->current, name, console->now, &reading);
    struct rect words = rect_part(area, 0, VALUE_COLUMN, 0, 0);
    draw_text(area, 0, 0, ROLE_PLAIN, "%s", label);
    if (good && reading.code == 0)
        draw_text(words, 0, 0, ROLE_GOOD, "none");
    else if (good || reading.quality == QUALITY_FAULT)
        instrument_show_flags(words, role, &reading);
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
    draw_health(console, rect_part(area, 3, 0, ERROR_ROWS, 0), ROLE_FAULT, "Error", "error");
    draw_health(console, rect_part(area, 3 + ERROR_ROWS, 0, WARNING_ROWS, 0), ROLE_WARNING,
                "Warnings", "warnings");
    reading_named(console->session->current, "structure_id", console->now, &structure);
    show_named(console, area, 10, VALUE_COLUMN, "Data structure", "structure_id");
    if (!structure.awaited)
        draw_text(area, 10, VALUE_COLUMN + 7, ROLE_DIM, "%s",
                  irnet_structure_evidence(console->session->current, evidence));
    show_present(console, rect_part(area, 0, 0, 0, 39), 12, 23, state, COUNT_OF(state));
    show_present(console, rect_part(area, 0, 41, 0, 0), 12, VALUE_COLUMN, nameplate,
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
        test->rose_at ? LESSER(test->rose_at - SECONDS(5), to - PLOT_TIME) : to - PLOT_TIME;
    struct plot plot = {{test, test->sample_count, bump_value}, from, to, {test->cylinder, NAN}};
    if (flow->state == FLOW_OVER) {
        plot_draw(rect_part(area, 3, 0, 0, -RESULTS_WIDTH - 2), &plot);
        return rect_part(area, 3, area.columns - RESULTS_WIDTH, 0, 0);
    }
    plot_draw(rect_part(area, 3, 0, -ROWS_BELOW_PLOT, 0), &plot);
    return rect_part(area, area.rows - ROWS_BELOW_PLOT + 1, 0, 0, 0);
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
