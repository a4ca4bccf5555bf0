/* The dashboard, and the full-screen trend of one of its points. */
#include "screens/dashboard.h"

#include "base/text.h"
#include "screens/records.h"
#include "screens/screens.h"
#include "screens/show.h"

#include <math.h>
#include <string.h>

#define DEVICE_WIDTH 13
#define LABEL_WIDTH 14
#define VALUE_WIDTH 16
#define EXTREME_WIDTH 8
#define AGE_WIDTH 5

static const int trend_seconds[] = {30, 60, 120, 300, 600, 1800, 3600, 14400, 86400};

static struct {
    struct list list;
    int zoom;
} view = {.zoom = 1};

static struct trace *selected(void)
{
    return view.list.cursor < dashboard_trace_count() ? dashboard_trace(view.list.cursor) : NULL;
}

static const struct pin *pin_of(const struct console *console, const struct trace *trace)
{
    static const struct pin unpinned;
    const struct pin *pin =
        site_find_pin(site_device_of(&console->session->site, trace->device), trace->point);
    return pin ? pin : &unpinned;
}

/* What stands beside a value: how it lies to its limits. NULL: nothing. */
static const char *limit_word(const struct pin *pin, const struct reading *reading)
{
    bool in_doubt = reading->quality == QUALITY_GOOD && pin_has_other_unit(pin, reading);
    return in_doubt ? "limits: other unit" : pin_breach(pin, reading);
}

static const char *device_name(const struct device *device, char out[DEVICE_TITLE_SIZE])
{
    if (device->tag[0])
        return device->tag;
    text_format(out, DEVICE_TITLE_SIZE, "%u %s", device->address, device->def->id);
    return out;
}

static const char *extreme_text(const struct trace *trace, const struct reading *reading,
                                double value, char out[NUMBER_TEXT_SIZE])
{
    if (!trace->history.has_extremes || strcmp(trace->history.unit, reading->unit) != 0)
        return "";
    bool fits = reading->decimals >= 0 &&
                strlen(number_format(value, reading->decimals, out)) < EXTREME_WIDTH;
    for (int digits = EXTREME_WIDTH - 3; !fits && digits > 0; digits--)
        fits = text_format(out, NUMBER_TEXT_SIZE, "%.*g", digits, value) &&
               strlen(out) < EXTREME_WIDTH;
    return out;
}

static void draw_trace(const struct console *console, struct rect area, int row,
                       const struct trace *trace)
{
    char text[DEVICE_TITLE_SIZE];
    struct reading reading;
    reading_get(trace->device, trace->point, console->now, &reading);
    int extra = GREATER(area.columns - 76, 0) / 5;
    int column = 0;
    draw_text(rect_part(area, row, column, 1, DEVICE_WIDTH + extra), 0, 0, ROLE_ACCENT, "%s",
              device_name(trace->device, text));
    column += DEVICE_WIDTH + extra + 1;
    draw_text(rect_part(area, row, column, 1, LABEL_WIDTH + extra - 1), 0, 0, ROLE_PLAIN, "%s",
              trace->point->label);
    column += LABEL_WIDTH + extra;
    struct rect value = rect_part(area, row, column, 1, VALUE_WIDTH - 1);
    const char *breach = limit_word(pin_of(console, trace), &reading);
    int after = show_value(value, 0, 0, &reading);
    column += VALUE_WIDTH - 2;
    int end = area.columns - AGE_WIDTH;
    if (reading.quality != QUALITY_GOOD && !reading.awaited)
        draw_text(rect_part(area, row, column - 6, 1, end - column + 6), 0, 0, ROLE_WARNING, "%s",
                  reading.detail);
    draw_right(area, row, area.columns, ROLE_DIM, "%s", show_age(console->now, reading.time, text));
    if (reading.quality != QUALITY_GOOD)
        return;
    if (breach) /* over the sparkline, if need be */
        column = GREATER(
            draw_text(area, row, value.left - area.left + after + 1, ROLE_FAULT, "%s", breach),
            column);
    plot_sparkline(area, row, column + 1, end - 2 * EXTREME_WIDTH - column - 1,
                   dashboard_series(trace));
    draw_right(
        area, row, end - EXTREME_WIDTH, ROLE_DIM, "%s",
        extreme_text(trace, &reading, fmin(trace->history.low, (double)reading.value), text));
    draw_right(
        area, row, end, ROLE_DIM, "%s",
        extreme_text(trace, &reading, fmax(trace->history.high, (double)reading.value), text));
}

