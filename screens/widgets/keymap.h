/* What the keys and the mouse do now. It is built anew for each frame, and the footer and the
 * help are drawn from it, so they cannot disagree with it. */
#pragma once

#include "screens/widgets/draw.h"
#include "screens/widgets/list.h"
#include "screens/widgets/terminal.h"

#define BINDINGS_MAX 48
#define TARGETS_MAX 96

struct console;

typedef void key_action(struct console *console, int argument);

enum prominence { IN_FOOTER, IN_HELP, UNLISTED };

struct binding {
    int key;
    const char *label;
    key_action *action;
    int argument;
    enum prominence prominence;
};

struct click_target {
    struct rect area;
    key_action *action;
    int argument;
};

struct keymap {
    struct binding bindings[BINDINGS_MAX];
    size_t count;
    struct click_target targets[TARGETS_MAX];
    size_t target_count;
    const char *about;  /* opens the help, in place of the screen's own text */
    key_action *typist; /* gets every other key as its argument: text is being typed */
    struct list *list;  /* the arrow keys move it; a click selects, and a second one is Enter */
};

/* The first binding of a key wins. */
void keymap_add(struct keymap *map, int key, const char *label, key_action *action, int argument);
void keymap_add_as(struct keymap *map, enum prominence prominence, int key, const char *label,
                   key_action *action, int argument);
void keymap_add_target(struct keymap *map, struct rect area, key_action *action, int argument);

/* Returns whether anything took the key. */
bool keymap_press(const struct keymap *map, struct console *console, struct press press);
/* Also makes the entries clickable. The last one is kept when they do not all fit. */
void keymap_draw_footer(struct keymap *map, struct rect area);
void keymap_describe(const struct keymap *map, char *out, size_t size);
