/* Text, numbers, encodings and INI files. */
#include "base/inifile.h"
#include "base/number.h"
#include "base/text.h"
#include "base/textfile.h"
#include "tests/support/system.h"

#include <stdlib.h>
#include <string.h>

#define BYTES(literal) literal, sizeof(literal) - 1

static void text_is_cut_between_characters(void **state)
{
    (void)state;
    static const char *const kept[] = {"", "a", "a", "a°", "a°", "a°", "a°€"};
    char out[16];
    for (size_t size = 1; size <= COUNT_OF(kept); size++) {
        assert_int_equal(text_copy(out, size, "a°€"), size == COUNT_OF(kept));
        assert_string_equal(out, kept[size - 1]);
    }
    assert_false(text_append(out, 9, "%s", "x€"));
    assert_string_equal(out, "a°€x");
}

static void untrusted_text_stays_text(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"Füllstand 液位", "Füllstand 液位"}, {"\x1B[2J\a\n\x7F", "\\x1B[2J\\x07\\x0A\\x7F"},
        {"\xC2\x9B", "\\xC2\\x9B"},           {"\xC0\xAF", "\\xC0\\xAF"},
        {"\xED\xA0\x80", "\\xED\\xA0\\x80"},  {"\xE2\x82", "\\xE2\\x82"},
        {"\xE2\x80\xA8", "\\xE2\\x80\\xA8"}};
    char out[64];
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        text_clean(out, sizeof out, cases[i][0]);
        assert_string_equal(out, cases[i][1]);
    }
    text_clean(out, 6, "ab\x1B");
    assert_string_equal(out, "ab");
    struct error error;
    error_set(&error, ERROR_INPUT, "'%s'", "\x1B[2J");
    error_set_prefix(&error, "%s", "\a");
    assert_string_equal(error.message, "\\x07: '\\x1B[2J'");
}

static void lists_are_split_and_trimmed(void **state)
{
    (void)state;
    char list[] = " a ,,\t\xC2\xA0x y\xC2\xA0; ";
    char *rest = list;
    assert_string_equal(text_next_item(&rest, ",;"), "a");
    assert_string_equal(text_next_item(&rest, ",;"), "x y");
    assert_null(text_next_item(&rest, ",;"));
}

static void the_closest_name_is_suggested(void **state)
{
    (void)state;
    static const char *const names[] = {"tank_height", "output_4ma", "output_20ma", "units"};
    static const char *const cases[][2] = {{"tank_hieght", "tank_height"},
                                           {"height", "tank_height"},
                                           {"Output_20m", "output_20ma"},
                                           {"pressure", NULL},
                                           {"", NULL}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct suggestion suggestion = {.typed = cases[i][0]};
        for (size_t name = 0; name < COUNT_OF(names); name++)
            suggestion_offer(&suggestion, names[name]);
        assert_string_equal(suggestion.best ? suggestion.best : "", cases[i][1] ? cases[i][1] : "");
    }
}

static void numbers_are_read_as_people_type_them(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        number value;
    } good[] = {{"4.75", 4.75}, {"4,75", 4.75}, {".5", 0.5},     {"5.", 5},     {"+010", 10},
                {"−2", -2},     {"0x1F", 31},   {"25E-2", 0.25}, {"-0X10", -16}};
    static const char *const bad[] = {"",    "-",     ".",       "nan", "inf",     "1e",  "1e99999",
                                      "--1", "1.2.3", "1,000.5", "0x",  "0x1.8p1", "1 2", "4m"};
    number value;
    for (size_t i = 0; i < COUNT_OF(good); i++)
        assert_true(number_parse(good[i].text, &value) && value == good[i].value);
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(number_parse(bad[i], &value));
    assert_string_equal(number_scan("2e3ft", &value), "ft");
}

static void integers_are_whole_and_in_range(void **state)
{
    (void)state;
    static const char *const bad[] = {"0",     "248", "1.5", "1.000",
                                      "1,000", "",    "x",   "18446744073709551617"};
    struct error error;
    int64_t value;
    assert_true(integer_parse("010", 1, 247, "the address", &value, &error) && value == 10);
    assert_true(integer_parse("247.0", 1, 247, "the address", &value, &error) && value == 247);
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_false(integer_parse(bad[i], 1, 247, "the address", &value, &error));
        assert_mentions(error.message, "from 1 to 247");
    }
}

static void numbers_are_shown_plainly(void **state)
{
    (void)state;
    char out[NUMBER_TEXT_SIZE];
    assert_string_equal(number_format(4.75L, 3, out), "4.750");
    assert_string_equal(number_format(-0.0004L, 3, out), "0.000");
    assert_string_equal(number_format(0.1L + 0.2L, -1, out), "0.3");
    assert_string_equal(number_format(1e300L, 2, out), "1e+300");
    assert_int_equal(number_decimals(0.001L), 3);
    assert_int_equal(number_decimals(0.25L), 2);
    assert_int_equal(number_decimals(10), 0);
}

static void sets_are_read_and_shown_as_ranges(void **state)
{
    (void)state;
    static const char *const good[][2] = {{"9, 1-4", "1-4,9"},
                                          {"ALL", "1-247"},
                                          {"none", "none"},
                                          {"63;64;0x41", "63-65"},
                                          {"1-3,2-5", "1-5"}};
    static const char *const bad[] = {
        "", "0", "248", "4-1", "1-", "-3", "1,,2", "1.5", "18446744073709551617"};
    struct number_set set;
    struct error error;
    char out[32];
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(number_set_parse(good[i][0], 1, 247, "addresses", &set, &error));
        number_set_format(&set, out, sizeof out);
        assert_string_equal(out, good[i][1]);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(number_set_parse(bad[i], 1, 247, "addresses", &set, &error));
}