static void show_screen(struct console *console, int trend)
{
    console_show(console, trend ? &screen_trend : &screen_dashboard);
}

static void unpin(struct console *console, int argument)
{
    (void)argument;
    dashboard_toggle_pin(console, selected()->device, selected()->point);
}

static void forget(struct console *console, int argument)
{
    (void)console;
    (void)argument;
    for (size_t i = 0; i < dashboard_trace_count(); i++)
        history_clear(&dashboard_trace(i)->history);
}

static struct pin draft;

static bool take_limit(const char *text, bool *given, number *limit, struct error *error)
{
    *given = text[0] != '\0';
    return !*given || pin_parse_limit(&draft, text, limit, error);
}

static void ask_limit(bool low, text_taker *take)
{
    char title[ERROR_TEXT_SIZE];
    char preset[NUMBER_TEXT_SIZE] = "";
    const char *unit = draft.point->unit_source ? draft.unit : draft.point->unit;
    text_format(title, sizeof title, "%s limit of %s%s%s", low ? "Low" : "High", draft.point->label,
                unit[0] ? ", in " : "", unit);
    if (low ? draft.has_low : draft.has_high)
        number_format(low ? draft.low : draft.high, -1, preset);
    dialog_ask(title,
               "A value beyond it is highlighted; nothing is written to the device. Empty: none.",
               preset, take);
}

static bool take_high(struct console *console, const char *text, struct error *error)
{
    if (!take_limit(text, &draft.has_high, &draft.high, error))
        return false;
    if (draft.has_low && draft.has_high && draft.high < draft.low)
        return FAIL(error, ERROR_INPUT, "the high limit is below the low one");
    struct pin *pin = dashboard_pin(console, selected()->device, draft.point, error);
    if (!pin)
        return false;
    *pin = draft;
    console->session->site.edited = true;
    return true;
}

static bool take_low(struct console *console, const char *text, struct error *error)
{
    (void)console;
    if (!take_limit(text, &draft.has_low, &draft.low, error))
        return false;
    ask_limit(false, take_high);
    return true;
}

static void ask_limits(struct console *console, int argument)
{
    struct reading now;
    (void)argument;
    draft = *pin_of(console, selected());
    draft.point = selected()->point;
    reading_get(selected()->device, draft.point, 0, &now);
    if (pin_has_other_unit(&draft, &now))
        draft.has_low = draft.has_high = false;
    if (draft.point->unit_source && now.unit[0])
        text_copy(draft.unit, sizeof draft.unit, now.unit);
    ask_limit(true, take_low);
}

static void draw_dashboard(struct console *console, struct rect area, struct keymap *map)
{
    char polling[NUMBER_TEXT_SIZE];
    area = draw_box(area, "Dashboard", dashboard_describe_polling(console, polling));
    struct rect rows = rect_part(area, 1, 0, 0, 0);
    size_t end = list_place(&view.list, rows, dashboard_trace_count());
    for (size_t i = view.list.top; i < end; i++)
        draw_trace(console, rows, (int)(i - view.list.top), dashboard_trace(i));
    list_decorate(&view.list);
    map->list = &view.list;
    if (!selected()) {
        draw_wrapped(area, 0, ROLE_PLAIN,
                     "Nothing is pinned. Open a device, show all its points, and press p on one.");
        return;
    }
    int extra = GREATER(area.columns - 76, 0) / 5;
    draw_text(area, 0, 0, ROLE_DIM, "%-*s%-*sValue", DEVICE_WIDTH + extra + 1, "Device",
              LABEL_WIDTH + extra, "Point");
    draw_right(area, 0, area.columns, ROLE_DIM, "%*s%*s%*s", EXTREME_WIDTH, "Min", EXTREME_WIDTH,
               "Max", AGE_WIDTH, "Age");
    keymap_add(map, PRESS_ENTER, "Trend", show_screen, true);
    if (point_is_quantity(selected()->point))
        keymap_add(map, 'm', "Limits", ask_limits, 0);
    dashboard_add_polling_keys(console, map);
    keymap_add_as(map, IN_HELP, 'p', "Unpin the point", unpin, 0);
    keymap_add_as(map, IN_HELP, 'z', "Forget the histories, minima and maxima", forget, 0);
    records_add_site_keys(map, IN_HELP);
}

