/* For tests that use the real system: scratch folders, child processes and real links. */
#pragma once

#include "link/link.h"
#include "os/files.h"
#include "os/pty.h"

#include <setjmp.h>
#include <stdarg.h>
#include <sys/types.h>

#include <cmocka.h>

/* The limit on waiting for something that must happen. */
#define GENEROUSLY SECONDS(30)

/* cmocka fixtures. Between them the working folder is a new, empty one. */
int enter_scratch_folder(void **state);
int leave_scratch_folder(void **state);
#define SCRATCH_TEST(test)                                                                         \
    cmocka_unit_test_setup_teardown(test, enter_scratch_folder, leave_scratch_folder)

void assert_mentions(const char *text, const char *part);

/* Runs `prepare` in a child process, which then stays until it is killed. */
pid_t start_child(bool (*prepare)(const char *path), const char *path);
void kill_child(pid_t child);
/* For a child: gives up the superuser's way past permissions, if it has that. */
bool become_ordinary_user(void);

struct pty *open_test_pty(void);
void expect_at_pty(struct pty *pty, const uint8_t *expected, size_t count);
void expect_at_link(struct link *link, const uint8_t *expected, size_t count);
/* Sends all 256 byte values each way. */
void expect_every_byte_to_pass(struct link *link, struct pty *pty);
void expect_link_lost(struct link *link);
