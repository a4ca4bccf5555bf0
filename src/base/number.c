#include "base/number.h"

#include "base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define DECIMALS_MAX 12
#define SET_SIZE 256

static size_t decimal_length(const char *text)
{
    size_t length = strspn(text, DIGITS);
    size_t digits = length;
    if (text[length] == '.' || text[length] == ',') {
        size_t decimals = strspn(text + length + 1, DIGITS);
        digits += decimals;
        length += 1 + decimals;
    }
    if (digits > 0 && (text[length] == 'e' || text[length] == 'E')) {
        size_t sign = text[length + 1] == '-' || text[length + 1] == '+';
        size_t exponent = strspn(text + length + 1 + sign, DIGITS);
        length += exponent ? 1 + sign + exponent : 0;
    }
    return digits ? length : 0;
}

const char *number_scan(const char *text, number *value)
{
    static const char typeset_minus[] = "\xE2\x88\x92";
    bool typeset = text_starts_with(text, typeset_minus);
    bool negative = typeset || *text == '-';
    text += typeset ? strlen(typeset_minus) : (size_t)(negative || *text == '+');
    size_t hex = text_starts_with(text, "0x") ? strspn(text + 2, DIGITS "abcdefABCDEF") : 0;
    size_t length = hex ? 2 + hex : decimal_length(text);
    char digits[NUMBER_TEXT_SIZE];
    if (length == 0 || length >= sizeof digits)
        return NULL;
    text_format(digits, sizeof digits, "%.*s", (int)length, text);
    char *comma = strchr(digits, ',');
    if (comma)
        *comma = '.';
    *value = strtold(digits, NULL) * (negative ? -1 : 1);
    return isfinite(*value) ? text + length : NULL;
}

bool number_parse(const char *text, number *value)
{
    const char *rest = number_scan(text, value);
    return rest && *rest == '\0';
}

/* "1.000" and "1,000" are a thousand to many, so only a spreadsheet's ".0" and ".00" may follow. */
static bool looks_grouped(const char *text)
{
    const char *separator = strpbrk(text, ".,");
    return separator && strspn(separator + 1, DIGITS) == 3;
}

bool integer_parse(const char *text, int64_t min, int64_t max, const char *what, int64_t *value,
                   struct error *error)
{
    number parsed;
    if (!number_parse(text, &parsed) || looks_grouped(text) || parsed != floorl(parsed) ||
        parsed < min || parsed > max)
        return FAIL(error, ERROR_INPUT, "%s must be a whole number from %lld to %lld, not '%s'",
                    what, (long long)min, (long long)max, text);
    *value = (int64_t)parsed;
    return true;
}

bool number_check_comma(const char *text, struct error *error)
{
    const char *digits = text + strspn(text, "+-");
    size_t whole = strspn(digits, DIGITS);
    if (whole == 0 || whole > 3 || digits[0] == '0' || digits[whole] != ',' ||
        !looks_grouped(digits))
        return true;
    int head = (int)(digits + whole - text);
    const char *tail = digits + whole + 1;
    return FAIL(error, ERROR_INPUT, "'%s' is ambiguous: write %.*s.%s or %.*s%s", text, head, text,
                tail, head, text, tail);
}

bool boolean_parse(const char *text, bool *value)
{
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (text_equal(text, words[i])) {
            *value = i % 2 == 1;
            return true;
        }
    }
    return false;
}

const char *number_format(number value, int decimals, char out[NUMBER_TEXT_SIZE])
{
    if (decimals < 0 || fabsl(value) >= 1e20L)
        text_format(out, NUMBER_TEXT_SIZE, "%.12Lg", value);
    else
        text_format(out, NUMBER_TEXT_SIZE, "%.*Lf", decimals, value);
    if (out[0] == '-' && out[1 + strspn(out + 1, "0.")] == '\0')
        text_copy(out, NUMBER_TEXT_SIZE, out + 1);
    return out;
}

int number_decimals(number step)
{
    int decimals = 0;
    step = fabsl(step);
    while (decimals < DECIMALS_MAX && fabsl(step - roundl(step)) > step * 1e-12L) {
        step *= 10;
        decimals++;
    }
    return decimals;
}

void number_set_add(struct number_set *set, unsigned member)
{
    set->words[member % SET_SIZE / 64] |= UINT64_C(1) << member % 64;
}

void number_set_remove(struct number_set *set, unsigned member)
{
    set->words[member % SET_SIZE / 64] &= ~(UINT64_C(1) << member % 64);
}

bool number_set_has(const struct number_set *set, unsigned member)
{
    return member < SET_SIZE && (set->words[member / 64] >> member % 64 & 1);
}

unsigned number_set_count(const struct number_set *set)
{
    unsigned count = 0;
    for (size_t i = 0; i < COUNT_OF(set->words); i++)
        count += (unsigned)__builtin_popcountll(set->words[i]);
    return count;
}

static const char *scan_member(const char *text, unsigned long *member)
{
    text += strspn(text, " ");
    bool hex = text_starts_with(text, "0x");
    char *end;
    if (strspn(text, DIGITS) == 0)
        return NULL;
    *member = strtoul(text, &end, hex ? 16 : 10);
    return end + strspn(end, " ");
}

static bool add_ranges(const char *text, unsigned min, unsigned max, struct number_set *set)
{
    do {
        unsigned long first = 0;
        text = scan_member(text, &first);
        unsigned long last = first;
        if (text && *text == '-')
            text = scan_member(text + 1, &last);
        if (!text || first < min || last > max || first > last)
            return false;
        for (unsigned long member = first; member <= last; member++)
            number_set_add(set, (unsigned)member);
        text += *text == ',' || *text == ';';
    } while (*text);
    return true;
}

bool number_set_parse(const char *text, unsigned min, unsigned max, const char *what,
                      struct number_set *set, struct error *error)
{
    *set = (struct number_set){0};
    bool all = text_equal(text, "all");
    for (unsigned member = min; all && member <= max; member++)
        number_set_add(set, member);
    if (all || text_equal(text, "none") || add_ranges(text, min, max, set))
        return true;
    error_set(error, ERROR_INPUT, "'%s' is not a list of %s", text, what);
    return ADVISE(error, "Give numbers from %u to %u and ranges of them, such as 1-4,9, or 'all'.",
                  min, max);
}

void number_set_format(const struct number_set *set, char *out, size_t size)
{
    out[0] = '\0';
    for (unsigned first = 0; first < SET_SIZE; first++) {
        if (!number_set_has(set, first))
            continue;
        unsigned last = first;
        while (number_set_has(set, last + 1))
            last++;
        text_append(out, size, last > first ? "%s%u-%u" : "%s%u", out[0] ? "," : "", first, last);
        first = last;
    }
    if (!out[0])
        text_copy(out, size, "none");
}
