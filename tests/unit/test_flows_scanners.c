/* The workflows of the SCAN 200 and of the temperature scanner. */
#include "sim/scan200.h"
#include "sim/tempscan16.h"
#include "tests/support/flow_driver.h"

#define STATUS "02 03 00 08 00 01"
#define INPUTS "02 04 00 00 00 09"
#define START "02 06 00 00 00 06"
#define NEW_RESULTS                                                                                \
    "min_level=540 cm; mean_level=705 cm; max_level=910 cm; level=760 cm; "                        \
    "void_volume=224985 L; target_points=6; scanned_points=14"

static void a_run_is_started_once_and_followed_to_its_results(void **state)
{
    struct rig *rig = *state;
    drive_start(rig, rig_add(rig, "scan200@2,run=500"), "measure 6");
    assert_ended(rig, ERROR_NONE);
    assert_results(NEW_RESULTS);
    assert_requests(rig, STATUS ", " STATUS ", " INPUTS ", " STATUS ", " START ", " STATUS
                                ", " STATUS ", " STATUS ", " STATUS ", " INPUTS);
}

static void the_results_of_another_run_never_pass_for_the_new_ones(void **state)
{
    static const char *const specs[] = {"scan200@2,stale", "scan200@2,stale,start-delay=3000",
                                        "scan200@2,run=1", "scan200@2,busy"};
    for (size_t i = 0; i < COUNT_OF(specs); i++) {
        struct rig *rig = rig_renew(state);
        drive_start(rig, rig_add(rig, specs[i]), "measure 6");
        assert_ended(rig, ERROR_NONE);
        assert_results(NEW_RESULTS);
        assert_int_equal(rig_count_requests(rig, "02 06"), 1);
    }
}

static void keep_updated(void *scanner, const struct sim_sent *sent)
{
    (void)sent;
    ((struct sim_scan200 *)scanner)->status |= SIM_SCAN200_UPDATED;
}

static void an_updated_bit_that_nothing_clears_is_not_news(void **state)
{
    struct rig *rig = *state;
    struct flow *flow =
        drive_create(rig, rig_add(rig, "scan200@2,start-delay=600000"), "measure 6");
    struct sim_scan200 *scanner = rig_simulated(rig, 2);
    rig->sim->on_request = keep_updated;
    rig->sim->on_request_context = scanner;
    drive_on(rig);
    assert_ended(rig, ERROR_DEVICE);
    assert_mentions(flow->error.message, "no sign of a run");
    assert_results("");
}

static void a_run_that_never_ends_is_given_up(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "scan200@2,never-ends");
    micros before = bus_now(rig->bus);
    drive_start(rig, device, "measure 6 20");
    assert_ended(rig, ERROR_DEVICE);
    assert_mentions(rig->error.message, "still busy after 20 s");
    assert_in_range(bus_now(rig->bus) - before, SECONDS(20), SECONDS(22));
    drive_start(rig, device, "measure 6 20");
    assert_ended(rig, ERROR_DEVICE);
    assert_results("");
    assert_int_equal(rig_count_requests(rig, "02 06"), 1);
}

static void a_failed_run_shows_its_code_and_the_next_can_succeed(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "scan200@2,fails=17,stale,start-delay=1000");
    drive_start(rig, device, "measure 6");
    assert_ended(rig, ERROR_DEVICE);
    assert_results("error_code=17");
    ((struct sim_scan200 *)rig_simulated(rig, 2))->fails_with = 0;
    drive_start(rig, device, "measure 6");
    assert_results(NEW_RESULTS);
}

static void a_start_without_a_reply_is_not_resent(void **state)
{
    for (int arrives = 0; arrives < 2; arrives++) {
        struct rig *rig = rig_renew(state);
        struct device *device = rig_add(rig, "scan200@2");
        rig_aim(rig, arrives ? SIM_FAULT_REPLY_LOST : SIM_FAULT_REQUEST_LOST, 6);
        drive_start(rig, device, "measure 6");
        assert_ended(rig, arrives ? ERROR_NONE : ERROR_UNCONFIRMED);
        assert_results(arrives ? NEW_RESULTS : "");
        assert_int_equal(rig_count_requests(rig, "02 06"), 1);
    }
}

