#include "screens/instruments/tempscan16.h"

#include "base/text.h"
#include "flows/identify_probe.h"
#include "screens/edit.h"
#include "screens/screens.h"

#include <math.h>

#define BAR_COLUMN 14

static struct extremes {
    const struct device *device;
    double low[CHANNELS_MAX];
    double high[CHANNELS_MAX];
} extremes;

static void forget_extremes(struct console *console, int argument)
{
    (void)argument;
    extremes.device = console->session->current;
    for (size_t i = 0; i < CHANNELS_MAX; i++)
        extremes.low[i] = extremes.high[i] = NAN;
}

int tempscan16_show_channel(struct rect area, int row, int column, const struct reading *reading)
{
    bool shorted = text_contains(reading->detail, "short");
    if (reading->quality != QUALITY_FAULT || !(shorted || text_contains(reading->detail, "open")))
        return show_value(area, row, column, reading);
    return draw_text(area, row, column, ROLE_FAULT, shorted ? "SHORT" : "OPEN");
}

/* Fills in the readings, and returns the span of the bars, in whole tens around zero. */
static double take_in(struct console *console, struct reading *readings, double *bottom)
{
    double top = 10;
    *bottom = 0;
    if (extremes.device != console->session->current)
        forget_extremes(console, 0);
    for (unsigned i = 0; i < CHANNELS_MAX; i++) {
        if (!scanner_channel(console->session->current, i + 1, console->now, &readings[i]))
            continue;
        extremes.low[i] = fmin(extremes.low[i], (double)readings[i].value);
        extremes.high[i] = fmax(extremes.high[i], (double)readings[i].value);
        *bottom = fmin(*bottom, 10 * floor(extremes.low[i] / 10));
        top = fmax(top, 10 * ceil(extremes.high[i] / 10));
    }
    return top - *bottom;
}

static void edit_channels(struct console *console, int argument)
{
    (void)argument;
    struct reading channels;
    if (!reading_named(console->session->current, "channels", console->now, &channels))
        console_notice(console, ROLE_WARNING, "The scanned channels are not known yet.");
    else if (edit_is_possible(console, console->session->current))
        console_show(console, &screen_channels);
}

static void draw(struct console *console, struct rect area, struct keymap *map)
{
    struct reading readings[CHANNELS_MAX];
    struct reading scanned;
    double bottom;
    double span = take_in(console, readings, &bottom);
    int width = area.columns - BAR_COLUMN - 14;
    draw_text(area, 0, 0, ROLE_DIM, "Ch  Now       %.0f °C", bottom);
    draw_right(area, 0, area.columns, ROLE_DIM, "%.0f °C    Min    Max", bottom + span);
    for (int i = 0; i < CHANNELS_MAX; i++) {
        draw_right(area, i + 1, 2, ROLE_PLAIN, "%d", i + 1);
        tempscan16_show_channel(area, i + 1, 4, &readings[i]);
        if (readings[i].quality == QUALITY_GOOD)
            draw_bar(area, i + 1, BAR_COLUMN, width, ((double)readings[i].value - bottom) / span,
                     ROLE_ACCENT);
        else if (!readings[i].awaited)
            draw_text(area, i + 1, BAR_COLUMN, ROLE_DIM, "%s", readings[i].detail);
        if (!isnan(extremes.low[i]))
            draw_right(area, i + 1, area.columns, ROLE_DIM, "%6.0f %6.0f", extremes.low[i],
                       extremes.high[i]);
    }
    if (reading_named(console->session->current, "channels", console->now, &scanned))
        draw_text(area, CHANNELS_MAX + 2, 0, ROLE_PLAIN,
                  "Scanning %s: each channel is measured every %zu s.", scanned.text,
                  scanned.item_count * SECONDS_PER_CHANNEL);
    keymap_add(map, 'c', "Channels", edit_channels, 0);
    keymap_add_as(map, IN_HELP, 'z', "Forget the minima and maxima", forget_extremes, 0);
}

static struct rect illustrate(struct console *console, struct rect area, const struct flow *flow)
{
    const struct identify_probe *search = (const struct identify_probe *)flow;
    for (int i = 0; i < CHANNELS_MAX; i++) {
        struct reading reading;
        bool good = scanner_channel(flow->device, (unsigned)i + 1, console->now, &reading);
        draw_right(area, i + 1, 2, ROLE_PLAIN, "%d", i + 1);
        tempscan16_show_channel(area, i + 1, 4, &reading);
        if (good && search->rise[i] > 0) {
            draw_text(area, i + 1, BAR_COLUMN, ROLE_WARNING, "+%.0Lf", search->rise[i]);
            draw_repeated(area, i + 1, BAR_COLUMN + 4, (int)LESSER(2 * search->rise[i], 16),
                          ROLE_WARNING, "█");
        }
    }
    draw_text(area, 0, 0, ROLE_DIM, "Ch  Now       Rise");
    return rect_part(area, 0, 36, 0, 0);
}

const struct instrument instrument_tempscan16 = {
    .id = "tempscan16",
    .about = "The sixteen channels, with the lowest and highest value seen on this screen. A "
             "shorted, open or "
             "unscanned channel has no temperature. Fewer scanned channels make a faster cycle.",
    .draw = draw,
    .illustrate = illustrate,
    .shortcuts = {{'i', "Identify a probe", "identify-probe", IN_FOOTER}},
};
