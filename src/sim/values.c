#include "sim/values.h"

#include "base/text.h"
#include "sim/spec.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MILLISECONDS_MAX 86400000

char *sim_split_value(char *item)
{
    char *equals = strchr(item, '=');
    if (!equals)
        return NULL;
    *equals = '\0';
    return equals + 1;
}

bool sim_check_value(const char *name, const char *hint, const char *value, struct error *error)
{
    if (value ? *hint != '\0' : *hint != '=')
        return true;
    error_set(error, ERROR_INPUT, "'%s' %s", name, value ? "takes no value" : "needs a value");
    return ADVISE(error, "Write %s%s.", name, hint);
}

static bool read_number(const char *text, double min, double max, double *number)
{
    char *end;
    *number = strtod(text, &end);
    return end != text && *end == '\0' && *number >= min && *number <= max;
}

bool sim_parse_number(const char *text, double min, double max, double *number, struct error *error)
{
    return read_number(text, min, max, number) ||
           FAIL(error, ERROR_INPUT, "'%s' is not a number from %.0f to %.0f", text, min, max);
}

bool sim_parse_whole(const char *text, unsigned min, unsigned max, unsigned *number,
                     struct error *error)
{
    double value;
    if (!read_number(text, min, max, &value) || value != floor(value))
        return FAIL(error, ERROR_INPUT, "'%s' is not a whole number from %u to %u", text, min, max);
    *number = (unsigned)value;
    return true;
}

bool sim_parse_milliseconds(const char *text, micros *duration, struct error *error)
{
    double milliseconds;
    if (!sim_parse_number(text, 0, MILLISECONDS_MAX, &milliseconds, error))
        return ADVISE(error, "Give the time in milliseconds, without a unit.");
    *duration = llround(milliseconds * 1000);
    return true;
}

bool sim_parse_list(const char *text, unsigned min, unsigned max, uint16_t *numbers,
                    size_t capacity, size_t *count, struct error *error)
{
    char copy[SIM_SPEC_SIZE];
    char *rest = copy;
    text_copy(copy, sizeof copy, text);
    *count = 0;
    for (const char *item; (item = text_next_item(&rest, "+"));) {
        unsigned number;
        if (*count == capacity)
            return FAIL(error, ERROR_INPUT, "the list has more than %zu numbers", capacity);
        if (!sim_parse_whole(item, min, max, &number, error))
            return ADVISE(error, "Join the numbers with +, as in 1+2+16.");
        numbers[(*count)++] = (uint16_t)number;
    }
    return *count > 0 || FAIL(error, ERROR_INPUT, "the list is empty");
}

bool sim_parse_choice(const char *text, const char *choices, unsigned *index, struct error *error)
{
    char copy[SIM_SPEC_SIZE];
    char *rest = copy;
    text_copy(copy, sizeof copy, choices);
    *index = 0;
    for (const char *choice; (choice = text_next_item(&rest, "|")); ++*index) {
        if (text_equal(text, choice))
            return true;
    }
    return FAIL(error, ERROR_INPUT, "'%s' is not one of %s", text, choices);
}
