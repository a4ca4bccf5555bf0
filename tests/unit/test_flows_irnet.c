/* The IRNET-PRO's workflows. */
#include "base/text.h"
#include "sim/irnet.h"
#include "tests/support/flow_driver.h"

#include <math.h>

#define ASK_STRUCTURE "03 04 04 00 00 01"
#define ASK_BYTE_ORDER "03 03 00 16 00 01"
#define RESET "03 05 00 D0 00 00"
#define FROZEN_READING 0x10

static void detect_shows_its_evidence(void **state)
{
    static const char *const cases[][3] = {
        {"irnet@3", "structure_id=1; firmware=3.2.1", "answered 1"},
        {"irnet@3,low-byte-first", "structure_id=1; firmware=3.2.1", "answered 1"},
        {"irnet-old@3", "structure_id=0; firmware=2.2.1", "exception 2"},
        {"irnet@3,structure=2", "structure_id=2; firmware=3.2.1", "treated as structure 1"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = rig_renew(state);
        struct device *device = rig_add(rig, cases[i][0]);
        rig->bus->guard.read_only = true;
        drive_start(rig, device, "detect");
        assert_ended(rig, ERROR_NONE);
        assert_results(cases[i][1]);
        assert_mentions(drive_result("structure_id")->detail, cases[i][2]);
        assert_requests(rig, ASK_BYTE_ORDER ", " ASK_STRUCTURE ", " ASK_BYTE_ORDER
                                            ", 03 04 00 0A 00 03");
    }
}

static void silence_is_never_structure_0(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "irnet@3");
    rig_fault(rig, "lost-reply");
    drive_start(rig, device, "detect");
    assert_ended(rig, ERROR_TIMEOUT);
    assert_mentions(rig->error.message, "undecided");
    assert_results("");
    assert_point(rig, device, "structure_id", "stale");
    assert_point(rig, device, "calibration_gas_level", "stale");
}

static void the_gas_level_is_one_write_within_full_scale(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "irnet@3");
    assert_fails(rig, drive_create(rig, device, "set-calibration-gas 0") != NULL, ERROR_INPUT);
    assert_fails(rig, drive_create(rig, device, "set-calibration-gas") != NULL, ERROR_INPUT);
    drive_start(rig, device, "set-calibration-gas 100.5");
    assert_ended(rig, ERROR_INPUT);
    drive_start(rig, device, "set-calibration-gas 20ppm");
    assert_ended(rig, ERROR_INPUT);
    assert_int_equal(rig_count_requests(rig, "03 10"), 0);
    struct flow *flow = drive_start(rig, device, "set-calibration-gas --attended --introduce");
    drive_answers(rig, "-3");
    assert_mentions(flow->question.problem, "above 0");
    drive_answers(rig, "20 start");
    assert_mentions(flow->question.text, "50 %LEL → 20 %LEL");
    rig_mark(rig);
    drive_answers(rig, "y");
    assert_results("calibration_gas_level=20 %LEL");
    assert_requests(rig, "03 10 02 00 00 02 04 00 00 A0 41, " ASK_BYTE_ORDER
                         ", 03 03 00 3C 00 02, 03 03 02 00 00 02, " ASK_STRUCTURE);
}

