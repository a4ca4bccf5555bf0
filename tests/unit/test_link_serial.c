/* The serial driver over a pseudo-terminal. libserialport opens, sets and writes as it really
 * does. What a pseudo-terminal lacks is supplied here, by functions that take the place of the
 * libraries' own: the USB identity, the modem lines and a driver with a mind of its own. */
#include "base/text.h"
#include "link/port_driver.h"
#include "os/clock.h"
#include "tests/support/system.h"

#include <asm/termbits.h>
#include <errno.h>
#include <libserialport.h>
#include <linux/serial.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define ADAPTERS 2

static struct bench {
    struct pty *pty[ADAPTERS];
    char serial_number[ADAPTERS][8];
    uint32_t substitute_baud; /* what the driver reports, unless 0 */
    uint32_t for_baud;        /* when it is asked for this */
    bool has_low_latency;
    int driver_flags;
    char rts[32]; /* its changes, as + and - */
    micros rts_changed[2];
} bench;

static struct error error;

static void note_rts(char level)
{
    size_t length = strlen(bench.rts);
    if (length > 0 && bench.rts[length - 1] == level)
        return;
    text_append(bench.rts, sizeof bench.rts, "%c", level);
    bench.rts_changed[0] = bench.rts_changed[1];
    bench.rts_changed[1] = clock_now();
}

static int serial_flags_request(unsigned long request, struct serial_struct *driver)
{
    errno = ENOTTY;
    if (!bench.has_low_latency)
        return -1;
    if (request == TIOCSSERIAL)
        bench.driver_flags = driver->flags;
    driver->flags = bench.driver_flags;
    return 0;
}

int ioctl(int fd, unsigned long request, ...)
{
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (request == TIOCGSERIAL || request == TIOCSSERIAL)
        return serial_flags_request(request, argument);
    if (request == TIOCMGET) {
        *(int *)argument = TIOCM_RTS | TIOCM_DTR;
        return 0;
    }
    if (request == TIOCMBIS || request == TIOCMBIC) {
        if (*(int *)argument & TIOCM_RTS)
            note_rts(request == TIOCMBIS ? '+' : '-');
        return 0;
    }
    int result = (int)syscall(SYS_ioctl, fd, request, argument);
    struct termios2 *settings = argument;
    if (request == TCGETS2 && bench.substitute_baud && settings->c_ospeed == bench.for_baud)
        settings->c_ospeed = bench.substitute_baud;
    return result;
}

/* The library keeps its port structure private, but in every release it begins with the name. */
enum sp_return sp_get_port_by_name(const char *portname, struct sp_port **port_ptr)
{
    char **port = calloc(1, 1024);
    if (!port)
        return SP_ERR_MEM;
    *port = strdup(portname);
    *port_ptr = (struct sp_port *)port;
    return SP_OK;
}

enum sp_return sp_list_ports(struct sp_port ***list_ptr)
{
    struct sp_port **list = calloc(ADAPTERS + 1, sizeof(void *));
    for (size_t i = 0, count = 0; list && i < ADAPTERS; i++) {
        if (bench.pty[i])
            sp_get_port_by_name(pty_path(bench.pty[i]), &list[count++]);
    }
    *list_ptr = list;
    return list ? SP_OK : SP_ERR_MEM;
}

enum sp_transport sp_get_port_transport(const struct sp_port *port)
{
    (void)port;
    return SP_TRANSPORT_USB;
}

char *sp_get_port_usb_serial(const struct sp_port *port)
{
    for (size_t i = 0; i < ADAPTERS; i++) {
        if (bench.pty[i] && strcmp(sp_get_port_name(port), pty_path(bench.pty[i])) == 0)
            return bench.serial_number[i];
    }
    return NULL;
}

static int plug_in(void **state)
{
    bench =
        (struct bench){.pty = {open_test_pty(), open_test_pty()}, .serial_number = {"A1", "B2"}};
    return enter_scratch_folder(state) || symlink(pty_path(bench.pty[0]), "ttyUSB0");
}

static int clear_away(void **state)
{
    for (size_t i = 0; i < ADAPTERS; i++)
        pty_close(bench.pty[i]);
    return leave_scratch_folder(state);
}

static struct link *open_adapter(enum rts_mode rts)
{
    const struct port_options options = {.line = LINE_8N1(115200), .rts = rts};
    struct link *link = port_open_with(&serial_driver, "ttyUSB0", &options, &error);
    if (!link)
        fail_msg("%s", error.message);
    return link;
}

static void unplug(struct link *link)
{
    pty_close(bench.pty[0]);
    bench.pty[0] = NULL;
    assert_int_equal(unlink("ttyUSB0"), 0);
    expect_link_lost(link);
}

static uint32_t baud_at(const struct pty *pty)
{
    struct tty_line line = {0};
    assert_true(pty_line(pty, &line, &error));
    return line.baud;
}

