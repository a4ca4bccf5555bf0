/* What goes wrong on real lines. The meter's true measurement is 0.500 m throughout. */
#include "bus/poller.h"
#include "sim/bank.h"
#include "sim/microscan.h"
#include "tests/support/rig.h"

#define READ_MEASUREMENT "01 03 00 19 00 01"

static struct sim_microscan *meter_of(const struct rig *rig)
{
    return rig_simulated(rig, 1);
}

static struct device *add_meter(struct rig *rig, const char *spec, const char *fault)
{
    struct device *device = rig_add_as(rig, spec, "microscan");
    meter_of(rig)->surface_mm = 4500;
    if (fault)
        rig_fault(rig, fault);
    return device;
}

static struct device *add_known_meter(struct rig *rig)
{
    struct device *device = add_meter(rig, "microscan@1", NULL);
    assert_done(rig, rig_read(rig, device, "measurement"));
    rig_mark(rig);
    return device;
}

static void aim_at_register(struct rig *rig, enum sim_fault fault, uint16_t first)
{
    struct sim_shot shot = {.fault = fault, .match_register = true, .first_register = first};
    assert_true(sim_aim(rig->sim, shot));
}

static void expect_clean_work(struct rig *rig, struct device *device)
{
    assert_done(rig, rig_read(rig, device, NULL));
    assert_point(rig, device, "measurement", "0.500 m");
    assert_int_equal(rig_count_requests(rig, READ_MEASUREMENT), 1);
    assert_done(rig, rig_write(rig, device, "tank_height=4.75"));
    assert_int_equal(meter_of(rig)->settings.tank_height, 4750);
    assert_int_equal(sim_side_effects(rig->sim), 1);
    assert_int_equal(rig->bus->failed_requests, 0);
}

static void an_echo_is_stripped(void **state)
{
    struct rig *rig = *state;
    expect_clean_work(rig, add_meter(rig, "microscan@1", "echo"));
    assert_int_equal(rig->bus->master.echo, ECHO_PRESENT);
}

static void an_echo_alone_is_no_reply(void **state)
{
    static const char *const mirrored[] = {"05 00 D0 00 00", "06 00 01 13 88", "08 00 00 00 00"};
    for (size_t i = 0; i < COUNT_OF(mirrored); i++) {
        struct rig *rig = rig_renew(state);
        struct device *device = add_meter(rig, "microscan@1", "echo");
        meter_of(rig)->device.off = true;
        assert_fails(rig, rig_raw(rig, device, mirrored[i], false),
                     i < 2 ? ERROR_UNCONFIRMED : ERROR_TIMEOUT);
        assert_int_equal(device->answered_at, 0);
    }
}

static void an_echo_does_not_hide_a_refusal(void **state)
{
    struct rig *rig = *state;
    struct device *device = add_meter(rig, "microscan@1", "echo");
    assert_fails(rig, rig_write(rig, device, "tank_height=60"), ERROR_EXCEPTION);
    assert_int_equal(rig->error.exception, EXCEPTION_VALUE);
}

static void stray_bytes_are_skipped_and_counted(void **state)
{
    struct rig *rig = *state;
    expect_clean_work(rig, add_meter(rig, "microscan@1", "stray"));
    rig_serve(rig, SECONDS(1));
    assert_int_equal(rig->bus->master.stray_bytes, 2 * rig->sim->requests);
}

static void usb_batches_do_not_end_a_frame(void **state)
{
    static const char *const meters[] = {"microscan@1,baud=1200", "microscan@1",
                                         "microscan@1,baud=115200"};
    for (size_t i = 0; i < 2 * COUNT_OF(meters); i++) {
        struct rig *rig = rig_renew(state);
        rig->sim->faults.echo = i % 2;
        expect_clean_work(rig, add_meter(rig, meters[i / 2], "batch"));
    }
}

static void a_slow_device_is_waited_for(void **state)
{
    struct rig *rig = *state;
    expect_clean_work(rig, add_meter(rig, "microscan@1", "slow=600"));
}

static void a_definition_sets_its_own_timeout(void **state)
{
    struct rig *rig = *state;
    rig_define(rig, "[device]\nid=slow\ntimeout=3000\n[point a]\nregister=input 12\n");
    struct device *device = rig_add_as(rig, "generic@1,latency=2500", "slow");
    assert_done(rig, rig_read(rig, device, "a"));
    assert_point(rig, device, "a", "1012");
    assert_requests(rig, "01 04 00 0C 00 01");
}

