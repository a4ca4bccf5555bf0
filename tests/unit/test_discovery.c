#include "bus/discovery/link_test.h"
#include "bus/poller.h"
#include "sim/internal.h"
#include "sim/scan200.h"
#include "tests/support/scanning.h"

#include <string.h>

static const struct discovery *scan(struct rig *rig, const char *line, const char *addresses)
{
    struct discovery_options options = scan_options(rig, line, addresses);
    return scan_to_end(rig, &options);
}

static void assert_diagnosed(const struct discovery *discovery, const char *id,
                             const char *evidence)
{
    static struct diagnosis diagnosis;
    diagnosis.count = 0;
    diagnosis_update(&diagnosis, discovery);
    diagnosis_explain_nothing(&diagnosis, discovery);
    assert_int_equal(diagnosis.count, 1);
    assert_string_equal(diagnosis.findings[0].id, id);
    assert_mentions(diagnosis.findings[0].evidence, evidence);
    assert_true(diagnosis.findings[0].remedy[0]);
}

static void finds_every_kind_at_its_own_settings(void **state)
{
    struct rig *rig = *state;
    assert_done(rig, sim_add_demo_bus(rig->sim, &rig->error));
    const struct discovery *discovery = scan(rig, NULL, "1-20");
    assert_int_equal(discovery->ripe_count, 5);
    assert_found(discovery, 1, "microscan");
    assert_found(discovery, 2, "scan200");
    assert_found(discovery, 3, "irnet");
    assert_found(discovery, 4, "hd52");
    assert_found(discovery, 16, "tempscan16");
    assert_int_equal(sim_side_effects(rig->sim), 0);
    for (size_t i = 0; i < rig->bus->device_count; i++)
        assert_done(rig, rig_read(rig, rig->bus->devices[i], NULL));
}

static void a_line_that_loses_replies_fails_its_test(void **state)
{
    static const char *const faults[] = {"corrupt=50", "lost-reply=50"};
    static struct diagnosis diagnosis;
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        struct rig *rig = rig_renew(state);
        rig_simulate(rig, "microscan@1");
        const struct find *find = scan(rig, "9600 8N1", "1")->finds;
        diagnosis.count = 0;
        assert_done(rig, link_test_run(rig->bus, find, &diagnosis, &rig->error));
        assert_int_equal(diagnosis.count, 0);
        rig_fault(rig, faults[i]);
        assert_done(rig, link_test_run(rig->bus, find, &diagnosis, &rig->error));
        assert_true(diagnosis_is_serious(&diagnosis));
        assert_string_equal(diagnosis.findings[0].id, "unreliable");
        assert_int_equal(sim_side_effects(rig->sim), 0);
    }
}

static void a_slow_device_gets_its_true_kind_and_latency(void **state)
{
    static const char *const addresses[] = {"1", "1-4", "1-60"};
    for (size_t i = 0; i < COUNT_OF(addresses); i++) {
        struct rig *rig = rig_renew(state);
        rig_simulate(rig, "microscan@1,latency=600");
        const struct discovery *discovery = scan(rig, "9600 8N1", addresses[i]);
        assert_found(discovery, 1, "microscan");
        assert_in_range(discovery->finds[0].latency, MILLISECONDS(598), MILLISECONDS(602));
    }
}

static void a_device_slower_than_the_timeout_is_said_to_be(void **state)
{
    struct rig *rig = *state;
    rig_simulate(rig, "microscan@1,latency=1500");
    assert_diagnosed(scan(rig, "9600 8N1", "1"), "slow-device", "takes 1500 ms");
    rig->bus->options.timeout = SECONDS(4);
    assert_found(scan(rig, "9600 8N1", "1"), 1, "microscan");
    assert_int_equal(sim_side_effects(rig->sim), 0);
}

static void damaged_replies_do_not_leave_a_known_kind_unknown(void **state)
{
    for (uint64_t seed = 1; seed <= 20; seed++) {
        struct rig *rig = rig_reseed(state, seed);
        rig_simulate(rig, "microscan@1");
        rig_fault(rig, "corrupt=40");
        assert_found(scan(rig, "9600 8N1", "1"), 1, "microscan");
    }
}

