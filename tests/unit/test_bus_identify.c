/* Finding out what a device is, and the guard that stands in the way until that is known. */
#include "base/text.h"
#include "bus/identify.h"
#include "sim/bank.h"
#include "sim/microscan.h"
#include "tests/support/rig.h"

#include <string.h>

static const char *const kinds[] = {"microscan", "tempscan16", "scan200", "hd52", "irnet"};
static const unsigned commanding_registers[] = {0, 2, 9, 27, 28, 29, 31};

static const struct {
    const char *spec;
    const char *kind;
} instruments[] = {
    {"microscan@5", "microscan"},
    {"microscan@5,standard", "microscan"},
    {"microscan@5,latency=600", "microscan"},
    {"tempscan16@5", "tempscan16"},
    {"tempscan16@5,mode=4,shorted=1+2,open=16", "tempscan16"},
    {"scan200@5", "scan200"},
    {"scan200@5,busy", "scan200"},
    {"hd52@5", "hd52"},
    {"hd52-old@5", "hd52"},
    {"irnet@5", "irnet"},
    {"irnet-old@5", "irnet"},
    {"irnet@5,low-byte-first", "irnet"},
    {"irnet@5,structure=2,error=2,warnings=0x11", "irnet"},
};

static bool identify(struct rig *rig, struct device *device)
{
    return identify_ensure(rig->bus, device, &rig->error);
}

static void each_kind_is_identified_without_a_side_effect(void **state)
{
    for (size_t i = 0; i < 2 * COUNT_OF(instruments); i++) {
        struct rig *rig = rig_renew(state);
        rig->sim->faults.echo = i % 2;
        struct device *device = rig_add(rig, instruments[i / 2].spec);
        assert_string_equal(device->def->id, instruments[i / 2].kind);
        assert_int_equal(sim_side_effects(rig->sim), 0);
        assert_done(rig, identify(rig, device));
        assert_requests(rig, "");
    }
}

static void each_kind_is_found_on_its_factory_line(void **state)
{
    static const char *const specs[] = {
        "microscan@5,baud=19200", "tempscan16@5", "scan200@5", "hd52@5", "irnet@5",
        "irnet@5,baud=38400"};
    for (size_t i = 0; i < COUNT_OF(specs); i++) {
        struct rig *rig = rig_renew(state);
        struct line lines[16];
        size_t count = identify_factory_lines(&rig->catalog, lines, COUNT_OF(lines));
        const struct sim_device *simulated = rig_simulate(rig, specs[i]);
        struct device *device = bus_add_device(rig->bus, 5, lines[0], &rig->error);
        assert_done(rig, identify_on_lines(rig->bus, device, lines, count, &rig->error));
        assert_string_equal(device->def->id, simulated->model->id);
        assert_true(line_equal(device->line, simulated->line));
        assert_int_equal(sim_side_effects(rig->sim), 0);
    }
}

static void a_bad_line_never_gives_a_wrong_kind_or_a_side_effect(void **state)
{
    unsigned identified = 0;
    for (unsigned seed = 0; seed < 1300; seed++) {
        size_t which = seed % COUNT_OF(instruments);
        struct rig *rig = rig_reseed(state, seed);
        struct device *device = rig_add_as(rig, instruments[which].spec, NULL);
        rig_fault(rig, "lost-reply=10");
        rig_fault(rig, "corrupt=10");
        rig_fault(rig, "late=10");
        if (identify(rig, device)) {
            assert_string_equal(device->def->id, instruments[which].kind);
            identified++;
        }
        assert_int_equal(sim_side_effects(rig->sim), 0);
    }
    assert_true(identified > 650);
}

static void other_devices_stay_unknown(void **state)
{
    static const char *const specs[] = {"generic@5", "generic@5,ping,server-id=Meter",
                                        "generic@5,model=HD51.3D", "generic@5,no-exceptions",
                                        "generic@5,only-reads"};
    for (size_t i = 0; i < COUNT_OF(specs); i++) {
        struct rig *rig = rig_renew(state);
        struct device *device = rig_add_as(rig, specs[i], NULL);
        assert_false(identify(rig, device));
        assert_int_equal(rig->error.kind, device->answered_at ? ERROR_NOT_FOUND : ERROR_TIMEOUT);
        assert_true(rig->sim->devices[0]->counters.requests > 0);
        assert_null(device->def);
        assert_int_equal(sim_side_effects(rig->sim), 0);
    }
}

