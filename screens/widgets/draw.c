#include "screens/widgets/draw.h"

#include "base/text.h"

#include <curses.h>
#include <langinfo.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#define LINE_SIZE 2048

static struct style {
    attr_t attributes;
    short pair;
} styles[ROLE_COUNT];

static bool unicode;
static int cursor_row;
static int cursor_column;

static const struct {
    const wchar_t *symbols;
    const wchar_t *ascii;
} look_alikes[] = {
    {L"─━┄", L"-"}, {L"│┃┆", L"|"},    {L"┌┐└┘┗┛├┤┼┬┴", L"+"}, {L"█■▉▊▋▇", L"#"}, {L"░▒", L":"},
    {L"≈…", L"~"},  {L"·▁▏▎▍▌", L"."}, {L"●•", L"*"},          {L"○", L"o"},      {L"▼↓", L"v"},
    {L"▲↑", L"^"},  {L"◀←", L"<"},     {L"▶", L">"},           {L"→", L"->"},     {L"×╳", L"x"},
    {L"✓", L"+"},   {L"²", L"2"},      {L"³", L"3"},           {L"°", L"deg"},    {L"µ", L"u"},
    {L"±", L"+-"},  {L"▂", L"_"},      {L"▃", L"-"},           {L"▄", L"="},      {L"▅", L"+"},
    {L"▆", L"*"},   {L"╱", L"/"},      {L"╲", L"\\"},
};

void draw_init(void)
{
    static const struct {
        attr_t plain;
        attr_t coloured;
        short colour;
    } roles[ROLE_COUNT] = {
        [ROLE_PLAIN] = {A_NORMAL, A_NORMAL, -1},
        [ROLE_DIM] = {A_DIM, A_DIM, -1},
        [ROLE_TITLE] = {A_BOLD, A_BOLD, COLOR_CYAN},
        [ROLE_VALUE] = {A_BOLD, A_BOLD, -1},
        [ROLE_GOOD] = {A_NORMAL, A_NORMAL, COLOR_GREEN},
        [ROLE_WARNING] = {A_UNDERLINE, A_BOLD, COLOR_YELLOW},
        [ROLE_FAULT] = {A_REVERSE, A_BOLD, COLOR_RED},
        [ROLE_ACCENT] = {A_NORMAL, A_NORMAL, COLOR_CYAN},
        [ROLE_KEY] = {A_BOLD, A_BOLD, COLOR_CYAN},
        [ROLE_SELECTED] = {A_REVERSE, A_REVERSE, -1},
    };
    const char *no_colour = getenv("NO_COLOR");
    bool colours = !(no_colour && *no_colour) && has_colors() && start_color() == OK &&
                   use_default_colors() == OK;
    for (int role = 0; role < ROLE_COUNT; role++) {
        styles[role] = (struct style){colours ? roles[role].coloured : roles[role].plain, 0};
        if (colours && roles[role].colour >= 0 &&
            init_pair((short)role, roles[role].colour, -1) == OK)
            styles[role].pair = (short)role;
    }
    unicode = strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
}

struct rect draw_begin(void)
{
    erase();
    cursor_row = -1;
    return (struct rect){0, 0, LINES, COLS};
}

void draw_cursor(struct rect area, int row, int column)
{
    cursor_row = area.top + row;
    cursor_column = area.left + column;
}

void draw_end(void)
{
    curs_set(cursor_row >= 0);
    if (cursor_row >= 0)
        move(cursor_row, cursor_column);
}

struct rect rect_part(struct rect area, int row, int column, int rows, int columns)
{
    row = GREATER(row, 0);
    column = GREATER(column, 0);
    int rows_left = area.rows - row;
    int columns_left = area.columns - column;
    rows = rows > 0 ? LESSER(rows, rows_left) : rows_left + rows;
    columns = columns > 0 ? LESSER(columns, columns_left) : columns_left + columns;
    return (struct rect){area.top + row, area.left + column, GREATER(rows, 0), GREATER(columns, 0)};
}

bool rect_holds(struct rect area, int row, int column)
{
    return row >= area.top && row < area.top + area.rows && column >= area.left &&
           column < area.left + area.columns;
}

/* What stands on the screen for one character. */
static const wchar_t *spell(uint32_t code_point, char following, wchar_t own[2])
{
    own[0] = (wchar_t)code_point;
    own[1] = L'\0';
    if (unicode || code_point < 0x80)
        return code_point >= ' ' && wcwidth(own[0]) >= 0 ? own : L"?";
    if (code_point == L'°' && (following == 'C' || following == 'F'))
        return L"";
    for (size_t i = 0; i < COUNT_OF(look_alikes); i++)
        if (wcschr(look_alikes[i].symbols, own[0]))
            return look_alikes[i].ascii;
    return L"?";
}

