/* The page that every definition gets: its points by group, live. */
#include "base/text.h"
#include "screens/dashboard.h"
#include "screens/device_tab.h"
#include "screens/edit.h"
#include "screens/screens.h"
#include "screens/show.h"

#include <stdlib.h>
#include <string.h>

#define LABEL_WIDTH_MAX 40
#define VALUE_WIDTH 18

struct row {
    const struct point *point; /* under a heading, the first of its group */
    bool heading;
};

static struct {
    const struct devicedef *def;
    struct row *rows;
    size_t count;
    int label_width;
    struct list list;
    size_t polled_top;
    size_t polled_end;
} view;

static bool is_heading(size_t row)
{
    return view.rows[row].heading;
}

/* Groups stand in the order of their first point. */
static void add_group(const struct devicedef *def, size_t first, bool *placed)
{
    const char *group = def->points[first].group;
    if (group[0])
        view.rows[view.count++] = (struct row){&def->points[first], true};
    for (size_t i = first; i < def->point_count; i++) {
        const struct point *point = &def->points[i];
        if (point->hidden || strcmp(point->group, group) != 0)
            continue;
        placed[i] = true;
        view.rows[view.count++] = (struct row){point, false};
        view.label_width =
            GREATER(view.label_width, LESSER(draw_width(point->label), LABEL_WIDTH_MAX));
    }
}

static void enter(struct console *console)
{
    const struct devicedef *def = console->session->current->def;
    if (def != view.def)
        view.list = (struct list){.is_heading = is_heading};
    view.def = def;
    view.count = view.polled_end = 0;
    view.label_width = 12;
    view.rows = calloc(2 * def->point_count + 1, sizeof *view.rows);
    bool *placed = calloc(def->point_count + 1, sizeof *placed);
    for (size_t i = 0; view.rows && placed && i < def->point_count; i++)
        if (!placed[i] && !def->points[i].hidden)
            add_group(def, i, placed);
    free(placed);
}

static void leave(struct console *console)
{
    (void)console;
    free(view.rows);
    view.rows = NULL;
}

static void poll_visible(struct console *console, size_t end)
{
    struct poller *poller = &console->session->poller;
    struct error error;
    if (view.polled_top == view.list.top && view.polled_end == end)
        return;
    view.polled_top = view.list.top;
    view.polled_end = end;
    poller_drop(poller, AUDIENCE_PAGE);
    for (size_t i = view.list.top; i < end; i++)
        if (!poller_want(poller, AUDIENCE_PAGE, console->session->current, view.rows[i].point,
                         &error))
            console_notice(console, ROLE_FAULT, "%s", error.message);
    poller_hurry(poller);
}

static const struct point *selected(void)
{
    return view.count ? view.rows[view.list.cursor].point : NULL;
}

static void edit_selected(struct console *console, int argument)
{
    (void)argument;
    edit_point(console, console->session->current, selected());
}

static void pin_selected(struct console *console, int argument)
{
    (void)argument;
    dashboard_toggle_pin(console, console->session->current, selected());
}

static void draw_point(struct console *console, struct rect area, int row,
                       const struct point *point)
{
    struct reading reading;
    char age[NUMBER_TEXT_SIZE];
    reading_get(console->session->current, point, console->now, &reading);
    if (dashboard_is_pinned(console, console->session->current, point))
        draw_text(area, row, 0, ROLE_ACCENT, "•");
    draw_text(rect_part(area, row, 2, 1, view.label_width), 0, 0, ROLE_PLAIN, "%s", point->label);
    if (point->writable)
        draw_text(area, row, view.label_width + 3, ROLE_ACCENT, "rw");
    draw_right(area, row, area.columns, ROLE_DIM, "%s", show_age(console->now, reading.time, age));
    struct rect rest = rect_part(area, row, view.label_width + 7, 1, -7);
    int column = show_value(rest, 0, 0, &reading);
    bool remarkable = reading.quality == QUALITY_FAULT || reading.quality == QUALITY_STALE;
    if (!reading.awaited)
        draw_text(rest, 0, GREATER(column + 2, VALUE_WIDTH), remarkable ? ROLE_WARNING : ROLE_DIM,
                  "%s", reading.detail);
}

static void draw_details(struct console *console, struct rect area, const struct point *point)
{
    struct reading reading;
    reading_get(console->session->current, point, console->now, &reading);
    draw_repeated(area, 0, 0, area.columns, ROLE_DIM, "─");
    draw_text(area, 0, 0, ROLE_ACCENT, "%s, %s %u, %s ", point->name, table_name(point->span.table),
              point->span.start, quality_name(reading.quality));
    bool explains =
        reading.detail[0] && !reading.awaited && (!point->help[0] || !point_is_enum(point));
    draw_wrapped(area, 1, ROLE_PLAIN, explains ? reading.detail : point->help);
}

static void draw(struct console *console, struct rect area, struct keymap *map)
{
    area = show_device_box(console, area, "Points");
    struct rect rows = rect_part(area, 0, 0, -3, 0);
    size_t end = list_place(&view.list, rows, view.count);
    poll_visible(console, end);
    for (size_t i = view.list.top; i < end; i++) {
        int row = (int)(i - view.list.top);
        if (view.rows[i].heading)
            draw_text(rows, row, 0, ROLE_TITLE, "%s", view.rows[i].point->group);
        else
            draw_point(console, rows, row, view.rows[i].point);
    }
    list_decorate(&view.list);
    map->list = &view.list;
    if (selected()) {
        draw_details(console, rect_part(area, rows.rows, 0, 0, 0), selected());
        keymap_add_as(map, selected()->writable ? IN_FOOTER : IN_HELP, PRESS_ENTER, "Change",
                      edit_selected, 0);
        keymap_add(map, 'p', "Pin", pin_selected, 0);
    }
    device_tab_add_keys(console, map);
}

const struct screen screen_points = {
    .tab = TAB_DEVICE,
    .about =
        "Every point of the device, with the age of its value on the right. Those marked rw can be "
        "changed: you see old and new before anything is written. A dot marks those on the "
        "dashboard.",
    .enter = enter,
    .leave = leave,
    .draw = draw,
};