static void a_late_reply_is_not_taken_for_the_next_one(void **state)
{
    for (micros late = MILLISECONDS(900); late < MILLISECONDS(2950); late += MILLISECONDS(7)) {
        struct rig *rig = rig_renew(state);
        struct device *device = add_known_meter(rig);
        rig->bus->options.retries = late / 1000 % 2;
        rig->sim->faults.late_by = late;
        aim_at_register(rig, SIM_FAULT_LATE_REPLY, 25);
        rig_read(rig, device, "measurement");
        for (int i = 0; i < 80; i++) {
            assert_done(rig, rig_read(rig, device, "firmware"));
            assert_point(rig, device, "firmware", "0100");
        }
    }
}

static void a_late_reply_is_not_taken_for_a_second_device(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add_as(rig, "scan200@1", "scan200");
    rig->sim->faults.late_by = MILLISECONDS(1050);
    rig_aim(rig, SIM_FAULT_LATE_REPLY, FUNCTION_SERVER_ID);
    for (int i = 0; i < 10; i++)
        assert_done(rig, rig_read(rig, device, "status"));
}

static void two_replies_to_one_request_are_not_trusted(void **state)
{
    struct rig *rig = *state;
    struct device *device = add_known_meter(rig);
    rig_simulate(rig, "microscan@1,latency=200");
    assert_done(rig, rig_read(rig, device, "firmware"));
    rig_serve(rig, MILLISECONDS(300));
    assert_fails(rig, rig_read(rig, device, "firmware"), ERROR_GARBAGE);
    assert_mentions(rig->error.advice, "share this address");
}

static void a_device_slower_than_the_timeout_never_mixes_up_points(void **state)
{
    static const char *const truth[][2] = {{"tank_height", "5.000 m"},
                                           {"output_4ma", "0.000 m"},
                                           {"measurement", "0.500 m"},
                                           {"firmware", "0100"}};
    struct rig *rig = *state;
    struct device *device = add_known_meter(rig);
    meter_of(rig)->device.latency = MILLISECONDS(1200);
    meter_of(rig)->device.queues_requests = true;
    assert_done(rig, rig_read(rig, device, NULL));
    for (size_t i = 0; i < COUNT_OF(truth); i++)
        assert_point(rig, device, truth[i][0], truth[i][1]);
}

static void a_frame_from_another_address_is_dropped(void **state)
{
    struct rig *rig = *state;
    expect_clean_work(rig, add_meter(rig, "microscan@1", "foreign"));
}

static void requests_keep_the_frame_gap_at_every_rate(void **state)
{
    static const char *const meters[] = {"microscan@1,baud=1200", "microscan@1,format=8E1",
                                         "microscan@1,baud=19200", "microscan@1,baud=115200"};
    for (size_t i = 0; i < COUNT_OF(meters); i++) {
        struct rig *rig = rig_renew(state);
        expect_clean_work(rig, add_meter(rig, meters[i], NULL));
        assert_int_equal(meter_of(rig)->device.counters.missed, 0);
    }
}

static void a_longer_gap_is_kept_on_request(void **state)
{
    struct rig *rig = *state;
    struct device *device = add_meter(rig, "microscan@1", "gap=20");
    rig_read(rig, device, "measurement");
    assert_true(meter_of(rig)->device.counters.missed > 0);

    rig = rig_renew(state);
    rig->bus->options.gap = MILLISECONDS(20);
    expect_clean_work(rig, add_meter(rig, "microscan@1", "gap=20"));
    assert_int_equal(meter_of(rig)->device.counters.missed, 0);

    rig = rig_renew(state);
    rig_define(rig, "[device]\nid=g\ngap=20\nmax_registers=1\n"
                    "[point a{n}]\nrepeat=1-3\nregister=input 10\n");
    assert_done(rig, rig_read(rig, rig_add_as(rig, "generic@1,gap=20", "g"), NULL));
    assert_requests(rig, "01 04 00 0A 00 01, 01 04 00 0B 00 01, 01 04 00 0C 00 01");
}

