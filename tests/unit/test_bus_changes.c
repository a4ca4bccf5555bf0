/* Settings and commands: checked first, sent once, read back and recorded. */
#include "base/text.h"
#include "bus/change.h"
#include "sim/irnet.h"
#include "sim/microscan.h"
#include "tests/support/rig.h"

static void expect_change(const struct rig_event *event, const char *name, const char *old_value,
                          const char *new_value)
{
    assert_int_equal(event->kind, EVENT_CHANGE);
    assert_int_equal(event->outcome, OUTCOME_DONE);
    assert_string_equal(event->name, name);
    assert_string_equal(event->old_value, old_value);
    assert_string_equal(event->new_value, new_value);
}

static void a_change_is_written_once_read_back_and_recorded(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "tempscan16@16");
    assert_done(rig, rig_write(rig, device, "channels=2-4"));
    assert_int_equal(rig->event_count, 1);
    expect_change(&rig->events[0], "channels", "1-16", "2-4");
    assert_requests(rig, "10 03 00 00 00 01, 10 06 00 00 00 07, 10 03 00 00 00 01");
}

static void values_are_taken_as_people_type_them(void **state)
{
    static const char *const cases[][2] = {{"tank_height=4.35", "01 06 00 01 10 FE"},
                                           {"Tank_Height=4,75", "01 06 00 01 12 8E"},
                                           {"output_4ma=0.05m", "01 06 00 03 00 32"},
                                           {"application=Solid", "01 06 00 17 00 53"},
                                           {"display_mode=distance", "01 06 00 07 00 64"},
                                           {"output_mode=distance", "01 06 00 1A 00 6D"},
                                           {"range=short", "01 06 00 16 00 72"},
                                           {"gas_factor=1.15", "01 06 00 08 00 73"},
                                           {"dynamic_mode=SE2", "01 06 00 05 00 02"},
                                           {"blocking_distance=1.5", "01 06 00 18 05 DC"},
                                           {"units=ft", "01 06 00 13 00 46"}};
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_done(rig, rig_write(rig, device, cases[i][0]));
        assert_int_equal(rig_count_requests(rig, cases[i][1]), 1);
    }
    assert_int_equal(sim_side_effects(rig->sim), COUNT_OF(cases));
}

static void a_bad_value_stops_every_change_and_says_what_is_accepted(void **state)
{
    static const char *const cases[][2] = {{"blocking_distance=1.501", "0 to 1.500 m"},
                                           {"tank_height=65.536", "65.535"},
                                           {"tank_height=-1", "0 to"},
                                           {"tank_height=4.7501", "steps of 0.001"},
                                           {"tank_height=12ft", " m "},
                                           {"tank_height=475cm", " m "},
                                           {"tank_height=nan", "0 to"},
                                           {"tank_height=", "0 to"},
                                           {"tank_height=1.2.3", "0 to"},
                                           {"application=gas", "liquid, solid"},
                                           {"gas_factor=0", "above 0"},
                                           {"tank_hieght=1", "tank_height"},
                                           {"measurement=1", "rw"}};
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char changes[128];
        text_format(changes, sizeof changes, "output_4ma=1 %s", cases[i][0]);
        assert_fails(rig, rig_write(rig, device, changes), ERROR_INPUT);
        assert_mentions(rig->error.advice, cases[i][1]);
    }
    assert_fails(rig, rig_write(rig, device, "output_4ma=1 output_4ma=2"), ERROR_INPUT);
    assert_int_equal(rig_count_requests(rig, "01 06") + rig->event_count, 0);
}

static void units_go_first_and_govern_the_other_values(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    const struct sim_microscan *meter = rig_simulated(rig, 1);
    assert_fails(rig, rig_write(rig, device, "tank_height=4m units=ft"), ERROR_INPUT);
    assert_done(rig, rig_write(rig, device, "tank_height=20ft blocking_distance=4.9 units=ft"));
    assert_int_equal(meter->settings.tank_height, 20000);
    assert_int_equal(meter->settings.blocking_distance, 4900);
    expect_change(&rig->events[0], "units", "m", "ft");
    expect_change(&rig->events[1], "tank_height", "16.404", "20.000");
    assert_string_equal(rig->events[1].unit, "ft");
}

