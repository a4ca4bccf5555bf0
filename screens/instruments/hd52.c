#include "screens/instruments/instrument.h"

#include <math.h>

#define ROWS_BELOW_ROSE 5
#define LIST_WIDTH 38
#define DEGREE (M_PI / 180)

static int radius_of(struct rect rose)
{
    return (rose.rows - 3) / 2;
}

/* A character is about twice as high as it is wide. */
static void draw_at(struct rect rose, double degrees, double radius, enum role role,
                    const char *symbol)
{
    draw_text(rose, radius_of(rose) + 1 - (int)lround(radius * cos(degrees * DEGREE)),
              rose.columns / 2 - 1 + (int)lround(2.2 * radius * sin(degrees * DEGREE)), role, "%s",
              symbol);
}

static const char *compass_point(double degrees)
{
    static const char *const names[] = {"N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE",
                                        "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"};
    return names[(size_t)lround(fabs(degrees) / 22.5) % COUNT_OF(names)];
}

static void draw_rose(struct console *console, struct rect rose)
{
    const struct device *device = console->session->current;
    int radius = radius_of(rose);
    struct reading direction;
    for (int degrees = 0; degrees<360; degrees += radius> 8 ? 3 : 10)
        draw_at(rose, degrees, radius, ROLE_DIM, "·");
    for (int degrees = 0; degrees < 360; degrees += 45)
        draw_at(rose, degrees, radius + 1, degrees % 90 ? ROLE_DIM : ROLE_TITLE,
                compass_point(degrees));
    if (reading_named(device, "wind_direction", console->now, &direction))
        for (int step = 1; step < 2 * radius - 1; step++)
            draw_at(rose, (double)direction.value, step / 2.0, ROLE_KEY, "●");
    draw_at(rose, 0, 0, ROLE_PLAIN, "+");
    if (reading_named(device, "mean_wind_direction", console->now, &direction))
        draw_at(rose, (double)direction.value, radius, ROLE_GOOD, "M");
    if (reading_named(device, "gust_direction", console->now, &direction))
        draw_at(rose, (double)direction.value, radius + 1, ROLE_WARNING, "G");
}

static void draw_wind(struct console *console, struct rect area, int row, const char *label,
                      const char *speed_name, const char *direction_name)
{
    struct reading direction;
    bool good = reading_named(console->session->current, direction_name, console->now, &direction);
    if (direction.quality == QUALITY_ABSENT)
        return;
    show_named(console, area, row, 8, label, speed_name);
    int column = show_value(area, row, 21, &direction);
    if (good)
        draw_text(area, row, column + 1, ROLE_PLAIN, "%s", compass_point((double)direction.value));
}

static void draw_identity(struct console *console, struct rect area)
{
    static const char *const names[] = {"manufacturer", "model", "firmware"};
    struct reading reading;
    int column = 0;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (reading_named(console->session->current, names[i], console->now, &reading))
            column = draw_text(area, 0, column, ROLE_PLAIN, i == 2 ? "firmware %s" : "%s ",
                               reading.text);
}

static void draw(struct console *console, struct rect area, struct keymap *map)
{
    static const char *const listed[] = {"temperature",
                                         "humidity",
                                         "absolute_humidity",
                                         "dew_point",
                                         "pressure",
                                         "solar_radiation",
                                         "sonic_temperature",
                                         "sonic_temperature_1",
                                         "sonic_temperature_2",
                                         "wind_u",
                                         "wind_v",
                                         "extended_direction",
                                         "compass",
                                         "rain_total",
                                         "rain_partial",
                                         "rain_rate"};
    int radius = GREATER(
        LESSER((area.rows - ROWS_BELOW_ROSE - 3) / 2, (area.columns - LIST_WIDTH - 8) / 5), 1);
    int row = 2 * radius + 3;
    struct rect left = rect_part(area, 0, 0, 0, 5 * radius + 6);
    struct rect right = rect_part(area, 0, left.columns + 2, 0, 0);
    struct reading status;
    (void)map;
    draw_rose(console, rect_part(left, 0, 0, row, 0));
    draw_wind(console, left, row, "● Now", "wind_speed", "wind_direction");
    draw_wind(console, left, row + 1, "M Mean", "mean_wind_speed", "mean_wind_direction");
    draw_wind(console, left, row + 2, "G Gust", "gust_speed", "gust_direction");
    draw_identity(console, right);
    show_present(console, right, 2, 21, listed, COUNT_OF(listed));
    bool known = reading_named(console->session->current, "status", console->now, &status);
    if (known && status.code) {
        int column = draw_text(area, row + 3, 0, ROLE_FAULT, "Errors") + 2;
        instrument_show_flags(rect_part(area, row + 3, column, 0, 0), ROLE_FAULT, &status);
    } else if (known) {
        draw_text(area, row + 4, 0, ROLE_GOOD, "No errors");
    }
}

const struct instrument instrument_hd52 = {
    .id = "hd52",
    .about = "The needle points to where the wind comes from; M marks the mean and G the gust. "
             "Values are in the "
             "units that the instrument is set to. What this firmware lacks is left out.",
    .draw = draw,
};
