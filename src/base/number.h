/* Numbers as people type and read them, whatever the locale. */
#pragma once

#include "base/error.h"

/* Wide enough to hold every 64-bit register value exactly, where the processor allows. */
typedef long double number;

#define NUMBER_TEXT_SIZE 48

/* Reads a number at the start of `text`, with a decimal point or comma, an exponent, or in 0x
 * hex. Returns what follows it, or NULL if there is none. */
const char *number_scan(const char *text, number *value);
bool number_parse(const char *text, number *value);
/* Decimal or 0x hex; a leading zero does not mean octal. `what` names it in the message. */
bool integer_parse(const char *text, int64_t min, int64_t max, const char *what, int64_t *value,
                   struct error *error);
/* Fails for a text such as "1,500", which is one and a half to some and 1500 to others. */
bool number_check_comma(const char *text, struct error *error);
/* "yes", "no", "true", "false", "on", "off", "1" or "0". */
bool boolean_parse(const char *text, bool *value);

/* With `decimals` places, or if that is negative as few as show twelve digits. Returns `out`. */
const char *number_format(number value, int decimals, char out[NUMBER_TEXT_SIZE]);
/* The decimal places that multiples of `step` need. */
int number_decimals(number step);

/* A set of the numbers 0 to 255: addresses, or channels. */
struct number_set {
    uint64_t words[4];
};

void number_set_add(struct number_set *set, unsigned member);
void number_set_remove(struct number_set *set, unsigned member);
bool number_set_has(const struct number_set *set, unsigned member);
unsigned number_set_count(const struct number_set *set);
/* "1-4,9", "all" or "none". */
bool number_set_parse(const char *text, unsigned min, unsigned max, const char *what,
                      struct number_set *set, struct error *error);
/* "1-4,9", or "none". */
void number_set_format(const struct number_set *set, char *out, size_t size);
