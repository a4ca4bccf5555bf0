#include "tests/support/system.h"

#include "base/text.h"
#include "os/clock.h"

#include <ftw.h>
#include <grp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define NOBODY 65534

static char scratch_folder[PATH_SIZE];

int enter_scratch_folder(void **state)
{
    (void)state;
    text_copy(scratch_folder, sizeof scratch_folder, P_tmpdir "/rtucon-test-XXXXXX");
    return mkdtemp(scratch_folder) ? chdir(scratch_folder) : -1;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    (void)type;
    (void)place;
    return remove(path);
}

int leave_scratch_folder(void **state)
{
    (void)state;
    return chdir("/") || nftw(scratch_folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

void assert_mentions(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("\"%s\" does not mention \"%s\"", text, part);
}

pid_t start_child(bool (*prepare)(const char *path), const char *path)
{
    int report[2];
    assert_int_equal(pipe(report), 0);
    pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        bool prepared = prepare(path);
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (write(report[1], &prepared, sizeof prepared) > 0 && prepared)
            pause();
        _exit(0);
    }
    bool prepared = false;
    close(report[1]);
    assert_int_equal(read(report[0], &prepared, sizeof prepared), sizeof prepared);
    close(report[0]);
    assert_true(prepared);
    return child;
}

void kill_child(pid_t child)
{
    assert_int_equal(kill(child, SIGKILL), 0);
    assert_int_equal(waitpid(child, NULL, 0), child);
}

bool become_ordinary_user(void)
{
    return geteuid() != 0 ||
           (setgroups(0, NULL) == 0 && setgid(NOBODY) == 0 && setuid(NOBODY) == 0);
}

struct pty *open_test_pty(void)
{
    struct error error;
    struct pty *pty = pty_open(&error);
    assert_non_null(pty);
    return pty;
}

void expect_at_pty(struct pty *pty, const uint8_t *expected, size_t count)
{
    for (size_t have = 0, got = 0; have < count; have += got) {
        uint8_t bytes[512];
        struct error error;
        assert_true(pty_read(pty, bytes, sizeof bytes, clock_now() + GENEROUSLY, &got, &error));
        assert_in_range(got, 1, count - have);
        assert_memory_equal(bytes, expected + have, got);
    }
}

void expect_at_link(struct link *link, const uint8_t *expected, size_t count)
{
    for (size_t have = 0, got = 0; have < count; have += got) {
        uint8_t bytes[512];
        struct error error;
        micros deadline = link->operations->now(link) + GENEROUSLY;
        assert_true(link->operations->read(link, bytes, sizeof bytes, deadline, &got, &error));
        assert_in_range(got, 1, count - have);
        assert_memory_equal(bytes, expected + have, got);
    }
}

void expect_every_byte_to_pass(struct link *link, struct pty *pty)
{
    uint8_t rising[256];
    uint8_t falling[256];
    struct error error;
    for (size_t i = 0; i < sizeof rising; i++) {
        rising[i] = (uint8_t)i;
        falling[i] = (uint8_t)~i;
    }
    assert_true(pty_write(pty, rising, sizeof rising, &error));
    expect_at_link(link, rising, sizeof rising);
    /* An echo of the first half would arrive ahead of the second. */
    assert_true(link->operations->write(link, falling, sizeof falling, &error));
    expect_at_pty(pty, falling, sizeof falling);
}

void expect_link_lost(struct link *link)
{
    uint8_t byte = 0;
    size_t count;
    struct error error;
    assert_false(link->operations->read(link, &byte, 1, clock_now() + GENEROUSLY, &count, &error));
    assert_int_equal(error.kind, ERROR_PORT);
    assert_mentions(error.message, link->name);
    assert_false(link->operations->write(link, &byte, 1, &error));
    assert_false(link->operations->configure(link, LINE_8N1(9600), &error));
    assert_int_equal(error.kind, ERROR_PORT);
}
