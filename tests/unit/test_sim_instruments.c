/* The other simulated devices. Frames with a literal checksum are their manuals'. */
#include "sim/bank.h"
#include "sim/hd52.h"
#include "sim/irnet.h"
#include "sim/scan200.h"
#include "sim/tempscan16.h"
#include "tests/support/sim_probe.h"

#include <string.h>

#define SCAN200_STATUS "02 03 00 08 00 01 crc"
#define SCAN200_START "02 06 00 00 00 06 crc"
#define IRNET_RESET "01 05 00 D0 00 00 CC 33"
#define IRNET_SET_20 "01 10 02 00 00 02 04 00 00 A0 41 crc"

static void tempscan16_answers_the_manuals_frames(void **state)
{
    struct sim *sim = *state;
    struct sim_tempscan16 *scanner = probe_add(sim, "tempscan16@16,mode=4,shorted=1,open=9+16");
    scanner->celsius[3] = 123;
    assert_reply(sim, "10 04 00 03 00 01 C2 8B", "10 04 02 00 7B 05 10");
    assert_reply(sim, "10 03 00 00 00 01 87 4B", "10 03 02 00 04 45 84");
    assert_repeated(sim, "10 06 00 00 00 07 CB 49");
    assert_int_equal(scanner->mode, 7);
    assert_reply(sim, "10 01 00 00 00 01 crc", "10 81 01 D1 95");
    assert_reply(sim, "10 03 00 01 00 01 crc", "10 83 02 90 F4");
    assert_reply(sim, "10 06 00 00 00 00 crc", "10 86 03 52 64");
    assert_reply(sim, "10 04 00 10 00 02 crc", "10 04 04 00 01 81 00 crc");
    assert_reply(sim, "10 04 00 00 00 13 crc", "10 84 02 crc");
}

static uint16_t channel_at(struct sim *sim, micros time, size_t channel)
{
    sim_run_until(sim, time);
    return probe_word(probe_ask(sim, "10 04 00 00 00 10 crc"), channel - 1);
}

static void tempscan16_shows_warmth_when_it_reaches_the_channel(void **state)
{
    struct sim *sim = *state;
    struct sim_tempscan16 *scanner = probe_add(sim, "tempscan16@16,mode=0xFFF7");
    sim_tempscan16_warm(scanner, 1, 6, SECONDS(40));
    sim_tempscan16_warm(scanner, 10, 6, SECONDS(40));
    /* Channel 1 is off, so channel 10 is the ninth of fifteen. */
    assert_int_equal(channel_at(sim, MILLISECONDS(17500), 10), 18);
    assert_int_equal(channel_at(sim, MILLISECONDS(18500), 10), 24);
    assert_int_equal(channel_at(sim, SECONDS(35), 1), 21);
    assert_int_equal(channel_at(sim, SECONDS(47), 10), 24);
    assert_int_equal(channel_at(sim, SECONDS(49), 10), 18);
}

static void scan200_answers_the_manuals_frames_and_nothing_else(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, "scan200@2");
    assert_repeated(sim, "02 08 00 00 00 00 crc");
    assert_reply(sim, "02 11 crc", "02 11 05 00 C8 FF 01 04 crc");
    assert_reply(sim, "02 03 00 01 00 01 crc", "");
    assert_reply(sim, "02 04 00 08 00 02 crc", "");
    assert_reply(sim, "02 06 00 00 00 3D crc", "");
    assert_reply(sim, "02 2B 0E 01 00 crc", "");
    assert_reply(sim, SCAN200_STATUS, "02 03 02 00 04 crc");
    assert_int_equal(sim_side_effects(sim), 0);
    assert_reply(sim, "02 04 00 00 00 05 crc", "02 04 0A 00 12 00 30 00 30 05 0A 02 0D crc");
    assert_reply(sim, SCAN200_STATUS, "02 03 02 00 08 crc");
    assert_int_equal(sim_side_effects(sim), 1);
    assert_repeated(sim, SCAN200_START);
    assert_reply(sim, SCAN200_STATUS, "02 03 02 00 01 crc");
}

