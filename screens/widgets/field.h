/* The one line editor: GNU readline, fed with our keys and drawn by us. */
#pragma once

#include "screens/widgets/draw.h"

#define FIELD_SIZE 1024

enum field_state { FIELD_EDITING, FIELD_ACCEPTED, FIELD_CANCELLED };

/* Typing replaces `preset`; any other key edits it. `for_commands` adds history and completion. */
void field_open(const char *prompt, const char *preset, bool for_commands);
void field_close(void);
bool field_is_open(void);
enum field_state field_press(int key);
/* What was accepted. */
const char *field_text(void);
/* The candidates of the last completion, or "". */
const char *field_hint(void);
void field_draw(struct rect area, int row);
