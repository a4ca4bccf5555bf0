/* Drawing, clipped to a rectangle. Text is UTF-8; in other locales each symbol is replaced by an
 * ASCII look-alike. Rows and columns count from the rectangle's corner. */
#pragma once

#include "base/base.h"

struct rect {
    int top;
    int left;
    int rows;
    int columns;
};

/* Colour comes from the role, and never carries a meaning alone. */
enum role {
    ROLE_PLAIN,
    ROLE_DIM,
    ROLE_TITLE,
    ROLE_VALUE,
    ROLE_GOOD,
    ROLE_WARNING,
    ROLE_FAULT,
    ROLE_ACCENT,
    ROLE_KEY,
    ROLE_SELECTED,
    ROLE_COUNT
};

void draw_init(void);
/* Clears the screen, hides the cursor, and returns its whole area. */
struct rect draw_begin(void);
void draw_cursor(struct rect area, int row, int column);
void draw_end(void);

/* The part of `area` from this corner; a size of 0 or less leaves that much at the far side. */
struct rect rect_part(struct rect area, int row, int column, int rows, int columns);
bool rect_holds(struct rect area, int row, int column);

int draw_width(const char *text);
/* These return the column after the text. What does not fit ends in an ellipsis. */
int draw_text(struct rect area, int row, int column, enum role role, const char *format, ...)
    PRINTF_LIKE(5, 6);
int draw_repeated(struct rect area, int row, int column, int count, enum role role,
                  const char *symbol);
/* The text ends at column `end`. Returns the column where it starts. */
int draw_right(struct rect area, int row, int end, enum role role, const char *format, ...)
    PRINTF_LIKE(5, 6);
/* Breaks at spaces and line ends. Returns the row after the text; that may lie below the area. */
int draw_wrapped(struct rect area, int row, enum role role, const char *text);

/* Clears the area, frames it, and returns the inside, with a margin at the sides. */
struct rect draw_box(struct rect area, const char *title, const char *corner);
void draw_highlight(struct rect area, int row);
void draw_bar(struct rect area, int row, int column, int width, double fraction, enum role role);
