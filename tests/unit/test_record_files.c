/* Files as people save and mistype them, their limits, and whose a journal entry is. */
#include "base/text.h"
#include "base/textfile.h"
#include "device/parse/parse.h"
#include "record/backup.h"
#include "record/site_file.h"
#include "record/trail.h"
#include "tests/support/system.h"

#include <stdlib.h>
#include <string.h>

#define TANK "[site]\n[device]\naddress = 1\nkind = microscan\n"  /* four lines */
#define POINT "[device]\nid = x\n[point a]\nregister = input 1\n" /* four lines */

static struct catalog catalog;
static struct error error;

static bool load_site(struct site *site, const char *text)
{
    site_init(site);
    assert_true(files_replace("f", text, strlen(text), &error));
    return site_load(site, "f", &catalog, &error);
}

static void expect_complaint(const char *place, const char *words)
{
    char both[2 * ERROR_TEXT_SIZE];
    text_format(both, sizeof both, "%s %s", error.message, error.advice);
    assert_mentions(both, place);
    assert_mentions(both, words);
}

static void what_looks_the_same_reads_the_same(void **state)
{
    (void)state;
    static const char *const forms[][2] = {
        {"Su\u0308d C\u0327a n\u0303 A\u030A y\u0301", "Süd Ça ñ Å ý"},
        {"x\u0308 -\u0300", "x\u0308 -\u0300"},
        {"4\u00A0m", "4 m"},
        {"a\r\r\nb\r\rc\r", "a\nb\n\nc\n"},
        {"Gr\xFC\xDF\x65", "Grüße"}};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        char *text = textfile_decode(forms[i][0], strlen(forms[i][0]), "f", &error);
        assert_string_equal(text, forms[i][1]);
        free(text);
    }
    assert_null(textfile_decode("a\n\xCA\xEE\xF2\xE5\xEB", 7, "f", &error)); /* Windows-1251 */
    expect_complaint("f:2: ", "UTF-8");
}

static void a_carelessly_typed_site_opens(void **state)
{
    (void)state;
    struct site site;
    assert_true(load_site(&site,
                          "=== Tank farm ===\r\nNote: a = b\r\n;;;\r\n [ SITE ] \r\n"
                          "[Device]\r\n\tTag=LT 1\r\n Kind = MicroScan \r\nADDRESS = 0x10\r\n"
                          "Line = 19200\xA0"
                          "8e1\r\nPin = Measurement; Tank_Height\r\n"
                          "LOW.measurement = 0,5 ; dry\r\n"));
    const struct site_device *tank = site.devices[0];
    assert_string_equal(tank->tag, "LT 1");
    assert_true(tank->address == 16 && tank->line.baud == 19200);
    assert_true(tank->pin_count == 2 && tank->pins[0].low == 0.5);
    site_free(&site);
}

static void each_mistake_in_a_site_is_named_with_its_line(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"[site]\nformat = 2\n[future]\n", "f:2: ", "newer rtucon"},
        {"[site]\nprot = x\n", "f:2: ", "'port'"},
        {"[site]\nsince = 2024-31-05\n", "f:2: ", "not a date"},
        {"[site]\nsince = 05/06/2024\n", "f:2: ", "not a date"},
        {"[site]\n[device]\nkind = microscan\n", "f:2: ", "no address"},
        {"[site]\n[device a]\ntag = b\n", "f:3: ", "keep one"},
        {TANK "[device]\naddress = 1\n", "f:5: ", "earlier device"},
        {TANK "pin = measurment\n", "f:5: ", "'measurement'"},
        {TANK "low.units = 1\n", "f:5: ", "not a number"},
        {TANK "low.measurement = 1 yd\n", "f:5: ", "wrong unit"},
        {TANK "low.measurement = 1\nLow.Measurement = 2\n", "f:6: ", "twice"},
        {TANK "low.measurement = 2\nhigh.measurement = 1\n", "f:6: ", "above"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct site site;
        assert_false(load_site(&site, cases[i][0]));
        expect_complaint(cases[i][1], cases[i][2]);
        site_free(&site);
    }
}

static void a_long_note_is_saved_whole_or_refused(void **state)
{
    (void)state;
    char text[2 * INI_LINE_MAX];
    struct site site;
    text_format(text, sizeof text, "%04000d\n[site]\nnotes=%0*d\n", 0, INI_VALUE_MAX, 7);
    assert_true(load_site(&site, text) && site_save(&site, "f", &error));
    site_free(&site);
    assert_true(site_load(&site, "f", &catalog, &error));
    assert_int_equal(strlen(site.notes), INI_VALUE_MAX);
    site_free(&site);
    text_format(text, sizeof text, "[site]\nnotes=%0*d\n", INI_VALUE_MAX + 1, 7);
    assert_false(load_site(&site, text));
    expect_complaint("f:2: ", "longer");
    site_free(&site);
}

static void typed_text_cannot_add_to_a_site_file(void **state)
{
    (void)state;
    struct site site;
    assert_true(load_site(&site, TANK));
    assert_true(site_set_text(&site, &site.name, "\"a\" ; b\n[device]\x1B[2J", &error));
    text_copy(site.devices[0]->tag, TAG_SIZE, "a] ; b");
    assert_true(site_save(&site, "f", &error));
    site_free(&site);
    assert_true(site_load(&site, "f", &catalog, &error));
    assert_string_equal(site.name, "\"a\" ; b\\x0A[device]\\x1B[2J");
    assert_int_equal(site.device_count, 1);
    assert_string_equal(site.devices[0]->tag, "a] ; b");
    site_free(&site);
}

