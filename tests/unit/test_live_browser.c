#include "bus/browser.h"
#include "sim/bank.h"
#include "sim/microscan.h"
#include "tests/support/rig.h"

#include <stdlib.h>

static struct browser *browser;

static int teardown(void **state)
{
    free(browser);
    browser = NULL;
    return rig_teardown(state);
}

static void read_range(unsigned first, unsigned last)
{
    micros since = bus_now(browser->bus) + 1;
    for (unsigned steps = 0; browser_step(browser, first, last, since) >= 0; steps++)
        assert_true(steps < 4 * (last - first + 1));
}

static void browse(struct rig *rig, struct device *device, enum table table, unsigned last)
{
    free(browser);
    browser = browser_create(rig->bus, device, table);
    read_range(0, last);
}

static void assert_ranges(unsigned last, const char *expected)
{
    char ranges[256];
    browser_describe_ranges(browser, 0, last, ranges, sizeof ranges);
    assert_string_equal(ranges, expected);
}

static void a_microscans_commands_are_shown_and_not_read(void **state)
{
    struct rig *rig = *state;
    browse(rig, rig_add(rig, "microscan@1"), TABLE_HOLDING, 40);
    assert_ranges(40, "1, 3-5, 7-8, 19, 22-26, 32-36");
    static const unsigned commands[] = {0, 2, 9, 27, 28, 29, 31};
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        assert_int_equal(browser->cells[commands[i]].state, CELL_COMMAND);
    assert_int_equal(sim_side_effects(rig->sim), 0);
}

static void an_unidentified_microscan_is_spared_too(void **state)
{
    struct rig *rig = *state;
    browse(rig, rig_add_as(rig, "microscan@1", NULL), TABLE_HOLDING, 40);
    assert_int_equal(browser->cells[0].state, CELL_GUARDED);
    assert_ranges(40, "1, 3-5, 7-8, 19, 22-26, 32-36");
    assert_int_equal(sim_side_effects(rig->sim), 0);
}

static void a_scan200s_results_stay_unread(void **state)
{
    struct rig *rig = *state;
    browse(rig, rig_add(rig, "scan200@1"), TABLE_INPUT, 10);
    assert_int_equal(browser->cells[8].state, CELL_GUARDED);
    assert_int_equal(sim_side_effects(rig->sim), 0);
}

static void ranges_are_found_round_holes_and_size_limits(void **state)
{
    static const char *const specs[] = {"generic@5,max-block=6", "generic@5,no-exceptions"};
    for (size_t i = 0; i < COUNT_OF(specs); i++) {
        struct rig *rig = rig_renew(state);
        struct device *device = rig_add_as(rig, specs[i], NULL);
        for (uint16_t address = 100; address <= 103; address++)
            assert_true(sim_bank_define(rig_simulated(rig, 5), SIM_HOLDING, address, address,
                                        SIM_READ_ONLY));
        browse(rig, device, TABLE_HOLDING, 120);
        assert_ranges(120, "0-15, 100-103");
        assert_int_equal(browser->cells[102].value, 102);
    }
}

static void a_change_is_marked_and_a_dead_device_is_stale(void **state)
{
    struct rig *rig = *state;
    browse(rig, rig_add_as(rig, "generic@5", NULL), TABLE_INPUT, 15);
    *sim_bank_value(rig_simulated(rig, 5), SIM_INPUTS, 12) = 999;
    read_range(0, 15);
    assert_true(browser->cells[12].changed_at && !browser->cells[11].changed_at);
    sim_device_at(rig->sim, 5)->off = true;
    read_range(0, 15);
    assert_int_equal(browser->cells[12].state, CELL_STALE);
}

static void writes_use_the_chosen_function_and_are_read_back(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add_as(rig, "generic@5", NULL);
    browse(rig, device, TABLE_HOLDING, 15);
    rig_mark(rig);
    assert_done(rig, browser_write(browser, 4, (uint16_t[]){0x1234}, 1, true, &rig->error));
    assert_string_equal(rig->events[0].new_value, "4660");
    assert_requests(rig, "05 06 00 04 12 34, 05 03 00 04 00 01");
    assert_done(rig, browser_write(browser, 4, (uint16_t[]){1, 2}, 2, false, &rig->error));
    assert_requests(rig, "05 10 00 04 00 02 04 00 01 00 02, 05 03 00 04 00 02");
    browse(rig, device, TABLE_COIL, 15);
    rig_mark(rig);
    assert_done(rig, browser_write(browser, 3, (uint16_t[]){1}, 1, true, &rig->error));
    assert_done(rig, browser_write(browser, 0, (uint16_t[]){1, 0, 1}, 3, false, &rig->error));
    assert_requests(
        rig, "05 05 00 03 FF 00, 05 01 00 03 00 01, 05 0F 00 00 00 03 01 05, 05 01 00 00 00 03");
    sim_device_at(rig->sim, 5)->forgets_writes = true;
    assert_fails(rig, browser_write(browser, 0, (uint16_t[]){0}, 1, true, &rig->error),
                 ERROR_DEVICE);
}

static void a_write_to_a_command_register_is_stopped(void **state)
{
    struct rig *rig = *state;
    browse(rig, rig_add(rig, "microscan@1"), TABLE_HOLDING, 1);
    assert_fails(rig, browser_write(browser, 0, (uint16_t[]){1}, 1, true, &rig->error),
                 ERROR_GUARD);
    assert_int_equal(sim_side_effects(rig->sim), 0);
}

#define BROWSER_TEST(name) cmocka_unit_test_setup_teardown(name, rig_setup, teardown)

int main(void)
{
    const struct CMUnitTest tests[] = {
        BROWSER_TEST(a_microscans_commands_are_shown_and_not_read),
        BROWSER_TEST(an_unidentified_microscan_is_spared_too),
        BROWSER_TEST(a_scan200s_results_stay_unread),
        BROWSER_TEST(ranges_are_found_round_holes_and_size_limits),
        BROWSER_TEST(a_change_is_marked_and_a_dead_device_is_stale),
        BROWSER_TEST(writes_use_the_chosen_function_and_are_read_back),
        BROWSER_TEST(a_write_to_a_command_register_is_stopped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
