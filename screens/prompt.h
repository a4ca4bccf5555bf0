/* The : prompt, and the pane in which commands answer. The screen behind it stays live. */
#pragma once

#include "screens/console.h"

/* A key_action. */
void prompt_open(struct console *console, int argument);
/* Runs a command for a key or a menu, and shows its output until that is closed. */
void prompt_execute(struct console *console, const char *line);
/* While it is open, it takes the keys over. */
void prompt_draw(struct console *console, struct rect body, struct keymap *map);