static void scan200_runs_end_fail_or_hang(void **state)
{
    struct sim *sim = *state;
    struct sim_scan200 *scanner = probe_add(sim, "scan200@2,stale,start-delay=500");
    scanner->silo.void_litres = 0x00012345;
    assert_repeated(sim, SCAN200_START);
    assert_int_equal(sim_scan200_status(scanner), SIM_SCAN200_UPDATED);
    sim_run_until(sim, SECONDS(1));
    assert_int_equal(sim_scan200_status(scanner), SIM_SCAN200_UPDATED | SIM_SCAN200_BUSY);
    sim_run_until(sim, SECONDS(5));
    assert_reply(sim, "02 04 00 06 00 03 crc", "02 04 06 00 01 23 45 00 00 crc");
    assert_int_equal(scanner->result.target_points, 6);

    scanner->fails_with = 7;
    assert_repeated(sim, SCAN200_START);
    sim_run_until(sim, SECONDS(11));
    assert_reply(sim, SCAN200_STATUS, "02 03 02 00 02 crc");
    assert_reply(sim, "02 04 00 08 00 01 crc", "02 04 02 00 07 crc");

    scanner->never_ends = true;
    assert_repeated(sim, SCAN200_START);
    sim_run_until(sim, SECONDS(86400));
    assert_repeated(sim, SCAN200_START);
    assert_int_equal(sim_scan200_status(scanner), SIM_SCAN200_BUSY);
    assert_int_equal(scanner->runs, 3);
    assert_int_equal(scanner->device.counters.commands, 4);
}

static void hd52_identifies_itself_and_reports_errors(void **state)
{
    struct sim *sim = *state;
    struct sim_hd52 *anemometer = probe_add(sim, "hd52@1,errors=0x21");
    anemometer->identity = (struct sim_identity){"A", "BC", "1"};
    assert_reply(sim, "01 2B 0E 01 00 crc",
                 "01 2B 0E 01 01 00 00 03 00 01 41 01 02 42 43 02 01 31 crc");
    assert_reply(sim, "01 07 41 E2", "01 07 21 crc");
    assert_reply(sim, "01 03 00 00 00 01 crc", "01 83 01 crc");
    assert_int_equal(probe_word(probe_ask(sim, "01 04 00 00 00 1D crc"), 17), 0x21);
    sim_hd52_make_old(anemometer);
    assert_reply(sim, "01 04 00 14 00 01 crc", "01 04 02 00 00 crc");
    assert_reply(sim, "01 04 00 14 00 02 crc", "01 84 02 crc");
    probe_fault(sim, "hostile-text");
    struct heard heard = probe_ask(sim, "01 2B 0E 01 00 crc");
    assert_non_null(memmem(heard.bytes, heard.count, "<script>", 8));
}

static void hd52_converts_to_its_units(void **state)
{
    struct sim *sim = *state;
    struct sim_hd52 *anemometer =
        probe_add(sim, "hd52@1,speed=km/h,temperature=F,pressure=atm,rain=inch");
    anemometer->weather = (struct sim_hd52_weather){
        .wind_speed = 10, .celsius = -40, .humidity = 100, .millibars = 1013.25, .rain_total = 254};
    struct heard heard = probe_ask(sim, "01 04 00 00 00 1D crc");
    assert_int_equal(probe_word(heard, 0), 3600);
    assert_int_equal((int16_t)probe_word(heard, 5), -400);
    assert_int_equal(probe_word(heard, 7), 1000);
    assert_int_equal((int16_t)probe_word(heard, 13), -400); /* saturated air is at its dew point */
    assert_int_equal(probe_word(heard, 18), 2);
    assert_int_equal(probe_word(heard, 23) << 16 | probe_word(heard, 24), 100000);
}