static void a_change_is_dropped_if_the_unit_moved_since_it_was_confirmed(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    struct change change;
    assert_done(rig, change_init(&change, device->def, "tank_height", "4", &rig->error));
    assert_done(rig, changes_prepare(rig->bus, device, &change, 1, &rig->error));
    assert_string_equal(change.old_value, "5.000 m");
    assert_string_equal(change.new_value, "4.000 m");
    ((struct sim_microscan *)rig_simulated(rig, 1))->settings.units = 'F';
    rig_serve(rig, SECONDS(5));
    assert_false(change_apply(rig->bus, device, &change, &rig->error));
    assert_int_equal(sim_side_effects(rig->sim), 0);
}

static void a_meter_that_counts_gas_in_thousandths_draws_a_warning(void **state)
{
    for (int thousandths = 0; thousandths <= 1; thousandths++) {
        struct rig *rig = rig_renew(state);
        struct device *device =
            rig_add(rig, thousandths ? "microscan@1,gas-thousandths" : "microscan@1");
        struct change change;
        assert_done(rig, change_init(&change, device->def, "gas_factor", "1.2", &rig->error));
        assert_done(rig, changes_prepare(rig->bus, device, &change, 1, &rig->error));
        assert_int_equal(change.warning != NULL, thousandths);
    }
}

static void an_absent_setting_is_not_written(void **state)
{
    struct rig *rig = *state;
    struct device *meter = rig_add(rig, "microscan@1,standard");
    struct device *sensor = rig_add(rig, "irnet-old@2");
    assert_fails(rig, rig_write(rig, meter, "range=short"), ERROR_INPUT);
    assert_fails(rig, rig_write(rig, sensor, "calibration_gas_level=20"), ERROR_INPUT);
    assert_int_equal(rig_count_requests(rig, "01 06") + rig_count_requests(rig, "02 10"), 0);
}

static void a_refusal_is_recorded(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "irnet@1,refuses-10h");
    assert_fails(rig, rig_write(rig, device, "calibration_gas_level=20"), ERROR_EXCEPTION);
    assert_int_equal(rig->error.exception, EXCEPTION_FUNCTION);
    assert_int_equal(rig->event_count, 1);
    assert_int_equal(rig->events[0].outcome, OUTCOME_FAILED);
}

static void a_float_is_written_in_one_request_within_full_scale(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "irnet@1,low-byte-first");
    assert_fails(rig, rig_write(rig, device, "calibration_gas_level=100.5"), ERROR_INPUT);
    assert_mentions(rig->error.advice, "100 %LEL");
    assert_fails(rig, rig_write(rig, device, "calibration_gas_level=20ppm"), ERROR_INPUT);
    assert_done(rig, rig_write(rig, device, "calibration_gas_level=20%LEL"));
    assert_int_equal(rig_count_requests(rig, "01 10 02 00 00 02 04 00 00 A0 41"), 1);
    assert_done(rig, rig_write(rig, device, "calibration_gas_level=2.1"));
    assert_point(rig, device, "calibration_gas_level", "2.1 %LEL");
}

static void coils_fields_and_text_are_written_in_place(void **state)
{
    struct rig *rig = *state;
    rig_define(rig, "[device]\nid=g\n[point pump]\nregister=coil 2\naccess=rw\n"
                    "[point mode]\nregister=holding 12\nbits=8-11\naccess=rw\n"
                    "[point tag]\nregister=holding 13\ntype=text\nlength=2\naccess=rw\n");
    struct device *device = rig_add_as(rig, "generic@1", "g");
    assert_fails(rig, rig_write(rig, device, "mode=16"), ERROR_INPUT);
    assert_fails(rig, rig_write(rig, device, "tag=LT101"), ERROR_INPUT);
    assert_done(rig, rig_write(rig, device, "pump=on mode=5 tag=LT1"));
    assert_int_equal(rig_count_requests(rig, "01 05 00 02 FF 00"), 1);
    assert_int_equal(rig_count_requests(rig, "01 06 00 0C 05 70"), 1);
    assert_int_equal(rig_count_requests(rig, "01 10 00 0D 00 02 04 4C 54 31 00"), 1);
}

