/* Setting a simulated line up from text, and running it in real time. */
#include "os/clock.h"
#include "sim/bank.h"
#include "sim/server.h"
#include "sim/spec.h"
#include "tests/support/sim_probe.h"

#include <fcntl.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#define PATIENCE SECONDS(20)

struct refusal {
    const char *text;
    const char *in_message;
    const char *in_advice;
};

static void assert_refused(const struct error *error, const struct refusal *refusal)
{
    assert_int_equal(error->kind, ERROR_INPUT);
    if (!strstr(error->message, refusal->in_message) || !strstr(error->advice, refusal->in_advice))
        fail_msg("%s: %s / %s", refusal->text, error->message, error->advice);
}

static void bad_devices_are_refused_with_what_is_accepted(void **state)
{
    static const struct refusal refusals[] = {
        {"microscan", "address", "ID@ADDRESS"},
        {"@1", "address", "ID@ADDRESS"},
        {"microscan@0", "1 to 247", ""},
        {"microscan@1.5", "whole number", ""},
        {"micro@1", "'micro'", "irnet-old, generic."},
        {"irnet@1,step=1", "'step'", "gas-after=MS, visited."},
        {"irnet@1,latency", "needs a value", "latency=MS"},
        {"irnet@1,frozen=no", "takes no value", ""},
        {"irnet@1,latency=nan", "irnet@1: latency", "milliseconds"},
        {"irnet@1,baud=fast", "baud rate", "9600"},
        {"hd52@1,speed=warp", "km/h", ""},
        {"tempscan16@1,open=17", "1 to 16", "+"},
        {"microscan@1,echoes=", "empty", ""},
        {"microscan@1,false-echoes=1+2+3+4+5+6+7+8", "more than 7", ""},
    };
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        struct error error;
        assert_false(sim_add_from_text(*state, refusals[i].text, &error));
        assert_refused(&error, &refusals[i]);
    }
}

static void bad_faults_are_refused_with_what_is_accepted(void **state)
{
    static const struct refusal refusals[] = {
        {"gremlins", "'gremlins'", "noise[=PERCENT]."}, {"echo=1", "takes no value", ""},
        {"stray=101", "0 to 100", "percentage"},        {"twin=9", "address 9", ""},
        {"other-master=1,9600,7E1", "7E1", "8N1"},      {"idle-noise=0", "from 1", ""},
    };
    for (size_t i = 0; i < COUNT_OF(refusals); i++) {
        struct error error;
        assert_false(sim_apply_fault(*state, refusals[i].text, &error));
        assert_refused(&error, &refusals[i]);
    }
}

static void assert_line(const struct sim_device *device, const char *expected)
{
    char text[LINE_TEXT_SIZE];
    assert_string_equal(line_describe(device->line, text), expected);
}

static void options_beat_the_default_line_which_beats_the_factory(void **state)
{
    struct sim *sim = *state;
    struct error error;
    assert_line(probe_add(sim, "irnet@1"), "4800 8N1");
    sim->default_line.baud = 38400;
    assert_line(probe_add(sim, "hd52@2"), "38400 8E1");
    sim->default_line = LINE_8N1(2400);
    assert_line(probe_add(sim, "hd52@3,baud=1200"), "1200 8N1");
    struct sim_bank *bank = sim_add_bank(sim, 4);
    assert_true(sim_apply_options(&bank->device, "format=8O2,latency=2.5,max-block=8", &error));
    assert_line(&bank->device, "2400 8O2");
    assert_int_equal(bank->device.latency, 2500);
    assert_int_equal(bank->block_max, 8);
}

static void the_demo_bus_has_something_to_show(void **state)
{
    static const char *const lines[] = {"9600 8N1", "9600 8N1", "4800 8N1", "19200 8E1",
                                        "19200 8N1"};
    struct sim *sim = *state;
    struct error error;
    sim->frozen = false;
    assert_true(sim_add_demo_bus(sim, &error));
    assert_int_equal(sim->device_count, COUNT_OF(lines));
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        assert_line(sim->devices[i], lines[i]);
    probe_tune(sim, LINE_8N1(19200));
    struct heard cold = probe_ask(sim, "10 04 00 00 00 12 crc");
    sim_run_until(sim, SECONDS(50));
    struct heard warm = probe_ask(sim, "10 04 00 00 00 12 crc");
    assert_in_range(probe_word(warm, 6) - probe_word(cold, 6), 5, 7);
    assert_int_equal(probe_word(warm, 16), 0x0010);
    assert_int_equal(probe_word(warm, 17), 0x0800);
}

static void the_real_time_link_takes_wire_time(void **state)
{
    (void)state;
    struct sim *sim = sim_new(1);
    struct link *link = sim_real_time_link(sim);
    struct heard heard = {0};
    struct error error;
    probe_add(sim, "microscan@1");
    micros start = clock_now();
    probe_send(sim, "01 03 00 21 00 01 D4 00");
    for (size_t count = 1; count > 0 && heard.count < 7; heard.count += count)
        assert_true(link->operations->read(link, heard.bytes + heard.count, 7, start + PATIENCE,
                                           &count, &error));
    assert_heard(heard, "01 03 02 00 64 crc");
    assert_true(link->operations->now(link) - start >= MILLISECONDS(25));
    link->operations->close(link);
}

static int open_client(const struct sim_server *server, speed_t speed)
{
    int client = open(sim_server_path(server), O_RDWR | O_NOCTTY | O_NONBLOCK);
    struct termios settings;
    assert_int_equal(tcgetattr(client, &settings), 0);
    assert_int_equal(cfsetspeed(&settings, speed), 0);
    assert_int_equal(tcsetattr(client, TCSANOW, &settings), 0);
    return client;
}

static struct heard visit(struct sim_server *server, speed_t speed, const char *request)
{
    struct heard heard = {0};
    struct error error;
    uint8_t bytes[16];
    size_t count = probe_parse(request, bytes, sizeof bytes);
    int client = open_client(server, speed);
    assert_true(sim_server_step(server, clock_now() + MILLISECONDS(20), &error));
    assert_int_equal(write(client, bytes, count), count);
    for (micros limit = clock_now() + PATIENCE; heard.count < 7 && clock_now() < limit;) {
        assert_true(sim_server_step(server, clock_now() + MILLISECONDS(2), &error));
        ssize_t got = read(client, heard.bytes + heard.count, 7);
        heard.count += (size_t)GREATER(got, 0);
    }
    close(client);
    return heard;
}

static void clients_come_and_go_at_their_own_speeds(void **state)
{
    struct sim *sim = *state;
    struct error error;
    assert_true(sim_add_demo_bus(sim, &error));
    struct sim_server *server = sim_server_open(sim, &error);
    assert_non_null(server);
    assert_heard(visit(server, B9600, "01 03 00 21 00 01 D4 00"), "01 03 02 00 64 crc");
    assert_heard(visit(server, B4800, "03 04 04 00 00 01 crc"), "03 04 02 00 01 crc");
    sim_server_close(server);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        PROBE_TEST(bad_devices_are_refused_with_what_is_accepted),
        PROBE_TEST(bad_faults_are_refused_with_what_is_accepted),
        PROBE_TEST(options_beat_the_default_line_which_beats_the_factory),
        PROBE_TEST(the_demo_bus_has_something_to_show),
        cmocka_unit_test(the_real_time_link_takes_wire_time),
        PROBE_TEST(clients_come_and_go_at_their_own_speeds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