static void start_polling(struct rig *rig, struct poller *poller, struct device *device)
{
    poller_init(poller, rig->bus, SECONDS(1));
    assert_done(rig, poller_want(poller, AUDIENCE_PAGE, device, rig_point(device, "measurement"),
                                 &rig->error));
    rig_serve(rig, SECONDS(2));
    assert_point(rig, device, "measurement", "0.500 m");
}

static void an_unplugged_adapter_makes_values_stale_until_it_is_back(void **state)
{
    static struct poller poller;
    struct rig *rig = *state;
    struct device *device = add_known_meter(rig);
    start_polling(rig, &poller, device);
    sim_unplug(rig->sim);
    rig_serve(rig, MILLISECONDS(100));
    assert_point(rig, device, "measurement", "stale");
    rig_serve(rig, SECONDS(60));
    meter_of(rig)->surface_mm = 4000;
    sim_replug(rig->sim);
    rig_serve(rig, SECONDS(3));
    assert_point(rig, device, "measurement", "1.000 m");
    poller_release(&poller);
}

static void a_write_in_flight_is_read_back_after_the_replug(void **state)
{
    struct rig *rig = *state;
    struct device *device = add_known_meter(rig);
    rig->sim->faults.unplugged_for = SECONDS(3);
    rig_aim(rig, SIM_FAULT_UNPLUG, FUNCTION_WRITE_REGISTER);
    assert_done(rig, rig_write(rig, device, "tank_height=4.75"));
    assert_int_equal(rig_count_requests(rig, "01 06"), 1);
    assert_point(rig, device, "tank_height", "4.750 m");
}

static void a_write_in_flight_is_unknown_while_the_adapter_is_gone(void **state)
{
    struct rig *rig = *state;
    struct device *device = add_known_meter(rig);
    rig->sim->faults.unplugged_for = NEVER;
    rig_aim(rig, SIM_FAULT_UNPLUG, FUNCTION_WRITE_REGISTER);
    assert_fails(rig, rig_write(rig, device, "tank_height=4.75"), ERROR_UNCONFIRMED);
    assert_int_equal(rig->event_count, 1);
    assert_int_equal(rig->events[0].outcome, OUTCOME_UNKNOWN);
    assert_point(rig, device, "tank_height", "stale");
}

static void a_stalled_adapter_is_reopened(void **state)
{
    static struct poller poller;
    struct rig *rig = *state;
    struct device *device = add_known_meter(rig);
    start_polling(rig, &poller, device);
    sim_stall(rig->sim);
    meter_of(rig)->surface_mm = 4000;
    rig_serve(rig, SECONDS(15));
    assert_int_equal(rig->sim->adapter.reopens, 1);
    assert_point(rig, device, "measurement", "1.000 m");
    poller_release(&poller);
}

static void a_dead_bus_is_reopened_only_once(void **state)
{
    static struct poller poller;
    struct rig *rig = *state;
    struct device *device = add_known_meter(rig);
    start_polling(rig, &poller, device);
    meter_of(rig)->device.off = true;
    rig_serve(rig, SECONDS(120));
    assert_int_equal(rig->sim->adapter.reopens, 1);
    assert_point(rig, device, "measurement", "stale");
    poller_release(&poller);
}

static void another_master_is_not_talked_over(void **state)
{
    struct rig *rig = *state;
    struct device *device = add_meter(rig, "microscan@1", "other-master");
    assert_fails(rig, rig_read(rig, device, "measurement"), ERROR_GUARD);
    assert_mentions(rig->error.message, "another master");
    assert_requests(rig, "");
    sim_set_other_master(rig->sim, &(struct sim_other_master){.line = DEFAULT_LINE});
    rig_serve(rig, SECONDS(6));
    assert_done(rig, rig_read(rig, device, "measurement"));
}

static void another_master_is_talked_over_when_forced(void **state)
{
    struct rig *rig = *state;
    struct device *device = add_meter(rig, "microscan@1", "other-master");
    rig->bus->master.talk_over_others = true;
    rig_read(rig, device, "measurement");
    assert_true(rig->request_count > 0);
}

