#include "base/textfile.h"

#include "base/text.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#define END_OF_FILE_MARK 0x1A
/* No Western word has this many accented letters in a row, but most Cyrillic or Greek ones do. */
#define FOREIGN_RUN 5

struct encoding {
    const char *name; /* NULL for UTF-8 */
    size_t mark_length;
};

static unsigned line_of(const char *text, size_t offset)
{
    unsigned line = 1;
    for (size_t i = 0; i < offset; i++)
        line += text[i] == '\n';
    return line;
}

/* Returns the offset of the first byte that is not UTF-8, or `count`. */
static size_t survey_utf8(const uint8_t *bytes, size_t count, size_t *multibyte_characters)
{
    size_t first_invalid = count;
    *multibyte_characters = 0;
    for (size_t at = 0; at < count;) {
        uint32_t code_point;
        size_t length = text_decode_character(bytes + at, count - at, &code_point);
        if (length == 0)
            first_invalid = LESSER(first_invalid, at);
        *multibyte_characters += length > 1;
        at += length ? length : 1;
    }
    return first_invalid;
}

/* Returns the offset of the first word that cannot be Windows-1252, or `count`. */
static size_t find_foreign_word(const uint8_t *bytes, size_t count)
{
    size_t run = 0;
    for (size_t at = 0; at < count; at++) {
        run = bytes[at] >= 0xC0 ? run + 1 : 0;
        if (run == FOREIGN_RUN)
            return at;
    }
    return count;
}

static bool detect_unmarked(const uint8_t *bytes, size_t count, const char *name,
                            struct encoding *encoding, struct error *error)
{
    size_t multibyte;
    size_t invalid = survey_utf8(bytes, count, &multibyte);
    *encoding = (struct encoding){invalid < count ? "WINDOWS-1252" : NULL, 0};
    if (invalid == count)
        return true;
    size_t doubtful = multibyte > 0 ? invalid : find_foreign_word(bytes, count);
    if (doubtful == count)
        return true;
    error_set(error, ERROR_INPUT, "%s:%u: the file %s", name,
              line_of((const char *)bytes, doubtful),
              multibyte > 0 ? "mixes UTF-8 with another encoding"
                            : "is in an encoding other than UTF-8, UTF-16 or Windows-1252");
    return ADVISE(error, "Check the special characters on that line, and save it as UTF-8.");
}

static bool starts_with(const uint8_t *bytes, size_t count, const char *mark, size_t length)
{
    return count >= length && memcmp(bytes, mark, length) == 0;
}

static bool detect(const uint8_t *bytes, size_t count, const char *name, struct encoding *encoding,
                   struct error *error)
{
    if (starts_with(bytes, count, "\xFF\xFE\0\0", 4)) {
        *encoding = (struct encoding){"UTF-32LE", 4};
    } else if (starts_with(bytes, count, "\xFF\xFE", 2)) {
        *encoding = (struct encoding){"UTF-16LE", 2};
    } else if (starts_with(bytes, count, "\xFE\xFF", 2)) {
        *encoding = (struct encoding){"UTF-16BE", 2};
    } else if (count >= 2 && (bytes[0] == 0) != (bytes[1] == 0)) {
        *encoding = (struct encoding){bytes[0] ? "UTF-16LE" : "UTF-16BE", 0};
    } else {
        return detect_unmarked(bytes, count, name, encoding, error);
    }
    return true;
}

static bool convert(const char *encoding, const uint8_t *bytes, size_t count, char *text,
                    size_t *length)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    char *in = (char *)bytes; /* iconv does not write to it */
    char *out = text;
    size_t room = 3 * count;
    bool whole = iconv(converter, &in, &count, &out, &room) != (size_t)-1;
    iconv_close(converter);
    *length = (size_t)(out - text);
    return whole;
}

/* CR CR LF, as a careless conversion leaves it, is one line end. */
static const char *copy_line_ends(const char *in, char **out)
{
    size_t returns = strspn(in, "\r");
    size_t ends = in[returns] == '\n' ? 0 : returns;
    memset(*out, '\n', ends);
    *out += ends;
    return in + returns;
}

