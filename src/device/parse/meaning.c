/* The second pass over a [point]: unit, scale, limits and quality rules. These may refer to
 * other points. */
#include "base/text.h"
#include "device/decode.h"
#include "device/parse/sections.h"

#include <string.h>

#define RULES_MAX 32
#define UNIT_SCALINGS_MAX 32

struct draft {
    struct loader *loader;
    struct point *point;
    struct scaling *scaling;
    enum effect effect;
};

static bool parse_number(const char *text, number *value, struct error *error)
{
    return number_parse(text, value) || FAIL(error, ERROR_INPUT, "'%s' is not a number", text);
}

/* Reads "{point}" at the start of `text`, and returns what follows it. */
static const char *take_reference(struct draft *draft, const char *text, const struct point **point,
                                  struct error *error)
{
    size_t length = strcspn(text, "}");
    char name[NAME_SIZE];
    text_format(name, sizeof name, "%.*s", (int)length - 1, text + 1);
    if (!text[length]) {
        error_set(error, ERROR_INPUT, "'%s' lacks its closing }", text);
        return NULL;
    }
    *point = devicedef_require_point(draft->loader->def, text_trim(name), error);
    if (*point == draft->point)
        error_set(error, ERROR_INPUT, "'%s' refers to itself", draft->point->name);
    return *point && *point != draft->point ? text + length + 1 : NULL;
}

static bool read_unit(void *target, const char *value, struct error *error)
{
    struct draft *draft = target;
    struct point *point = draft->point;
    if (*value == '{') {
        value = take_reference(draft, value, &point->unit_source, error);
        if (!value)
            return false;
        if (!point_is_enum(point->unit_source) && point->unit_source->type != TYPE_TEXT)
            return FAIL(error, ERROR_INPUT,
                        "'%s' cannot give a unit: it needs named values or text",
                        point->unit_source->name);
        draft->loader->def->points[point->unit_source->index].sets_units = true;
    }
    if (strlen(value) > 32)
        return FAIL(error, ERROR_INPUT, "a unit has at most 32 bytes");
    return loader_keep(draft->loader, value, &point->unit, error);
}

static bool read_scale(void *target, const char *value, struct error *error)
{
    number *scale = &((struct draft *)target)->scaling->scale;
    if (!parse_number(value, scale, error))
        return false;
    const char *comma = strchr(value, ',');
    if (comma && strcmp(comma, ",000") == 0)
        return FAIL(error, ERROR_INPUT, "the scale '%s' is ambiguous: write %.12Lg or %.12Lg",
                    value, *scale, *scale * 1000);
    number size = *scale < 0 ? -*scale : *scale;
    return (size >= 1e-12L && size <= 1e12L) ||
           FAIL(error, ERROR_INPUT, "scale multiplies the raw value: it lies from 1e-12 to 1e12");
}

static bool read_bound(struct draft *draft, const char *value, struct bound *bound,
                       struct error *error)
{
    *bound = (struct bound){.given = true};
    if (*value != '{')
        return parse_number(value, &bound->value, error);
    const char *rest = take_reference(draft, value, &bound->point, error);
    return rest && ((!*rest && point_is_quantity(bound->point)) ||
                    FAIL(error, ERROR_INPUT, "'%s' is not a point that holds a number", value));
}

static bool read_min(void *target, const char *value, struct error *error)
{
    return read_bound(target, value, &((struct draft *)target)->scaling->min, error);
}

static bool read_above(void *target, const char *value, struct error *error)
{
    bool read = read_min(target, value, error);
    ((struct draft *)target)->scaling->min.exclusive = true;
    return read;
}

static bool read_max(void *target, const char *value, struct error *error)
{
    return read_bound(target, value, &((struct draft *)target)->scaling->max, error);
}

static bool read_offset(void *target, const char *value, struct error *error)
{
    return parse_number(value, &((struct draft *)target)->point->offset, error);
}

static bool read_count(const char *value, const char *what, int *count, struct error *error)
{
    int64_t parsed;
    if (!integer_parse(value, 0, 12, what, &parsed, error))
        return false;
    *count = (int)parsed;
    return true;
}

static bool read_decimals(void *target, const char *value, struct error *error)
{
    return read_count(value, "decimals", &((struct draft *)target)->point->decimals, error);
}

static bool read_digits(void *target, const char *value, struct error *error)
{
    struct point *point = ((struct draft *)target)->point;
    return read_count(value, "digits", &point->digits, error) &&
           (point->type == TYPE_UNSIGNED ||
            FAIL(error, ERROR_INPUT, "only an unsigned integer can have digits"));
}

/* "fault = status has speed: the wind speed measurement failed" */
static bool read_rule(struct draft *draft, const char *value, struct error *error)
{
    struct point *point = draft->point;
    char text[INI_LINE_MAX + 1];
    text_copy(text, sizeof text, value);
    char *colon = strchr(text, ':');
    if (colon)
        *colon = '\0';
    if (point->rule_count == RULES_MAX)
        return FAIL(error, ERROR_INPUT, "a point has at most %d rules", RULES_MAX);
    struct rule *rule = ARENA_PUSH(&draft->loader->def->arena, point->rules, point->rule_count);
    if (!rule)
        return FAIL_NO_MEMORY(error);
    rule->effect = draft->effect;
    return parse_condition(draft->loader, text, &rule->condition, error) &&
           (!rule->condition.other || rule->effect == EFFECT_NOTE ||
            FAIL(error, ERROR_INPUT, "only a note can compare two points")) &&
           loader_keep(draft->loader, text_trim(colon ? colon + 1 : text), &rule->reason, error);
}

