/* The values of options and faults. Not for use outside src/sim. */
#pragma once

#include "base/error.h"

/* Cuts "NAME=VALUE" in place. Returns the value, or NULL if there is no "=". */
char *sim_split_value(char *item);
/* Checks that a value is there if `hint` ("=MS", "[=MS]" or "") calls for one, and only then. */
bool sim_check_value(const char *name, const char *hint, const char *value, struct error *error);

bool sim_parse_number(const char *text, double min, double max, double *number,
                      struct error *error);
bool sim_parse_whole(const char *text, unsigned min, unsigned max, unsigned *number,
                     struct error *error);
bool sim_parse_milliseconds(const char *text, micros *duration, struct error *error);
/* "1+2+16" */
bool sim_parse_list(const char *text, unsigned min, unsigned max, uint16_t *numbers,
                    size_t capacity, size_t *count, struct error *error);
/* Finds `text` in `choices`, such as "old|new|reset". */
bool sim_parse_choice(const char *text, const char *choices, unsigned *index, struct error *error);
