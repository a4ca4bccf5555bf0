#include "base/text.h"
#include "flows/microscan_setup.h"
#include "flows/scan_distance.h"
#include "screens/device_tab.h"
#include "screens/instruments/instrument.h"
#include "screens/instruments/tank.h"
#include "screens/screens.h"

#include <math.h>

#define VALUE_COLUMN 19

/* Lengths are NAN unless they are good. */
struct meter {
    double height;
    double blocking;
    double at_4ma;
    double at_20ma;
    double distance;
    bool knows_output;
    bool outputs_level;
    char unit[UNIT_SIZE];
    struct reading echoes;
};

static double length_of(const struct device *device, const char *name, micros now)
{
    struct reading reading;
    return reading_named(device, name, now, &reading) ? (double)reading.value : NAN;
}

static void take_in(struct meter *meter, const struct device *device, micros now)
{
    struct reading reading;
    meter->height = length_of(device, "tank_height", now);
    meter->blocking = length_of(device, "blocking_distance", now);
    meter->at_4ma = length_of(device, "output_4ma", now);
    meter->at_20ma = length_of(device, "output_20ma", now);
    meter->distance = reading_named(device, "display_mode", now, &reading)
                          ? length_of(device, "measurement", now)
                          : NAN;
    if (text_equal(reading.text, "level"))
        meter->distance = meter->height - meter->distance;
    meter->knows_output = reading_named(device, "output_mode", now, &reading);
    meter->outputs_level = text_equal(reading.text, "level");
    reading_named(device, "units", now, &reading);
    text_copy(meter->unit, sizeof meter->unit, reading.text);
    reading_named(device, "false_echoes", now, &meter->echoes);
}

static struct tank tank_of(const struct meter *meter)
{
    struct tank tank = {
        .height = isnan(meter->height) ? 0 : meter->height, .surface = -1, .unit = meter->unit};
    if (meter->blocking > 0) {
        tank.blocking = meter->blocking;
        tank_mark(&tank, meter->blocking, "", ROLE_DIM, "%.3f %s  blocking zone", meter->blocking,
                  meter->unit);
    }
    return tank;
}

static void mark_output(struct tank *tank, const struct meter *meter, double at,
                        const char *current)
{
    if (meter->knows_output && !isnan(at))
        tank_mark(tank, meter->outputs_level ? meter->height - at : at, "      ◀", ROLE_GOOD,
                  "%s at %s %.3f %s", current, meter->outputs_level ? "level" : "distance", at,
                  meter->unit);
}

static void mark_echoes(struct tank *tank, const number *echoes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        tank_mark(tank, (double)echoes[i], "──", ROLE_WARNING, "%.3Lf %s  false, stored", echoes[i],
                  tank->unit);
}

static struct rect draw_tank(struct rect area, const struct meter *meter)
{
    struct tank tank = tank_of(meter);
    mark_output(&tank, meter, meter->at_20ma, "20 mA");
    mark_output(&tank, meter, meter->at_4ma, "4 mA");
    mark_echoes(&tank, meter->echoes.items, meter->echoes.item_count);
    if (!isnan(meter->distance)) {
        tank.surface = fmax(meter->distance, 0);
        tank_mark(&tank, meter->distance, "", ROLE_VALUE, "%.3f %s  surface", meter->distance,
                  meter->unit);
    }
    tank_draw(rect_part(area, 0, 0, 0, TANK_PICTURE_WIDTH), &tank);
    return rect_part(area, 0, TANK_PICTURE_WIDTH + 1, 0, 0);
}

static struct rect draw_scan(struct rect area, struct meter *meter,
                             const struct scan_distance *scan)
{
    meter->height = (double)scan->tank_height;
    meter->blocking = (double)scan->blocking_distance;
    text_copy(meter->unit, sizeof meter->unit, scan->unit);
    struct tank tank = tank_of(meter);
    mark_echoes(&tank, scan->stored, scan->stored_count);
    if (scan->flow.state == FLOW_ASKING) {
        tank.surface = (double)scan->echo;
        tank_mark(&tank, tank.surface, "", ROLE_VALUE, "%.3f %s  ◀ this one", tank.surface,
                  tank.unit);
    }
    tank_draw(rect_part(area, 0, 0, 0, TANK_PICTURE_WIDTH), &tank);
    return rect_part(area, 0, TANK_PICTURE_WIDTH + 1, 0, 0);
}

/* A workflow has the meter to itself, so what was last read of the settings still holds. */
static struct rect illustrate(struct console *console, struct rect area, const struct flow *flow)
{
    const struct microscan_setup *setup = (const struct microscan_setup *)flow;
    bool running = flow->begun && flow->state != FLOW_OVER;
    bool previews = running && flow->kind == &flow_microscan_setup && setup->preview.def;
    struct meter meter;
    take_in(&meter, previews ? &setup->preview : flow->device, running ? 0 : console->now);
    if (running && flow->kind == &flow_scan_distance)
        return draw_scan(area, &meter, (const struct scan_distance *)flow);
    if (running)
        meter.distance = NAN;
    return running && flow->question.kind == QUESTION_CONSENT ? area : draw_tank(area, &meter);
}

