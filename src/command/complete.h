/* Completion, for readline and for the user's shell. It never touches the bus. */
#pragma once

#include "command/table.h"

typedef void candidate_taker(void *context, const char *candidate);

/* Offers what `partial` could become after the finished `words`. Returns true if a file name
 * belongs there instead. */
bool complete_words(const struct session *session, char *const *words, size_t count,
                    const char *partial, candidate_taker *take, void *context);
