/* Mistakes in a definition are reported with their file and line. */
#include "base/text.h"
#include "device/builtin.h"
#include "device/parse/parse.h"
#include "tests/support/rig.h"

#include <string.h>

#define DEVICE "[device]\nid = x\n"
#define POINT DEVICE "[point a]\nregister = holding 1\n" /* four lines */

static void each_mistake_is_named_with_its_line(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        unsigned line;
        const char *words; /* in the message or the advice */
    } cases[] = {
        {"", 1, "[device]"},
        {"id = x\n[device]\n", 1, "above the first section"},
        {DEVICE, 1, "no point"},
        {DEVICE "format = 2\n[future]\n", 3, "newer rtucon"},
        {DEVICE "id = y\n", 3, "line 2"},
        {DEVICE "line = 9600 7E1\n", 3, "7E1"},
        {DEVICE "pin = b\n[point a]\nregister = input 1\n", 3, "'b'"},
        {"[device]\nid = ../x\n", 2, "letters"},
        {DEVICE "[piont a]\n", 3, "[point]"},
        {DEVICE "[point a\n", 3, "]"},
        {DEVICE "[point a b]\nregister = input 1\n", 3, "letters"},
        {DEVICE "[point a]\nunit = m\n", 3, "no register"},
        {DEVICE "[point a]\nregister = 40001\n", 4, "holding 25"},
        {DEVICE "[point a]\nregister = input 65536\n", 4, "65535"},
        {DEVICE "[point a]\nregister = input 65535\ntype = u32\n", 3, "65535"},
        {DEVICE "[point a]\nregister = input 1\naccess = rw\n", 3, "rw"},
        {DEVICE "[point a]\nregister = coil 1\ntype = f32\n", 3, "bool"},
        {POINT "[device]\n", 5, "second"},
        {POINT "[point A]\nregister = input 1\n", 5, "line 3"},
        {POINT "scael = 2\n", 5, "'scale'"},
        {POINT "scale\n", 5, "key = value"},
        {POINT "scale = 0\n", 5, "scale"},
        {POINT "scale = 2\nscale = 3\n", 6, "line 5"},
        {POINT "scale.ft = 2\n", 5, "ft"},
        {POINT "type = float\n", 5, "f32"},
        {POINT "type = text\n", 3, "length"},
        {POINT "order = ACBD\n", 5, "ABCD"},
        {POINT "bits = 0,2\n", 5, "one run"},
        {POINT "bits = 8-16\n", 3, "bits"},
        {POINT "min = 5\nmax = 1\n", 3, "min is above max"},
        {POINT "unit = {a}\n", 5, "itself"},
        {POINT "unit = {nothing}\n", 5, "nothing"},
        {POINT "1 = on\n0x01 = off\n", 6, "twice"},
        {POINT "1 = on\nbit 1 = off\n", 6, "not both"},
        {POINT "bits = 0-7\n0x100 = x\n", 3, "does not fit"},
        {POINT "bit 16 = x\n", 3, "does not fit"},
        {POINT "-1 = x\n", 3, "does not fit"},
        {POINT "type = i16\n0x8000 = x\n", 3, "does not fit"},
        {POINT "fault = a exceeds 5\n", 5, "above"},
        {POINT "fault = a is broken\n", 5, "broken"},
        {POINT "repeat = 1-4\n", 3, "{n}"},
        {POINT "[action go]\nwrite = holding 2\n", 5, "'value'"},
        {POINT "[action go]\nread = holding 2\n", 5, "[identify]"},
        {POINT "[action go]\nread = holding 1\n[identify]\ncheck = input 1 answers\n", 3, "'go'"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct error error = {0};
        char place[32];
        char said[2 * ERROR_TEXT_SIZE + 1];
        if (devicedef_parse(cases[i].text, "x.ini", &error))
            fail_msg("this was accepted:\n%s", cases[i].text);
        text_format(place, sizeof place, "x.ini:%u: ", cases[i].line);
        text_format(said, sizeof said, "%s %s", error.message, error.advice);
        assert_int_equal(error.kind, ERROR_INPUT);
        assert_mentions(said, place);
        assert_mentions(said, cases[i].words);
    }
}

static void a_shipped_file_that_lost_a_line_loads_or_names_a_place(void **state)
{
    (void)state;
    size_t refused = 0;
    for (size_t file = 0; file < builtin_file_count; file++) {
        const char *whole = builtin_files[file].text;
        for (const char *line = whole; *line; line += strcspn(line, "\n") + 1) {
            static char text[65536];
            struct error error;
            assert_true(text_format(text, sizeof text, "%.*s%s", (int)(line - whole), whole,
                                    line + strcspn(line, "\n")));
            struct devicedef *def = devicedef_parse(text, "x.ini", &error);
            assert_true(def || text_starts_with(error.message, "x.ini:"));
            refused += !def;
            devicedef_free(def);
        }
    }
    assert_true(refused > 100);
}

static void case_spacing_and_comments_do_not_matter(void **state)
{
    struct rig *rig = *state;
    rig_define(rig, "# A pump\n[Device]\n  ID=Pump ; ours\nMax Registers = 2\n\n"
                    "[ POINT  Füllstand ]\nRegister = Input 0x0C\nScale = 0,1\nUnit = \" ;m\"\n");
    struct device *device = rig_add_as(rig, "generic@1", "pump");
    assert_int_equal(device->def->max_registers, 2);
    assert_done(rig, rig_read(rig, device, NULL));
    assert_point(rig, device, "füllstand", "101.2  ;m");
}

static void a_later_definition_overrides_an_earlier_one(void **state)
{
    struct rig *rig = *state;
    const struct devicedef *list[CATALOG_MAX];
    size_t before = catalog_list(&rig->catalog, list);
    const struct devicedef *own =
        rig_define(rig, "[device]\nid=HD52\n[point a]\nregister=input 1\n");
    assert_ptr_equal(catalog_find(&rig->catalog, "hd52"), own);
    assert_int_equal(catalog_list(&rig->catalog, list), before);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_mistake_is_named_with_its_line),
        cmocka_unit_test(a_shipped_file_that_lost_a_line_loads_or_names_a_place),
        RIG_TEST(case_spacing_and_comments_do_not_matter),
        RIG_TEST(a_later_definition_overrides_an_earlier_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