static void an_address_change_may_be_answered_from_the_new_address(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "irnet@1,address-write=06,address-reply=new");
    assert_done(rig, rig_write(rig, device, "address=7"));
    assert_int_equal(rig_count_requests(rig, "01 06 00 16 00 07"), 1);
    assert_int_equal(device->address, 7);
    assert_int_equal(rig->bus->master.stats[1].timeouts, 0);
}

static void a_block_refused_for_a_gap_is_split_once(void **state)
{
    struct rig *rig = *state;
    rig_define(rig, "[device]\nid=g\nmax_gap=20\n[point a]\nregister=input 15\n"
                    "[point b]\nregister=input 30\n");
    struct device *device = rig_add_as(rig, "generic@1", "g");
    assert_true(sim_bank_define(rig_simulated(rig, 1), SIM_INPUTS, 30, 77, SIM_READ_ONLY));
    assert_done(rig, rig_read(rig, device, NULL));
    assert_requests(rig, "01 04 00 0F 00 10, 01 04 00 0F 00 01, 01 04 00 1E 00 01");
    assert_done(rig, rig_read(rig, device, NULL));
    assert_requests(rig, "01 04 00 0F 00 01, 01 04 00 1E 00 01");
    assert_point(rig, device, "a", "1015");
    assert_point(rig, device, "b", "77");
}

static void a_block_refused_for_its_size_is_split_once(void **state)
{
    struct rig *rig = *state;
    rig_define(rig, "[device]\nid=g\n[point a{n}]\nrepeat=0-15\nregister=input 0\n");
    struct device *device = rig_add_as(rig, "generic@1,max-block=8", "g");
    assert_done(rig, rig_read(rig, device, NULL));
    assert_point(rig, device, "a15", "1015");
    rig_mark(rig);
    assert_done(rig, rig_read(rig, device, NULL));
    assert_requests(rig, "01 04 00 00 00 08, 01 04 00 08 00 08");
}

static void only_the_missing_points_of_a_block_are_absent(void **state)
{
    struct rig *rig = *state;
    rig_define(rig, "[device]\nid=g\n[point a{n}]\nrepeat=12-18\nregister=input 12\n");
    struct device *device = rig_add_as(rig, "generic@1", "g");
    assert_true(sim_bank_define(rig_simulated(rig, 1), SIM_INPUTS, 18, 77, SIM_READ_ONLY));
    assert_done(rig, rig_read(rig, device, NULL));
    assert_point(rig, device, "a15", "1015");
    assert_point(rig, device, "a16", "absent");
    assert_point(rig, device, "a17", "absent");
    assert_point(rig, device, "a18", "77");
    rig_mark(rig);
    assert_done(rig, rig_read(rig, device, NULL));
    assert_requests(rig, "01 04 00 0C 00 04, 01 04 00 12 00 01");
}

static void silence_garbage_and_text_are_told_apart(void **state)
{
    static const struct {
        const char *fault;
        enum error_kind kind;
        const char *advice;
    } cases[] = {{"lost-request", ERROR_TIMEOUT, "baud"},
                 {"swapped-wires", ERROR_TIMEOUT, "A/B"},
                 {"corrupt", ERROR_GARBAGE, "address"},
                 {"swapped-crc", ERROR_GARBAGE, "CRC bytes swapped"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = rig_renew(state);
        struct device *device = add_meter(rig, "microscan@1", cases[i].fault);
        assert_fails(rig, rig_read(rig, device, "measurement"), cases[i].kind);
        assert_mentions(rig->error.advice, cases[i].advice);
        assert_point(rig, device, "measurement", "stale");
    }
    struct rig *rig = rig_renew(state);
    struct device *talker = rig_add_as(rig, "hd52@1,output=nmea", "hd52");
    assert_fails(rig, rig_read(rig, talker, NULL), ERROR_GARBAGE);
    assert_mentions(rig->error.advice, "NMEA");
}

static void a_damaged_reply_is_asked_for_again(void **state)
{
    struct rig *rig = *state;
    struct device *device = add_known_meter(rig);
    aim_at_register(rig, SIM_FAULT_CORRUPT_REPLY, 25);
    assert_done(rig, rig_read(rig, device, "measurement"));
    assert_int_equal(rig_count_requests(rig, READ_MEASUREMENT), 2);
    assert_point(rig, device, "measurement", "0.500 m");
}

static void a_forgotten_write_is_caught_by_the_read_back(void **state)
{
    struct rig *rig = *state;
    struct device *device = add_meter(rig, "microscan@1", "forget-write");
    assert_fails(rig, rig_write(rig, device, "tank_height=4.75"), ERROR_DEVICE);
    assert_mentions(rig->error.message, "5.000 m, not 4.750 m");
    assert_int_equal(rig_count_requests(rig, "01 06"), 1);
    assert_int_equal(rig->events[0].outcome, OUTCOME_FAILED);
    assert_point(rig, device, "tank_height", "5.000 m");
}

static void a_command_without_a_valid_reply_is_not_sent_again(void **state)
{
    static const enum sim_fault faults[] = {SIM_FAULT_REPLY_LOST, SIM_FAULT_CORRUPT_REPLY,
                                            SIM_FAULT_REQUEST_LOST, SIM_FAULT_UNPLUG};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        struct rig *rig = rig_renew(state);
        struct device *device = add_known_meter(rig);
        rig->bus->options.retries = 5;
        aim_at_register(rig, faults[i], 31);
        assert_fails(rig, rig_run(rig, device, "clear-echoes", NULL), ERROR_UNCONFIRMED);
        assert_mentions(rig->error.message, "unknown");
        assert_int_equal(rig->events[0].outcome, OUTCOME_UNKNOWN);
        assert_requests(rig, "01 03 00 1F 00 01");
    }
}

