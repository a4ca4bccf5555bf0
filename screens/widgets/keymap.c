#include "screens/widgets/keymap.h"

#include "base/text.h"

#define KEY_NAME_SIZE 12

static const struct binding *find(const struct keymap *map, int key)
{
    for (size_t i = 0; i < map->count; i++)
        if (map->bindings[i].key == key)
            return &map->bindings[i];
    return NULL;
}

void keymap_add_as(struct keymap *map, enum prominence prominence, int key, const char *label,
                   key_action *action, int argument)
{
    if (map->count < BINDINGS_MAX && !find(map, key))
        map->bindings[map->count++] = (struct binding){key, label, action, argument, prominence};
}

void keymap_add(struct keymap *map, int key, const char *label, key_action *action, int argument)
{
    keymap_add_as(map, IN_FOOTER, key, label, action, argument);
}

void keymap_add_target(struct keymap *map, struct rect area, key_action *action, int argument)
{
    if (map->target_count < TARGETS_MAX)
        map->targets[map->target_count++] = (struct click_target){area, action, argument};
}

static bool click(const struct keymap *map, struct console *console, struct press press)
{
    for (size_t i = map->target_count; i > 0; i--) {
        const struct click_target *target = &map->targets[i - 1];
        if (rect_holds(target->area, press.row, press.column)) {
            target->action(console, target->argument);
            return true;
        }
    }
    bool again = map->list && list_click(map->list, press.row, press.column);
    return again && keymap_press(map, console, (struct press){.key = PRESS_ENTER});
}

bool keymap_press(const struct keymap *map, struct console *console, struct press press)
{
    if (press.key == PRESS_CLICK)
        return click(map, console, press);
    const struct binding *binding = find(map, press.key);
    if (binding)
        binding->action(console, binding->argument);
    else if (map->typist)
        map->typist(console, press.key);
    return binding || map->typist || (map->list && list_press(map->list, press.key));
}

static const char *key_name(int key, char out[KEY_NAME_SIZE])
{
    static const struct {
        int key;
        const char *name;
    } names[] = {
        {PRESS_ENTER, "Enter"},  {PRESS_ESCAPE, "Esc"},     {PRESS_TAB, "Tab"},
        {' ', "Space"},          {PRESS_LEFT, "Left"},      {PRESS_RIGHT, "Right"},
        {PRESS_UP, "Up"},        {PRESS_DOWN, "Down"},      {PRESS_DELETE, "Del"},
        {PRESS_PAGE_UP, "PgUp"}, {PRESS_PAGE_DOWN, "PgDn"}, {PRESS_END, "End"},
    };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (names[i].key == key)
            return names[i].name;
    text_format(out, KEY_NAME_SIZE, key < ' ' ? "Ctrl-%c" : "%c", key < ' ' ? key + '@' : key);
    return out;
}

static int entry_width(const struct binding *binding)
{
    char name[KEY_NAME_SIZE];
    return draw_width(key_name(binding->key, name)) + 1 + draw_width(binding->label) + 2;
}

void keymap_draw_footer(struct keymap *map, struct rect area)
{
    const struct binding *last = NULL;
    for (size_t i = 0; i < map->count; i++)
        if (map->bindings[i].prominence == IN_FOOTER)
            last = &map->bindings[i];
    int column = 1;
    for (const struct binding *binding = map->bindings; last && binding <= last; binding++) {
        int width = entry_width(binding);
        if (binding->prominence != IN_FOOTER ||
            (binding != last && column + width + entry_width(last) - 2 > area.columns))
            continue;
        char name[KEY_NAME_SIZE];
        int after = draw_text(area, 0, column, ROLE_KEY, "%s", key_name(binding->key, name));
        draw_text(area, 0, after + 1, ROLE_PLAIN, "%s", binding->label);
        keymap_add_target(map, rect_part(area, 0, column, 1, width - 2), binding->action,
                          binding->argument);
        column += width;
    }
}

void keymap_describe(const struct keymap *map, char *out, size_t size)
{
    char name[KEY_NAME_SIZE];
    if (map->list)
        text_append(out, size, "%-8s%s\n", "Up Down",
                    "Move; also PgUp, PgDn, Home, End and the mouse");
    for (size_t i = 0; i < map->count; i++)
        if (map->bindings[i].prominence != UNLISTED)
            text_append(out, size, "%-8s%s\n", key_name(map->bindings[i].key, name),
                        map->bindings[i].label);
}