static void what_cannot_be_recorded_is_not_done(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    rig->journal_unready = true;
    assert_fails(rig, rig_write(rig, device, "tank_height=4"), ERROR_SYSTEM);
    assert_fails(rig, rig_run(rig, device, "reset", NULL), ERROR_SYSTEM);
    assert_fails(rig, rig_raw(rig, device, "06 00 01 00 01", false), ERROR_SYSTEM);
    assert_int_equal(sim_side_effects(rig->sim), 0);
    rig->journal_unready = false;
    rig->journal_fails = true;
    assert_fails(rig, rig_write(rig, device, "tank_height=4"), ERROR_DEVICE);
    assert_mentions(rig->error.message, "carried out");
}

static void the_device_is_followed_to_its_new_address(void **state)
{
    for (unsigned variant = 0; variant < 32; variant++) {
        char spec[128];
        text_format(spec, sizeof spec, "irnet@1,address-write=%s,address-reply=%s%s",
                    variant & 1 ? "10h" : "06", variant & 2 ? "new" : "old",
                    variant & 4 ? ",low-byte-first" : "");
        struct rig *rig = rig_renew(state);
        rig->sim->faults.echo = variant & 8;
        struct device *device = rig_add(rig, spec);
        if (variant & 16)
            rig_aim(rig, SIM_FAULT_REPLY_LOST, variant & 1 ? 0x10 : 0x06);
        assert_done(rig, rig_write(rig, device, "address=7 calibration_gas_level=20"));
        assert_ptr_equal(bus_device_at(rig->bus, 7), device);
        assert_int_equal(((struct sim_device *)rig_simulated(rig, 7))->counters.writes, 2);
        expect_change(&rig->events[1], "address", "1", "7");
        assert_done(rig, rig_read(rig, device, NULL));
        assert_point(rig, device, "address", "7");
    }
}

static void a_fixed_address_is_reported_as_refused(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "irnet@1,address-write=none");
    assert_fails(rig, rig_write(rig, device, "address=7"), ERROR_DEVICE);
    assert_int_equal(device->address, 1);
    assert_int_equal(rig->events[0].outcome, OUTCOME_FAILED);
}

static void an_address_that_waits_for_a_restart_is_not_called_refused(void **state)
{
    static const char *const specs[] = {"irnet@1,address-write=06,address-reply=reset",
                                        "irnet@1,address-write=10h,address-reply=reset"};
    for (size_t i = 0; i < COUNT_OF(specs); i++) {
        struct rig *rig = rig_renew(state);
        struct device *device = rig_add(rig, specs[i]);
        assert_fails(rig, rig_write(rig, device, "address=7"), ERROR_UNCONFIRMED);
        assert_int_equal(((struct sim_irnet *)rig_simulated(rig, 1))->pending_address, 7);
        assert_mentions(rig->error.advice, "estart");
        assert_int_equal(rig->events[0].outcome, OUTCOME_UNKNOWN);
    }
}

static void an_address_in_use_is_refused(void **state)
{
    static const char *const neighbours[] = {"microscan@7,baud=4800", "scan200@7,baud=4800",
                                             "irnet@7", "generic@7,baud=4800,only-reads"};
    for (size_t i = 0; i < COUNT_OF(neighbours); i++) {
        struct rig *rig = rig_renew(state);
        struct device *device = rig_add(rig, "irnet@1");
        rig_simulate(rig, neighbours[i]);
        assert_fails(rig, rig_write(rig, device, "address=7"), ERROR_INPUT);
        assert_fails(rig, rig_write(rig, device, "address=241"), ERROR_INPUT);
        assert_int_equal(sim_side_effects(rig->sim), 0);
    }
}

static void an_address_in_use_stops_the_other_changes_too(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "irnet@1");
    rig_simulate(rig, "irnet@7");
    assert_fails(rig, rig_write(rig, device, "calibration_gas_level=20 address=7"), ERROR_INPUT);
    assert_int_equal(sim_side_effects(rig->sim), 0);
}

