/* The small grammars that several sections share. */
#include "base/text.h"
#include "device/parse/sections.h"

#include <string.h>

#define TIMEOUT_MAX_MS 600000

bool loader_keep(struct loader *loader, const char *text, const char **kept, struct error *error)
{
    char clean[4 * INI_LINE_MAX + 1];
    text_clean(clean, sizeof clean, text);
    *kept = arena_copy_text(&loader->def->arena, clean);
    return *kept || FAIL_NO_MEMORY(error);
}

bool parse_yes_no(const char *text, bool *value, struct error *error)
{
    return boolean_parse(text, value) || FAIL(error, ERROR_INPUT, "'%s' is not yes or no", text);
}

bool parse_word(const char *text, const char *const *words, size_t count, size_t *choice,
                struct error *error)
{
    char known[ERROR_TEXT_SIZE] = "";
    for (size_t i = 0; i < count; i++) {
        if (text_equal(text, words[i])) {
            *choice = i;
            return true;
        }
        text_join(known, sizeof known, ", ", words[i]);
    }
    return FAIL(error, ERROR_INPUT, "'%s' is not one of: %s", text, known);
}

bool parse_milliseconds(const char *text, int64_t min, micros *value, struct error *error)
{
    int64_t milliseconds;
    if (!integer_parse(text, min, TIMEOUT_MAX_MS, "a time in milliseconds", &milliseconds, error))
        return false;
    *value = MILLISECONDS(milliseconds);
    return true;
}

bool parse_byte_order(const char *text, bool *swap_bytes, bool *swap_words, struct error *error)
{
    static const char *const orders[] = {"ABCD", "BADC", "CDAB", "DCBA"};
    size_t order;
    if (!parse_word(text, orders, COUNT_OF(orders), &order, error))
        return ADVISE(error, "ABCD is big-endian, DCBA little-endian, CDAB has its words swapped.");
    *swap_bytes = order & 1;
    *swap_words = order & 2;
    return true;
}

bool parse_span(const char *text, struct span *span, struct error *error)
{
    char copy[NAME_SIZE];
    char *rest = copy;
    const char *table = text_copy(copy, sizeof copy, text) ? text_next_item(&rest, " \t") : NULL;
    if (!table || !table_parse(table, &span->table)) {
        error_set(error, ERROR_INPUT, "'%s' does not start with a table", text);
        return ADVISE(error, "Write it as 'holding 25' or 'input 0x0A', with the address as on the "
                             "wire (from 0). Tables: holding, input, coil, discrete, status, "
                             "server-id, device-id.");
    }
    bool addressed = table_has_addresses(span->table);
    char *dash = strchr(rest, '-');
    if (dash)
        *dash = '\0';
    rest = text_trim(rest);
    int64_t first = 0;
    if ((addressed || *rest) &&
        !integer_parse(rest, 0, addressed ? UINT16_MAX : UINT8_MAX, "the address", &first, error))
        return false;
    int64_t last = first;
    if (dash && !integer_parse(text_trim(dash + 1), first, LESSER(first + 1999, UINT16_MAX),
                               "the last address", &last, error))
        return false;
    span->start = (uint16_t)first;
    span->count = (uint16_t)(last - first + 1);
    return true;
}

/* Longer phrases first, where one starts another. */
static const struct {
    const char *phrase;
    enum comparison comparison;
} comparisons[] = {
    {"is valid", COMPARE_VALID},    {"is own address", COMPARE_OWN_ADDRESS},
    {"is not", COMPARE_IS_NOT},     {"is", COMPARE_IS},
    {"has", COMPARE_HAS},           {"lacks", COMPARE_LACKS},
    {"above", COMPARE_ABOVE},       {"below", COMPARE_BELOW},
    {"contains", COMPARE_CONTAINS},
};

static char *take_comparison(char *text, enum comparison *comparison)
{
    for (size_t i = 0; i < COUNT_OF(comparisons); i++) {
        size_t length = strlen(comparisons[i].phrase);
        if (text_starts_with(text, comparisons[i].phrase) && strchr(" \t", text[length])) {
            *comparison = comparisons[i].comparison;
            return text_trim(text + length);
        }
    }
    return NULL;
}