static void a_gas_level_that_is_not_taken_is_a_failure(void **state)
{
    static const struct {
        const char *spec;
        enum error_kind kind;
        size_t writes;
    } cases[] = {{"irnet-old@3", ERROR_INPUT, 0},
                 {"irnet@3,refuses-10h", ERROR_EXCEPTION, 1},
                 {"irnet@3,forgets-writes", ERROR_DEVICE, 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = rig_renew(state);
        drive_start(rig, rig_add(rig, cases[i].spec), "set-calibration-gas 20");
        assert_ended(rig, cases[i].kind);
        assert_results("");
        assert_int_equal(rig_count_requests(rig, "03 10"), cases[i].writes);
    }
}

static void the_sensor_is_followed_to_its_new_address(void **state)
{
    static const char *const cases[][2] = {
        {"irnet@3,address-write=06", "03 06 00 16 00 09"},
        {"irnet@3,address-write=06,address-reply=new", "03 06 00 16 00 09"},
        {"irnet@3,address-write=06,low-byte-first", "03 06 00 16 09 00"},
        {"irnet@3,address-write=10h", "03 10 00 16 00 01 02 00 09"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = rig_renew(state);
        struct device *device = rig_add(rig, cases[i][0]);
        drive_start(rig, device, "set-address 9");
        assert_ended(rig, ERROR_NONE);
        assert_results("address=9");
        assert_int_equal(rig_count_requests(rig, cases[i][1]), 1);
        assert_done(rig, rig_read(rig, device, "concentration"));
        assert_int_equal(device->address, 9);
    }
}

static void an_address_that_is_taken_or_refused_leaves_it_where_it_is(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "irnet@3,address-write=none");
    rig_simulate(rig, "scan200@9,baud=4800");
    assert_fails(rig, drive_create(rig, device, "set-address 241") != NULL, ERROR_INPUT);
    drive_start(rig, device, "set-address 9");
    assert_ended(rig, ERROR_INPUT);
    assert_int_equal(rig_count_requests(rig, "03 06") + rig_count_requests(rig, "03 10"), 0);
    drive_start(rig, device, "set-address 10");
    assert_ended(rig, ERROR_DEVICE);
    assert_int_equal(device->address, 3);
}

static void a_reset_is_followed_through_the_warm_up(void **state)
{
    struct rig *rig = *state;
    drive_start(rig, rig_add(rig, "irnet@3,boot=4000,warm-up=20000"), "reset");
    assert_requests(rig, "");
    drive_answers(rig, "yes");
    assert_ended(rig, ERROR_NONE);
    assert_int_equal(rig_count_requests(rig, RESET), 1);
    assert_float_equal(drive_result("warm_up")->value, 24.5, 1);
    assert_string_equal(drive_result("concentration")->text, "0.5");
}

static void only_a_warm_up_proves_a_reset_without_a_reply(void **state)
{
    for (int arrives = 0; arrives < 2; arrives++) {
        struct rig *rig = rig_renew(state);
        drive_start(rig, rig_add(rig, "irnet@3"), "reset");
        rig_aim(rig, arrives ? SIM_FAULT_REPLY_LOST : SIM_FAULT_REQUEST_LOST, 5);
        drive_answers(rig, "yes");
        assert_ended(rig, arrives ? ERROR_NONE : ERROR_UNCONFIRMED);
        assert_int_equal(rig_count_requests(rig, RESET), 1);
    }
}

static void a_sensor_that_does_not_recover_is_a_failure(void **state)
{
    struct rig *rig = *state;
    drive_start(rig, rig_add(rig, "irnet@3,boot=600000"), "reset");
    drive_answers(rig, "yes");
    assert_ended(rig, ERROR_TIMEOUT);
    assert_mentions(rig->error.message, "did not come back");
    drive_start(rig, rig_add(rig, "irnet@4,warnings=1"), "reset");
    drive_answers(rig, "yes");
    assert_ended(rig, ERROR_DEVICE);
    assert_mentions(rig->error.message, "still warming up");
}

static struct sim_irnet *start_bump(struct rig *rig, const char *spec, const char *command)
{
    struct flow *flow = drive_create(rig, rig_add(rig, spec), command);
    drive_for(rig, SECONDS(8));
    assert_string_equal(flow->status, "Apply the test gas now");
    return rig_simulated(rig, 3);
}

/* A first-order response reaches 90 % after ln 10 time constants. */
static void the_time_to_90_matches_the_time_constant(void **state)
{
    for (int seconds = 1; seconds <= 16; seconds *= 2) {
        struct rig *rig = rig_renew(state);
        struct sim_irnet *sensor = start_bump(rig, "irnet@3", "bump-test");
        sensor->time_constant = SECONDS(seconds);
        sim_irnet_apply_gas(sensor, 48, NEVER);
        drive_on(rig);
        assert_ended(rig, ERROR_NONE);
        assert_float_equal(drive_result("t90")->value, log(10) * seconds, 0.35 + 0.03 * seconds);
        assert_float_equal(drive_result("deviation")->value, -4, 0.5);
        assert_string_equal(drive_result("baseline")->text, "0.50");
        assert_string_equal(drive_result("verdict")->text, "pass");
        assert_int_equal(sim_device_side_effects(&sensor->device), 0);
    }
}

static void gas_that_is_still_clearing_is_not_the_baseline(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "irnet@3");
    struct sim_irnet *sensor = rig_simulated(rig, 3);
    sim_irnet_apply_gas(sensor, 48, SECONDS(10));
    drive_create(rig, device, "bump-test");
    drive_for(rig, SECONDS(60));
    sim_irnet_apply_gas(sensor, 48, NEVER);
    drive_on(rig);
    assert_ended(rig, ERROR_NONE);
    assert_string_equal(drive_result("baseline")->text, "0.50");
}

