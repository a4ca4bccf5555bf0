/* The MicroScan's set-up and factory defaults, and what all workflows share. */
#include "base/text.h"
#include "record/backup.h"
#include "sim/microscan.h"
#include "tests/support/flow_driver.h"

#define ERASE "01 03 00 09 00 01"

/* The registers and values written since the mark. */
static void expect_writes(struct rig *rig, const char *expected)
{
    char writes[FLOW_TEXT_SIZE] = "";
    for (size_t i = 0; i < rig->request_count; i++) {
        const uint8_t *bytes = rig->requests[i].frame.bytes;
        if (bytes[1] != FUNCTION_WRITE_REGISTER)
            continue;
        text_append(writes, sizeof writes, "%s%u=%u", writes[0] ? " " : "", word_at(bytes + 2),
                    word_at(bytes + 4));
    }
    assert_string_equal(writes, expected);
}

static void only_what_differs_is_written_and_only_after_the_review(void **state)
{
    struct rig *rig = *state;
    struct flow *flow = drive_start(rig, rig_add(rig, "microscan@1"), "setup");
    drive_answers(rig, "- solid - 6 - - 5,5 - - - -");
    assert_int_equal(flow->question.kind, QUESTION_CONSENT);
    assert_mentions(flow->question.text, "Tank height: 5.000 m → 6.000 m");
    expect_writes(rig, "");
    rig_mark(rig);
    drive_answers(rig, "yes");
    assert_ended(rig, ERROR_NONE);
    assert_results("application=solid; tank_height=6.000 m; output_20ma=5.500 m");
    assert_requests(rig,
                    "01 06 00 17 00 53, 01 03 00 17 00 01, "
                    "01 03 00 01 00 01, 01 03 00 13 00 01, "
                    "01 06 00 01 17 70, 01 03 00 01 00 01, 01 03 00 13 00 01, "
                    "01 03 00 04 00 01, 01 06 00 04 15 7C, 01 03 00 04 00 01, 01 03 00 13 00 01");
}

static void a_refused_review_or_no_difference_writes_nothing(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    drive_start(rig, device, "setup tank_height=6");
    drive_answers(rig, "no");
    assert_ended(rig, ERROR_CANCELLED);
    drive_start(rig, device, "setup tank_height=5");
    assert_ended(rig, ERROR_NONE);
    assert_results("setup=nothing to change");
    expect_writes(rig, "");
}

static void a_new_unit_goes_first_and_keeps_the_tank_the_same(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    struct sim_microscan *meter = rig_simulated(rig, 1);
    meter->settings.tank_height = 6096; /* 20 ft */
    meter->settings.blocking_distance = 381;
    meter->settings.output_4ma = 0;
    meter->settings.output_20ma = 3048;
    struct flow *flow = drive_start(rig, device, "setup output_20ma=15 units=ft");
    assert_mentions(flow->question.text, "Tank height: 6.096 m → 20.000 ft");
    drive_answers(rig, "y");
    assert_ended(rig, ERROR_NONE);
    expect_writes(rig, "19=70 4=15000"); /* this meter has converted the others itself */
    assert_int_equal(meter->settings.tank_height, 20000);
    drive_start(rig, device, "setup units=m tank_height=20 output_20ma=15");
    drive_answers(rig, "y");
    assert_int_equal(rig_count_requests(rig, "01 06 00 01 4E 20"), 1); /* same digits, other unit */
}

static void settings_are_checked_against_each_other(void **state)
{
    static const char *const cases[][2] = {
        {"setup tank_height=0", "above 0"},
        {"setup tank_height=1 blocking_distance=1", "less than the tank height"},
        {"setup blocking_distance=1.6", "out of range"},
        {"setup output_4ma=5.1", "beyond the tank height"},
        {"setup tank_height=2", "output_20ma"},
        {"setup output_4ma=2 output_20ma=2", "different"},
        {"setup tank_height=5ft", "ft"},
        {"setup height=5", "POINT=VALUE"},
        {"setup units=m units=ft", "once each"},
    };
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        drive_start(rig, device, cases[i][0]);
        assert_ended(rig, ERROR_INPUT);
        assert_mentions(rig->error.message, cases[i][1]);
    }
    assert_mentions(drive_start(rig, device, "setup blocking_distance=0.4")->question.text,
                    "blocking zone");
    drive_answers(rig, "n");
    expect_writes(rig, "");
}