/* macOS may store a letter and its accent apart. Returns the Latin-1 letter for both, or 0. */
static uint8_t composed(const char *text)
{
    /* For each letter from U+00C0, and again in lower case from U+00E0: its base, and its accent
     * counted from U+0300. */
    static const char bases[] = "AAAAAA-CEEEEIIII-NOOOOO--UUUUY--";
    static const uint8_t accents[] = {0, 1, 2, 3, 8, 10, 0, 39, 0, 1, 2, 8, 0, 1, 2, 8,
                                      0, 3, 0, 1, 2, 3,  8, 0,  0, 0, 1, 2, 8, 1, 0, 0};
    if ((uint8_t)text[1] != 0xCC || !text_is_letter((uint8_t)text[0]))
        return 0;
    for (size_t i = 0; i < COUNT_OF(accents); i++)
        if ((text[0] & ~0x20) == bases[i] && (uint8_t)text[2] == 0x80 + accents[i])
            return (uint8_t)(0xC0 + i + (text[0] & 0x20));
    return 0;
}

/* Gives one form to what looks the same. Files that were joined end to end carry a BOM at the start
 * of any line. */
static void unify(char *text)
{
    char *out = text;
    for (const char *in = text; *in;) {
        uint8_t letter = composed(in);
        if (letter) {
            *out++ = '\xC3';
            *out++ = (char)(letter - 0x40);
            in += 3;
        } else if (*in == '\r') {
            in = copy_line_ends(in, &out);
        } else if (*in == '\xC2' && in[1] == '\xA0') {
            *out++ = ' ';
            in += 2;
        } else if ((out == text || out[-1] == '\n') && text_starts_with(in, "\xEF\xBB\xBF")) {
            in += 3;
        } else if (*in == END_OF_FILE_MARK && !in[1]) {
            break;
        } else {
            *out++ = *in++;
        }
    }
    *out = '\0';
}

char *textfile_decode(const void *bytes, size_t count, const char *name, struct error *error)
{
    struct encoding encoding;
    if (!detect(bytes, count, name, &encoding, error))
        return NULL;
    char *text = calloc(3 * count + 1, 1);
    if (!text) {
        (void)FAIL_NO_MEMORY(error);
        return NULL;
    }
    size_t length = count;
    bool whole = true;
    if (encoding.name)
        whole = convert(encoding.name, (const uint8_t *)bytes + encoding.mark_length,
                        count - encoding.mark_length, text, &length);
    else if (count > 0)
        memcpy(text, bytes, count);
    if (!whole || strlen(text) < length) {
        error_set(error, ERROR_INPUT, "%s:%u: this is not text in UTF-8, UTF-16 or Windows-1252",
                  name, line_of(text, strlen(text)));
        error_set_advice(error, "Save it as plain text or CSV in UTF-8.");
        free(text);
        return NULL;
    }
    unify(text);
    return text;
}

static bool fail_to_read(const char *name, struct error *error)
{
    error_set(error, ERROR_INPUT, "cannot read %s: %s", name, strerror(errno));
    return ADVISE(error, "Check the file's name and permissions.");
}

/* Stops one byte past the limit. NULL when memory ran out. */
static uint8_t *read_bytes(FILE *stream, size_t *count)
{
    uint8_t *bytes = NULL;
    *count = 0;
    for (size_t room = BUFSIZ;; room = LESSER(4 * room, TEXTFILE_SIZE_MAX + 1)) {
        uint8_t *larger = realloc(bytes, room);
        if (!larger) {
            free(bytes);
            return NULL;
        }
        bytes = larger;
        *count += fread(bytes + *count, 1, room - *count, stream);
        if (*count < room || *count > TEXTFILE_SIZE_MAX)
            return bytes;
    }
}

char *textfile_read_stream(FILE *stream, const char *name, struct error *error)
{
    size_t count;
    uint8_t *bytes = read_bytes(stream, &count);
    if (!bytes) {
        (void)FAIL_NO_MEMORY(error);
        return NULL;
    }
    char *text = NULL;
    if (ferror(stream)) {
        fail_to_read(name, error);
    } else if (count > TEXTFILE_SIZE_MAX) {
        error_set(error, ERROR_INPUT, "%s is larger than the limit of %zu MiB", name,
                  TEXTFILE_SIZE_MAX >> 20);
        error_set_advice(error, "Check that it is the right file, or split it.");
    } else {
        text = textfile_decode(bytes, count, name, error);
    }
    free(bytes);
    return text;
}

char *textfile_read(const char *path, struct error *error)
{
    FILE *stream = fopen(path, "rb");
    if (!stream) {
        fail_to_read(path, error);
        return NULL;
    }
    char *text = textfile_read_stream(stream, path, error);
    (void)fclose(stream);
    return text;
}
