#include "os/channel.h"
#include "os/clock.h"
#include "tests/support/system.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

static struct error error;

static int open_client(const char *path)
{
    return open(path, O_RDWR | O_NOCTTY | O_NONBLOCK);
}

static void let_server_look(struct pty *pty)
{
    uint8_t byte;
    size_t count;
    assert_true(pty_read(pty, &byte, 1, 0, &count, &error));
    assert_int_equal(count, 0);
}

static void send_byte(struct pty *pty, uint8_t byte)
{
    assert_true(pty_write(pty, &byte, 1, &error));
}

static uint8_t next_byte(int client)
{
    uint8_t byte = 0;
    size_t count;
    assert_true(channel_read(client, &byte, 1, clock_now() + GENEROUSLY, &count));
    assert_int_equal(count, 1);
    return byte;
}

static void without_a_client_a_read_lasts_until_its_deadline(void **state)
{
    (void)state;
    struct pty *pty = open_test_pty();
    close(open_client(pty_path(pty)));
    uint8_t byte;
    size_t count;
    micros deadline = clock_now() + MILLISECONDS(5);
    assert_true(pty_read(pty, &byte, 1, deadline, &count, &error));
    assert_int_equal(count, 0);
    assert_true(clock_now() >= deadline);
    pty_close(pty);
}

static void a_new_client_gets_nothing_meant_for_an_earlier_one(void **state)
{
    (void)state;
    struct pty *pty = open_test_pty();
    int client = open_client(pty_path(pty));
    send_byte(pty, 'a');
    close(client);
    send_byte(pty, 'b');
    client = open_client(pty_path(pty));
    send_byte(pty, 'c');
    assert_int_equal(next_byte(client), 'c');
    close(client);
    pty_close(pty);
}

static void a_passing_visitor_does_not_disturb_the_client(void **state)
{
    (void)state;
    struct pty *pty = open_test_pty();
    int client = open_client(pty_path(pty));
    close(open_client(pty_path(pty)));
    send_byte(pty, 'a');
    assert_int_equal(next_byte(client), 'a');
    close(client);
    pty_close(pty);
}

static void a_client_that_never_reads_cannot_block_the_server(void **state)
{
    (void)state;
    static const uint8_t flood[1 << 18];
    struct pty *pty = open_test_pty();
    int client = open_client(pty_path(pty));
    assert_true(pty_write(pty, flood, sizeof flood, &error));
    assert_int_equal(write(client, "x", 1), 1);
    expect_at_pty(pty, (const uint8_t *)"x", 1);
    close(client);
    pty_close(pty);
}

static bool take_exclusively(const char *path)
{
    return ioctl(open_client(path), TIOCEXCL) == 0;
}

static void a_killed_client_locks_nobody_out(void **state)
{
    (void)state;
    struct pty *pty = open_test_pty();
    kill_child(start_child(take_exclusively, pty_path(pty)));
    let_server_look(pty);
    int exclusive = 1;
    int client = open_client(pty_path(pty));
    assert_int_equal(ioctl(client, TIOCGEXCL, &exclusive), 0);
    assert_false(exclusive);
    close(client);
    pty_close(pty);
}

static void the_server_sees_the_line_that_termios_set(void **state)
{
    (void)state;
    struct pty *pty = open_test_pty();
    int client = open_client(pty_path(pty));
    struct termios settings;
    assert_int_equal(tcgetattr(client, &settings), 0);
    cfsetspeed(&settings, B19200);
    settings.c_iflag |= INPCK;
    settings.c_cflag |= CSTOPB;
    assert_int_equal(tcsetattr(client, TCSANOW, &settings), 0);
    struct tty_line line;
    assert_true(pty_line(pty, &line, &error));
    assert_int_equal(line.baud, 19200);
    assert_true(line.parity && !line.odd);
    assert_int_equal(line.stop_bits, 2);
    close(client);
    pty_close(pty);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_a_client_a_read_lasts_until_its_deadline),
        cmocka_unit_test(a_new_client_gets_nothing_meant_for_an_earlier_one),
        cmocka_unit_test(a_passing_visitor_does_not_disturb_the_client),
        cmocka_unit_test(a_client_that_never_reads_cannot_block_the_server),
        cmocka_unit_test(a_killed_client_locks_nobody_out),
        cmocka_unit_test(the_server_sees_the_line_that_termios_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
