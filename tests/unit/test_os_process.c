/* Standard input, signals and threads. */
#include "os/input.h"
#include "os/signals.h"
#include "os/thread.h"
#include "tests/support/system.h"

#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

static struct error error;

/* Returns the end to write to. */
static int pipe_to_input(void)
{
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(dup2(ends[0], STDIN_FILENO), STDIN_FILENO);
    if (ends[0] != STDIN_FILENO)
        close(ends[0]);
    return ends[1];
}

static void type(int keyboard, const char *text)
{
    assert_int_equal(write(keyboard, text, strlen(text)), strlen(text));
}

static void expect_line(const char *expected, bool expect_too_long)
{
    char line[8] = "";
    bool too_long = false;
    assert_int_equal(input_read_line(line, sizeof line, GENEROUSLY, &too_long), INPUT_READY);
    assert_string_equal(line, expected);
    assert_int_equal(too_long, expect_too_long);
}

static void lines_end_in_any_of_the_usual_ways(void **state)
{
    (void)state;
    int keyboard = pipe_to_input();
    type(keyboard, "one\r\ntwo\n\n1234567\r12345678\nlast");
    close(keyboard);
    expect_line("one", false);
    expect_line("two", false);
    expect_line("", false);
    expect_line("1234567", false);
    expect_line("1234567", true);
    expect_line("last", false);
    assert_int_equal(input_wait(GENEROUSLY), INPUT_ENDED);
}

static void a_line_may_come_in_parts_and_nothing_is_read_ahead(void **state)
{
    (void)state;
    char line[16] = "";
    bool too_long = false;
    int keyboard = pipe_to_input();
    assert_int_equal(input_wait(0), INPUT_WAITING);
    type(keyboard, "4.");
    assert_int_equal(input_read_line(line, sizeof line, 0, &too_long), INPUT_WAITING);
    type(keyboard, "75\nrest");
    assert_int_equal(input_read_line(line, sizeof line, NEVER, &too_long), INPUT_READY);
    assert_string_equal(line, "4.75");
    assert_int_equal(read(STDIN_FILENO, line, sizeof line), strlen("rest"));
    close(keyboard);
}

static void a_lost_terminal_ends_the_input(void **state)
{
    (void)state;
    struct pty *pty = open_test_pty();
    int terminal = open(pty_path(pty), O_RDWR | O_NOCTTY);
    assert_int_equal(dup2(terminal, STDIN_FILENO), STDIN_FILENO);
    close(terminal);
    assert_true(input_is_terminal());
    pty_close(pty);
    assert_int_equal(input_wait(GENEROUSLY), INPUT_ENDED);
}

static void only_an_interrupt_can_be_forgotten(void **state)
{
    (void)state;
    signals_catch();
    raise(SIGPIPE);
    assert_false(signals_stop_requested());
    raise(SIGINT);
    assert_true(signals_stop_requested());
    signals_forget_interrupt();
    assert_false(signals_stop_requested());
    raise(SIGTERM);
    signals_forget_interrupt();
    assert_true(signals_stop_requested());
}

static bool interrupt_is_blocked(void)
{
    sigset_t mask;
    pthread_sigmask(SIG_BLOCK, NULL, &mask);
    return sigismember(&mask, SIGINT);
}

#define ROUNDS 500

struct tally {
    struct mutex *mutex;
    int total;
    int with_signals_blocked;
};

static void count_up(void *context)
{
    struct tally *tally = context;
    for (int i = 0; i < ROUNDS; i++) {
        mutex_lock(tally->mutex);
        int before = tally->total;
        tally->with_signals_blocked += interrupt_is_blocked();
        tally->total = before + 1;
        mutex_unlock(tally->mutex);
    }
}

static void threads_take_turns_and_receive_no_signals(void **state)
{
    (void)state;
    struct tally tally = {.mutex = mutex_create()};
    struct thread *thread = thread_start(count_up, &tally, &error);
    assert_non_null(thread);
    count_up(&tally);
    thread_join(thread);
    mutex_destroy(tally.mutex);
    assert_int_equal(tally.total, 2 * ROUNDS);
    assert_int_equal(tally.with_signals_blocked, ROUNDS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lines_end_in_any_of_the_usual_ways),
        cmocka_unit_test(a_line_may_come_in_parts_and_nothing_is_read_ahead),
        cmocka_unit_test(a_lost_terminal_ends_the_input),
        cmocka_unit_test(only_an_interrupt_can_be_forgotten),
        cmocka_unit_test(threads_take_turns_and_receive_no_signals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
