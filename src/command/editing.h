/* What the shell and the console's prompt set up alike in readline: completion and history. */
#pragma once

#include "command/session.h"

void editing_begin(const struct session *session);
/* Adds the line to the history, and to its file at once. A file that cannot be written is no
 * reason to stop. */
void editing_remember(const char *line);
