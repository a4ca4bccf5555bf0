/* What surrounds every screen: the header with its tabs, the footer, and the keys that work
 * everywhere. */
#pragma once

#include "screens/console.h"

void frame_draw(struct console *console, struct keymap *map);
/* A key_action; the argument is an enum tab. */
void frame_go_to_tab(struct console *console, int tab);
