/* A point's value in engineering units, and whether it can be believed. */
#pragma once

#include "device/device.h"

#define READING_TEXT_SIZE 512
#define UNIT_SIZE 64
#define DETAIL_SIZE 256

enum quality { QUALITY_GOOD, QUALITY_FAULT, QUALITY_OFF, QUALITY_ABSENT, QUALITY_STALE };

enum value_kind {
    VALUE_NUMBER,
    VALUE_TEXT, /* also a named value */
    VALUE_BOOL,
    VALUE_NAMES,   /* the named bits that are set in `code` */
    VALUE_NUMBERS, /* `items` */
};

/* Unless it is good, it holds no value and its text is empty. */
struct reading {
    const char *name;
    const struct point *point; /* NULL for a result that is no register */
    enum quality quality;
    enum value_kind kind;
    number value;
    uint64_t code; /* the integer behind it; for channels, bit n is channel n + 1 */
    number items[LIST_ITEMS_MAX];
    size_t item_count;
    int decimals; /* negative: as many as it takes */
    char text[READING_TEXT_SIZE];
    char unit[UNIT_SIZE];
    char detail[DETAIL_SIZE]; /* why it is not good, or a remark on a good one */
    micros time;              /* when it was read; 0 if never */
    bool awaited;             /* stale only because it has not been read yet */
};

/* `now` ages the value; with 0 it does not age. */
void reading_get(const struct device *device, const struct point *point, micros now,
                 struct reading *reading);
/* Whether the named point exists and is good. For code that knows its instrument. */
bool reading_named(const struct device *device, const char *name, micros now,
                   struct reading *reading);
const char *quality_name(enum quality quality);
/* "4.750 m", or the quality's name. Returns `out`. */
const char *reading_describe(const struct reading *reading, char *out, size_t size);

/* Gives its text every digit, where the point is shown rounded. */
void reading_unround(struct reading *reading);

struct reading reading_of_text(const char *name, const char *text);
struct reading reading_of_number(const char *name, number value, int decimals, const char *unit);

enum truth { TRUTH_NO, TRUTH_YES, TRUTH_UNKNOWN };

enum truth condition_holds(const struct device *device, const struct condition *condition,
                           micros now);
/* The first of the point's rules with this effect that holds, or NULL. */
const struct rule *reading_rule(const struct device *device, const struct point *point,
                                enum effect effect, micros now);
/* Whether the device swaps the bytes of its 16-bit values. */
enum truth device_flips_words(const struct device *device);
