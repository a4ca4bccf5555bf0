/* The temperature scanner's channel mask, as a grid in channel order. */
#include "base/text.h"
#include "device/encode.h"
#include "flows/identify_probe.h"
#include "screens/device_tab.h"
#include "screens/edit.h"
#include "screens/instruments/tempscan16.h"
#include "screens/screens.h"

#define COLUMNS 4
#define CELL_WIDTH 18

static struct {
    struct number_set chosen;
    int cursor; /* from 0 */
} editor;

static void change_members(struct console *console, const char *name,
                           void (*change)(struct number_set *, unsigned))
{
    struct reading channels;
    reading_named(console->session->current, name, 0, &channels);
    for (size_t i = 0; i < channels.item_count; i++)
        change(&editor.chosen, (unsigned)channels.items[i]);
}

static void enter(struct console *console)
{
    editor.chosen = (struct number_set){0};
    change_members(console, "channels", number_set_add);
    device_tab_poll_all(console);
}

static void move_by(struct console *console, int step)
{
    (void)console;
    editor.cursor = (editor.cursor + CHANNELS_MAX + step) % CHANNELS_MAX;
}

static void toggle(struct console *console, int index)
{
    (void)console;
    unsigned channel = (unsigned)index + 1;
    editor.cursor = index;
    (number_set_has(&editor.chosen, channel) ? number_set_remove : number_set_add)(&editor.chosen,
                                                                                   channel);
}

static void choose_all(struct console *console, int all)
{
    (void)console;
    editor.chosen = (struct number_set){0};
    for (unsigned channel = 1; all && channel <= CHANNELS_MAX; channel++)
        number_set_add(&editor.chosen, channel);
}

static void choose_healthy(struct console *console, int argument)
{
    (void)argument;
    struct reading shorted;
    if (!reading_named(console->session->current, "shorted", console->now, &shorted)) {
        console_notice(console, ROLE_WARNING, "The state of the leads is not known.");
        return;
    }
    choose_all(console, true);
    change_members(console, "shorted", number_set_remove);
    change_members(console, "open", number_set_remove);
}

static bool take_ranges(struct console *console, const char *text, struct error *error)
{
    struct number_set chosen;
    (void)console;
    if (!number_set_parse(text, 1, CHANNELS_MAX, "channels", &chosen, error))
        return false;
    editor.chosen = chosen;
    return true;
}

static void ask_ranges(struct console *console, int argument)
{
    (void)console;
    (void)argument;
    char text[READING_TEXT_SIZE];
    number_set_format(&editor.chosen, text, sizeof text);
    dialog_ask("Channels to scan", "Numbers and ranges, such as 1-4,9.", text, take_ranges);
}

static void write_mask(struct console *console, int argument)
{
    (void)argument;
    struct device *device = console->session->current;
    char text[READING_TEXT_SIZE];
    number_set_format(&editor.chosen, text, sizeof text);
    if (number_set_count(&editor.chosen) == 0)
        console_notice(console, ROLE_FAULT, "Choose at least one channel.");
    else
        edit_point_to(console, device, devicedef_point(device->def, "channels"), text);
}

static void draw_cells(struct console *console, struct rect area, struct keymap *map)
{
    for (int i = 0; i < CHANNELS_MAX; i++) {
        struct rect cell =
            rect_part(area, 2 * (i / COLUMNS), CELL_WIDTH * (i % COLUMNS), 1, CELL_WIDTH - 2);
        struct reading reading;
        bool chosen = number_set_has(&editor.chosen, (unsigned)i + 1);
        scanner_channel(console->session->current, (unsigned)i + 1, console->now, &reading);
        draw_text(cell, 0, 0, chosen ? ROLE_VALUE : ROLE_DIM, "[%c] %2d", chosen ? 'x' : ' ',
                  i + 1);
        tempscan16_show_channel(cell, 0, 8, &reading);
        if (i == editor.cursor)
            draw_highlight(cell, 0);
        keymap_add_target(map, cell, toggle, i);
    }
}

static void draw_outcome(struct console *console, struct rect area)
{
    const struct device *device = console->session->current;
    char text[READING_TEXT_SIZE];
    uint8_t raw[POINT_BYTES_MAX];
    struct error error;
    number_set_format(&editor.chosen, text, sizeof text);
    show_named(console, area, 0, 18, "Scanned now", "channels");
    draw_text(area, 1, draw_text(area, 1, 0, ROLE_PLAIN, "%-18s", "Chosen"), ROLE_VALUE, "%s",
              text);
    if (!encode_value(device, devicedef_point(device->def, "channels"), text, raw, &error)) {
        draw_text(area, 2, 18, ROLE_FAULT, "The scanner needs at least one channel.");
        return;
    }
    draw_text(area, 2, 0, ROLE_PLAIN, "%-18s0x%04X (%u)", "Register value", word_at(raw),
              word_at(raw));
    draw_text(area, 3, 0, ROLE_PLAIN, "%-18s%u s", "Cycle time",
              number_set_count(&editor.chosen) * SECONDS_PER_CHANNEL);
}

static void draw(struct console *console, struct rect area, struct keymap *map)
{
    area = show_device_box(console, area, "Channels");
    draw_cells(console, rect_part(area, 1, 0, 0, 0), map);
    draw_outcome(console, rect_part(area, 2 * CHANNELS_MAX / COLUMNS + 2, 0, 0, 0));
    keymap_add(map, ' ', "Toggle", toggle, editor.cursor);
    keymap_add(map, 'a', "All", choose_all, true);
    keymap_add(map, 'r', "Ranges", ask_ranges, 0);
    keymap_add(map, 'h', "Healthy only", choose_healthy, 0);
    keymap_add(map, PRESS_ENTER, "Write", write_mask, 0);
    keymap_add(map, PRESS_ESCAPE, "Back", device_tab_return, 0);
    keymap_add_as(map, IN_HELP, 'n', "Choose none", choose_all, false);
    keymap_add_as(map, UNLISTED, PRESS_LEFT, "", move_by, -1);
    keymap_add_as(map, UNLISTED, PRESS_RIGHT, "", move_by, 1);
    keymap_add_as(map, UNLISTED, PRESS_UP, "", move_by, -COLUMNS);
    keymap_add_as(map, UNLISTED, PRESS_DOWN, "", move_by, COLUMNS);
}

const struct screen screen_channels = {
    .tab = TAB_DEVICE,
    .about = "Choose the channels to scan; the arrow keys move. The scanner keeps them in another "
             "bit order, which "
             "is taken care of. Nothing is written before Enter.",
    .enter = enter,
    .draw = draw,
};
