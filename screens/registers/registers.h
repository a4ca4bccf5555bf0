/* The register browser's state, shared by its view, its writing and its saving. */
#pragma once

#include "bus/browser.h"
#include "screens/console.h"

/* The browser and the address under the cursor. */
struct browser *registers_browser(void);
unsigned registers_cursor(void);

/* key_actions. */
void registers_ask_write(struct console *console, int argument);
void registers_toggle_mark(struct console *console, int argument);
void registers_ask_save(struct console *console, int argument);

/* The name under which this address is marked, or NULL. */
const char *registers_mark_at(enum table table, unsigned address);
void registers_forget_marks(void);
