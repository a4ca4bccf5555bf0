/* Talks to the simulator in bare bytes, without the project's own master. Frames are written in
 * hex; a closing "crc" stands for the right checksum, and "" for silence. */
#pragma once

#include "sim/sim.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

struct heard {
    uint8_t bytes[1024];
    size_t count;
    micros first_at;
    micros last_at;
};

/* The cmocka state is a frozen, empty line with a virtual link. */
int probe_setup(void **state);
int probe_teardown(void **state);
#define PROBE_TEST(name) cmocka_unit_test_setup_teardown(name, probe_setup, probe_teardown)

/* Adds a device from its text form and sets the adapter to its line. */
void *probe_add(struct sim *sim, const char *spec);
void probe_fault(struct sim *sim, const char *fault);
void probe_tune(struct sim *sim, struct line line);

size_t probe_parse(const char *hex, uint8_t *bytes, size_t capacity);
void probe_send(struct sim *sim, const char *hex);
struct heard probe_listen(struct sim *sim, micros duration);
/* Sends, and listens for 200 ms. */
struct heard probe_ask(struct sim *sim, const char *hex);
/* The register at `index` in a valid reply to a read. */
uint16_t probe_word(struct heard heard, size_t index);

void probe_check(struct heard heard, const char *hex, const char *file, int line);
#define assert_heard(heard, hex) probe_check(heard, hex, __FILE__, __LINE__)
#define assert_reply(sim, request, reply) assert_heard(probe_ask(sim, request), reply)
#define assert_repeated(sim, request) assert_reply(sim, request, request)