static void a_device_with_every_register_at_zero_stays_unknown(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add_as(rig, "generic@5", NULL);
    for (uint16_t i = 0; i < 0x500; i++) {
        assert_true(sim_bank_define(rig_simulated(rig, 5), SIM_HOLDING, i, 0, SIM_WRITABLE));
        assert_true(sim_bank_define(rig_simulated(rig, 5), SIM_INPUTS, i, 0, SIM_READ_ONLY));
    }
    assert_fails(rig, identify(rig, device), ERROR_NOT_FOUND);
}

static void an_unknown_device_is_quoted_as_text(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add_as(rig, "generic@5", NULL);
    struct sim_bank *bank = rig_simulated(rig, 5);
    text_copy(bank->server_id, sizeof bank->server_id, "Meter\x1B[2J");
    assert_fails(rig, identify(rig, device), ERROR_NOT_FOUND);
    assert_mentions(rig->error.message, "\\x1B");
    assert_null(strchr(device->self_description, 0x1B));
}

static void an_empty_address_is_a_timeout(void **state)
{
    struct rig *rig = *state;
    struct device *device = bus_add_device(rig->bus, 5, DEFAULT_LINE, &rig->error);
    assert_fails(rig, identify(rig, device), ERROR_TIMEOUT);
    assert_null(device->def);
}

static void a_wrong_kind_is_named_before_anything_is_read(void **state)
{
    for (size_t i = 0; i < COUNT_OF(instruments) * COUNT_OF(kinds); i++) {
        const char *claimed = kinds[i % COUNT_OF(kinds)];
        const char *actual = instruments[i / COUNT_OF(kinds)].kind;
        if (strcmp(claimed, actual) == 0)
            continue;
        struct rig *rig = rig_renew(state);
        struct device *device = rig_add_as(rig, instruments[i / COUNT_OF(kinds)].spec, claimed);
        assert_false(rig_read(rig, device, NULL));
        /* A SCAN 200 ignores the checks of other kinds, so it may pass for an empty address. */
        if (strcmp(actual, "scan200") != 0 || rig->error.kind != ERROR_TIMEOUT) {
            assert_int_equal(rig->error.kind, ERROR_GUARD);
            assert_mentions(rig->error.advice, actual);
        }
        for (size_t point = 0; point < device->def->point_count; point++)
            assert_point(rig, device, device->def->points[point].name, "stale");
        for (size_t action = 0; action < device->def->action_count; action++) {
            const struct action *each = &device->def->actions[action];
            assert_false(rig_run(rig, device, each->name, each->argument ? "6" : NULL));
        }
        assert_int_equal(sim_side_effects(rig->sim), 0);
    }
}

static void a_meter_that_cannot_be_identified_is_still_protected(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add_as(rig, "microscan@5,interface-failed", "tempscan16");
    assert_false(rig_read(rig, device, NULL));
    assert_false(rig_write(rig, device, "channels=1"));
    assert_int_equal(rig_count_requests(rig, "05 03 00 00") + rig_count_requests(rig, "05 06"), 0);

    rig = rig_renew(state);
    device = rig_add_as(rig, "microscan@5", NULL);
    ((struct sim_microscan *)rig_simulated(rig, 5))->settings.application = 'X';
    assert_fails(rig, rig_raw(rig, device, "03 00 00 00 01", false), ERROR_GUARD);
    assert_int_equal(sim_side_effects(rig->sim), 0);
}

static void a_wrong_kind_on_a_bad_line_runs_no_command(void **state)
{
    for (unsigned seed = 0; seed < 3000; seed++) {
        struct rig *rig = rig_reseed(state, seed);
        struct device *device = rig_add_as(rig, "microscan@5", "tempscan16");
        rig_fault(rig, "lost-reply=25");
        rig_fault(rig, "lost-request=25");
        rig_read(rig, device, "channels");
        if (sim_side_effects(rig->sim) != 0)
            fail_msg("seed %u restarted the meter", seed);
    }
}

static void a_definition_without_checks_runs_no_command(void **state)
{
    struct rig *rig = *state;
    rig_define(rig, "[device]\nid=plain\nmax_registers=1\n"
                    "[point r{n}]\nrepeat=0-40\nregister=holding 0\n");
    struct device *device = rig_add_as(rig, "microscan@5", "plain");
    assert_fails(rig, rig_read(rig, device, NULL), ERROR_GUARD);
    assert_int_equal(sim_side_effects(rig->sim), 0);
}

static void reads_that_are_commands_stop_at_the_guard(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add_as(rig, "microscan@5", NULL);
    char request[32];
    for (size_t i = 0; i < COUNT_OF(commanding_registers); i++) {
        text_format(request, sizeof request, "03 00 %02X 00 01", commanding_registers[i]);
        assert_fails(rig, rig_raw(rig, device, request, false), ERROR_GUARD);
    }
    assert_fails(rig, rig_raw(rig, device, "03 00 07 00 05", false), ERROR_GUARD);
    assert_mentions(rig->error.message, "factory-defaults");
    assert_done(rig, rig_raw(rig, device, "03 00 19 00 01", false));
    assert_int_equal(sim_side_effects(rig->sim) + rig->event_count, 0);
}

