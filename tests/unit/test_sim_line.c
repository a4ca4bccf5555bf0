/* The simulated line: its timing, its collisions and each of its faults. */
#include "modbus/crc.h"
#include "sim/microscan.h"
#include "tests/support/sim_probe.h"

#include <string.h>

#define METER "microscan@1,echoes=4500"
#define REQUEST "01 03 00 19 00 01 55 CD"
#define REPLY "01 03 02 01 F4 B8 53"
#define RESET "01 03 00 00 00 01 crc"
/* At 9600 8N1 a character takes 10/9600 s. */
#define REQUEST_TIME 8334
#define REPLY_TIME 7292
#define GAP 3646
#define LATENCY 10000
#define TRANSACTION_TIME (REQUEST_TIME + LATENCY + REPLY_TIME)

static void assert_garbage(struct heard heard)
{
    assert_true(heard.count > 0);
    assert_false(crc_valid(heard.bytes, heard.count));
}

static void bytes_take_their_time(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, METER);
    struct heard heard = probe_ask(sim, REQUEST);
    assert_heard(heard, REPLY);
    assert_int_equal(heard.first_at, REQUEST_TIME + LATENCY + 1042);
    assert_int_equal(heard.last_at, TRANSACTION_TIME);
    assert_int_equal(sim->now, MILLISECONDS(200));
}

static void other_settings_are_not_understood(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, METER);
    probe_tune(sim, LINE_8N1(19200));
    assert_reply(sim, REQUEST, "");
    probe_tune(sim, (struct line){9600, PARITY_NONE, 2});
    assert_reply(sim, REQUEST, REPLY);
    probe_tune(sim, (struct line){9600, PARITY_EVEN, 1});
    assert_reply(sim, REQUEST, "");
    sim->ignores_parity = true;
    assert_reply(sim, REQUEST, REPLY);
}

static void a_request_needs_silence_before_it(void **state)
{
    struct sim *sim = *state;
    struct sim_device *device = probe_add(sim, METER);
    probe_send(sim, REQUEST);
    assert_heard(probe_listen(sim, TRANSACTION_TIME + GAP), REPLY);
    probe_send(sim, REQUEST);
    assert_heard(probe_listen(sim, TRANSACTION_TIME + GAP - 1), REPLY);
    assert_reply(sim, REQUEST, "");
    assert_int_equal(device->counters.missed, 1);
    probe_fault(sim, "gap=180");
    assert_reply(sim, REQUEST, REPLY);
    assert_reply(sim, REQUEST, "");
}

static void writes_without_a_pause_make_one_frame(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, METER);
    probe_send(sim, "01 03 00");
    assert_reply(sim, "19 00 01 55 CD", REPLY);
    probe_send(sim, REQUEST);
    assert_reply(sim, REQUEST, "");
}

static void talking_over_a_reply_loses_both(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, METER);
    struct sim_device *second = probe_add(sim, "microscan@2");
    probe_send(sim, REQUEST);
    probe_listen(sim, REQUEST_TIME + LATENCY + 2100);
    assert_reply(sim, "02 03 00 19 00 01 crc", "");
    assert_int_equal(second->counters.requests, 0);
    assert_int_equal(sim->collisions, 1);

    probe_send(sim, REQUEST);
    probe_listen(sim, LATENCY + 4100);
    assert_reply(sim, "02 03 00 19 00 01 crc", "F4 B8 53");
}

static void two_devices_on_one_address_collide(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, METER);
    probe_fault(sim, "twin=1");
    assert_garbage(probe_ask(sim, RESET));
    assert_int_equal(sim_side_effects(sim), 2);
}

static void a_slow_device_is_busy_unless_it_queues(void **state)
{
    struct sim *sim = *state;
    struct sim_device *device = probe_add(sim, METER);
    probe_fault(sim, "slow");
    assert_reply(sim, REQUEST, "");
    assert_reply(sim, REQUEST, "");
    struct heard heard = probe_listen(sim, SECONDS(2));
    assert_heard(heard, REPLY);
    assert_int_equal(heard.last_at, REQUEST_TIME + MILLISECONDS(600) + REPLY_TIME);
    device->queues_requests = true;
    assert_reply(sim, REQUEST, "");
    assert_reply(sim, REQUEST, "");
    assert_heard(probe_listen(sim, SECONDS(2)), REPLY " " REPLY);
}

static void the_adapter_echoes_and_batches(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, METER);
    probe_fault(sim, "echo");
    probe_fault(sim, "batch");
    struct heard heard = probe_ask(sim, REQUEST);
    assert_heard(heard, REQUEST " " REPLY);
    assert_int_equal(heard.first_at, 16000);
    assert_int_equal(heard.last_at, 32000);
    assert_repeated(sim, "05 08 00 00 00 00 crc");
}

