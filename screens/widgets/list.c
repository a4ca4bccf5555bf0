#include "screens/widgets/list.h"

#include "screens/widgets/terminal.h"

static bool is_heading(const struct list *list, size_t row)
{
    return list->is_heading && list->is_heading(row);
}

static void move_to(struct list *list, long row)
{
    if (list->count == 0) {
        list->cursor = 0;
        return;
    }
    size_t target = (size_t)LESSER(GREATER(row, 0L), (long)list->count - 1);
    bool upward = target < list->cursor && target > 0;
    if (is_heading(list, target) && (upward || target + 1 < list->count))
        target = upward ? target - 1 : target + 1;
    list->cursor = target;
}

size_t list_place(struct list *list, struct rect area, size_t count)
{
    size_t rows = (size_t)GREATER(area.rows, 1);
    list->area = area;
    list->count = count;
    move_to(list, (long)list->cursor);
    bool under_heading = list->cursor > 0 && is_heading(list, list->cursor - 1);
    list->top = LESSER(list->top, list->cursor - under_heading);
    if (list->cursor >= list->top + rows)
        list->top = list->cursor - rows + 1;
    list->top = LESSER(list->top, count > rows ? count - rows : 0);
    return LESSER(count, list->top + rows);
}

void list_decorate(const struct list *list)
{
    struct rect area = list->area;
    struct rect margin = {area.top, area.left + area.columns, area.rows, 1};
    if (list->count > 0)
        draw_highlight(area, (int)(list->cursor - list->top));
    if (list->top > 0)
        draw_text(margin, 0, 0, ROLE_ACCENT, "▲");
    if (list->top + (size_t)area.rows < list->count)
        draw_text(margin, area.rows - 1, 0, ROLE_ACCENT, "▼");
}

bool list_press(struct list *list, int key)
{
    long cursor = (long)list->cursor;
    long page = GREATER(list->area.rows - 1, 1);
    switch (key) {
    case PRESS_UP:
    case PRESS_DOWN:
        move_to(list, cursor + (key == PRESS_UP ? -1 : 1));
        return true;
    case PRESS_PAGE_UP:
    case PRESS_PAGE_DOWN:
        move_to(list, cursor + (key == PRESS_PAGE_UP ? -page : page));
        return true;
    case PRESS_HOME:
    case PRESS_END:
        move_to(list, key == PRESS_HOME ? 0 : (long)list->count);
        return true;
    default:
        return false;
    }
}

bool list_click(struct list *list, int row, int column)
{
    if (!rect_holds(list->area, row, column))
        return false;
    size_t clicked = list->top + (size_t)(row - list->area.top);
    bool again = clicked == list->cursor && clicked < list->count;
    if (clicked < list->count && !is_heading(list, clicked))
        list->cursor = clicked;
    return again;
}