static void draw_worked_out(struct rect area, int row, const char *label, double value,
                            const char *unit)
{
    draw_text(area, row, 0, ROLE_PLAIN, "%s", label);
    if (!isfinite(value))
        draw_text(area, row, VALUE_COLUMN, ROLE_DIM, "not known");
    else
        draw_text(area, row,
                  draw_text(area, row, VALUE_COLUMN, ROLE_VALUE, "%.*f",
                            text_equal(unit, "mA") ? 2 : 3, value) +
                      1,
                  ROLE_PLAIN, "%s", unit);
}

static void draw_loop_current(struct rect area, int row, const struct meter *meter)
{
    double followed = meter->outputs_level ? meter->height - meter->distance : meter->distance;
    double share =
        meter->knows_output ? (followed - meter->at_4ma) / (meter->at_20ma - meter->at_4ma) : NAN;
    double limited = isfinite(share) ? fmin(fmax(share, 0), 1) : NAN;
    draw_worked_out(area, row, "Expected current", 4 + 16 * limited, "mA");
    if (isfinite(share) && share != limited)
        draw_text(area, row + 1, 0, ROLE_WARNING, "The surface is outside the span.");
    else if (isfinite(share))
        draw_bar(area, row + 1, VALUE_COLUMN, 16, share, ROLE_GOOD);
}

/* The tank lists the echoes, so their number is enough here. */
static void draw_health(struct console *console, struct rect area, int row,
                        const struct meter *meter)
{
    struct reading status;
    draw_text(area, row, 0, ROLE_PLAIN, "False echoes");
    if (meter->echoes.quality == QUALITY_GOOD)
        draw_text(area, row, VALUE_COLUMN, ROLE_VALUE, "%zu of %d", meter->echoes.item_count,
                  FALSE_ECHOES_MAX);
    else
        show_value(area, row, VALUE_COLUMN, &meter->echoes);
    if (reading_named(console->session->current, "status", console->now, &status) && status.code)
        draw_text(area, row + 1, 0, ROLE_FAULT, "Status: %s",
                  status.detail[0] ? status.detail : status.text);
    else
        show_named(console, area, row + 1, VALUE_COLUMN, "Status", "status");
}

static void show_keypad(struct console *console, int argument)
{
    (void)argument;
    console_show(console, &screen_keypad);
}

static void draw(struct console *console, struct rect area, struct keymap *map)
{
    static const char *const listed[] = {"application", "range",        "display_mode",
                                         "output_mode", "dynamic_mode", "gas_factor",
                                         "firmware"};
    struct meter meter;
    take_in(&meter, console->session->current, console->now);
    area = draw_tank(area, &meter);
    show_named(console, area, 0, VALUE_COLUMN, "Measurement", "measurement");
    draw_worked_out(area, 2, "Level", meter.height - meter.distance, meter.unit);
    draw_worked_out(area, 3, "Distance", meter.distance, meter.unit);
    draw_loop_current(area, 4, &meter);
    int row = show_present(console, area, 7, VALUE_COLUMN, listed, COUNT_OF(listed));
    draw_health(console, area, row + 1, &meter);
    keymap_add(map, 'k', "Keypad", show_keypad, 0);
}

const struct instrument instrument_microscan = {
    .id = "microscan",
    .about = "The tank as the meter sees it. Commission it with Set-up first, then Scan distance "
             "to teach it "
             "the obstacles. The loop current is worked out from the settings: compare it with "
             "your meter.",
    .draw = draw,
    .illustrate = illustrate,
    .shortcuts = {{'s', "Set-up", "setup", IN_FOOTER},
                  {'d', "Scan distance", "scan-distance", IN_FOOTER}},
};

static void press_key(struct console *console, int index)
{
    device_tab_run(console, (const char *[]){"next", "enter", "escape"}[index]);
}

static void draw_keypad(struct console *console, struct rect area, struct keymap *map)
{
    static const struct {
        int key;
        const char *name;
    } keys[] = {{'n', "Next"}, {'e', "Enter"}, {'x', "Escape"}};
    area = show_device_box(console, area, "Keypad");
    int row = draw_wrapped(area, 0, ROLE_PLAIN,
                           "These press the keys on the meter itself. Watch its display: "
                           "they can change settings in its menu.") +
              1;
    for (int i = 0; i < (int)COUNT_OF(keys); i++) {
        struct rect button = rect_part(area, row, 16 * i, 3, 14);
        struct rect face = draw_box(button, "", NULL);
        draw_text(face, 0, draw_text(face, 0, 0, ROLE_KEY, "%c  ", keys[i].key), ROLE_VALUE, "%s",
                  keys[i].name);
        keymap_add_target(map, button, press_key, i);
        keymap_add(map, keys[i].key, keys[i].name, press_key, i);
    }
    keymap_add(map, PRESS_ESCAPE, "Back", device_tab_return, 0);
}

/* It polls nothing, so that no read falls between the keys. */
const struct screen screen_keypad = {
    .tab = TAB_DEVICE, .about = "The meter's three keys, from here.", .draw = draw_keypad};