static void one_address_at_three_settings_is_three_devices(void **state)
{
    struct rig *rig = *state;
    rig_simulate(rig, "microscan@1");
    rig_simulate(rig, "irnet@1");
    rig_simulate(rig, "hd52@1");
    assert_int_equal(discovery_device_count(scan(rig, NULL, "1")), 3);
}

static void a_device_that_ignores_parity_is_found_once(void **state)
{
    struct rig *rig = *state;
    rig->sim->ignores_parity = true;
    rig_simulate(rig, "microscan@1");
    assert_int_equal(scan(rig, NULL, "1")->ripe_count, 1);
}

static void finds_devices_that_answer_one_read_only(void **state)
{
    struct rig *rig = *state;
    simulate_reader(rig, 30, false);
    simulate_reader(rig, 31, true)->latency = MILLISECONDS(300);
    const struct sim_scan200 *scanner = rig_simulate(rig, "scan200@32,latency=480");
    const struct discovery *discovery = scan(rig, "9600", "1-60");
    assert_found(discovery, 30, NULL);
    assert_found(discovery, 31, NULL);
    assert_found(discovery, 32, "scan200");
    assert_int_equal(scanner->device.counters.results_read, 0);
}

/* A reply vanishes for 3 ms in each 21, and in each 17 of the second round: 2.6 % for both. */
static void a_lone_read_is_rarely_hidden_and_never_if_prompt(void **state)
{
    unsigned missed = 0;
    for (unsigned latency = 1; latency <= 500; latency++) {
        struct rig *rig = rig_renew(state);
        simulate_reader(rig, 5, latency % 2)->latency = MILLISECONDS(latency);
        if (scan_found(scan(rig, "9600", "1-60"), 5))
            continue;
        assert_in_range(latency, 75, 500);
        missed++;
    }
    print_message("# %u of 500 latencies missed\n", missed);
    assert_in_range(missed, 0, 13);
}

static void slow_finds_cost_only_the_high_addresses_their_second_round(void **state)
{
    struct rig *rig = *state;
    rig_simulate(rig, "microscan@100,latency=450");
    rig_simulate(rig, "microscan@200,latency=450");
    const uint8_t *probes = scan(rig, "9600", "1-247")->schedule.settings[0].probes;
    assert_int_equal(probes[1], 6);
    assert_int_equal(probes[ADDRESS_MAX], 5);
}

/* Its ping is lost, so only function 11h can keep the input probe away. */
static void assert_results_stay_unread(struct rig *rig, const struct sim_scan200 *scanner)
{
    uint8_t address = scanner->device.address;
    assert_true(sim_aim(rig->sim, (struct sim_shot){.fault = SIM_FAULT_REQUEST_LOST,
                                                    .address = address,
                                                    .function = FUNCTION_DIAGNOSTICS}));
    assert_found(scan(rig, "9600", "1-12"), address, "scan200");
    assert_int_equal(scanner->device.counters.results_read, 0);
}

static void make_noise_after_first_request(void *context, const struct sim_sent *sent)
{
    struct sim *sim = context;
    sim_make_noise(sim, sent->time + MILLISECONDS(1200));
    sim->on_request = NULL;
}

/* Both come while the first pass is waited out, and are reported as one piece of garbage. */
static void later_noise_does_not_make_a_damaged_reply_pass_for_silence(void **state)
{
    struct rig *rig = *state;
    const struct sim_scan200 *scanner = rig_simulate(rig, "scan200@2,latency=400");
    assert_true(
        sim_aim(rig->sim, (struct sim_shot){.fault = SIM_FAULT_CORRUPT_REPLY, .address = 2}));
    rig->sim->on_request = make_noise_after_first_request;
    rig->sim->on_request_context = rig->sim;
    assert_results_stay_unread(rig, scanner);
}