static void a_person_is_asked_again_and_can_go_back(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    struct flow *flow = drive_start(rig, device, "setup --attended");
    drive_answers(rig, "< - - - tall");
    assert_mentions(flow->question.text, "Tank height");
    assert_mentions(flow->question.problem, "tall");
    drive_answers(rig, "6 <");
    assert_string_equal(flow->question.preset, "6.000");
    flow_leave(flow);
    drive_on(rig);
    assert_ended(rig, ERROR_CANCELLED);
    drive_start(rig, device, "setup");
    drive_answers(rig, "- - - tall");
    assert_ended(rig, ERROR_INPUT);
    expect_writes(rig, "");
}

static void what_a_standard_model_lacks_is_skipped(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1,standard");
    struct flow *flow = drive_start(rig, device, "setup");
    drive_answers(rig, "- -");
    assert_mentions(flow->question.text, "Tank height");
    assert_mentions(flow->status, "Step 3 of 9");
    drive_answers(rig, "7 - - - - - - y");
    assert_ended(rig, ERROR_NONE);
    drive_start(rig, device, "setup gas_factor=1.1");
    assert_ended(rig, ERROR_INPUT);
    expect_writes(rig, "1=7000");
}

static void a_gas_factor_in_thousandths_is_pointed_out(void **state)
{
    struct rig *rig = *state;
    struct flow *flow = drive_start(rig, rig_add(rig, "microscan@1,gas-thousandths"), "setup");
    drive_answers(rig, "- - - - - - - - - -");
    assert_mentions(flow->question.text, "thousandths");
    drive_answers(rig, "11");
    assert_mentions(flow->question.text, "Warning: this meter seems to count");
    drive_answers(rig, "y");
    expect_writes(rig, "8=1100");
}

static void a_failure_midway_tells_what_was_applied(void **state)
{
    struct rig *rig = *state;
    drive_start(rig, rig_add(rig, "microscan@1"),
                "setup application=solid tank_height=16 dynamic_mode=se2");
    drive_answers(rig, "y");
    assert_ended(rig, ERROR_EXCEPTION);
    assert_results("application=solid");
    assert_mentions(rig->error.advice, "Not applied: tank_height, dynamic_mode.");
    expect_writes(rig, "23=83 1=16000");
}

static void a_write_of_unknown_outcome_is_not_called_unapplied(void **state)
{
    struct rig *rig = *state;
    drive_start(rig, rig_add(rig, "microscan@1"),
                "setup application=solid tank_height=6 dynamic_mode=se2");
    rig->sim->faults.unplugged_for = NEVER;
    sim_aim(rig->sim, (struct sim_shot){.fault = SIM_FAULT_UNPLUG, .function = 6, .skip = 1});
    drive_answers(rig, "y");
    assert_ended(rig, ERROR_UNCONFIRMED);
    assert_mentions(rig->error.advice, "Not applied: dynamic_mode.");
}

static bool save_here(struct bus *bus, struct device *device, char *path, size_t size,
                      struct error *error)
{
    struct backup_tally tally;
    return text_copy(path, size, "saved.ini") && backup_save(bus, device, path, &tally, error);
}

static bool save_nowhere(struct bus *bus, struct device *device, char *path, size_t size,
                         struct error *error)
{
    struct backup_tally tally;
    return text_copy(path, size, "/dev/null/saved.ini") &&
           backup_save(bus, device, path, &tally, error);
}