static void every_usual_encoding_comes_out_as_utf8(void **state)
{
    (void)state;
    static const struct {
        const char *bytes;
        size_t count;
    } files[] = {{BYTES("x\n°\n")},
                 {BYTES("\xEF\xBB\xBFx\r\n°\r\n")},
                 {BYTES("x\r\xB0\r")},
                 {BYTES("x\r\r\n°\n\x1A")},
                 {BYTES("x\n\xEF\xBB\xBF°\n")},
                 {BYTES("\xFF\xFEx\0\r\0\n\0\xB0\0\n\0")},
                 {BYTES("\xFE\xFF\0x\0\n\0\xB0\0\n")},
                 {BYTES("x\0\n\0\xB0\0\n\0")}};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        struct error error;
        char *text = textfile_decode(files[i].bytes, files[i].count, "f", &error);
        assert_non_null(text);
        assert_string_equal(text, "x\n°\n");
        free(text);
    }
}

static void what_is_not_text_is_refused_with_its_line(void **state)
{
    (void)state;
    struct error error;
    assert_null(textfile_decode(BYTES("°\n\n\xB0\n"), "f", &error));
    assert_mentions(error.message, "f:3: ");
    assert_null(textfile_decode(BYTES("ab\nc\0d"), "f", &error));
    assert_mentions(error.message, "f:2: ");
    assert_null(textfile_decode(BYTES("\xFF\xFEx\0y"), "f", &error));
    assert_null(textfile_read(".", &error));
    assert_mentions(error.message, "directory");
}

static void ini_entries_keep_their_text_and_line(void **state)
{
    (void)state;
    static const char *const values[] = {"a=b:c", "x;y#z", "No. #5", " ; \"q\"", "\"a\" or b", ""};
    struct ini_file file;
    struct error error;
    assert_true(ini_from_text(&file,
                              "A title\n[Point  Tank 1] ; c\n  k = a=b:c ; c\nk = x;y#z # c\n"
                              "k = No. #5\nk = \" ; \"\"q\"\"\" ; c\nk = \"a\" or b\nMy Key =",
                              "f", &error));
    assert_int_equal(file.section_count, 1);
    const struct ini_section *section = file.sections;
    assert_string_equal(section->kind, "point");
    assert_string_equal(section->name, "Tank 1");
    assert_int_equal(section->entry_count, COUNT_OF(values));
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        assert_string_equal(section->entries[i].value, values[i]);
        assert_int_equal(section->entries[i].line, 3 + i);
    }
    assert_ptr_equal(ini_find(section, "my_key"), &section->entries[5]);
    ini_free(&file);
}

static void long_ini_lines_are_kept_whole_or_refused(void **state)
{
    (void)state;
    static char text[4 * INI_LINE_MAX];
    struct ini_file file;
    struct error error;
    text_format(text, sizeof text, "[s %0300d]\n%0150d = %03000d\n", 1, 2, 3);
    assert_true(ini_from_text(&file, text, "f", &error));
    assert_int_equal(strlen(file.sections->name), 300);
    assert_int_equal(strlen(file.sections->entries->key), 150);
    assert_int_equal(strlen(file.sections->entries->value), 3000);
    ini_free(&file);
    for (int long_key = 0; long_key <= 1; long_key++) {
        text_format(text, sizeof text, "[s]\n%0*d = %0*d\n", long_key ? 300 : 1, 0,
                    long_key ? 1 : INI_LINE_MAX, 0);
        assert_false(ini_from_text(&file, text, "f", &error));
        assert_mentions(error.message, "f:2: ");
        assert_mentions(error.message, "longer");
        ini_free(&file);
    }
}

static void any_written_ini_value_reads_back(void **state)
{
    (void)state;
    static const char alphabet[] = "a \";#=[";
    for (unsigned combination = 0; combination < 7 * 7 * 7 * 7 * 7; combination++) {
        char value[6] = "";
        char text[64] = "";
        struct ini_file file;
        struct error error;
        for (unsigned i = 0, rest = combination; rest > 0; i++, rest /= 7)
            value[i] = alphabet[rest % 7];
        FILE *stream = fmemopen(text, sizeof text, "w");
        ini_write_entry(stream, "k", value);
        fclose(stream);
        assert_true(ini_from_text(&file, text, "f", &error));
        assert_string_equal(file.sections->entries->value, value);
        ini_free(&file);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_is_cut_between_characters),
        cmocka_unit_test(untrusted_text_stays_text),
        cmocka_unit_test(lists_are_split_and_trimmed),
        cmocka_unit_test(the_closest_name_is_suggested),
        cmocka_unit_test(numbers_are_read_as_people_type_them),
        cmocka_unit_test(integers_are_whole_and_in_range),
        cmocka_unit_test(numbers_are_shown_plainly),
        cmocka_unit_test(sets_are_read_and_shown_as_ranges),
        cmocka_unit_test(every_usual_encoding_comes_out_as_utf8),
        cmocka_unit_test(what_is_not_text_is_refused_with_its_line),
        cmocka_unit_test(ini_entries_keep_their_text_and_line),
        cmocka_unit_test(long_ini_lines_are_kept_whole_or_refused),
        cmocka_unit_test(any_written_ini_value_reads_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
