/* Lines of commands, as typed at a prompt or read from a file. */
#pragma once

#include "command/table.h"

#define PROMPT_LINE_SIZE 4096

/* Splits `line` in place. Quotes and a backslash keep spaces in a word; # or ; at the start of a
 * word begins a comment. */
bool prompt_split(char *line, char *words[ARGUMENTS_MAX], size_t *count, struct error *error);
/* Appends a space and `word`, quoted so that it stays one. */
bool prompt_append_word(char *line, size_t size, const char *word);
/* As command_run(), with the session's options as defaults. An empty line is done. */
enum exit_code prompt_run(struct session *session, const char *line, const struct io *io,
                          struct error *error);
/* "rtucon> ", or "microscan@1> ". Returns `out`. */
const char *prompt_text(const struct session *session, char *out, size_t size);
