#include "screens/instruments/instrument.h"

#define VALUE_COLUMN 16

static bool take_volume(struct console *console, const char *text, struct error *error)
{
    number volume = 0;
    if (text[0] && (!number_parse(text, &volume) || volume <= 0 || volume > 1e6L))
        return FAIL(error, ERROR_INPUT, "'%s' is not a volume in cubic metres", text);
    if (!number_check_comma(text, error))
        return false;
    console->session->site.edited = true;
    console->session->current->capacity = volume * LITRES_PER_CUBIC_METRE;
    return true;
}

static void ask_volume(struct console *console, int argument)
{
    (void)argument;
    number capacity = console->session->current->capacity;
    char text[NUMBER_TEXT_SIZE] = "";
    if (capacity > 0)
        number_format(capacity / LITRES_PER_CUBIC_METRE, -1, text);
    dialog_ask(
        "Silo volume",
        "The volume of the empty silo, in m³. It is kept in the site file, not in the scanner.",
        text, take_volume);
}

static void draw_levels(struct console *console, struct rect area)
{
    static const char *const names[][2] = {{"Maximum level", "max_level"},
                                           {"Mean level", "mean_level"},
                                           {"Minimum level", "min_level"},
                                           {"Level", "level"}};
    struct reading levels[COUNT_OF(names)];
    number top = 1;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        reading_named(console->session->current, names[i][1], console->now, &levels[i]);
        top = GREATER(top, levels[i].value);
    }
    for (int i = 0; i < (int)COUNT_OF(names); i++) {
        show_named(console, area, i, VALUE_COLUMN, names[i][0], names[i][1]);
        if (levels[i].quality == QUALITY_GOOD)
            draw_bar(area, i, 27, area.columns - 27, (double)(levels[i].value / top), ROLE_ACCENT);
    }
    if (!levels[0].awaited)
        draw_text(area, 4, VALUE_COLUMN, ROLE_WARNING, "%s", levels[0].detail);
}

static void draw_fill(struct console *console, struct rect area)
{
    const struct device *device = console->session->current;
    struct reading empty;
    bool good = reading_named(device, "void_volume", console->now, &empty);
    draw_text(area, 0, 0, ROLE_PLAIN, "Void volume");
    int column = show_value(area, 0, VALUE_COLUMN, &empty);
    if (good)
        draw_text(area, 0, column + 2, ROLE_DIM, "%.1Lf m³", empty.value / LITRES_PER_CUBIC_METRE);
    draw_text(area, 1, 0, ROLE_PLAIN, "Fill");
    if (device->capacity <= 0) {
        draw_text(area, 1, VALUE_COLUMN, ROLE_DIM, "press u and give the silo's volume");
    } else if (good && empty.value > device->capacity) {
        draw_text(area, 1, VALUE_COLUMN, ROLE_WARNING,
                  "the void is larger than the silo: check its volume (u)");
    } else if (good) {
        double share = (double)(1 - empty.value / device->capacity);
        draw_text(area, 1, VALUE_COLUMN, ROLE_VALUE, "%.1f %%", 100 * share);
        draw_bar(area, 1, 27, area.columns - 27, share, ROLE_GOOD);
        draw_text(area, 2, VALUE_COLUMN, ROLE_DIM, "%.1Lf of %.1Lf m³",
                  (device->capacity - empty.value) / LITRES_PER_CUBIC_METRE,
                  device->capacity / LITRES_PER_CUBIC_METRE);
    }
}

static void draw(struct console *console, struct rect area, struct keymap *map)
{
    static const char *const listed[] = {"status", "target_points", "scanned_points", "error_code",
                                         "firmware"};
    draw_levels(console, area);
    draw_fill(console, rect_part(area, 6, 0, 0, 0));
    int row = show_present(console, area, 10, VALUE_COLUMN, listed, COUNT_OF(listed));
    draw_wrapped(area, row + 1, ROLE_DIM,
                 "These are the results of the scanner's last run, whenever that was.");
    keymap_add(map, 'u', "Silo volume", ask_volume, 0);
}

static struct rect illustrate(struct console *console, struct rect area, const struct flow *flow)
{
    static const char *const bits[] = {"busy", "failed", "updated", "read"};
    struct reading status;
    bool known = reading_named(flow->device, "status", console->now, &status);
    int column = draw_text(area, 0, 0, ROLE_PLAIN, "%-*s", VALUE_COLUMN, "Status");
    for (unsigned bit = 0; known && bit < COUNT_OF(bits); bit++) {
        bool set = status.code >> bit & 1;
        column = draw_text(area, 0, column, set ? ROLE_VALUE : ROLE_DIM, "%s %s   ",
                           set ? "●" : "○", bits[bit]);
    }
    if (flow->kind != &flow_measure || flow->state != FLOW_OVER || flow->error.kind)
        return rect_part(area, 2, 0, 0, 0);
    draw_fill(console, rect_part(area, 2, 0, 0, 0));
    return rect_part(area, 6, 0, 0, 0);
}

const struct instrument instrument_scan200 = {
    .id = "scan200",
    .about = "The scanner measures only when it is told to. Measure starts a run and follows it to "
             "its result.",
    .draw = draw,
    .illustrate = illustrate,
    .shortcuts = {{'m', "Measure", "measure", IN_FOOTER}, {'i', "Ping", "ping", IN_FOOTER}},
};