static struct heard ask_under(struct sim *sim, enum sim_fault fault, const char *request)
{
    assert_true(sim_aim(sim, (struct sim_shot){.fault = fault}));
    return probe_ask(sim, request);
}

static void replies_are_spoiled_in_each_way(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, METER);
    assert_heard(ask_under(sim, SIM_FAULT_STRAY_BYTES, REQUEST), "00 " REPLY " 00");
    assert_heard(ask_under(sim, SIM_FAULT_SWAPPED_CRC, REQUEST), "01 03 02 01 F4 53 B8");
    assert_garbage(ask_under(sim, SIM_FAULT_CORRUPT_REPLY, REQUEST));
    assert_garbage(ask_under(sim, SIM_FAULT_NOISE, REQUEST));

    struct heard heard = ask_under(sim, SIM_FAULT_FOREIGN_FRAME, REQUEST);
    assert_int_equal(heard.count, 14);
    assert_true(heard.bytes[0] != 1 && crc_valid(heard.bytes, 7));
    assert_memory_not_equal(heard.bytes + 3, "\x01\xF4", 2);
    assert_memory_equal(heard.bytes + 7, "\x01\x03\x02\x01\xF4\xB8\x53", 7);

    assert_heard(ask_under(sim, SIM_FAULT_LATE_REPLY, REQUEST), "");
    assert_reply(sim, "01 03 00 21 00 01 D4 00", "01 03 02 00 64 crc");
    assert_heard(probe_listen(sim, SECONDS(2)), REPLY);
}

static void lost_and_forgotten_requests_differ_in_effect(void **state)
{
    struct sim *sim = *state;
    struct sim_microscan *meter = probe_add(sim, METER);
    assert_heard(ask_under(sim, SIM_FAULT_REQUEST_LOST, RESET), "");
    assert_int_equal(meter->device.counters.restarts, 0);
    assert_heard(ask_under(sim, SIM_FAULT_REPLY_LOST, RESET), "");
    assert_int_equal(meter->device.counters.restarts, 1);
    assert_heard(ask_under(sim, SIM_FAULT_WRITE_FORGOTTEN, "01 06 00 01 10 FE crc"),
                 "01 06 00 01 10 FE crc");
    assert_int_equal(meter->settings.tank_height, 5000);
}

static void a_shot_waits_for_its_request(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, METER);
    sim_aim(sim, (struct sim_shot){SIM_FAULT_REPLY_LOST, 1, 3, true, 0x19, .skip = 1});
    probe_ask(sim, "02 03 00 19 00 01 crc");
    probe_ask(sim, "01 04 00 19 00 01 crc");
    probe_ask(sim, "01 03 00 18 00 01 crc");
    assert_reply(sim, REQUEST, REPLY);
    assert_reply(sim, REQUEST, "");
    assert_reply(sim, REQUEST, REPLY);
}

static uint64_t loss_pattern(uint64_t seed)
{
    struct sim *sim = sim_new(seed);
    sim_virtual_link(sim);
    probe_add(sim, METER);
    probe_fault(sim, "lost-reply=50");
    uint64_t pattern = 0;
    for (int i = 0; i < 64; i++)
        pattern = pattern << 1 | (probe_ask(sim, REQUEST).count == 0);
    assert_in_range(sim->faults.struck[SIM_FAULT_REPLY_LOST], 16, 48);
    sim_free(sim);
    return pattern;
}

static void chance_repeats_from_the_seed(void **state)
{
    (void)state;
    assert_int_equal(loss_pattern(1), loss_pattern(1));
    assert_int_not_equal(loss_pattern(1), loss_pattern(2));
}

static void an_unplugged_adapter_fails_until_reopened(void **state)
{
    struct sim *sim = *state;
    struct link *link = sim_virtual_link(sim);
    struct error error;
    uint8_t byte = 0;
    size_t count;
    probe_add(sim, METER);
    sim_aim(sim, (struct sim_shot){.fault = SIM_FAULT_UNPLUG});
    probe_send(sim, RESET);
    assert_false(link->operations->read(link, &byte, 1, SECONDS(1), &count, &error));
    assert_int_equal(error.kind, ERROR_PORT);
    link->operations->sleep_until(link, SECONDS(1));
    assert_int_equal(sim_side_effects(sim), 1);
    assert_false(link->operations->reopen(link, &error));
    sim_replug(sim);
    assert_false(link->operations->write(link, &byte, 1, &error));
    assert_true(link->operations->reopen(link, &error));
    assert_reply(sim, REQUEST, REPLY);
}

static void a_stalled_adapter_is_silent_until_reopened(void **state)
{
    struct sim *sim = *state;
    struct link *link = sim_virtual_link(sim);
    struct error error;
    probe_add(sim, METER);
    assert_heard(ask_under(sim, SIM_FAULT_STALL, RESET), "");
    assert_reply(sim, RESET, "");
    assert_int_equal(sim_side_effects(sim), 0);
    assert_true(link->operations->reopen(link, &error));
    assert_reply(sim, REQUEST, REPLY);
}