static void irnet_answers_the_manuals_frames(void **state)
{
    struct sim *sim = *state;
    struct sim_irnet *sensor = probe_add(sim, "irnet@1");
    sensor->background = -20;
    assert_reply(sim, "01 04 04 00 00 01 crc", "01 04 02 00 01 crc");
    assert_reply(sim, "01 04 00 06 00 02 91 CA", "01 04 04 00 00 A0 C1 42 14");
    assert_reply(sim, "01 03 02 00 00 02 C5 B3", "01 03 04 00 00 48 42 4C 02");
    assert_reply(sim, IRNET_SET_20, "01 10 02 00 00 02 crc");
    assert_reply(sim, "01 03 02 00 00 02 C5 B3", "01 03 04 00 00 A0 41 42 03");
    assert_reply(sim, "01 03 00 36 00 02 crc", "01 03 04 43 48 34 00 crc");
    assert_reply(sim, "01 03 00 36 00 08 crc", "01 83 02 crc");
    assert_reply(sim, "01 03 00 00 00 01 crc", "01 83 02 crc");
    assert_reply(sim, "01 10 02 00 00 02 04 00 00 A0 C1 crc", "01 90 03 crc");
    sensor->refuses_10h = true;
    assert_reply(sim, IRNET_SET_20, "01 90 01 8D C0");
}

static void an_old_irnet_lacks_the_newer_registers(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, "irnet-old@1,low-byte-first");
    assert_reply(sim, "01 04 04 00 00 01 crc", "01 84 02 crc");
    assert_reply(sim, "01 04 00 1E 00 02 crc", "01 84 02 crc");
    assert_reply(sim, "01 03 00 7C 00 01 crc", "01 83 02 crc");
    assert_reply(sim, "01 03 02 00 00 02 C5 B3", "01 83 02 crc");
    assert_reply(sim, IRNET_SET_20, "01 90 02 crc");
    assert_reply(sim, "01 03 00 16 00 01 crc", "01 03 02 01 00 crc");
}

