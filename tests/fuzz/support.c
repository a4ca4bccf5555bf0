#include "tests/fuzz/support.h"

#include "base/text.h"
#include "modbus/crc.h"

#include <stdio.h>

/* Linked in place of fsync(): waiting for the disk would take most of the time. */
int skip_sync(int file) __asm__("__wrap_fsync");
int skip_sync(int file)
{
    (void)file;
    return 0;
}

const struct catalog *builtin_catalog(void)
{
    static struct catalog catalog;
    struct error error;
    if (catalog.count == 0 && !catalog_load_builtin(&catalog, &error))
        abort();
    return &catalog;
}

const char *write_file(const char *path, const void *bytes, size_t count)
{
    (void)remove(path); /* some file systems flush a file that is truncated */
    FILE *stream = fopen(path, "wb");
    if (!stream || fwrite(bytes, 1, count, stream) != count || fclose(stream) != 0)
        abort();
    return path;
}

void expect_harmless(const char *text)
{
    for (size_t left = strlen(text); left > 0;) {
        uint32_t code_point;
        size_t length = text_decode_character((const uint8_t *)text, left, &code_point);
        assert(length > 0 && code_point >= ' ' && (code_point < 0x7F || code_point > 0x9F));
        text += length;
        left -= length;
    }
}

void expect_refusal(const struct error *error, const char *path)
{
    assert(error->kind == ERROR_INPUT && text_starts_with(error->message, path));
    expect_harmless(error->message);
    expect_harmless(error->advice);
}

size_t take_run(const uint8_t **data, size_t *size, uint8_t out[RUN_MAX])
{
    if (*size == 0)
        return 0;
    uint8_t head = **data;
    size_t length = LESSER((size_t)(head & 0x7F), *size - 1);
    memcpy(out, *data + 1, length);
    *data += 1 + length;
    *size -= 1 + length;
    return head & 0x80 ? length : crc_append(out, length);
}