/* At some latency, the meter's refusal vanishes under the scanner's probe and spoils it. */
static void a_probe_spoilt_by_a_hidden_reply_does_not_pass_for_silence(void **state)
{
    for (micros latency = MILLISECONDS(15); latency < MILLISECONDS(30); latency += 250) {
        struct rig *rig = rig_renew(state);
        struct sim_device *meter = rig_simulate(rig, "microscan@2");
        const struct sim_scan200 *scanner = rig_simulate(rig, "scan200@3");
        meter->latency = latency;
        assert_results_stay_unread(rig, scanner);
    }
}

static void an_unknown_device_keeps_its_own_name(void **state)
{
    struct rig *rig = *state;
    rig_simulate(rig, "generic@9,model=PM-77");
    const struct discovery *discovery = scan(rig, "9600", "1-20");
    assert_found(discovery, 9, NULL);
    assert_mentions(discovery->finds[0].device->self_description, "PM-77");
}

static void only_the_patient_scan_finds_a_deafened_device(void **state)
{
    struct rig *rig = *state;
    rig_simulate(rig, "generic@9,deaf");
    struct discovery_options options = scan_options(rig, "9600", "1-20");
    assert_null(scan_found(scan_to_end(rig, &options), 9));
    options.thoroughness = SCAN_PATIENT;
    assert_found(scan_to_end(rig, &options), 9, NULL);
}

static void first_stops_after_the_factory_settings(void **state)
{
    struct rig *rig = *state;
    rig_simulate(rig, "tempscan16@16");
    rig_simulate(rig, "microscan@200");
    struct discovery_options options = scan_options(rig, NULL, "1-247");
    options.first_only = true;
    assert_found(scan_to_end(rig, &options), 16, "tempscan16");
    assert_int_equal(rig_count_requests(rig, "C8"), 0);
}

static void first_also_reaches_a_device_that_answers_only_inputs(void **state)
{
    struct rig *rig = *state;
    simulate_reader(rig, 60, true);
    struct discovery_options options = scan_options(rig, "9600 8N1", "1-60");
    options.first_only = true;
    assert_found(scan_to_end(rig, &options), 60, NULL);
}

static void an_echo_alone_finds_nothing(void **state)
{
    struct rig *rig = *state;
    rig_fault(rig, "echo");
    rig_fault(rig, "batch");
    assert_int_equal(scan(rig, "115200", "1-247")->find_count, 0);
}

static void another_master_is_overheard_and_not_talked_over(void **state)
{
    struct rig *rig = *state;
    rig_simulate(rig, "tempscan16@16,baud=57600");
    rig_fault(rig, "other-master=16+17,57600");
    const struct discovery *discovery = scan(rig, NULL, "1-247");
    assert_int_equal(rig->sim->requests, 0);
    assert_int_equal(discovery->ripe_count, 1);
    assert_int_equal(discovery->finds[0].kind, FIND_OVERHEARD);
    assert_diagnosed(discovery, "other-master",
                     "at 57600 8N1. It asks addresses 16-17; answering: 16.");
    rig->bus->master.talk_over_others = true;
    scan(rig, "57600", "16");
    assert_true(rig->sim->requests > 0);
}

static void twins_are_never_one_healthy_device(void **state)
{
    static const char *const second[] = {"microscan@40", "microscan@40,latency=120",
                                         "tempscan16@40,baud=9600"};
    for (size_t i = 0; i < COUNT_OF(second); i++) {
        struct rig *rig = rig_renew(state);
        rig_simulate(rig, "microscan@40");
        rig_simulate(rig, second[i]);
        const struct discovery *discovery = scan(rig, "9600", "1-80");
        assert_null(scan_found(discovery, 40));
        assert_diagnosed(discovery, "shared-address", "address 40");
    }
}

