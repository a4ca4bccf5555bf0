#include "base/text.h"
#include "link/port.h"
#include "os/claim.h"
#include "os/clock.h"
#include "os/holder.h"
#include "tests/support/system.h"

#include <fcntl.h>
#include <grp.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

static const struct port_options options = {.line = {.baud = 115200, .stop_bits = 1}};
static struct error error;

static struct link *open_link(const char *path)
{
    struct link *link = port_open(path, &options, &error);
    assert_non_null(link);
    return link;
}

static void expect_refusal(const char *path, const char *reason)
{
    assert_null(port_open(path, &options, &error));
    assert_int_equal(error.kind, ERROR_PORT);
    assert_mentions(error.message, reason);
    assert_true(error.advice[0]);
}

static void expect_line(const struct pty *pty, struct line expected)
{
    struct tty_line line;
    assert_true(pty_line(pty, &line, &error));
    assert_int_equal(line.baud, expected.baud);
    assert_int_equal(line.parity, expected.parity != PARITY_NONE);
    assert_int_equal(line.odd, expected.parity == PARITY_ODD);
    assert_int_equal(line.stop_bits, expected.stop_bits);
}

static void a_cooked_port_is_made_raw_and_left_as_found(void **state)
{
    (void)state;
    struct pty *pty = open_test_pty();
    int observer = open(pty_path(pty), O_RDWR | O_NOCTTY);
    struct termios before = {0};
    struct termios after = {0};
    assert_int_equal(tcgetattr(observer, &before), 0);
    before.c_iflag |= IXON | IXOFF | ICRNL | ISTRIP | PARMRK;
    before.c_oflag |= OPOST | ONLCR;
    before.c_lflag |= ICANON | ECHO | ISIG | IEXTEN;
    assert_int_equal(tcsetattr(observer, TCSANOW, &before), 0);

    int exclusive = 0;
    struct link *link = open_link(pty_path(pty));
    expect_every_byte_to_pass(link, pty);
    assert_true(ioctl(observer, TIOCGEXCL, &exclusive) == 0 && exclusive);
    link->operations->close(link);

    assert_true(ioctl(observer, TIOCGEXCL, &exclusive) == 0 && !exclusive);
    assert_int_equal(tcgetattr(observer, &after), 0);
    assert_memory_equal(&before, &after, sizeof before);
    close(observer);
    pty_close(pty);
}

static void echo_ends_as_soon_as_the_port_is_open(void **state)
{
    (void)state;
    struct pty *pty = open_test_pty();
    int observer = open(pty_path(pty), O_RDWR | O_NOCTTY);
    struct termios settings = {0};
    assert_int_equal(tcgetattr(observer, &settings), 0);
    settings.c_lflag |= ECHO;
    assert_int_equal(tcsetattr(observer, TCSANOW, &settings), 0);

    struct claim claim;
    assert_true(claim_open(&claim, pty_path(pty), &error));
    assert_int_equal(tcgetattr(observer, &settings), 0);
    assert_false(settings.c_lflag & ECHO);
    claim_release(&claim);
    close(observer);
    pty_close(pty);
}

static void every_line_setting_reaches_the_other_end(void **state)
{
    (void)state;
    const struct line lines[] = {{1200, PARITY_ODD, 1},
                                 {19200, PARITY_EVEN, 1},
                                 {14400, PARITY_NONE, 2},
                                 {9600, PARITY_NONE, 1}};
    struct pty *pty = open_test_pty();
    struct link *link = open_link(pty_path(pty));
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        assert_true(link->operations->configure(link, lines[i], &error));
        expect_line(pty, lines[i]);
    }
    link->operations->close(link);
    pty_close(pty);
}

static void silence_ends_at_the_deadline(void **state)
{
    (void)state;
    struct pty *pty = open_test_pty();
    struct link *link = open_link(pty_path(pty));
    const micros deadlines[] = {clock_now() + 700, 0, INT64_MIN};
    for (size_t i = 0; i < COUNT_OF(deadlines); i++) {
        uint8_t byte;
        size_t count = 1;
        assert_true(link->operations->read(link, &byte, 1, deadlines[i], &count, &error));
        assert_int_equal(count, 0);
        assert_true(clock_now() >= deadlines[i]);
    }
    link->operations->close(link);
    pty_close(pty);
}

static bool hold_port(const char *path)
{
    return port_open(path, &options, &error) != NULL;
}

