/* The one box that can lie over a screen. It closes before its callback runs, so a callback may
 * open the next. Texts are copied. */
#pragma once

#include "base/error.h"
#include "screens/widgets/keymap.h"

#define DIALOG_TEXT_SIZE 8192
#define DIALOG_ITEMS_MAX 1024

/* Returns false to keep the dialog open and show `error` in it. */
typedef bool text_taker(struct console *console, const char *text, struct error *error);

void dialog_message(const char *title, const char *text);
void dialog_error(const struct error *error);
/* With `grave`, only y agrees, so that a second Enter cannot. */
void dialog_confirm(const char *title, const char *text, const char *verb, bool grave,
                    key_action *on_yes);
void dialog_ask(const char *title, const char *text, const char *preset, text_taker *on_text);
/* `on_choice` gets the item's argument. */
void dialog_choose(const char *title, const char *text, key_action *on_choice);
void dialog_add_item(const char *name, const char *description, int argument, bool selected);

bool dialog_is_open(void);
void dialog_close(void);
void dialog_draw(struct rect screen, struct keymap *map);