static void a_write_whose_reply_is_lost_is_read_back_not_resent(void **state)
{
    struct rig *rig = *state;
    struct device *device = add_known_meter(rig);
    rig_aim(rig, SIM_FAULT_REPLY_LOST, FUNCTION_WRITE_REGISTER);
    assert_done(rig, rig_write(rig, device, "tank_height=4.75"));
    rig_aim(rig, SIM_FAULT_REQUEST_LOST, FUNCTION_WRITE_REGISTER);
    assert_fails(rig, rig_write(rig, device, "tank_height=3"), ERROR_DEVICE);
    assert_int_equal(rig_count_requests(rig, "01 06"), 2);
    assert_int_equal(meter_of(rig)->settings.tank_height, 4750);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(an_echo_is_stripped),
        RIG_TEST(an_echo_alone_is_no_reply),
        RIG_TEST(an_echo_does_not_hide_a_refusal),
        RIG_TEST(stray_bytes_are_skipped_and_counted),
        RIG_TEST(usb_batches_do_not_end_a_frame),
        RIG_TEST(a_slow_device_is_waited_for),
        RIG_TEST(a_definition_sets_its_own_timeout),
        RIG_TEST(a_late_reply_is_not_taken_for_the_next_one),
        RIG_TEST(a_late_reply_is_not_taken_for_a_second_device),
        RIG_TEST(two_replies_to_one_request_are_not_trusted),
        RIG_TEST(a_device_slower_than_the_timeout_never_mixes_up_points),
        RIG_TEST(a_frame_from_another_address_is_dropped),
        RIG_TEST(requests_keep_the_frame_gap_at_every_rate),
        RIG_TEST(a_longer_gap_is_kept_on_request),
        RIG_TEST(an_unplugged_adapter_makes_values_stale_until_it_is_back),
        RIG_TEST(a_write_in_flight_is_read_back_after_the_replug),
        RIG_TEST(a_write_in_flight_is_unknown_while_the_adapter_is_gone),
        RIG_TEST(a_stalled_adapter_is_reopened),
        RIG_TEST(a_dead_bus_is_reopened_only_once),
        RIG_TEST(another_master_is_not_talked_over),
        RIG_TEST(another_master_is_talked_over_when_forced),
        RIG_TEST(an_address_change_may_be_answered_from_the_new_address),
        RIG_TEST(a_block_refused_for_a_gap_is_split_once),
        RIG_TEST(a_block_refused_for_its_size_is_split_once),
        RIG_TEST(only_the_missing_points_of_a_block_are_absent),
        RIG_TEST(silence_garbage_and_text_are_told_apart),
        RIG_TEST(a_damaged_reply_is_asked_for_again),
        RIG_TEST(a_forgotten_write_is_caught_by_the_read_back),
        RIG_TEST(a_command_without_a_valid_reply_is_not_sent_again),
        RIG_TEST(a_write_whose_reply_is_lost_is_read_back_not_resent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