static void each_action_sends_its_one_request(void **state)
{
    static const char *const cases[][4] = {
        {"microscan@1", "reset", NULL, "01 03 00 00 00 01"},
        {"microscan@1", "scan-distance", NULL, "01 03 00 02 00 01"},
        {"microscan@1,step=20000", "scan-distance", NULL, "01 03 00 02 00 01"},
        {"microscan@1", "factory-defaults", NULL, "01 03 00 09 00 01"},
        {"microscan@1", "next", NULL, "01 03 00 1B 00 01"},
        {"microscan@1", "enter", NULL, "01 03 00 1C 00 01"},
        {"microscan@1", "escape", NULL, "01 03 00 1D 00 01"},
        {"microscan@1", "clear-echoes", NULL, "01 03 00 1F 00 01"},
        {"scan200@1", "measure", "6", "01 06 00 00 00 06"},
        {"irnet@1", "reset", NULL, "01 05 00 D0 00 00"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = rig_renew(state);
        assert_done(rig, rig_run(rig, rig_add(rig, cases[i][0]), cases[i][1], cases[i][2]));
        assert_int_equal(sim_side_effects(rig->sim), 1);
        assert_int_equal(rig->event_count, 1);
        assert_int_equal(rig->events[0].kind, EVENT_ACTION);
        assert_string_equal(rig->events[0].name, cases[i][1]);
        assert_requests(rig, cases[i][3]);
    }
}

static void an_action_that_answers_zero_has_failed(void **state)
{
    static const char *const actions[] = {"factory-defaults", "clear-echoes", "next", "enter",
                                          "escape"};
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1,commands-fail");
    for (size_t i = 0; i < COUNT_OF(actions); i++) {
        assert_fails(rig, rig_run(rig, device, actions[i], NULL), ERROR_DEVICE);
        assert_int_equal(rig->events[i].outcome, OUTCOME_FAILED);
    }
}

static void a_bad_argument_sends_nothing(void **state)
{
    static const char *const arguments[] = {NULL, "0", "61", "6.5", "many", ""};
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "scan200@1");
    for (size_t i = 0; i < COUNT_OF(arguments); i++) {
        assert_fails(rig, rig_run(rig, device, "measure", arguments[i]), ERROR_INPUT);
        assert_mentions(rig->error.message, "1 to 60");
    }
    assert_requests(rig, "");
}

static void no_setting_is_believed_after_a_command(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    assert_done(rig, rig_write(rig, device, "tank_height=4"));
    assert_done(rig, rig_run(rig, device, "factory-defaults", NULL));
    assert_point(rig, device, "tank_height", "stale");
}

static void one_read_is_enough_after_the_unit_has_moved(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    assert_done(rig, rig_write(rig, device, "units=ft"));
    assert_done(rig, rig_run(rig, device, "factory-defaults", NULL));
    assert_done(rig, rig_read(rig, device, "tank_height"));
    assert_point(rig, device, "tank_height", "5.000 m");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_change_is_written_once_read_back_and_recorded),
        RIG_TEST(values_are_taken_as_people_type_them),
        RIG_TEST(a_bad_value_stops_every_change_and_says_what_is_accepted),
        RIG_TEST(units_go_first_and_govern_the_other_values),
        RIG_TEST(a_change_is_dropped_if_the_unit_moved_since_it_was_confirmed),
        RIG_TEST(a_meter_that_counts_gas_in_thousandths_draws_a_warning),
        RIG_TEST(an_absent_setting_is_not_written),
        RIG_TEST(a_refusal_is_recorded),
        RIG_TEST(a_float_is_written_in_one_request_within_full_scale),
        RIG_TEST(coils_fields_and_text_are_written_in_place),
        RIG_TEST(what_cannot_be_recorded_is_not_done),
        RIG_TEST(the_device_is_followed_to_its_new_address),
        RIG_TEST(a_fixed_address_is_reported_as_refused),
        RIG_TEST(an_address_that_waits_for_a_restart_is_not_called_refused),
        RIG_TEST(an_address_in_use_is_refused),
        RIG_TEST(an_address_in_use_stops_the_other_changes_too),
        RIG_TEST(each_action_sends_its_one_request),
        RIG_TEST(an_action_that_answers_zero_has_failed),
        RIG_TEST(a_bad_argument_sends_nothing),
        RIG_TEST(no_setting_is_believed_after_a_command),
        RIG_TEST(one_read_is_enough_after_the_unit_has_moved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