static void factory_defaults_saves_the_settings_first(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    struct sim_microscan *meter = rig_simulated(rig, 1);
    struct backup backup;
    void *scratch;
    meter->settings.tank_height = 7250;
    assert_int_equal(enter_scratch_folder(&scratch), 0);
    struct flow *flow = drive_start(rig, device, "factory-defaults");
    assert_int_equal(flow->question.kind, QUESTION_DANGER);
    assert_requests(rig, "");
    flow->options.save_settings = save_here;
    drive_answers(rig, "yes");
    assert_ended(rig, ERROR_NONE);
    assert_int_equal(rig_count_requests(rig, ERASE), 1);
    assert_string_equal(drive_result("tank_height")->text, "5.000");
    assert_done(rig,
                backup_load(&backup, drive_result("backup")->text, &rig->catalog, &rig->error));
    size_t kept = 0;
    for (size_t i = 0; i < backup.change_count; i++)
        kept += text_starts_with(backup.changes[i].typed, "7.250");
    backup_free(&backup);
    assert_int_equal(kept, 1);

    sim_aim(rig->sim, (struct sim_shot){SIM_FAULT_REPLY_LOST, 1, 3, true, 9, 0});
    drive_start(rig, device, "factory-defaults")->options.save_settings = save_here;
    drive_answers(rig, "yes");
    assert_ended(rig, ERROR_UNCONFIRMED);
    assert_string_equal(drive_result("backup")->text, "saved.ini");
    assert_int_equal(meter->device.counters.erasures, 2);
    leave_scratch_folder(&scratch);
}

static void nothing_is_erased_without_consent_and_a_backup(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    drive_start(rig, device, "factory-defaults");
    drive_answers(rig, "- no");
    assert_ended(rig, ERROR_CANCELLED);
    drive_start(rig, device, "factory-defaults")->options.save_settings = save_nowhere;
    drive_answers(rig, "yes");
    assert_ended(rig, ERROR_SYSTEM);
    assert_mentions(rig->error.message, "they were not erased");
    assert_int_equal(rig_count_requests(rig, ERASE), 0);
}

static void read_only_stops_every_workflow_that_changes_something(void **state)
{
    static const char *const cases[][2] = {{"microscan@1", "setup"},
                                           {"microscan@1", "scan-distance"},
                                           {"microscan@1", "factory-defaults"},
                                           {"irnet@1", "set-calibration-gas 20"},
                                           {"irnet@1", "set-address 9"},
                                           {"irnet@1", "reset"},
                                           {"scan200@1", "measure 6"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = rig_renew(state);
        struct device *device = rig_add(rig, cases[i][0]);
        rig->bus->guard.read_only = true;
        assert_fails(rig, drive_create(rig, device, cases[i][1]) != NULL, ERROR_GUARD);
        rig->bus->guard.read_only = false;
        rig->journal_unready = true;
        drive_start(rig, device, cases[i][1]);
        assert_ended(rig, ERROR_SYSTEM);
        assert_requests(rig, "");
    }
}

static void a_workflow_aimed_at_another_kind_of_device_leaves_it_alone(void **state)
{
    struct rig *rig = *state;
    drive_start(rig, rig_add_as(rig, "microscan@1", "scan200"), "measure 6");
    assert_ended(rig, ERROR_GUARD);
    assert_int_equal(sim_device_side_effects(rig_simulated(rig, 1)), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLOW_TEST(only_what_differs_is_written_and_only_after_the_review),
        FLOW_TEST(a_refused_review_or_no_difference_writes_nothing),
        FLOW_TEST(a_new_unit_goes_first_and_keeps_the_tank_the_same),
        FLOW_TEST(settings_are_checked_against_each_other),
        FLOW_TEST(a_person_is_asked_again_and_can_go_back),
        FLOW_TEST(what_a_standard_model_lacks_is_skipped),
        FLOW_TEST(a_gas_factor_in_thousandths_is_pointed_out),
        FLOW_TEST(a_failure_midway_tells_what_was_applied),
        FLOW_TEST(a_write_of_unknown_outcome_is_not_called_unapplied),
        FLOW_TEST(factory_defaults_saves_the_settings_first),
        FLOW_TEST(nothing_is_erased_without_consent_and_a_backup),
        FLOW_TEST(read_only_stops_every_workflow_that_changes_something),
        FLOW_TEST(a_workflow_aimed_at_another_kind_of_device_leaves_it_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
