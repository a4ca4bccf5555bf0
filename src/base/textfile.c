#include "base/textfile.h"

#include "base/text.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#define END_OF_FILE_MARK 0x1A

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
        size_t multibyte;
        size_t invalid = survey_utf8(bytes, count, &multibyte);
        if (invalid < count && multibyte > 0) {
            error_set(error, ERROR_INPUT, "%s:%u: the file mixes UTF-8 with another encoding", name,
                      line_of((const char *)bytes, invalid));
            return ADVISE(error, "Retype the special characters on that line and save as UTF-8.");
        }
        *encoding = (struct encoding){invalid < count ? "WINDOWS-1252" : NULL, 0};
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

/* Files that were joined end to end carry a BOM at the start of any line. */
static void unify_lines(char *text)
{
    char *out = text;
    for (const char *in = text; *in; in++) {
        if ((out == text || out[-1] == '\n') && text_starts_with(in, "\xEF\xBB\xBF"))
            in += 2;
        else if (*in == '\r' && in[strspn(in, "\r")] != '\n')
            *out++ = '\n';
        else if (*in != '\r' && (*in != END_OF_FILE_MARK || in[1]))
            *out++ = *in;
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
    unify_lines(text);
    return text;
}

static bool fail_to_read(const char *name, struct error *error)
{
    error_set(error, ERROR_INPUT, "cannot read %s: %s", name, strerror(errno));
    return ADVISE(error, "Check the file's name and permissions.");
}

char *textfile_read_stream(FILE *stream, const char *name, struct error *error)
{
    /* Pages that are never filled cost nothing. */
    uint8_t *bytes = malloc(TEXTFILE_SIZE_MAX + 1);
    if (!bytes) {
        (void)FAIL_NO_MEMORY(error);
        return NULL;
    }
    char *text = NULL;
    size_t count = fread(bytes, 1, TEXTFILE_SIZE_MAX + 1, stream);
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
