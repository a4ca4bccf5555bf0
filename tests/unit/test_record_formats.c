/* The frozen samples of tests/formats: every release must open them whole. */
#include "base/text.h"
#include "base/textfile.h"
#include "device/parse/parse.h"
#include "record/backup.h"
#include "record/journal.h"
#include "record/site_file.h"
#include "tests/support/system.h"

#include <stdlib.h>
#include <string.h>

static char source[PATH_SIZE];
static struct catalog catalog;
static struct error error;

static const char *sample(const char *name)
{
    static char path[PATH_SIZE];
    text_format(path, sizeof path, "%s/tests/formats/%s", source, name);
    return path;
}

static void expect_line(struct line line, const char *expected)
{
    char text[LINE_TEXT_SIZE];
    assert_string_equal(line_describe(line, text), expected);
}

static void expect_reading(struct device *device, const char *name, const char *raw,
                           const char *expected)
{
    const struct point *point = devicedef_point(device->def, name);
    struct reading reading;
    char text[READING_TEXT_SIZE];
    device_store(device, point, (const uint8_t *)raw, point->size, 1);
    reading_get(device, point, 0, &reading);
    assert_string_equal(reading_describe(&reading, text, sizeof text), expected);
}

static void expect_doser_values(const struct devicedef *def)
{
    struct device device = {.address = 5};
    assert_true(device_set_kind(&device, def, &error));
    expect_reading(&device, "revision", "\0\2", "2");
    expect_reading(&device, "status", "\0\1", "running");
    expect_reading(&device, "units", "\0\0", "L");
    expect_reading(&device, "flow", "\xFF\xF6", "-1.0 L/h");
    expect_reading(&device, "units", "\0\1", "ml");
    expect_reading(&device, "flow", "\0\3", "300.0 ml/h");
    expect_reading(&device, "status", "\0\3", "running, blocked");
    expect_reading(&device, "flow", "\0\3", "fault");
    expect_reading(&device, "total", "\0\2\0\1", "65538 L");
    expect_reading(&device, "temperature", "\x43\x96\0\0", "26.85 °C"); /* 300 K */
    expect_reading(&device, "stroke", "\x12\x34", "18");
    expect_reading(&device, "serial", "\0\x2A", "00042");
    expect_reading(&device, "built", "\0\x1F\0\5\x07\xE8", "2024-05-31");
    expect_reading(&device, "firmware", "\0\1\0\4", "1.4");
    expect_reading(&device, "alarms", "\0\1\0\2\0\3\0\4", "1, 2, 3, 4");
    expect_reading(&device, "heads", "\0\1", "2");
    device_release(&device);
}

static void a_definition_in_format_1_opens(void **state)
{
    (void)state;
    struct devicedef *def = devicedef_load(sample("definition-1.ini"), &error);
    assert_non_null(def);
    expect_line(def->lines[0], "19200 8E1");
    expect_line(def->lines[1], "9600 8N1");
    assert_true(def->address == 5 && def->max_registers == 32 && def->max_gap == 2);
    assert_true(def->timeout == MILLISECONDS(300) && def->gap == MILLISECONDS(5));
    assert_true(def->write_function == WRITE_MULTIPLE && def->pin_count == 2);
    assert_true(def->point_count == 18 && def->check_count == 5 && def->disturbed_count == 1);
    const struct point *dose = devicedef_point(def, "dose2");
    assert_true(dose->span.start == 3 && dose->writable && dose->rules[0].effect == EFFECT_WARN);
    assert_ptr_equal(dose->scaling.max.point, devicedef_point(def, "limit"));
    assert_true(devicedef_point(def, "address")->is_address);
    assert_int_equal(devicedef_action(def, "prime")->argument_max, 60);
    assert_int_equal(devicedef_action(def, "stop")->value, COIL_ON);
    const struct action *restart = devicedef_hazard(def, (struct span){TABLE_HOLDING, 100, 1});
    assert_true(restart->guided && restart->success == 1 && restart->failure == 0);
    expect_doser_values(def);
    devicedef_free(def);
}