static size_t to_glyphs(const char *text, size_t length, wchar_t glyphs[LINE_SIZE])
{
    size_t count = 0;
    for (size_t at = 0; at < length && count + 4 < LINE_SIZE;) {
        uint32_t code_point;
        wchar_t own[2];
        size_t size = text_decode_character((const uint8_t *)text + at, length - at, &code_point);
        at += size ? size : 1;
        for (const wchar_t *glyph = size ? spell(code_point, text[at], own) : L"?"; *glyph; glyph++)
            glyphs[count++] = *glyph;
    }
    return count;
}

static int width_of(const char *text, size_t length)
{
    wchar_t glyphs[LINE_SIZE];
    size_t count = to_glyphs(text, length, glyphs);
    return count ? wcswidth(glyphs, count) : 0;
}

int draw_width(const char *text)
{
    return width_of(text, strlen(text));
}

static int put(struct rect area, int row, int column, enum role role, const char *text,
               size_t length)
{
    wchar_t glyphs[LINE_SIZE];
    size_t count = to_glyphs(text, length, glyphs);
    int width = count ? wcswidth(glyphs, count) : 0;
    int room = area.columns - column;
    if (row < 0 || row >= area.rows || column < 0 || room <= 0)
        return column + width;
    if (width > room) {
        for (int used = width; count > 0 && used >= room;)
            used -= wcwidth(glyphs[--count]);
        glyphs[count++] = unicode ? L'…' : L'~';
    }
    attr_set(styles[role].attributes, styles[role].pair, NULL);
    mvaddnwstr(area.top + row, area.left + column, glyphs, (int)count);
    return column + width;
}

int draw_text(struct rect area, int row, int column, enum role role, const char *format, ...)
{
    char text[LINE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return put(area, row, column, role, text, strlen(text));
}

int draw_right(struct rect area, int row, int end, enum role role, const char *format, ...)
{
    char text[LINE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    int start = GREATER(end - draw_width(text), 0);
    put(area, row, start, role, text, strlen(text));
    return start;
}

int draw_repeated(struct rect area, int row, int column, int count, enum role role,
                  const char *symbol)
{
    char text[LINE_SIZE];
    size_t size = strlen(symbol);
    size_t length = 0;
    for (int i = 0; i < LESSER(count, area.columns - column) && length + size < sizeof text; i++) {
        memcpy(text + length, symbol, size + 1);
        length += size;
    }
    put(area, row, column, role, text, length);
    return column + GREATER(count, 0);
}

/* How much of `text` goes on one row; at least one character. */
static size_t fitting_length(const char *text, int columns)
{
    size_t line = strcspn(text, "\n");
    size_t fits = 0;
    while (fits < line) {
        size_t next = fits + strspn(text + fits, " ");
        next += strcspn(text + next, " \n");
        if (width_of(text, next) > columns)
            break;
        fits = next;
    }
    if (fits > 0 || line == 0)
        return fits;
    for (fits = LESSER(line, (size_t)GREATER(columns, 1)); (text[fits] & 0xC0) == 0x80;)
        fits++;
    return fits;
}

int draw_wrapped(struct rect area, int row, enum role role, const char *text)
{
    while (*text) {
        size_t length = fitting_length(text, area.columns);
        put(area, row++, 0, role, text, length);
        text += length + strspn(text + length, " ");
        text += *text == '\n';
    }
    return row;
}

struct rect draw_box(struct rect area, const char *title, const char *corner)
{
    int last = area.columns - 1;
    for (int row = 0; row < area.rows; row++) {
        int part = row == 0 ? 0 : 1 + (row == area.rows - 1);
        draw_repeated(area, row, 0, 1, ROLE_DIM, (const char *[]){"┌", "│", "└"}[part]);
        draw_repeated(area, row, 1, last - 1, ROLE_DIM, part == 1 ? " " : "─");
        draw_repeated(area, row, last, 1, ROLE_DIM, (const char *[]){"┐", "│", "┘"}[part]);
    }
    struct rect top = rect_part(area, 0, 1, 1, -1);
    int used = title[0] ? draw_text(top, 0, 0, ROLE_TITLE, " %s ", title) : 0;
    if (corner && corner[0] && used + draw_width(corner) + 3 < top.columns)
        draw_right(top, 0, top.columns - 1, ROLE_PLAIN, " %s ", corner);
    return rect_part(area, 1, 2, -1, -2);
}

/* A fault or warning keeps its colour under the cursor. */
void draw_highlight(struct rect area, int row)
{
    for (int column = 0; row >= 0 && row < area.rows && column < area.columns; column++) {
        short pair = (short)PAIR_NUMBER(mvinch(area.top + row, area.left + column));
        chgat(1, A_REVERSE, (short)(pair == ROLE_FAULT || pair == ROLE_WARNING ? pair : 0), NULL);
    }
}

void draw_bar(struct rect area, int row, int column, int width, double fraction, enum role role)
{
    int filled = (int)lround(fmax(fmin(fraction, 1), 0) * GREATER(width, 0));
    draw_repeated(area, row, column, filled, role, "█");
    draw_repeated(area, row, column + filled, width - filled, ROLE_DIM, "·");
}
