/* The simulated MicroScan. Frames with a literal checksum are the manual's. */
#include "sim/microscan.h"
#include "tests/support/sim_probe.h"

#define SCAN "01 03 00 02 00 01 crc"
#define NEXT "01 03 00 1B 00 01 crc"
#define ENTER "01 03 00 1C 00 01 crc"
#define ESCAPE "01 03 00 1D 00 01 crc"
#define FALSE_ECHOES "01 03 00 20 00 01 85 C0"
#define MEASUREMENT "01 03 00 19 00 01 55 CD"
#define DONE "01 03 02 00 01 crc"
#define FAILURE "01 83 04 crc"

static void answers_the_manuals_frames(void **state)
{
    struct sim *sim = *state;
    struct sim_microscan *meter = probe_add(sim, "microscan@1,false-echoes=1000");
    probe_add(sim, "microscan@2");
    meter->surface_mm = 4500;
    assert_reply(sim, "02 03 00 01 00 01 D5 F9", "02 03 02 13 88 crc");
    assert_repeated(sim, "02 06 00 01 13 88 D5 6F");
    assert_reply(sim, "02 06 00 01 13 88 D5 5C", ""); /* as misprinted */
    assert_reply(sim, "02 06 00 01 FF FF crc", "02 86 03 F2 61");
    assert_reply(sim, MEASUREMENT, "01 03 02 01 F4 B8 53");
    assert_reply(sim, "01 03 00 07 00 01 35 CB", "01 03 02 00 4C crc");
    assert_repeated(sim, "01 06 00 05 00 01 58 0B");
    assert_repeated(sim, "01 06 00 08 00 64 09 E3");
    assert_repeated(sim, "01 06 00 17 00 53 79 F3");
    assert_repeated(sim, "01 06 00 18 00 00 09 CD");
    assert_reply(sim, FALSE_ECHOES, "01 03 02 03 E8 crc");
    assert_reply(sim, "01 03 00 1F 00 01 B5 CC", DONE);
    assert_reply(sim, FALSE_ECHOES, "01 03 02 00 00 crc");
    assert_reply(sim, "01 03 00 21 00 01 D4 00", "01 03 02 00 64 crc");
    assert_reply(sim, "01 03 00 22 00 01 24 00", "01 03 02 00 00 crc");
    assert_reply(sim, "01 03 00 23 00 01 75 C0", "01 03 02 00 00 crc");
    assert_reply(sim, "01 03 00 24 00 01 C4 01", "01 03 02 00 00 crc");
}

static void refuses_what_it_lacks(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, "microscan@1,standard");
    assert_reply(sim, "01 03 00 00 00 02 crc", "");
    assert_reply(sim, "01 04 00 01 00 01 crc", "01 84 01 crc");
    assert_reply(sim, "01 03 00 06 00 01 crc", "01 83 02 crc");
    assert_reply(sim, "01 03 00 08 00 01 crc", "01 83 02 crc");
    assert_reply(sim, "01 06 00 16 00 72 crc", "01 86 02 crc");
    assert_reply(sim, "01 06 00 19 00 01 crc", "01 86 02 crc");
    assert_reply(sim, "01 06 00 18 05 DD crc", "01 86 03 crc");
    assert_reply(sim, "01 06 00 1A 00 64 crc", "01 86 03 crc");
    assert_int_equal(sim_side_effects(sim), 0);
}

static void reads_run_commands(void **state)
{
    struct sim *sim = *state;
    struct sim_microscan *meter = probe_add(sim, "microscan@1");
    assert_reply(sim, "01 03 00 00 00 01 crc", DONE);
    assert_repeated(sim, "01 06 00 00 00 07 crc");
    assert_int_equal(meter->device.counters.restarts, 2);
    assert_repeated(sim, "01 06 00 01 10 FE crc");
    assert_int_equal(meter->settings.tank_height, 4350);
    assert_reply(sim, "01 03 00 09 00 01 crc", DONE);
    assert_int_equal(meter->settings.tank_height, 5000);
    assert_int_equal(meter->device.counters.erasures, 1);
    assert_int_equal(sim_side_effects(sim), 4);
}