static void expect_sample_site(const struct site *site)
{
    assert_string_equal(site->name, "Kläranlage Süd");
    assert_string_equal(site->technician, "Shift ; B");
    assert_string_equal(site->port, "/dev/ttyUSB0");
    assert_string_equal(site->since, "2024-05-31");
    assert_string_equal(site->notes, "Cabinet 2\nTerminated at the far end");
    assert_mentions(site->comments, "Frozen");
    assert_int_equal(site->device_count, 2);
    const struct site_device *tank = site->devices[0];
    assert_string_equal(tank->tag, "LT-101");
    assert_string_equal(tank->def->id, "microscan");
    assert_string_equal(tank->notes, "Above the agitator");
    assert_true(tank->address == 1 && tank->capacity == 12500 && tank->pin_count == 2);
    assert_true(tank->pins[0].low == 0.5 && tank->pins[0].high == 4.25 && !tank->pins[1].has_low);
    assert_true(site->devices[1]->address == 40 && !site->devices[1]->def);
    expect_line(site->devices[1]->line, "19200 8E1");
}

static void expect_before_and_after_saving(const char *name, void (*expect)(const struct site *))
{
    const char *paths[] = {sample(name), "saved.ini"};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        struct site site;
        site_init(&site);
        assert_true(site_load(&site, paths[i], &catalog, &error));
        expect(&site);
        assert_true(site_save(&site, "saved.ini", &error));
        site_free(&site);
    }
}

static void a_site_in_format_1_opens_and_is_saved_whole(void **state)
{
    (void)state;
    expect_before_and_after_saving("site-1.ini", expect_sample_site);
}

static void expect_limits_in_feet(const struct site *site)
{
    const struct pin *pin = site->devices[0]->pins;
    assert_true(pin->low == 1.5 && pin->high == 14);
    assert_string_equal(pin->unit, "ft");
}

static void limits_in_format_1_keep_their_unit(void **state)
{
    (void)state;
    expect_before_and_after_saving("site-1-units.ini", expect_limits_in_feet);
}

static void a_backup_in_format_1_opens(void **state)
{
    (void)state;
    struct backup backup;
    assert_true(backup_load(&backup, sample("backup-1.ini"), &catalog, &error));
    assert_string_equal(backup.def->id, "microscan");
    assert_string_equal(ini_find(backup.identity, "firmware")->value, "0100");
    assert_int_equal(backup.change_count, 11);
    assert_string_equal(backup.changes[3].point->name, "tank_height");
    assert_string_equal(backup.changes[3].typed, "4.750 m");
    backup_free(&backup);
}

static void describe_entry(void *text, const struct journal_entry *entry)
{
    text_append(text, BUFSIZ, "%.5s|%s|%s|%s|%u|%s|%d|%s|%s|%s|%s|%s|%s\n", entry->time + 11,
                entry->port, entry->site, entry->line, entry->address, entry->device, entry->kind,
                entry->name, entry->old_value, entry->new_value, entry->unit,
                journal_outcome_name(entry->outcome), entry->detail);
}

static void a_journal_in_format_1_opens(void **state)
{
    (void)state;
    char path[PATH_SIZE];
    char entries[BUFSIZ] = "";
    size_t unreadable;
    char *text = textfile_read(sample("journal-1.jsonl"), &error);
    assert_non_null(realpath(".", path));
    setenv("XDG_STATE_HOME", path, 1);
    assert_true(files_make_parents("rtucon/journal.jsonl", &error));
    assert_true(files_replace("rtucon/journal.jsonl", text, strlen(text), &error));
    assert_true(journal_read(describe_entry, entries, &unreadable, &error));
    assert_int_equal(unreadable, 0);
    assert_string_equal(
        entries, "09:10|/dev/ttyUSB0|Kläranlage Süd|9600 8N1|1|microscan|0|tank_height|5.000|"
                 "4.750|m|done|\n"
                 "09:12|/dev/ttyUSB0||9600 8N1|1|microscan|1|reset||||unknown|no answer\n"
                 "09:14|/dev/ttyUSB0||19200 8E1|40||2|raw||06 00 01 00 02||failed|refused\n"
                 "09:20|/dev/ttyUSB0||9600 8N1|1|microscan|3|scan-distance||"
                 "false_echoes: 0.444, 1.111 m||left|\n");
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_definition_in_format_1_opens),
        SCRATCH_TEST(a_site_in_format_1_opens_and_is_saved_whole),
        SCRATCH_TEST(limits_in_format_1_keep_their_unit),
        cmocka_unit_test(a_backup_in_format_1_opens),
        SCRATCH_TEST(a_journal_in_format_1_opens),
    };
    const char *given = getenv("RTUCON_SOURCE");
    if (!realpath(given ? given : ".", source) || !catalog_load_builtin(&catalog, &error))
        return 1;
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    catalog_free(&catalog);
    return failures;
}