static float concentration_at(struct sim *sim, micros time)
{
    sim_run_until(sim, time);
    struct heard heard = probe_ask(sim, "01 04 00 06 00 02 91 CA");
    const uint8_t *bytes = heard.bytes + 3;
    uint32_t bits = bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static void irnet_warms_up_and_responds_to_gas(void **state)
{
    struct sim *sim = *state;
    struct sim_irnet *sensor = probe_add(sim, "irnet@1,boot=300");
    sensor->background = 0;
    assert_repeated(sim, IRNET_RESET);
    assert_reply(sim, "01 04 00 09 00 01 crc", "");
    assert_reply(sim, "01 04 00 09 00 01 crc", "01 04 02 00 01 crc");
    sim_run_until(sim, SECONDS(11));
    assert_reply(sim, "01 04 00 09 00 01 crc", "01 04 02 00 00 crc");
    assert_int_equal(sensor->device.counters.restarts, 1);
    sim_run_until(sim, SECONDS(20));
    sim_irnet_apply_gas(sensor, 50, SECONDS(30));
    assert_float_equal(concentration_at(sim, MILLISECONDS(26900)), 45, 0.1);
    assert_float_equal(concentration_at(sim, SECONDS(49)), 50, 0.1);
    assert_float_equal(concentration_at(sim, SECONDS(80)), 0, 0.1);

    sensor->visited = true;
    sim->frozen = false;
    assert_float_equal(concentration_at(sim, SECONDS(104)), 50, 0.2);
    assert_float_equal(concentration_at(sim, SECONDS(139)), 0, 0.2);
}

static void irnet_changes_address_in_each_way(void **state)
{
    struct sim *sim = *state;
    struct sim_irnet *sensor = probe_add(sim, "irnet@7");
    assert_reply(sim, "07 06 00 16 00 F1 crc", "07 86 03 crc");
    assert_repeated(sim, "07 06 00 16 00 08 crc");
    sensor->address_effect = SIM_IRNET_REPLY_FROM_NEW;
    assert_reply(sim, "08 06 00 16 00 01 crc", "01 06 00 16 00 01 crc");
    sensor->address_effect = SIM_IRNET_MOVE_AFTER_RESET;
    sensor->address_write = SIM_IRNET_ADDRESS_BY_10H;
    assert_reply(sim, "01 06 00 16 00 09 crc", "01 86 01 crc");
    assert_reply(sim, "01 10 00 16 00 01 02 00 09 crc", "01 10 00 16 00 01 crc");
    assert_repeated(sim, IRNET_RESET);
    sensor->address_write = SIM_IRNET_ADDRESS_FIXED;
    assert_reply(sim, "09 10 00 16 00 01 02 00 05 crc", "09 90 02 crc");
    assert_int_equal(sensor->device.counters.writes, 3);
}

/* The requests are the examples of the Modbus application protocol specification. */
static void a_bank_reads_and_writes_what_is_defined(void **state)
{
    struct sim *sim = *state;
    struct sim_bank *bank = sim_add_bank(sim, 1);
    for (uint16_t coil = 0x1C; coil >= 0x13; coil--)
        assert_true(sim_bank_define(bank, SIM_COILS, coil, 0, SIM_WRITABLE));
    assert_true(sim_bank_define(bank, SIM_HOLDING, 1, 0, SIM_WRITABLE));
    assert_true(sim_bank_define(bank, SIM_HOLDING, 2, 0, SIM_WRITABLE));
    assert_true(sim_bank_define(bank, SIM_HOLDING, 4, 9, SIM_READ_ONLY));
    assert_true(sim_bank_define(bank, SIM_HOLDING, 0xFFFF, 0, SIM_READ_ONLY));
    assert_true(sim_bank_define(bank, SIM_INPUTS, 0, 10, SIM_READ_ONLY));
    assert_reply(sim, "01 0F 00 13 00 0A 02 CD 01 crc", "01 0F 00 13 00 0A crc");
    assert_repeated(sim, "01 05 00 14 FF 00 crc");
    assert_reply(sim, "01 01 00 13 00 0A crc", "01 01 02 CF 01 crc");
    assert_reply(sim, "01 10 00 01 00 02 04 00 0A 01 02 crc", "01 10 00 01 00 02 crc");
    assert_repeated(sim, "01 06 00 01 00 03 crc");
    assert_reply(sim, "01 03 00 01 00 02 crc", "01 03 04 00 03 01 02 crc");
    assert_reply(sim, "01 04 00 00 00 01 crc", "01 04 02 00 0A crc");
    assert_reply(sim, "01 03 00 01 00 04 crc", "01 83 02 crc");
    assert_reply(sim, "01 03 00 03 00 02 crc", "01 83 02 crc");
    assert_reply(sim, "01 03 FF FF 00 02 crc", "01 83 02 crc");
    assert_reply(sim, "01 06 00 04 00 01 crc", "01 86 02 crc");
    assert_reply(sim, "01 05 00 14 00 01 crc", "01 85 03 crc");
    assert_reply(sim, "00 06 00 02 00 05 crc", "");
    assert_int_equal(*sim_bank_value(bank, SIM_HOLDING, 2), 5);
}

static void a_bank_has_optional_manners(void **state)
{
    struct sim *sim = *state;
    struct sim_bank *bank = probe_add(sim, "generic@1,ping,server-id=AB,model=X,max-block=2");
    assert_repeated(sim, "01 08 00 00 A5 37 crc");
    assert_reply(sim, "01 11 crc", "01 11 04 01 FF 41 42 crc");
    assert_int_equal(probe_ask(sim, "01 2B 0E 01 00 crc").bytes[1], 0x2B);
    assert_reply(sim, "01 03 00 00 00 03 crc", "01 83 03 crc");
    bank->only_reads = true;
    assert_reply(sim, "01 08 00 00 A5 37 crc", "");
    assert_reply(sim, "01 03 00 00 00 03 crc", "");
    assert_reply(sim, "01 02 00 00 00 02 crc", "01 02 01 01 crc");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        PROBE_TEST(tempscan16_answers_the_manuals_frames),
        PROBE_TEST(tempscan16_shows_warmth_when_it_reaches_the_channel),
        PROBE_TEST(scan200_answers_the_manuals_frames_and_nothing_else),
        PROBE_TEST(scan200_runs_end_fail_or_hang),
        PROBE_TEST(hd52_identifies_itself_and_reports_errors),
        PROBE_TEST(hd52_converts_to_its_units),
        PROBE_TEST(irnet_answers_the_manuals_frames),
        PROBE_TEST(an_old_irnet_lacks_the_newer_registers),
        PROBE_TEST(irnet_warms_up_and_responds_to_gas),
        PROBE_TEST(irnet_changes_address_in_each_way),
        PROBE_TEST(a_bank_reads_and_writes_what_is_defined),
        PROBE_TEST(a_bank_has_optional_manners),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