static void scan_stores_false_echoes_until_the_surface(void **state)
{
    struct sim *sim = *state;
    struct sim_microscan *meter = probe_add(sim, "microscan@1");
    assert_reply(sim, SCAN, "");
    assert_heard(probe_listen(sim, SECONDS(1)), "01 03 02 01 BC crc");
    meter->step_time = 0;
    assert_reply(sim, NEXT, "01 03 02 04 57 crc");
    assert_reply(sim, NEXT, "01 03 02 09 65 crc");
    assert_reply(sim, ENTER, DONE);
    assert_reply(sim, FALSE_ECHOES, "01 03 04 01 BC 04 57 crc");
    assert_reply(sim, NEXT, DONE);
    assert_int_equal(meter->runs[SIM_MICROSCAN_NEXT], 3);
    assert_int_equal(meter->intrusions, 0);

    assert_reply(sim, SCAN, "01 03 02 09 65 crc");
    assert_reply(sim, NEXT, FAILURE);
    probe_ask(sim, MEASUREMENT);
    assert_int_equal(meter->intrusions, 1);
    assert_reply(sim, ESCAPE, DONE);
    assert_false(meter->scanning);
}

static void stores_at_most_seven_echoes(void **state)
{
    struct sim *sim = *state;
    struct sim_microscan *meter = probe_add(sim, "microscan@1,step=0,echoes=1+2+3+4+5+6+7+8+9");
    probe_ask(sim, SCAN);
    for (unsigned echo = 2; echo <= 8; echo++)
        assert_int_equal(probe_word(probe_ask(sim, NEXT), 0), echo);
    assert_reply(sim, NEXT, FAILURE);
    assert_int_equal(meter->false_echo_count, 7);
}

static void lengths_follow_units_and_display_mode(void **state)
{
    struct sim *sim = *state;
    struct sim_microscan *meter = probe_add(sim, "microscan@1,echoes=3048");
    assert_repeated(sim, "01 06 00 13 00 46 crc");
    assert_repeated(sim, "01 06 00 13 00 46 crc");
    assert_int_equal(meter->settings.tank_height, 16404);
    assert_int_equal(probe_word(probe_ask(sim, MEASUREMENT), 0), 6404);
    assert_repeated(sim, "01 06 00 07 00 64 crc");
    assert_int_equal(probe_word(probe_ask(sim, MEASUREMENT), 0), 10000);
}

static void has_troubled_variants(void **state)
{
    struct sim *sim = *state;
    struct sim_microscan *meter = probe_add(sim, "microscan@1,gas-thousandths,status=3");
    assert_reply(sim, "01 03 00 08 00 01 crc", "01 03 02 03 E8 crc");
    assert_reply(sim, "01 03 00 23 00 01 75 C0", "01 03 02 00 01 crc");
    assert_reply(sim, "01 03 00 24 00 01 C4 01", "01 03 02 00 00 crc");
    meter->commands_fail = true;
    assert_reply(sim, "01 03 00 09 00 01 crc", "01 03 02 00 00 crc");
    assert_int_equal(meter->device.counters.erasures, 0);
    meter->interface_failed = true;
    assert_reply(sim, MEASUREMENT, FAILURE);
}

static void the_level_moves_unless_frozen(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, "microscan@1");
    sim->frozen = false;
    uint16_t before = probe_word(probe_ask(sim, MEASUREMENT), 0);
    sim_run_until(sim, SECONDS(30));
    uint16_t after = probe_word(probe_ask(sim, MEASUREMENT), 0);
    assert_int_not_equal(before, after);
    assert_in_range(after, 2400, 2800);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        PROBE_TEST(answers_the_manuals_frames),
        PROBE_TEST(refuses_what_it_lacks),
        PROBE_TEST(reads_run_commands),
        PROBE_TEST(scan_stores_false_echoes_until_the_surface),
        PROBE_TEST(stores_at_most_seven_echoes),
        PROBE_TEST(lengths_follow_units_and_display_mode),
        PROBE_TEST(has_troubled_variants),
        PROBE_TEST(the_level_moves_unless_frozen),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
