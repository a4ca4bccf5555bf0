/* What surrounds every screen: the header with its tabs, the footer, and the keys that work
 * everywhere. */
#pragma once

#include "screens/console.h"

void frame_draw(struct console *console, struct keymap *map);
void frame_press(struct console *console, const struct keymap *map, struct press press);
/* A key_action; the argument is an enum tab. */
void frame_go_to_tab(struct console *console, int tab);