static void faults_of_the_line_are_named(void **state)
{
    static const char *const cases[][3] = {
        {"echo", "echo", "echoes"},
        {"stray", "stray-bytes", "stray bytes"},
        {"swapped-crc", "swapped-crc", "01 91 01 50 8C"},
        {"swapped-wires", "swapped-wires", "No device answered"},
        {"nmea", "nmea", "4800 8N1"},
        {"lost-request", "silence", "Silence"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = rig_renew(state);
        rig_simulate(rig, "microscan@1");
        rig_fault(rig, cases[i][0]);
        assert_diagnosed(scan(rig, "9600", "1-5"), cases[i][1], cases[i][2]);
    }
}

static void a_device_is_polled_while_the_scan_carries_on(void **state)
{
    static struct poller poller;
    struct rig *rig = *state;
    struct device *scanner = rig_add(rig, "tempscan16@16");
    rig_simulate(rig, "microscan@90,latency=400");
    poller_init(&poller, rig->bus, SECONDS(1));
    assert_done(rig, poller_want(&poller, AUDIENCE_PAGE, scanner, NULL, &rig->error));
    micros started = bus_now(rig->bus);
    assert_found(scan(rig, "9600", "1-247"), 90, "microscan");
    assert_int_equal(rig->bus->failed_requests, 0);
    assert_true((micros)poller.rounds * SECONDS(3) > bus_now(rig->bus) - started);
    poller_release(&poller);
}

static void a_device_in_a_workflow_is_not_probed_at_any_setting(void **state)
{
    struct rig *rig = *state;
    rig_add(rig, "microscan@1")->held_by = rig;
    scan(rig, NULL, "1-2");
    assert_int_equal(rig_count_requests(rig, "01"), 0);
    assert_true(rig_count_requests(rig, "02") > 0);
}

static bool is_set(const void *flag)
{
    return *(const bool *)flag;
}

static void a_scan_that_stands_aside_is_silent_and_misses_nothing(void **state)
{
    static struct discovery discovery;
    static bool line_wanted;
    struct rig *rig = *state;
    rig_simulate(rig, "microscan@5,latency=400");
    rig_simulate(rig, "microscan@200");
    struct discovery_options options = scan_options(rig, "9600", "1-247");
    discovery_start(&discovery, rig->bus, &options);
    discovery.stands_aside = is_set;
    discovery.aside_context = &line_wanted;
    rig_serve(rig, SECONDS(4));
    assert_true(rig->request_count > 0);

    line_wanted = true;
    rig_serve(rig, SECONDS(2)); /* it may end its turn and await the late replies */
    rig_mark(rig);
    rig_serve(rig, SECONDS(60));
    assert_int_equal(rig->request_count, 0);

    line_wanted = false;
    rig_serve(rig, SECONDS(60));
    assert_false(discovery_is_running(&discovery));
    assert_found(&discovery, 5, "microscan");
    assert_found(&discovery, 200, "microscan");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(finds_every_kind_at_its_own_settings),
        RIG_TEST(a_slow_device_gets_its_true_kind_and_latency),
        RIG_TEST(a_device_slower_than_the_timeout_is_said_to_be),
        RIG_TEST(damaged_replies_do_not_leave_a_known_kind_unknown),
        RIG_TEST(one_address_at_three_settings_is_three_devices),
        RIG_TEST(a_device_that_ignores_parity_is_found_once),
        RIG_TEST(finds_devices_that_answer_one_read_only),
        RIG_TEST(a_lone_read_is_rarely_hidden_and_never_if_prompt),
        RIG_TEST(slow_finds_cost_only_the_high_addresses_their_second_round),
        RIG_TEST(later_noise_does_not_make_a_damaged_reply_pass_for_silence),
        RIG_TEST(a_probe_spoilt_by_a_hidden_reply_does_not_pass_for_silence),
        RIG_TEST(an_unknown_device_keeps_its_own_name),
        RIG_TEST(only_the_patient_scan_finds_a_deafened_device),
        RIG_TEST(first_stops_after_the_factory_settings),
        RIG_TEST(first_also_reaches_a_device_that_answers_only_inputs),
        RIG_TEST(an_echo_alone_finds_nothing),
        RIG_TEST(another_master_is_overheard_and_not_talked_over),
        RIG_TEST(twins_are_never_one_healthy_device),
        RIG_TEST(a_line_that_loses_replies_fails_its_test),
        RIG_TEST(faults_of_the_line_are_named),
        RIG_TEST(a_device_in_a_workflow_is_not_probed_at_any_setting),
        RIG_TEST(a_scan_that_stands_aside_is_silent_and_misses_nothing),
        RIG_TEST(a_device_is_polled_while_the_scan_carries_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