static bool add_operand(struct condition *condition, const char *text, struct error *error)
{
    const struct choice *choice = point_choice_by_name(condition->subject, text);
    if (condition->operand_count == OPERANDS_MAX)
        return FAIL(error, ERROR_INPUT, "a condition takes at most %d values", OPERANDS_MAX);
    number *operand = &condition->operands[condition->operand_count++];
    bool truth;
    if (choice)
        *operand = (number)(int64_t)choice->code;
    else if (condition->subject->type == TYPE_BOOL && boolean_parse(text, &truth))
        *operand = truth;
    else if (!number_parse(text, operand))
        return FAIL(error, ERROR_INPUT, "'%s' is neither a number nor a value of '%s'", text,
                    condition->subject->name);
    bool names_bit = condition->comparison == COMPARE_HAS || condition->comparison == COMPARE_LACKS;
    if (names_bit && (*operand < 0 || *operand > 63))
        return FAIL(error, ERROR_INPUT, "'%s' is not a bit or channel", text);
    return true;
}

/* "0,5" could be one value or two. */
static bool has_lone_comma(const char *text)
{
    const char *comma = strchr(text, ',');
    return comma && comma > text && !strpbrk(text, ".xX") && !strchr(comma + 1, ',') &&
           strspn(comma - 1, "0123456789") == 1 && strspn(comma + 1, "0123456789") > 0;
}

static bool take_other_point(struct loader *loader, char *text, struct condition *condition,
                             struct error *error)
{
    char *close = strchr(text, '}');
    if (!close || close[1])
        return FAIL(error, ERROR_INPUT, "write another point as {NAME}, not '%s'", text);
    *close = '\0';
    condition->other = devicedef_require_point(loader->def, text_trim(text + 1), error);
    return condition->other != NULL;
}

static bool parse_operands(struct loader *loader, char *text, struct condition *condition,
                           struct error *error)
{
    enum comparison comparison = condition->comparison;
    if (comparison == COMPARE_VALID || comparison == COMPARE_OWN_ADDRESS)
        return !*text || FAIL(error, ERROR_INPUT, "'%s' is left over after the condition", text);
    if (!*text)
        return FAIL(error, ERROR_INPUT, "the condition lacks a value to compare with");
    enum point_type type = condition->subject->type;
    bool textual = type == TYPE_TEXT || type == TYPE_VERSION || type == TYPE_DATE;
    bool on_text =
        comparison == COMPARE_CONTAINS || comparison == COMPARE_IS || comparison == COMPARE_IS_NOT;
    if (textual ? !on_text : comparison == COMPARE_CONTAINS)
        return FAIL(error, ERROR_INPUT, "'%s' %s text, so it cannot be compared in this way",
                    condition->subject->name, textual ? "is" : "is not");
    if (textual)
        return loader_keep(loader, text, &condition->text, error);
    bool orders = comparison == COMPARE_ABOVE || comparison == COMPARE_BELOW;
    if ((orders || (comparison == COMPARE_IS && point_is_quantity(condition->subject))) &&
        *text == '{')
        return take_other_point(loader, text, condition, error);
    if (orders)
        return number_check_comma(text, error) && add_operand(condition, text, error);
    if (on_text && point_is_quantity(condition->subject) && has_lone_comma(text)) {
        error_set(error, ERROR_INPUT, "'%s' could be one number or two", text);
        return ADVISE(error, "Write a fraction as 0.5, and a list as 0, 5.");
    }
    for (const char *item; (item = text_next_item(&text, ",;"));)
        if (!add_operand(condition, item, error))
            return false;
    return true;
}

bool parse_condition(struct loader *loader, const char *text, struct condition *condition,
                     struct error *error)
{
    char copy[INI_LINE_MAX + 1];
    text_copy(copy, sizeof copy, text);
    char *rest = copy;
    const char *name = text_next_item(&rest, " \t");
    rest = take_comparison(text_trim(rest), &condition->comparison);
    if (!name || !rest) {
        error_set(error, ERROR_INPUT, "'%s' is not a condition", text);
        return ADVISE(error, "Name a point, then: is, is not, has, lacks, above, below, contains "
                             "or is valid. For example 'status has busy'.");
    }
    condition->subject = devicedef_require_point(loader->def, name, error);
    return condition->subject && parse_operands(loader, rest, condition, error);
}
