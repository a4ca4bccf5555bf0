/* What a definition file says about one kind of device. Nothing here changes after loading. */
#pragma once

#include "base/arena.h"
#include "base/number.h"
#include "link/line.h"
#include "modbus/pdu.h"

#define DEVICEDEF_FORMAT 1
#define NAME_SIZE 128
#define POINTS_MAX 20000
#define POINT_BYTES_MAX 250
#define CHANNELS_MAX 16
#define LIST_ITEMS_MAX 32
#define OPERANDS_MAX 16
#define FACTORY_LINES_MAX 8

enum point_type {
    TYPE_UNSIGNED,
    TYPE_SIGNED,
    TYPE_FLOAT,
    TYPE_BOOL,
    TYPE_TEXT,
    TYPE_CHANNELS, /* a set of numbered channels, one bit each */
    TYPE_LIST,     /* one register is asked for, several come back; a single 0 is none */
    TYPE_VERSION,  /* numbers joined by dots */
    TYPE_DATE,     /* day, month, year */
};

enum refresh { REFRESH_LIVE, REFRESH_SLOW, REFRESH_ONCE };

/* A named value, or a named bit. */
struct choice {
    uint64_t code;
    const char *name;
    const char *description;
};

enum comparison {
    COMPARE_IS,
    COMPARE_IS_NOT,
    COMPARE_HAS,
    COMPARE_LACKS,
    COMPARE_ABOVE,
    COMPARE_BELOW,
    COMPARE_CONTAINS,
    COMPARE_VALID,
    COMPARE_OWN_ADDRESS,
};

struct point;

struct condition {
    const struct point *subject;
    enum comparison comparison;
    number operands[OPERANDS_MAX];
    size_t operand_count;
    const struct point *other; /* stands in for the operand, when its value happens to be known */
    const char *text;
};

enum effect { EFFECT_ABSENT, EFFECT_OFF, EFFECT_FAULT, EFFECT_NOTE, EFFECT_WARN };

struct rule {
    enum effect effect;
    struct condition condition;
    const char *reason;
};

struct bound {
    bool given;
    bool exclusive;
    number value;
    const struct point *point; /* the bound is this point's value, if not NULL */
};

/* What a raw number means. A point whose unit follows another register may have one a unit. */
struct scaling {
    const char *unit_choice; /* NULL for the point's default */
    number scale;
    struct bound min;
    struct bound max;
};

struct point {
    const char *name;
    const char *label;
    const char *group;
    const char *help;
    unsigned line; /* in the file */
    size_t index;

    struct span span;
    enum point_type type;
    size_t size;       /* of its raw bytes */
    size_t raw_offset; /* where a device keeps them */
    bool swap_bytes;
    bool swap_words;
    uint8_t first_bit; /* a field within the register, if bit_count is not 0 */
    uint8_t bit_count;
    uint8_t channel_of_bit[CHANNELS_MAX];
    bool writable;
    bool hidden;
    bool is_address; /* holds the device's own Modbus address */
    enum refresh refresh;
    bool has_fallback; /* a refused read means the value `fallback` */
    uint16_t fallback;

    struct scaling scaling;
    struct scaling *unit_scalings;
    size_t unit_scaling_count;
    number offset;
    int decimals; /* negative: as the scale needs */
    int digits;   /* shown as text with leading zeros, if not 0 */
    const struct point *unit_source;
    const char *unit; /* follows the value of `unit_source`, if there is one */
    bool sets_units;  /* another point's unit_source */

    struct choice *choices;
    size_t choice_count;
    bool choices_are_bits;
    struct rule *rules;
    size_t rule_count;
};

/* A command. When it is triggered by a read, the guard protects its register. */
struct action {
    const char *name;
    const char *label;
    const char *help;
    const char *confirm; /* the consequence to confirm; NULL if it is harmless */
    unsigned line;
    struct span span;
    bool by_reading;
    uint16_t value;
    const char *argument; /* what the user's number means, if it takes one instead of `value` */
    uint16_t argument_min;
    uint16_t argument_max;
    int32_t success;           /* the one reply that means done, or -1 */
    int32_t failure;           /* the one reply that means failed, or -1 */
    micros timeout;            /* 0: the device's */
    const struct point *shows; /* tells what came of it, if not NULL */
    bool guided;               /* only a workflow may run it */
};

enum check_kind { CHECK_CONDITION, CHECK_ANSWERS, CHECK_REFUSED };

struct check {
    enum check_kind kind;
    struct condition condition;
    struct span span;
};

enum write_function { WRITE_AS_FITS, WRITE_SINGLE, WRITE_MULTIPLE };

struct devicedef {
    const char *id;
    const char *name;
    const char *description;
    const char *path;
    const char *source; /* the text that it was read from */
    size_t slot;        /* its place in the catalog */
    bool builtin;
    bool overridden;

    struct line lines[FACTORY_LINES_MAX];
    size_t line_count;
    uint8_t address; /* as delivered; 0 if unknown */
    uint16_t max_registers;
    uint16_t max_gap;
    micros timeout; /* 0: the default */
    micros gap;
    enum write_function write_function;
    const struct point *order_probe; /* tells the byte order of 16-bit values, if not NULL */

    struct point *points;
    size_t point_count;
    const struct point **by_name;
    const struct point **by_register; /* in the order of reading */
    size_t raw_size;
    const struct point **pins;
    size_t pin_count;
    struct action *actions;
    size_t action_count;
    struct check *checks;
    size_t check_count;
    struct span *disturbed; /* reading these changes something, so probes keep off them */
    size_t disturbed_count;
    struct arena arena;
};

void devicedef_free(struct devicedef *def);

/* These ignore letter case, and return NULL for an unknown name. */
const struct point *devicedef_point(const struct devicedef *def, const char *name);
const struct action *devicedef_action(const struct devicedef *def, const char *name);
/* As devicedef_point(), for names that a user typed: an unknown one is an error with advice. */
const struct point *devicedef_require_point(const struct devicedef *def, const char *name,
                                            struct error *error);
/* The action that a read of `span` would trigger, or NULL. */
const struct action *devicedef_hazard(const struct devicedef *def, struct span span);
bool devicedef_has_hazards(const struct devicedef *def);
/* Whether its checks rest on what the device calls itself. */
bool devicedef_names_itself(const struct devicedef *def);

const struct choice *point_choice_by_code(const struct point *point, uint64_t code);
const struct choice *point_choice_by_name(const struct point *point, const char *name);
/* Whether an earlier code has the same name. */
bool point_choice_is_alias(const struct point *point, size_t index);
bool point_is_enum(const struct point *point);
/* Whether it is a quantity that can be drawn and compared. */
bool point_is_quantity(const struct point *point);
const struct scaling *point_scaling(const struct point *point, const char *unit_choice);
