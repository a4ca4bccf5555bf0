/* Whatever the encoding, the text comes out as UTF-8 with LF; and an INI value reads back. */
#include "base/inifile.h"
#include "base/text.h"
#include "base/textfile.h"
#include "record/document.h"
#include "tests/fuzz/support.h"

static void expect_value_to_read_back(const char *value)
{
    char clean[INI_LINE_MAX];
    struct document document;
    struct ini_file file;
    struct error error;
    text_clean(clean, sizeof clean, value);
    if (!document_open(&document, &error))
        abort();
    ini_write_entry(document.stream, "key", value);
    char *text = document_finish(&document, &error);
    bool parsed = text && ini_from_text(&file, text, "input", &error);
    assert(parsed && file.section_count == 1 && file.sections->entry_count == 1);
    assert(strcmp(file.sections->entries->value, clean) == 0);
    ini_free(&file);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error = {0};
    char *text = textfile_decode(data, size, "input", &error);
    if (!text) {
        expect_refusal(&error, "input:");
        return 0;
    }
    for (const char *at = text; *at;) {
        uint32_t code_point;
        size_t length = text_decode_character((const uint8_t *)at, strnlen(at, 4), &code_point);
        assert(length > 0 && code_point != '\r');
        at += length;
    }
    if (size < INI_LINE_MAX / 5)
        expect_value_to_read_back(text);
    free(text);
    return 0;
}