/* The first four can also be given for one unit, as in "scale.atm". */
#define SCALING_KEY_COUNT 4
static const struct ini_key keys[] = {
    {"scale", read_scale, false},       {"min", read_min, false},
    {"max", read_max, false},           {"above", read_above, false},
    {"unit", read_unit, false},         {"offset", read_offset, false},
    {"decimals", read_decimals, false}, {"digits", read_digits, false},
};

static const char *const effect_keys[] = {
    [EFFECT_ABSENT] = "absent", [EFFECT_OFF] = "off",   [EFFECT_FAULT] = "fault",
    [EFFECT_NOTE] = "note",     [EFFECT_WARN] = "warn",
};

static const struct ini_key *find_key(const char *typed)
{
    size_t length = strcspn(typed, ".");
    for (size_t i = 0; i < (typed[length] ? SCALING_KEY_COUNT : COUNT_OF(keys)); i++)
        if (strlen(keys[i].name) == length && text_starts_with(typed, keys[i].name))
            return &keys[i];
    return NULL;
}

bool point_key_is_meaning(const char *key)
{
    return find_key(key) != NULL;
}

/* A unit's own scaling starts as a copy of the default one. */
static bool select_scaling(struct draft *draft, const char *unit, struct error *error)
{
    struct point *point = draft->point;
    const struct choice *choice =
        point->unit_source ? point_choice_by_name(point->unit_source, unit) : NULL;
    if (!choice)
        return FAIL(error, ERROR_INPUT,
                    "'%s' is not a value of the point that gives this one its "
                    "unit ('unit = {point}')",
                    unit);
    const struct scaling *known = point_scaling(point, choice->name);
    if (known != &point->scaling) {
        draft->scaling = point->unit_scalings + (known - point->unit_scalings);
        return true;
    }
    if (point->unit_scaling_count == UNIT_SCALINGS_MAX)
        return FAIL(error, ERROR_INPUT, "at most %d units can have a scale or limits of their own",
                    UNIT_SCALINGS_MAX);
    draft->scaling =
        ARENA_PUSH(&draft->loader->def->arena, point->unit_scalings, point->unit_scaling_count);
    if (!draft->scaling)
        return FAIL_NO_MEMORY(error);
    *draft->scaling = point->scaling;
    draft->scaling->unit_choice = choice->name;
    return true;
}

static bool read_entry(struct draft *draft, const struct point_source *source,
                       const struct ini_entry *entry, struct error *error)
{
    char value[INI_LINE_MAX + 1];
    if (!point_expand(source, entry->value, value, sizeof value, error))
        return false;
    for (size_t effect = 0; effect < COUNT_OF(effect_keys); effect++) {
        draft->effect = (enum effect)effect;
        if (text_equal(entry->key, effect_keys[effect]))
            return read_rule(draft, value, error);
    }
    const struct ini_key *key = find_key(entry->key);
    const char *dot = strchr(entry->key, '.');
    draft->scaling = &draft->point->scaling;
    if (key && dot && ini_find(source->section, entry->key) != entry)
        return FAIL(error, ERROR_INPUT, "'%s' is given twice; keep one of them", entry->key);
    if (key && dot && !select_scaling(draft, dot + 1, error))
        return false;
    return !key || key->read(draft, value, error);
}

/* The scale decides, and may stand below the limits. */
static bool check_limit(const struct point *point, const struct ini_entry *entry,
                        struct error *error)
{
    const struct ini_key *key = find_key(entry->key);
    bool is_limit = key && (key->read == read_min || key->read == read_max ||
                            key->read == read_above || key->read == read_offset);
    return !is_limit || decode_check_comma(point, entry->value, error);
}

static bool check_meaning(const struct point *point, struct error *error)
{
    const struct scaling *scaling = &point->scaling;
    bool scaled = scaling->scale != 1 || point->offset != 0;
    if (scaled && !point_is_quantity(point) && point->type != TYPE_LIST)
        return FAIL(error, ERROR_INPUT, "only a plain number can have a scale or offset");
    if (scaling->min.given && scaling->max.given && !scaling->min.point && !scaling->max.point &&
        scaling->min.value > scaling->max.value)
        return FAIL(error, ERROR_INPUT, "min is above max");
    return true;
}

bool point_read_meaning(struct loader *loader, const struct point_source *source,
                        struct point *point, struct error *error)
{
    struct draft draft = {.loader = loader, .point = point};
    point->scaling.scale = 1;
    point->decimals = -1;
    point->unit = "";
    for (int for_units = 0; for_units <= 1; for_units++) {
        for (size_t i = 0; i < source->section->entry_count; i++) {
            const struct ini_entry *entry = &source->section->entries[i];
            if ((strchr(entry->key, '.') != NULL) == for_units &&
                !read_entry(&draft, source, entry, error))
                return INI_FAIL_AT(error, loader->file, entry->line);
        }
    }
    for (size_t i = 0; i < source->section->entry_count; i++)
        if (!check_limit(point, &source->section->entries[i], error))
            return INI_FAIL_AT(error, loader->file, source->section->entries[i].line);
    if (check_meaning(point, error))
        return true;
    error_set_prefix(error, "point '%s'", point->name);
    return INI_FAIL_AT(error, loader->file, point->line);
}
