#include "screens/instruments/tank.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define LEFT_WALL 0
#define INSIDE 7
#define LABEL_COLUMN (LEFT_WALL + INSIDE + 3)

void tank_mark(struct tank *tank, double distance, const char *symbol, enum role role,
               const char *format, ...)
{
    if (tank->mark_count == TANK_MARKS_MAX)
        return;
    size_t place = tank->mark_count++;
    for (; place > 0 && tank->marks[place - 1].distance > distance; place--)
        tank->marks[place] = tank->marks[place - 1];
    struct tank_mark *mark = &tank->marks[place];
    *mark = (struct tank_mark){.distance = distance, .symbol = symbol, .role = role};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(mark->label, sizeof mark->label, format, arguments);
    va_end(arguments);
}

static int row_at(const struct tank *tank, struct rect body, double distance)
{
    return (int)lround(fmin(fmax(distance / tank->height, 0), 1) * (body.rows - 1));
}

/* Marks keep their order, and give way to each other where they would share a row. */
static void place_marks(struct rect body, struct tank *tank)
{
    int free_row = 0;
    for (size_t i = 0; i < tank->mark_count; i++) {
        struct tank_mark *mark = &tank->marks[i];
        int last_row = body.rows - (int)(tank->mark_count - i);
        mark->row = GREATER(LESSER(row_at(tank, body, mark->distance), last_row), free_row);
        free_row = mark->row + 1;
    }
}

/* What has a mark is drawn beside its label, even where that has had to move. */
static int row_of(const struct tank *tank, struct rect body, double distance)
{
    for (size_t i = 0; i < tank->mark_count; i++)
        if (tank->marks[i].distance == distance && !tank->marks[i].symbol[0])
            return tank->marks[i].row;
    return row_at(tank, body, distance);
}

static void draw_contents(struct rect body, const struct tank *tank)
{
    int surface = tank->surface < 0 ? body.rows : row_of(tank, body, tank->surface);
    int blocked = tank->blocking > 0 ? row_of(tank, body, tank->blocking) : -1;
    for (int row = 0; row < body.rows; row++) {
        if (row >= surface)
            draw_repeated(body, row, LEFT_WALL + 1, INSIDE, ROLE_ACCENT,
                          row == surface ? "≈" : "░");
        else if (row <= blocked)
            draw_repeated(body, row, LEFT_WALL + 1, INSIDE, ROLE_DIM, "╳");
    }
    for (const struct tank_mark *mark = tank->marks; mark < tank->marks + tank->mark_count;
         mark++) {
        int indent = (int)strspn(mark->symbol, " ");
        draw_text(body, mark->row, LEFT_WALL + 1 + indent, mark->role, "%s", mark->symbol + indent);
        draw_text(body, mark->row, LABEL_COLUMN, mark->role, "%s", mark->label);
    }
}

static void draw_shell(struct rect area, enum role role)
{
    int last = area.rows - 1;
    draw_text(area, 0, LEFT_WALL + 1 + INSIDE / 2, role, "▼ sensor");
    for (int row = 1; row <= last; row++) {
        draw_text(area, row, LEFT_WALL, role, row < last ? "┃" : "┗");
        draw_text(area, row, LEFT_WALL + INSIDE + 1, role, row < last ? "┃" : "┛");
    }
    draw_repeated(area, last, LEFT_WALL + 1, INSIDE, role, "━");
}

void tank_draw(struct rect area, struct tank *tank)
{
    struct rect body = rect_part(area, 1, 0, -1, 0);
    if (body.rows < 2)
        return;
    if (tank->height <= 0) {
        draw_shell(area, ROLE_DIM);
        draw_text(area, area.rows - 1, LABEL_COLUMN, ROLE_DIM, "tank height not known");
        return;
    }
    draw_shell(area, ROLE_PLAIN);
    place_marks(body, tank);
    draw_contents(body, tank);
    draw_text(area, area.rows - 1, LABEL_COLUMN, ROLE_PLAIN, "%.3f %s  tank height", tank->height,
              tank->unit);
}
