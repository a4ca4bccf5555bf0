#include "screens/widgets/dialog.h"

#include "base/text.h"
#include "screens/widgets/field.h"

#define DIALOG_WIDTH 76

enum kind { CLOSED, MESSAGE, CONFIRM, TEXT, CHOICE };

struct item {
    char name[64];
    char description[96];
    int argument;
};

static struct item items[DIALOG_ITEMS_MAX];

static struct dialog {
    enum kind kind;
    char title[256];
    char text[DIALOG_TEXT_SIZE];
    char problem[2 * ERROR_TEXT_SIZE];
    const char *verb;
    bool grave;
    int scrolled;
    key_action *on_done;
    text_taker *on_text;
    struct list list;
} dialog;

bool dialog_is_open(void)
{
    return dialog.kind != CLOSED;
}

void dialog_close(void)
{
    if (dialog.kind == TEXT)
        field_close();
    dialog.kind = CLOSED;
}

static void open_as(enum kind kind, const char *title, const char *text)
{
    dialog_close();
    dialog = (struct dialog){.kind = kind};
    text_copy(dialog.title, sizeof dialog.title, title);
    text_copy(dialog.text, sizeof dialog.text, text);
}

static void show_problem(const struct error *error)
{
    text_format(dialog.problem, sizeof dialog.problem, "%s\n%s", error->message, error->advice);
}

void dialog_message(const char *title, const char *text)
{
    open_as(MESSAGE, title, text);
}

void dialog_error(const struct error *error)
{
    open_as(MESSAGE, error->kind == ERROR_UNCONFIRMED ? "Outcome unknown" : "That did not work",
            "");
    show_problem(error);
}

void dialog_confirm(const char *title, const char *text, const char *verb, bool grave,
                    key_action *on_yes)
{
    open_as(CONFIRM, title, text);
    dialog.verb = verb;
    dialog.grave = grave;
    dialog.on_done = on_yes;
}

void dialog_ask(const char *title, const char *text, const char *preset, text_taker *on_text)
{
    open_as(TEXT, title, text);
    dialog.on_text = on_text;
    field_open("> ", preset, false);
}

void dialog_choose(const char *title, const char *text, key_action *on_choice)
{
    open_as(CHOICE, title, text);
    dialog.on_done = on_choice;
}

void dialog_add_item(const char *name, const char *description, int argument, bool selected)
{
    if (dialog.list.count == DIALOG_ITEMS_MAX)
        return;
    if (selected)
        dialog.list.cursor = dialog.list.count;
    struct item *item = &items[dialog.list.count++];
    text_copy(item->name, sizeof item->name, name);
    text_copy(item->description, sizeof item->description, description);
    item->argument = argument;
}

static void cancel(struct console *console, int argument)
{
    (void)console;
    (void)argument;
    dialog_close();
}

static void agree(struct console *console, int argument)
{
    if (dialog.kind == CHOICE && dialog.list.count == 0)
        return;
    if (dialog.kind == CHOICE)
        argument = items[dialog.list.cursor].argument;
    dialog_close();
    dialog.on_done(console, argument);
}

static void scroll_by(struct console *console, int rows)
{
    (void)console;
    dialog.scrolled += rows;
}

static void take_text(struct console *console)
{
    char text[FIELD_SIZE];
    struct error error;
    text_copy(text, sizeof text, field_text());
    dialog_close();
    if (dialog.on_text(console, text_trim(text), &error))
        return;
    dialog.kind = TEXT;
    show_problem(&error);
    field_open("> ", text_trim(text), false);
}

static void type(struct console *console, int key)
{
    enum field_state state = field_press(key);
    if (state == FIELD_ACCEPTED)
        take_text(console);
    else if (state == FIELD_CANCELLED)
        cancel(console, 0);
}

static void add_keys(struct keymap *map, bool scrolls)
{
    if (dialog.kind == TEXT) {
        keymap_add(map, PRESS_ENTER, "Accept", type, PRESS_ENTER);
        map->typist = type;
    }
    if (dialog.kind == CHOICE) {
        keymap_add(map, PRESS_ENTER, "Choose", agree, 0);
        map->list = &dialog.list;
    }
    if (dialog.kind == CONFIRM) {
        keymap_add(map, dialog.grave ? 'y' : PRESS_ENTER, dialog.verb, agree, 0);
        keymap_add_as(map, UNLISTED, 'y', "", agree, 0);
        keymap_add_as(map, UNLISTED, 'n', "", cancel, 0);
    }
    if (dialog.kind == MESSAGE) {
        keymap_add_as(map, UNLISTED, PRESS_ENTER, "", cancel, 0);
        keymap_add_as(map, UNLISTED, 'q', "", cancel, 0);
    }
    if (scrolls && dialog.kind <= CONFIRM) {
        keymap_add(map, PRESS_DOWN, "More", scroll_by, 1);
        keymap_add_as(map, UNLISTED, PRESS_UP, "", scroll_by, -1);
        keymap_add_as(map, UNLISTED, PRESS_PAGE_DOWN, "", scroll_by, 10);
        keymap_add_as(map, UNLISTED, PRESS_PAGE_UP, "", scroll_by, -10);
    }
    keymap_add(map, PRESS_ESCAPE, dialog.kind == MESSAGE ? "Close" : "Cancel", cancel, 0);
}

static void draw_items(struct rect area)
{
    int name_width = 0;
    for (size_t i = 0; i < dialog.list.count; i++)
        name_width = GREATER(name_width, draw_width(items[i].name));
    size_t end = list_place(&dialog.list, area, dialog.list.count);
    for (size_t i = dialog.list.top; i < end; i++) {
        int row = (int)(i - dialog.list.top);
        draw_text(area, row, 1, ROLE_VALUE, "%s", items[i].name);
        draw_text(area, row, name_width + 3, ROLE_PLAIN, "%s", items[i].description);
    }
    list_decorate(&dialog.list);
}

/* Returns the row below the texts. */
static int draw_texts(struct rect area, int row)
{
    row = draw_wrapped(area, row, ROLE_PLAIN, dialog.text);
    return draw_wrapped(area, row + (dialog.text[0] && dialog.problem[0]), ROLE_WARNING,
                        dialog.problem);
}

void dialog_draw(struct rect screen, struct keymap *map)
{
    int width = LESSER(DIALOG_WIDTH, screen.columns);
    int text_rows = draw_texts((struct rect){.columns = width - 4}, 0);
    int input_rows = dialog.kind == CHOICE ? (int)dialog.list.count : dialog.kind == TEXT;
    int spacing = text_rows > 0 && input_rows > 0;
    int needed = text_rows + spacing + input_rows + 2;
    int padding = needed + 2 <= screen.rows;
    int height = LESSER(needed + 2 * padding, screen.rows);
    struct rect box =
        rect_part(screen, (screen.rows - height) / 2, (screen.columns - width) / 2, height, width);
    struct rect inside = rect_part(draw_box(box, dialog.title, NULL), padding, 0, -padding, 0);
    int shown = GREATER(LESSER(text_rows, inside.rows - spacing - LESSER(input_rows, 3)), 0);
    dialog.scrolled = GREATER(LESSER(dialog.scrolled, text_rows - shown), 0);
    if (shown > 0)
        draw_texts(rect_part(inside, 0, 0, shown, 0), -dialog.scrolled);
    if (dialog.kind == TEXT)
        field_draw(inside, shown + spacing);
    if (dialog.kind == CHOICE)
        draw_items(rect_part(inside, shown + spacing, 0, 0, 0));
    add_keys(map, shown < text_rows);
}