static void the_same_reads_pass_to_other_devices(void **state)
{
    static const char *const specs[] = {"tempscan16@5", "generic@5", "generic@5,only-reads"};
    for (size_t i = 0; i < COUNT_OF(specs); i++) {
        struct rig *rig = rig_renew(state);
        struct device *device = rig_add_as(rig, specs[i], NULL);
        assert_done(rig, rig_raw(rig, device, i ? "03 00 00 00 04" : "03 00 00 00 01", false));
    }
}

static void an_overridden_definition_keeps_its_hazards(void **state)
{
    struct rig *rig = *state;
    rig_define(rig, "[device]\nid=microscan\n[point a]\nregister=holding 9\n");
    assert_fails(rig, rig_read(rig, rig_add_as(rig, "microscan@5", "microscan"), "a"), ERROR_GUARD);
    assert_int_equal(sim_side_effects(rig->sim), 0);
}

static void a_swapped_device_is_checked_again(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "tempscan16@5");
    ((struct sim_device *)rig_simulated(rig, 5))->off = true;
    rig_simulate(rig, "microscan@5,baud=19200");
    rig_serve(rig, SECONDS(60));
    assert_fails(rig, rig_read(rig, device, "channels"), ERROR_GUARD);
    assert_int_equal(sim_side_effects(rig->sim), 0);
}

static void a_forced_command_is_sent_once_and_recorded(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@5");
    rig_aim(rig, SIM_FAULT_REPLY_LOST, 0);
    assert_fails(rig, rig_raw(rig, device, "03 00 00 00 01", true), ERROR_UNCONFIRMED);
    assert_int_equal(rig->event_count, 1);
    assert_int_equal(rig->events[0].kind, EVENT_RAW);
    assert_requests(rig, "05 03 00 00 00 01");
}

static void read_only_lets_no_change_through(void **state)
{
    static const char *const changes[] = {
        "05 00 01 FF 00",       "06 00 01 00 01", "0F 00 01 00 01 01 01", "10 00 01 00 01 02 00 01",
        "16 00 01 00 00 00 01", "08 00 01 00 00", "08 00 04 00 00",       "41 00",
        "03 00 09 00 01"};
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@5");
    rig->bus->guard.read_only = true;
    for (size_t i = 0; i < 2 * COUNT_OF(changes); i++)
        assert_fails(rig, rig_raw(rig, device, changes[i / 2], i % 2), ERROR_GUARD);
    assert_fails(rig, rig_run(rig, device, "reset", NULL), ERROR_GUARD);
    assert_requests(rig, "");
    assert_fails(rig, rig_write(rig, device, "tank_height=1"), ERROR_GUARD);
    assert_done(rig, rig_read(rig, device, NULL));
    assert_int_equal(sim_side_effects(rig->sim) + rig->event_count, 0);
}

static void a_silent_device_is_cleared_by_its_name(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add_as(rig, "scan200@2", NULL);
    assert_done(rig, rig_raw(rig, device, "06 00 00 00 06", false));
    assert_int_equal(sim_device_at(rig->sim, 2)->counters.commands, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_silent_device_is_cleared_by_its_name),
        RIG_TEST(each_kind_is_identified_without_a_side_effect),
        RIG_TEST(each_kind_is_found_on_its_factory_line),
        RIG_TEST(a_bad_line_never_gives_a_wrong_kind_or_a_side_effect),
        RIG_TEST(other_devices_stay_unknown),
        RIG_TEST(a_device_with_every_register_at_zero_stays_unknown),
        RIG_TEST(an_unknown_device_is_quoted_as_text),
        RIG_TEST(an_empty_address_is_a_timeout),
        RIG_TEST(a_wrong_kind_is_named_before_anything_is_read),
        RIG_TEST(a_meter_that_cannot_be_identified_is_still_protected),
        RIG_TEST(a_wrong_kind_on_a_bad_line_runs_no_command),
        RIG_TEST(a_definition_without_checks_runs_no_command),
        RIG_TEST(reads_that_are_commands_stop_at_the_guard),
        RIG_TEST(the_same_reads_pass_to_other_devices),
        RIG_TEST(an_overridden_definition_keeps_its_hazards),
        RIG_TEST(a_swapped_device_is_checked_again),
        RIG_TEST(a_forced_command_is_sent_once_and_recorded),
        RIG_TEST(read_only_lets_no_change_through),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
