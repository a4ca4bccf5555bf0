#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define SUGGESTION_LENGTH_MAX 96

static bool is_continuation(uint8_t byte)
{
    return (byte & 0xC0) == 0x80;
}

size_t text_decode_character(const uint8_t *bytes, size_t available, uint32_t *code_point)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (available == 0)
        return 0;
    *code_point = bytes[0];
    if (bytes[0] < 0x80)
        return 1;
    size_t length = 2 + (size_t)(bytes[0] >= 0xE0) + (size_t)(bytes[0] >= 0xF0);
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4 || length > available)
        return 0;
    uint32_t value = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if (!is_continuation(bytes[i]))
            return 0;
        value = value << 6 | (bytes[i] & 0x3FU);
    }
    if (value < smallest[length] || value > 0x10FFFF || (value >= 0xD800 && value <= 0xDFFF))
        return 0;
    *code_point = value;
    return length;
}

static void drop_cut_character(char *text)
{
    size_t length = strlen(text);
    if (length == 0)
        return;
    size_t start = length - 1;
    while (start > 0 && length - start < 4 && is_continuation((uint8_t)text[start]))
        start--;
    uint32_t code_point;
    if (text_decode_character((const uint8_t *)text + start, length - start, &code_point) == 0)
        text[start] = '\0';
}

static bool format_at(char *out, size_t size, const char *format, va_list arguments)
{
    int needed = vsnprintf(out, size, format, arguments);
    if (needed >= 0 && (size_t)needed < size)
        return true;
    if (size > 0)
        drop_cut_character(out);
    return false;
}

bool text_format(char *out, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    bool whole = format_at(out, size, format, arguments);
    va_end(arguments);
    return whole;
}

bool text_append(char *out, size_t size, const char *format, ...)
{
    size_t used = strlen(out);
    va_list arguments;
    va_start(arguments, format);
    bool whole = format_at(out + used, size - used, format, arguments);
    va_end(arguments);
    return whole;
}

bool text_copy(char *out, size_t size, const char *text)
{
    size_t length = strlen(text);
    if (length >= size)
        return text_format(out, size, "%s", text);
    memmove(out, text, length + 1);
    return true;
}

bool text_join(char *out, size_t size, const char *separator, const char *item)
{
    return text_append(out, size, "%s%s", out[0] ? separator : "", item);
}

bool text_hex(char *out, size_t size, const uint8_t *bytes, size_t count)
{
    size_t used = 0;
    out[0] = '\0';
    for (size_t i = 0; i < count; i++) {
        if (!text_format(out + used, size - used, i ? " %02X" : "%02X", bytes[i]))
            return false;
        used += i ? 3 : 2;
    }
    return true;
}

static bool is_harmless(uint32_t code_point)
{
    bool control = code_point < 0x20 || (code_point >= 0x7F && code_point <= 0x9F);
    bool reorders = (code_point >= 0x2028 && code_point <= 0x202E) ||
                    (code_point >= 0x2066 && code_point <= 0x2069);
    return !control && !reorders;
}

void text_clean_bytes(char *out, size_t size, const uint8_t *bytes, size_t count)
{
    size_t used = 0;
    for (size_t at = 0; at < count;) {
        uint32_t code_point;
        size_t length = text_decode_character(bytes + at, count - at, &code_point);
        bool keep = length > 0 && is_harmless(code_point);
        size_t needed = keep ? length : 4;
        if (used + needed >= size)
            break;
        if (keep)
            memcpy(out + used, bytes + at, length);
        else
            text_format(out + used, size - used, "\\x%02X", bytes[at]);
        used += needed;
        at += keep ? length : 1;
    }
    out[used] = '\0';
}

void text_clean(char *out, size_t size, const char *text)
{
    text_clean_bytes(out, size, (const uint8_t *)text, strlen(text));
}