const struct screen screen_dashboard = {
    .tab = TAB_DASHBOARD,
    .about = "The pinned points of every device. Press p on a device's list of points to pin more. "
             "They are polled "
             "while this screen is shown or a log runs.",
    .enter = dashboard_watch,
    .leave = dashboard_unwatch,
    .draw = draw_dashboard,
};

static void zoom_by(struct console *console, int step)
{
    (void)console;
    view.zoom = LESSER(GREATER(view.zoom + step, 0), (int)COUNT_OF(trend_seconds) - 1);
}

static void step_trace(struct console *console, int key)
{
    (void)console;
    list_press(&view.list, key);
}

static void draw_trend(struct console *console, struct rect area, struct keymap *map)
{
    const struct trace *trace = selected();
    char title[2 * DEVICE_TITLE_SIZE] = "Trend";
    char text[NUMBER_TEXT_SIZE];
    if (trace) {
        device_title(trace->device, title);
        text_append(title, sizeof title, " ─ %s", trace->point->label);
    }
    area = draw_box(area, title, dashboard_describe_polling(console, text));
    keymap_add(map, PRESS_LEFT, "Longer", zoom_by, 1);
    keymap_add(map, PRESS_RIGHT, "Shorter", zoom_by, -1);
    keymap_add(map, PRESS_ESCAPE, "Back", show_screen, false);
    keymap_add_as(map, IN_HELP, PRESS_DOWN, "The next point", step_trace, PRESS_DOWN);
    keymap_add_as(map, UNLISTED, PRESS_UP, "", step_trace, PRESS_UP);
    dashboard_add_polling_keys(console, map);
    if (!trace)
        return;
    const struct pin *pin = pin_of(console, trace);
    struct reading reading;
    reading_get(trace->device, trace->point, console->now, &reading);
    int column = show_value(area, 0, 0, &reading);
    const char *breach = limit_word(pin, &reading);
    draw_text(area, 0, column + 2, breach ? ROLE_FAULT : ROLE_WARNING, "%s",
              breach ? breach : reading.detail);
    double now = reading.quality == QUALITY_GOOD && !strcmp(reading.unit, trace->history.unit)
                     ? (double)reading.value
                     : NAN;
    if (trace->history.has_extremes)
        draw_right(area, 0, area.columns, ROLE_DIM, " min %.6g, max %.6g %s",
                   fmin(trace->history.low, now), fmax(trace->history.high, now),
                   trace->history.unit);
    bool comparable = !pin_has_other_unit(pin, &reading);
    plot_draw(rect_part(area, 2, 0, 0, 0),
              &(struct plot){dashboard_series(trace),
                             console->now - SECONDS(trend_seconds[view.zoom]),
                             console->now,
                             {comparable && pin->has_low ? (double)pin->low : NAN,
                              comparable && pin->has_high ? (double)pin->high : NAN}});
}

const struct screen screen_trend = {
    .tab = TAB_DASHBOARD,
    .about = "One point over time, with its limits as dashed lines. Where there was no good value, "
             "the line has a gap.",
    .enter = dashboard_watch,
    .leave = dashboard_unwatch,
    .draw = draw_trend,
};