static void a_run_outlasts_a_loose_plug_but_not_a_dead_scanner(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "scan200@2");
    drive_create(rig, device, "measure 6");
    drive_for(rig, SECONDS(1));
    sim_unplug(rig->sim);
    drive_for(rig, SECONDS(5));
    sim_replug(rig->sim);
    drive_on(rig);
    assert_results(NEW_RESULTS);

    drive_create(rig, device, "measure 6");
    drive_for(rig, SECONDS(1));
    ((struct sim_device *)rig_simulated(rig, 2))->off = true;
    drive_on(rig);
    assert_ended(rig, ERROR_TIMEOUT);
    assert_results("");
}

static void bad_arguments_are_refused(void **state)
{
    static const char *const commands[] = {"measure",     "measure 0",     "measure 61",
                                           "measure 6.5", "measure 6 9 1", "measure 6 --clear",
                                           "ping 1"};
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "scan200@2");
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        assert_fails(rig, drive_create(rig, device, commands[i]) != NULL, ERROR_INPUT);
}

static void ping_only_looks(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "scan200@2,latency=80");
    rig->bus->guard.read_only = true;
    drive_start(rig, device, "ping");
    assert_ended(rig, ERROR_NONE);
    assert_float_equal(drive_result("ping")->value, 80, 12);
    assert_string_equal(drive_result("firmware")->text, "1.4");
    assert_requests(rig, "02 08 00 00 00 00, 02 11");
    rig_fault(rig, "lost-reply");
    drive_start(rig, device, "ping");
    assert_ended(rig, ERROR_TIMEOUT);
}

static struct sim_tempscan16 *start_search(struct rig *rig, const char *spec)
{
    drive_create(rig, rig_add(rig, spec), "identify-probe");
    drive_for(rig, SECONDS(3));
    return rig_simulated(rig, 16);
}

static void each_warmed_probe_is_found(void **state)
{
    for (unsigned channel = 1; channel <= SIM_TEMPSCAN16_CHANNELS; channel++) {
        struct rig *rig = rig_renew(state);
        struct sim_tempscan16 *scanner = start_search(rig, "tempscan16@16");
        sim_tempscan16_warm(scanner, channel, 5, SECONDS(60));
        drive_on(rig);
        assert_ended(rig, ERROR_NONE);
        assert_int_equal(drive_result("channel")->value, channel);
        assert_int_equal(sim_device_side_effects(&scanner->device), 0);
    }
}

static void a_small_rise_a_common_one_or_a_broken_lead_names_no_channel(void **state)
{
    struct rig *rig = *state;
    struct sim_tempscan16 *scanner = start_search(rig, "tempscan16@16");
    scanner->celsius[0] += 2;
    scanner->open = 1 << 4; /* it now reads 850 */
    drive_for(rig, SECONDS(60));
    for (size_t i = 1; i < SIM_TEMPSCAN16_CHANNELS; i++)
        scanner->celsius[i] += 8;
    drive_on(rig);
    assert_ended(rig, ERROR_NOT_FOUND);
    assert_results("");
}

static void without_a_working_channel_there_is_no_wait(void **state)
{
    struct rig *rig = *state;
    start_search(rig, "tempscan16@16,mode=0x0008,open=1");
    assert_ended(rig, ERROR_NOT_FOUND);
    assert_mentions(rig->error.message, "no channel has a temperature");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLOW_TEST(a_run_is_started_once_and_followed_to_its_results),
        FLOW_TEST(the_results_of_another_run_never_pass_for_the_new_ones),
        FLOW_TEST(an_updated_bit_that_nothing_clears_is_not_news),
        FLOW_TEST(a_run_that_never_ends_is_given_up),
        FLOW_TEST(a_failed_run_shows_its_code_and_the_next_can_succeed),
        FLOW_TEST(a_start_without_a_reply_is_not_resent),
        FLOW_TEST(a_run_outlasts_a_loose_plug_but_not_a_dead_scanner),
        FLOW_TEST(bad_arguments_are_refused),
        FLOW_TEST(ping_only_looks),
        FLOW_TEST(each_warmed_probe_is_found),
        FLOW_TEST(a_small_rise_a_common_one_or_a_broken_lead_names_no_channel),
        FLOW_TEST(without_a_working_channel_there_is_no_wait),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