static void swapped_wires_reach_nobody(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, METER);
    probe_fault(sim, "swapped-wires");
    assert_reply(sim, RESET, "00");
    assert_int_equal(sim_side_effects(sim), 0);
}

static void another_master_is_answered_and_overheard(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, METER);
    probe_fault(sim, "other-master");
    assert_heard(probe_listen(sim, MILLISECONDS(200)), REQUEST " " REPLY " " REQUEST " " REPLY);
    probe_tune(sim, LINE_8N1(2400));
    assert_in_range(probe_listen(sim, SECONDS(1)).count, 30, 50);
    probe_tune(sim, LINE_8N1(38400));
    assert_in_range(probe_listen(sim, SECONDS(1)).count, 200, 600);
    probe_tune(sim, (struct line){9600, PARITY_EVEN, 1});
    struct heard heard = probe_listen(sim, MILLISECONDS(100));
    assert_int_equal(heard.count, 15);
    assert_false(crc_valid(heard.bytes, 8));
    assert_int_equal(sim_side_effects(sim), 0);
}

static void an_nmea_talker_ignores_modbus(void **state)
{
    struct sim *sim = *state;
    struct sim_device *device = probe_add(sim, "hd52@1,output=nmea");
    assert_int_equal(device->line.baud, 4800);
    struct heard heard = probe_listen(sim, SECONDS(3));
    assert_memory_equal(heard.bytes, "$IIMDA,", 7);
    assert_non_null(strstr((char *)heard.bytes, "\r\n$IIMDA,"));
    for (int i = 0; i < 5; i++)
        probe_ask(sim, "01 07 41 E2");
    assert_int_equal(device->counters.requests, 0);
}

static void noise_comes_unasked_until_it_is_ended(void **state)
{
    struct sim *sim = *state;
    probe_fault(sim, "idle-noise=100");
    assert_in_range(probe_listen(sim, SECONDS(5)).count, 100, 400);
    sim_set_noise(sim, 0);
    probe_listen(sim, SECONDS(1));
    assert_heard(probe_listen(sim, SECONDS(86400 * 365)), "");
}

static void a_deaf_device_needs_half_a_second_of_silence(void **state)
{
    struct sim *sim = *state;
    probe_add(sim, METER ",deaf");
    probe_add(sim, "microscan@2");
    probe_ask(sim, "02 03 00 19 00 01 crc");
    assert_reply(sim, REQUEST, REPLY);
    probe_ask(sim, "09 03 00 19 00 01 crc");
    assert_reply(sim, REQUEST, "");
    probe_listen(sim, MILLISECONDS(310));
    assert_reply(sim, REQUEST, REPLY);
    assert_reply(sim, REQUEST, REPLY);
}

static void note_request(void *context, const struct sim_sent *sent)
{
    struct heard *heard = context;
    memcpy(heard->bytes, sent->bytes, sent->count);
    heard->count = sent->count;
    heard->first_at = sent->time;
    assert_int_equal(sent->line.baud, 9600);
}

static void the_hook_sees_each_request(void **state)
{
    struct sim *sim = *state;
    struct heard noted = {0};
    sim->on_request = note_request;
    sim->on_request_context = &noted;
    sim_run_until(sim, SECONDS(2));
    probe_ask(sim, REQUEST);
    sim->on_request_context = NULL;
    assert_heard(noted, REQUEST);
    assert_int_equal(noted.first_at, SECONDS(2));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        PROBE_TEST(bytes_take_their_time),
        PROBE_TEST(other_settings_are_not_understood),
        PROBE_TEST(a_request_needs_silence_before_it),
        PROBE_TEST(writes_without_a_pause_make_one_frame),
        PROBE_TEST(talking_over_a_reply_loses_both),
        PROBE_TEST(two_devices_on_one_address_collide),
        PROBE_TEST(a_slow_device_is_busy_unless_it_queues),
        PROBE_TEST(the_adapter_echoes_and_batches),
        PROBE_TEST(replies_are_spoiled_in_each_way),
        PROBE_TEST(lost_and_forgotten_requests_differ_in_effect),
        PROBE_TEST(a_shot_waits_for_its_request),
        cmocka_unit_test(chance_repeats_from_the_seed),
        PROBE_TEST(an_unplugged_adapter_fails_until_reopened),
        PROBE_TEST(a_stalled_adapter_is_silent_until_reopened),
        PROBE_TEST(swapped_wires_reach_nobody),
        PROBE_TEST(another_master_is_answered_and_overheard),
        PROBE_TEST(an_nmea_talker_ignores_modbus),
        PROBE_TEST(noise_comes_unasked_until_it_is_ended),
        PROBE_TEST(a_deaf_device_needs_half_a_second_of_silence),
        PROBE_TEST(the_hook_sees_each_request),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