bool text_is_letter(uint32_t code_point)
{
    static const uint32_t ranges[][2] = {
        {'A', 'Z'},     {'a', 'z'},     {0xC0, 0xD6},     {0xD8, 0xF6},     {0xF8, 0x24F},
        {0x391, 0x3CE}, {0x400, 0x481}, {0x3041, 0x30FA}, {0x4E00, 0x9FFF}, {0xAC00, 0xD7A3},
    };
    for (size_t i = 0; i < COUNT_OF(ranges); i++)
        if (code_point >= ranges[i][0] && code_point <= ranges[i][1])
            return true;
    return false;
}

/* Not tolower(): names must compare the same in every locale. */
static char lower(char letter)
{
    if (letter >= 'A' && letter <= 'Z')
        return (char)(letter - 'A' + 'a');
    return letter;
}

bool text_starts_with(const char *text, const char *prefix)
{
    for (; *prefix; text++, prefix++)
        if (lower(*text) != lower(*prefix))
            return false;
    return true;
}

bool text_equal(const char *a, const char *b)
{
    return text_starts_with(a, b) && a[strlen(b)] == '\0';
}

bool text_contains(const char *text, const char *part)
{
    for (; *text; text++)
        if (text_starts_with(text, part))
            return true;
    return part[0] == '\0';
}

void text_lower(char *text)
{
    /* Capitals of Latin-1, Greek and Cyrillic, and how far off their small letters are. */
    static const uint32_t capitals[][3] = {{0xC0, 0xD6, 0x20},
                                           {0xD8, 0xDE, 0x20},
                                           {0x391, 0x3A9, 0x20},
                                           {0x400, 0x40F, 0x50},
                                           {0x410, 0x42F, 0x20}};
    for (; *text; text++) {
        uint32_t code_point;
        *text = lower(*text);
        if (text_decode_character((const uint8_t *)text, 2, &code_point) != 2)
            continue;
        for (size_t i = 0; i < COUNT_OF(capitals); i++) {
            if (code_point >= capitals[i][0] && code_point <= capitals[i][1]) {
                text[0] = (char)(0xC0 | (code_point + capitals[i][2]) >> 6);
                text[1] = (char)(0x80 | ((code_point + capitals[i][2]) & 0x3F));
            }
        }
    }
}

static size_t space_length(const char *text)
{
    if (*text && strchr(" \t\r\n", *text))
        return 1;
    return text_starts_with(text, "\xC2\xA0") ? 2 : 0;
}

char *text_trim(char *text)
{
    while (space_length(text))
        text += space_length(text);
    char *end = text;
    for (char *at = text; *at;) {
        size_t space = space_length(at);
        at += space ? space : 1;
        if (!space)
            end = at;
    }
    *end = '\0';
    return text;
}

char *text_next_item(char **rest, const char *separators)
{
    while (**rest) {
        char *item = *rest;
        *rest += strcspn(item, separators);
        if (**rest)
            *(*rest)++ = '\0';
        item = text_trim(item);
        if (*item)
            return item;
    }
    return NULL;
}

/* Edits from a to b, where swapping two neighbours counts as one. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    uint8_t cost[SUGGESTION_LENGTH_MAX + 1][SUGGESTION_LENGTH_MAX + 1] = {{0}};
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            int best = (int)(i + j);
            if (i > 0 && j > 0) {
                best = cost[i - 1][j - 1] + (lower(a[i - 1]) != lower(b[j - 1]));
                best = LESSER(best, LESSER(cost[i - 1][j], cost[i][j - 1]) + 1);
            }
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = LESSER(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = (uint8_t)best;
        }
    }
    return cost[a_length][b_length];
}

void suggestion_offer(struct suggestion *suggestion, const char *candidate)
{
    size_t typed_length = strlen(suggestion->typed);
    size_t length = strlen(candidate);
    if (typed_length == 0 || GREATER(typed_length, length) > SUGGESTION_LENGTH_MAX)
        return;
    size_t tolerated = 1 + typed_length / 4;
    size_t distance = edit_distance(suggestion->typed, typed_length, candidate, length);
    if (distance > tolerated && typed_length >= 3 && text_contains(candidate, suggestion->typed))
        distance = tolerated;
    if (distance <= tolerated && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = candidate;
        suggestion->distance = distance;
    }
}