static void a_save_never_overwrites_edits(void **state)
{
    (void)state;
    struct site site;
    assert_true(load_site(&site, TANK));
    assert_true(site_set_text(&site, &site.name, "a\u00A0b", &error));
    assert_true(site_save(&site, "f", &error) && site_save(&site, "f", &error));
    assert_true(files_append("f", "notes = x\n", 10, &error));
    assert_false(site_save(&site, "./f", &error));
    expect_complaint("./f", "edited");
    assert_true(site_save(&site, "other", &error));
    site_free(&site);
    assert_true(site_load(&site, "f", &catalog, &error));
    assert_string_equal(site.devices[0]->notes, "x");
    site_free(&site);
}

static void a_backup_of_a_newer_format_or_with_a_stray_setting_is_refused(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"[backup]\nformat = 2\n[future]\n", "f:2: ", "newer rtucon"},
        {"[backup]\ndevice = microscan\n[identity]\nunits = m\n[settings]\n", "f:4: ", "move it"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct backup backup;
        assert_true(files_replace("f", cases[i][0], strlen(cases[i][0]), &error));
        assert_false(backup_load(&backup, "f", &catalog, &error));
        expect_complaint(cases[i][1], cases[i][2]);
        backup_free(&backup);
    }
}

static void an_ambiguous_comma_in_a_definition_is_refused(void **state)
{
    (void)state;
    assert_null(devicedef_parse(POINT "fault = a is -99,9\n", "f", &error));
    expect_complaint("f:5: ", "one number or two");
    assert_null(devicedef_parse(POINT "max = 1,500\n", "f", &error));
    assert_mentions(error.message, "write 1.500 or 1500");
    struct devicedef *fine = devicedef_parse(POINT "max = 1,500\nscale = 0,001\n", "f", &error);
    assert_true(fine && fine->points[0].scaling.max.value == 1.5L);
    devicedef_free(fine);
    assert_null(devicedef_parse(POINT "scale = 1,000\n", "f", &error));
    expect_complaint("f:5: ", "1 or 1000");
    struct devicedef *def = devicedef_parse(POINT "scale = 0,125\noff = a is 1, 2\n", "f", &error);
    assert_true(def->points->scaling.scale == 0.125);
    assert_int_equal(def->points->rules->condition.operand_count, 2);
    devicedef_free(def);
}

static void repeat_cannot_blow_a_small_definition_up(void **state)
{
    (void)state;
    char text[INI_LINE_MAX];
    text_format(text, sizeof text, POINT "[point b{n}]\nrepeat = 1-19999\nhelp = %0500d\n", 0);
    assert_null(devicedef_parse(text, "f", &error));
    expect_complaint("f:5: ", "8 MiB");
}

static struct journal_entry change(unsigned address, const char *name, const char *old_value)
{
    return (struct journal_entry){.kind = EVENT_CHANGE,
                                  .outcome = OUTCOME_DONE,
                                  .address = address,
                                  .device = "irnet",
                                  .name = name,
                                  .old_value = old_value};
}

static void a_device_keeps_its_entries_when_it_moves(void **state)
{
    (void)state;
    /* Three sensors are set up at address 1 in turn; the first two move to 11 and 12. */
    struct journal_entry entries[] = {change(1, "first", ""),  change(11, "address", "1"),
                                      change(1, "second", ""), change(12, "address", "1"),
                                      change(1, "third", ""),  change(11, "again", "")};
    static const struct {
        uint8_t address;
        const char *names;
    } cases[] = {{11, "again address first"}, {12, "address second"}, {1, "third"}, {2, ""}};
    struct trail trail = {.entries = entries, .count = COUNT_OF(entries)};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct device device = {.address = cases[i].address,
                                .def = catalog_find(&catalog, "irnet")};
        struct trail_walk walk = trail_walk_back(&trail, &device);
        char names[64] = "";
        for (const struct journal_entry *entry; (entry = trail_previous(&walk));)
            text_join(names, sizeof names, " ", entry->name);
        assert_string_equal(names, cases[i].names);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_looks_the_same_reads_the_same),
        SCRATCH_TEST(a_carelessly_typed_site_opens),
        SCRATCH_TEST(each_mistake_in_a_site_is_named_with_its_line),
        SCRATCH_TEST(a_long_note_is_saved_whole_or_refused),
        SCRATCH_TEST(typed_text_cannot_add_to_a_site_file),
        SCRATCH_TEST(a_save_never_overwrites_edits),
        SCRATCH_TEST(a_backup_of_a_newer_format_or_with_a_stray_setting_is_refused),
        cmocka_unit_test(an_ambiguous_comma_in_a_definition_is_refused),
        cmocka_unit_test(repeat_cannot_blow_a_small_definition_up),
        cmocka_unit_test(a_device_keeps_its_entries_when_it_moves),
    };
    if (!catalog_load_builtin(&catalog, &error))
        return 1;
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    catalog_free(&catalog);
    return failures;
}
