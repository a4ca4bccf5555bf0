/* The scan on the Bus screen: its progress, its address grid and what it says about the line. */
#pragma once

#include "screens/console.h"

/* With the -b, -f and -d of the command line. */
void scan_panel_start(struct console *console);
/* Draws at the top of `area`, and returns the part that is left. */
struct rect scan_panel_draw(struct console *console, struct rect area, struct keymap *map);
void scan_panel_add_keys(struct keymap *map);
