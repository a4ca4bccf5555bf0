/* Bounded UTF-8 text. A result that does not fit is cut between characters and still ends in
 * NUL; the functions that can cut return false when they did. */
#pragma once

#include "base/base.h"

bool text_copy(char *out, size_t size, const char *text);
bool text_format(char *out, size_t size, const char *format, ...) PRINTF_LIKE(3, 4);
bool text_append(char *out, size_t size, const char *format, ...) PRINTF_LIKE(3, 4);
/* Appends `item`, after `separator` unless it is the first. */
bool text_join(char *out, size_t size, const char *separator, const char *item);
/* "01 03 00 19" */
bool text_hex(char *out, size_t size, const uint8_t *bytes, size_t count);

/* Copies untrusted text so that it stays text: controls, direction overrides and bytes that are
 * not UTF-8 become \xNN. */
void text_clean(char *out, size_t size, const char *text);
void text_clean_bytes(char *out, size_t size, const uint8_t *bytes, size_t count);
/* The length of the valid UTF-8 character at `bytes`, or 0. */
size_t text_decode_character(const uint8_t *bytes, size_t available, uint32_t *code_point);

/* Letters of the Latin, Greek, Cyrillic and East Asian scripts, whatever the locale. */
bool text_is_letter(uint32_t code_point);

/* These ignore the case of ASCII letters. */
bool text_equal(const char *a, const char *b);
bool text_starts_with(const char *text, const char *prefix);
bool text_contains(const char *text, const char *part);
/* This one knows the common European alphabets too. */
void text_lower(char *text);

/* Removes spaces, tabs and no-break spaces from both ends, in place. */
char *text_trim(char *text);
/* Cuts the next trimmed, non-empty item off `*rest`, in place. NULL when there is none left. */
char *text_next_item(char **rest, const char *separators);

/* Finds the likeliest intended name: offer each candidate, then read `best` (NULL if none is
 * close). */
struct suggestion {
    const char *typed;
    const char *best;
    size_t distance;
};
void suggestion_offer(struct suggestion *suggestion, const char *candidate);
