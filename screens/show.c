#include "screens/show.h"

#include "base/text.h"

#include <string.h>

enum role show_role(const struct reading *reading)
{
    static const enum role roles[] = {
        [QUALITY_GOOD] = ROLE_VALUE, [QUALITY_FAULT] = ROLE_FAULT,   [QUALITY_OFF] = ROLE_DIM,
        [QUALITY_ABSENT] = ROLE_DIM, [QUALITY_STALE] = ROLE_WARNING,
    };
    return reading->awaited ? ROLE_DIM : roles[reading->quality];
}

int show_value(struct rect area, int row, int column, const struct reading *reading)
{
    static const char *const words[] = {[QUALITY_FAULT] = "FAULT",
                                        [QUALITY_OFF] = "off",
                                        [QUALITY_ABSENT] = "absent",
                                        [QUALITY_STALE] = "STALE"};
    if (reading->quality != QUALITY_GOOD)
        return draw_text(area, row, column, show_role(reading), "%s",
                         reading->awaited ? "…" : words[reading->quality]);
    /* A float's last digits are noise that would only flicker. */
    char text[READING_TEXT_SIZE];
    bool long_float = reading->kind == VALUE_NUMBER && reading->decimals < 0 &&
                      strlen(reading->text) > 7 && reading->value > -1e5 && reading->value < 1e5;
    if (long_float)
        text_format(text, sizeof text, "%.5Lg", reading->value);
    column = draw_text(area, row, column, ROLE_VALUE, "%s", long_float ? text : reading->text);
    if (!reading->unit[0] || (reading->kind == VALUE_NUMBERS && reading->item_count == 0))
        return column;
    return draw_text(area, row, column + (strcmp(reading->unit, "°") != 0), ROLE_PLAIN, "%s",
                     reading->unit);
}

void show_named(const struct console *console, struct rect area, int row, int value_column,
                const char *label, const char *name)
{
    struct reading reading;
    reading_named(console->session->current, name, console->now, &reading);
    draw_text(area, row, 0, ROLE_PLAIN, "%s", label);
    show_value(area, row, value_column, &reading);
}

int show_present(const struct console *console, struct rect area, int row, int value_column,
                 const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        struct reading reading;
        reading_named(console->session->current, names[i], console->now, &reading);
        if (reading.quality == QUALITY_ABSENT)
            continue;
        draw_text(area, row, 0, ROLE_PLAIN, "%s", reading.point->label);
        show_value(area, row++, value_column, &reading);
    }
    return row;
}

const char *show_age(micros now, micros time, char out[NUMBER_TEXT_SIZE])
{
    long long seconds = GREATER(now - time, 0) / SECONDS(1);
    if (time == 0)
        out[0] = '\0';
    else if (seconds < 100)
        text_format(out, NUMBER_TEXT_SIZE, "%lld s", seconds);
    else
        text_format(out, NUMBER_TEXT_SIZE, seconds < 6000 ? "%lld min" : "%lld h",
                    seconds / (seconds < 6000 ? 60 : 3600));
    return out;
}

const char *show_device_state(const struct device *device, enum role *role)
{
    *role = ROLE_FAULT;
    if (device->address_shared)
        return "SHARED ADDRESS";
    if (device->failures > 0 || device->backing_off)
        return "NO ANSWER";
    *role = ROLE_WARNING;
    if (device->identity == IDENTITY_DOUBTFUL)
        return "kind unconfirmed";
    *role = device->answered_at ? ROLE_GOOD : ROLE_DIM;
    return device->answered_at ? "answers" : "not asked yet";
}

struct rect show_device_box(const struct console *console, struct rect area, const char *subtitle)
{
    const struct device *device = console->session->current;
    char title[2 * DEVICE_TITLE_SIZE];
    enum role role;
    device_title(device, title);
    if (subtitle[0])
        text_append(title, sizeof title, " ─ %s", subtitle);
    struct rect inside = draw_box(area, title, NULL);
    const char *state = show_device_state(device, &role);
    if (role == ROLE_FAULT || role == ROLE_WARNING)
        draw_right(area, 0, area.columns - 2, role, " %s ", state);
    return inside;
}