static void a_driver_without_low_latency_carries_every_byte(void **state)
{
    (void)state;
    struct link *link = open_adapter(RTS_UNTOUCHED);
    assert_int_equal(baud_at(bench.pty[0]), 115200);
    expect_every_byte_to_pass(link, bench.pty[0]);
    link->operations->close(link);
    assert_int_equal(baud_at(bench.pty[0]), 9600);
    assert_null(strchr(bench.rts, '-'));
}

static void low_latency_lasts_while_the_port_is_open(void **state)
{
    (void)state;
    bench.has_low_latency = true;
    struct link *link = open_adapter(RTS_UNTOUCHED);
    assert_int_equal(bench.driver_flags, ASYNC_LOW_LATENCY);
    link->operations->close(link);
    assert_int_equal(bench.driver_flags, 0);
}

static void expect_rts(enum rts_mode mode, const char *idle_sending_idle)
{
    static const uint8_t request[] = {0x01, 0x03, 0x00, 0x19, 0x00, 0x01, 0x55, 0xCD};
    struct link *link = open_adapter(mode);
    assert_true(link->operations->configure(link, LINE_8N1(9600), &error));
    memmove(bench.rts, bench.rts + strlen(bench.rts) - 1, 2);
    assert_true(link->operations->write(link, request, sizeof request, &error));
    assert_string_equal(bench.rts, idle_sending_idle);
    assert_true(bench.rts_changed[1] - bench.rts_changed[0] >= 8333); /* 80 bits */
    expect_at_pty(bench.pty[0], request, sizeof request);
    link->operations->close(link);
}

static void rts_frames_each_transmission(void **state)
{
    (void)state;
    expect_rts(RTS_HIGH, "-+-");
    expect_rts(RTS_LOW, "+-+");
}

static void a_substituted_baud_rate_is_refused(void **state)
{
    (void)state;
    struct link *link = open_adapter(RTS_UNTOUCHED);
    bench.for_baud = 57600;
    bench.substitute_baud = 38400;
    assert_false(link->operations->configure(link, LINE_8N1(57600), &error));
    assert_mentions(error.message, "cannot do 57600 8N1: its driver chose 38400 8N1");
    assert_int_equal(baud_at(bench.pty[0]), 115200);
    bench.substitute_baud = 57692; /* 24 MHz / 416 */
    assert_true(link->operations->configure(link, LINE_8N1(57600), &error));
    link->operations->close(link);
}

static void a_replugged_adapter_is_found_by_its_serial_number(void **state)
{
    (void)state;
    struct link *link = open_adapter(RTS_UNTOUCHED);
    unplug(link);
    assert_false(link->operations->reopen(link, &error));
    text_copy(bench.serial_number[1], sizeof bench.serial_number[1], "A1");
    assert_true(link->operations->reopen(link, &error));
    assert_string_equal(link->name, pty_path(bench.pty[1]));
    expect_every_byte_to_pass(link, bench.pty[1]);
    link->operations->close(link);
}

static void another_adapter_under_the_old_name_is_left_alone(void **state)
{
    (void)state;
    struct link *link = open_adapter(RTS_UNTOUCHED);
    unplug(link);
    assert_int_equal(symlink(pty_path(bench.pty[1]), "ttyUSB0"), 0);
    assert_false(link->operations->reopen(link, &error));
    assert_mentions(error.message, "a different adapter");
    link->operations->close(link);
}

static void a_twin_with_the_same_serial_number_is_left_alone(void **state)
{
    (void)state;
    text_copy(bench.serial_number[1], sizeof bench.serial_number[1], "A1");
    struct link *link = open_adapter(RTS_UNTOUCHED);
    unplug(link);
    assert_false(link->operations->reopen(link, &error));
    link->operations->close(link);
}

static void listed_texts_are_safe_to_print(void **state)
{
    (void)state;
    struct port_info *ports;
    size_t count;
    text_copy(bench.serial_number[0], sizeof bench.serial_number[0], "\x1b[2J");
    pty_close(bench.pty[1]);
    bench.pty[1] = NULL;
    assert_true(port_list(&ports, &count, &error));
    assert_int_equal(count, 1);
    assert_true(text_equal(ports[0].serial_number, "\\x1b[2J"));
    free(ports);
}

#define BENCH_TEST(test) cmocka_unit_test_setup_teardown(test, plug_in, clear_away)

int main(void)
{
    const struct CMUnitTest tests[] = {
        BENCH_TEST(a_driver_without_low_latency_carries_every_byte),
        BENCH_TEST(low_latency_lasts_while_the_port_is_open),
        BENCH_TEST(rts_frames_each_transmission),
        BENCH_TEST(a_substituted_baud_rate_is_refused),
        BENCH_TEST(a_replugged_adapter_is_found_by_its_serial_number),
        BENCH_TEST(another_adapter_under_the_old_name_is_left_alone),
        BENCH_TEST(a_twin_with_the_same_serial_number_is_left_alone),
        BENCH_TEST(listed_texts_are_safe_to_print),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
