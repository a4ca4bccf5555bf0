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
    *mark = (struct tank_mark){distance, symbol, role, ""};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(mark->label, sizeof mark->label, format, arguments);
    va_end(arguments);
}

static int row_at(const struct tank *tank, struct rect body, double distance)
{
    return (int)lround(fmin(fmax(distance / tank->height, 0), 1) * (body.rows - 1));
}

static void draw_contents(struct rect body, const struct tank *tank)
{
    int surface = tank->surface < 0 ? body.rows : row_at(tank, body, tank->surface);
    for (int row = 0; row < body.rows; row++) {
        draw_text(body, row, LEFT_WALL, ROLE_PLAIN, "┃");
        draw_text(body, row, LEFT_WALL + INSIDE + 1, ROLE_PLAIN, "┃");
        if (row >= surface)
            draw_repeated(body, row, LEFT_WALL + 1, INSIDE, ROLE_ACCENT,
                          row == surface ? "≈" : "░");
        else if (tank->blocking > 0 && row <= row_at(tank, body, tank->blocking))
            draw_repeated(body, row, LEFT_WALL + 1, INSIDE, ROLE_DIM, "╳");
    }
}

/* Labels keep their order, and give way to each other where they would share a row. */
static void draw_marks(struct rect body, const struct tank *tank)
{
    int free_row = 0;
    for (size_t i = 0; i < tank->mark_count; i++) {
        const struct tank_mark *mark = &tank->marks[i];
        int row = row_at(tank, body, mark->distance);
        int label_row = GREATER(LESSER(row, body.rows - (int)(tank->mark_count - i)), free_row);
        int indent = (int)strspn(mark->symbol, " ");
        draw_text(body, row, LEFT_WALL + 1 + indent, mark->role, "%s", mark->symbol + indent);
        draw_text(body, label_row, LABEL_COLUMN, mark->role, "%s", mark->label);
        free_row = label_row + 1;
    }
}

void tank_draw(struct rect area, struct tank *tank)
{
    struct rect body = rect_part(area, 1, 0, -1, 0);
    if (tank->height <= 0 || body.rows < 2)
        return;
    draw_text(area, 0, LEFT_WALL + 1 + INSIDE / 2, ROLE_VALUE, "▼ sensor");
    draw_contents(body, tank);
    draw_marks(body, tank);
    int last = area.rows - 1;
    draw_text(area, last, LEFT_WALL, ROLE_PLAIN, "┗");
    draw_repeated(area, last, LEFT_WALL + 1, INSIDE, ROLE_PLAIN, "━");
    draw_text(area, last, LEFT_WALL + INSIDE + 1, ROLE_PLAIN, "┛ %.3f %s  tank height",
              tank->height, tank->unit);
}
