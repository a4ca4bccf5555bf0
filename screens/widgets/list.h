/* The cursor and scroll position of a list. Its owner draws the rows. */
#pragma once

#include "screens/widgets/draw.h"

struct list {
    size_t count;
    size_t cursor;
    size_t top;
    struct rect area;
    bool (*is_heading)(size_t row); /* the cursor steps over these; may be NULL */
};

/* Scrolls so that the cursor shows. Returns the row after the last visible one. */
size_t list_place(struct list *list, struct rect area, size_t count);
/* After the rows are drawn: marks the cursor, and that there is more above or below. */
void list_decorate(const struct list *list);
bool list_press(struct list *list, int key);
/* Returns whether the click was on the row that was selected already. */
bool list_click(struct list *list, int row, int column);
