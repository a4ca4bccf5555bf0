/* Standard input, read without buffering ahead and without blocking through a signal. */
#pragma once

#include "base/base.h"

enum input_state { INPUT_READY, INPUT_WAITING, INPUT_ENDED };

bool input_is_terminal(void);
bool output_is_terminal(void);
bool diagnostics_is_terminal(void);

/* Waits up to `patience`; a signal ends the wait early with INPUT_WAITING. INPUT_ENDED means that
 * the terminal or pipe is gone and nothing is left to read. */
enum input_state input_wait(micros patience);

/* Takes what has arrived, as it is. */
enum input_state input_read_bytes(char *bytes, size_t capacity, micros patience, size_t *count);

/* Adds what has arrived to the text in `line`, which starts empty, up to the end of one line.
 * INPUT_READY: the line is whole (without its CR or LF; a last line needs none). What exceeds
 * `size` is dropped and sets `*too_long`. */
enum input_state input_read_line(char *line, size_t size, micros patience, bool *too_long);