static void a_person_who_mistypes_the_cylinder_is_asked_again(void **state)
{
    struct rig *rig = *state;
    const struct flow *flow =
        drive_start(rig, rig_add(rig, "irnet@3"), "bump-test --attended --introduce");
    drive_answers(rig, "5o - start");
    assert_int_equal(flow->state, FLOW_ASKING);
    assert_mentions(flow->question.problem, "wrong unit");
}

static void the_peak_is_held_against_the_tolerance(void **state)
{
    static const struct {
        const char *command;
        double gas;
        bool passes;
    } cases[] = {{"bump-test 40", 43.5, true},
                 {"bump-test 40", 44.5, false},
                 {"bump-test 40", 35.5, false},
                 {"bump-test 40%LEL 15%", 35.5, true}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = rig_renew(state);
        sim_irnet_apply_gas(start_bump(rig, "irnet-old@3", cases[i].command), cases[i].gas, NEVER);
        drive_on(rig);
        assert_ended(rig, cases[i].passes ? ERROR_NONE : ERROR_DEVICE);
        assert_mentions(rig->events[0].new_value,
                        cases[i].passes ? "verdict: pass" : "verdict: fail");
    }
}

static void the_cylinder_must_be_known_and_in_range(void **state)
{
    static const char *const commands[] = {"bump-test", "bump-test 101", "bump-test 50ppm"};
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "irnet-old@3");
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        drive_start(rig, device, commands[i]);
        assert_ended(rig, ERROR_INPUT);
    }
}

static void no_gas_or_no_valid_baseline_fails(void **state)
{
    struct rig *rig = *state;
    start_bump(rig, "irnet@3", "bump-test");
    drive_on(rig);
    assert_ended(rig, ERROR_DEVICE);
    assert_mentions(rig->error.message, "did not respond");
    assert_results("verdict=fail");
    drive_start(rig, rig_add(rig, "irnet@4,warnings=1"), "bump-test");
    assert_ended(rig, ERROR_DEVICE);
    assert_mentions(rig->error.message, "warming up");
}

static void freeze_response(struct rig *rig, micros after, micros duration)
{
    struct sim_irnet *sensor = start_bump(rig, "irnet@3", "bump-test");
    sim_irnet_apply_gas(sensor, 50, NEVER);
    drive_for(rig, after);
    sensor->warnings = FROZEN_READING;
    drive_for(rig, duration);
    sensor->warnings = 0;
    drive_on(rig);
}

static void a_frozen_reading_is_never_measured(void **state)
{
    freeze_response(*state, SECONDS(2), SECONDS(3));
    assert_float_equal(drive_result("t90")->value, log(10) * 3, 0.5);

    struct rig *rig = rig_renew(state);
    freeze_response(rig, SECONDS(2), SECONDS(20));
    assert_ended(rig, ERROR_NONE);
    assert_int_equal(drive_result("t90")->quality, QUALITY_FAULT);

    rig = rig_renew(state);
    freeze_response(rig, SECONDS(10), SECONDS(600));
    assert_ended(rig, ERROR_DEVICE);
    assert_results("verdict=fail");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLOW_TEST(detect_shows_its_evidence),
        FLOW_TEST(silence_is_never_structure_0),
        FLOW_TEST(the_gas_level_is_one_write_within_full_scale),
        FLOW_TEST(a_gas_level_that_is_not_taken_is_a_failure),
        FLOW_TEST(the_sensor_is_followed_to_its_new_address),
        FLOW_TEST(an_address_that_is_taken_or_refused_leaves_it_where_it_is),
        FLOW_TEST(a_reset_is_followed_through_the_warm_up),
        FLOW_TEST(only_a_warm_up_proves_a_reset_without_a_reply),
        FLOW_TEST(a_sensor_that_does_not_recover_is_a_failure),
        FLOW_TEST(the_time_to_90_matches_the_time_constant),
        FLOW_TEST(gas_that_is_still_clearing_is_not_the_baseline),
        FLOW_TEST(a_person_who_mistypes_the_cylinder_is_asked_again),
        FLOW_TEST(the_peak_is_held_against_the_tolerance),
        FLOW_TEST(the_cylinder_must_be_known_and_in_range),
        FLOW_TEST(no_gas_or_no_valid_baseline_fails),
        FLOW_TEST(a_frozen_reading_is_never_measured),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