static void a_second_opener_learns_who_holds_the_port(void **state)
{
    (void)state;
    struct pty *pty = open_test_pty();
    pid_t child = start_child(hold_port, pty_path(pty));
    char pid[32];
    text_format(pid, sizeof pid, "(pid %d)", (int)child);
    expect_refusal(pty_path(pty), pid);
    assert_mentions(error.message, "in use by test_link_port");
    expect_line(pty, options.line);
    kill_child(child);
    pty_close(pty);
}

static bool read_from_terminal(const char *path)
{
    return dup2(open(path, O_RDWR | O_NOCTTY), STDIN_FILENO) == STDIN_FILENO;
}

static void a_terminal_window_is_not_taken_for_a_port(void **state)
{
    (void)state;
    struct pty *pty = open_test_pty();
    pid_t child = start_child(read_from_terminal, pty_path(pty));
    expect_refusal(pty_path(pty), "in use by");
    kill_child(child);
    pty_close(pty);
}

static void a_holder_without_a_lock_is_found(void **state)
{
    (void)state;
    struct holder holder;
    struct pty *pty = open_test_pty();
    assert_false(holder_of_descriptor(pty_path(pty), &holder));
    pid_t child = start_child(read_from_terminal, pty_path(pty));
    assert_false(holder_of_lock(pty_path(pty), &holder));
    assert_true(holder_of_descriptor(pty_path(pty), &holder));
    assert_int_equal(holder.pid, child);
    kill_child(child);
    pty_close(pty);
}

static bool is_told_the_group(const char *path)
{
    char advice[100];
    struct stat status;
    if (stat(path, &status) != 0 || !become_ordinary_user() || hold_port(path))
        return false;
    const struct group *group = status.st_gid ? getgrgid(status.st_gid) : NULL;
    text_format(advice, sizeof advice, "usermod -aG %s ", group ? group->gr_name : "");
    return text_contains(error.message, "no permission") &&
           text_contains(error.advice, group ? advice : "No group");
}

static void missing_permission_names_the_group(void **state)
{
    (void)state;
    struct pty *pty = open_test_pty();
    if (geteuid() == 0)
        assert_int_equal(chown(pty_path(pty), 0, 1), 0);
    assert_int_equal(chmod(pty_path(pty), 0060), 0);
    kill_child(start_child(is_told_the_group, pty_path(pty)));
    pty_close(pty);
}

static void what_is_no_port_is_refused(void **state)
{
    (void)state;
    assert_true(files_append("notes", "x", 1, &error));
    assert_int_equal(symlink("unplugged", "by-id"), 0);
    expect_refusal("ttyUSB9", "ttyUSB9 does not exist");
    expect_refusal("by-id", "by-id does not exist");
    expect_refusal("notes", "notes is not a serial port");
    expect_refusal(".", "not a serial port");
    expect_refusal("/dev/null", "not a serial port");
}

static void a_lost_port_is_found_again_through_its_link(void **state)
{
    (void)state;
    const struct line line = {57600, PARITY_ODD, 2};
    struct pty *first = open_test_pty();
    struct pty *second = open_test_pty();
    assert_int_equal(symlink(pty_path(first), "bus"), 0);
    struct link *link = open_link("bus");
    assert_true(link->operations->configure(link, line, &error));

    pty_close(first);
    assert_int_equal(unlink("bus"), 0);
    expect_link_lost(link);
    assert_false(link->operations->reopen(link, &error));

    assert_int_equal(symlink(pty_path(second), "bus"), 0);
    assert_true(link->operations->reopen(link, &error));
    assert_true(link->operations->reopen(link, &error));
    assert_string_equal(link->name, "bus");
    expect_line(second, line);
    expect_every_byte_to_pass(link, second);
    link->operations->close(link);
    pty_close(second);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cooked_port_is_made_raw_and_left_as_found),
        cmocka_unit_test(echo_ends_as_soon_as_the_port_is_open),
        cmocka_unit_test(every_line_setting_reaches_the_other_end),
        cmocka_unit_test(silence_ends_at_the_deadline),
        cmocka_unit_test(a_second_opener_learns_who_holds_the_port),
        cmocka_unit_test(a_terminal_window_is_not_taken_for_a_port),
        cmocka_unit_test(a_holder_without_a_lock_is_found),
        cmocka_unit_test(missing_permission_names_the_group),
        SCRATCH_TEST(what_is_no_port_is_refused),
        SCRATCH_TEST(a_lost_port_is_found_again_through_its_link),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
