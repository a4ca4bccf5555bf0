/* The real bus on a simulated line, in virtual time, with the built-in definitions. Requests are
 * written as the address and the PDU in hex, without the CRC, and joined by commas:
 * "01 03 00 19 00 01, 01 03 00 13 00 01". */
#pragma once

#include "bus/bus.h"
#include "device/reading.h"
#include "sim/spec.h"
#include "tests/support/system.h"

#define RIG_EVENTS_MAX 64
#define RIG_REQUESTS_MAX 4096

/* A journal event, with "" for the texts that it lacked. */
struct rig_event {
    enum event_kind kind;
    enum outcome outcome;
    uint8_t address;
    char name[NAME_SIZE];
    char old_value[READING_TEXT_SIZE];
    char new_value[READING_TEXT_SIZE];
    char unit[UNIT_SIZE];
    char detail[ERROR_TEXT_SIZE];
};

struct rig_request {
    micros time;
    struct line line;
    struct frame frame;
};

struct rig {
    struct sim *sim; /* frozen */
    struct catalog catalog;
    struct bus *bus;
    struct error error; /* for the test to pass to calls */
    bool journal_unready;
    bool journal_fails;

    /* Since the last mark. The counts go on when the arrays are full. */
    struct rig_event events[RIG_EVENTS_MAX];
    size_t event_count;
    struct rig_request requests[RIG_REQUESTS_MAX];
    size_t request_count;
};

struct rig *rig_new(uint64_t seed);
void rig_free(struct rig *rig);
/* cmocka fixtures; the state is a rig. */
int rig_setup(void **state);
int rig_teardown(void **state);
#define RIG_TEST(name) cmocka_unit_test_setup_teardown(name, rig_setup, rig_teardown)
/* Replaces the state with a fresh rig, for a test that loops over cases. */
struct rig *rig_renew(void **state);
struct rig *rig_reseed(void **state, uint64_t seed);

/* Puts "microscan@1,latency=50" on the line only, and returns it as its kind's struct. */
void *rig_simulate(struct rig *rig, const char *spec);
/* The simulated device at this address, as its kind's struct. */
void *rig_simulated(const struct rig *rig, uint8_t address);
void rig_fault(struct rig *rig, const char *fault);
/* Aims a fault at the next request with this function; 0 is any. */
void rig_aim(struct rig *rig, enum sim_fault fault, uint8_t function);
const struct devicedef *rig_define(struct rig *rig, const char *ini);

/* Simulates it and lists it on the bus as a `kind` (NULL: unknown). Sends nothing. */
struct device *rig_add_as(struct rig *rig, const char *spec, const char *kind);
/* Simulates it, lists it, identifies it and sets the mark. */
struct device *rig_add(struct rig *rig, const char *spec);

const struct point *rig_point(const struct device *device, const char *name);
/* What the device holds now. Sends nothing. */
struct reading rig_reading(const struct rig *rig, const struct device *device, const char *name);
/* These leave a failure in rig->error. `names` is separated by spaces; NULL is all points. */
bool rig_read(struct rig *rig, struct device *device, const char *names);
/* "units=ft tank_height=12" */
bool rig_write(struct rig *rig, struct device *device, const char *assignments);
bool rig_run(struct rig *rig, struct device *device, const char *action, const char *argument);
bool rig_raw(struct rig *rig, struct device *device, const char *pdu_hex, bool forced);
/* Lets time pass, running the bus's tasks. */
void rig_serve(struct rig *rig, micros duration);

/* Forgets the requests and events so far. */
void rig_mark(struct rig *rig);
/* How many requests since the mark start with this hex text. */
size_t rig_count_requests(const struct rig *rig, const char *prefix);
size_t rig_parse_hex(const char *hex, uint8_t *bytes, size_t capacity);

void rig_check_requests(struct rig *rig, const char *expected, const char *file, int line);
void rig_check_point(const struct rig *rig, const struct device *device, const char *name,
                     const char *expected, const char *file, int line);
void rig_check_outcome(const struct rig *rig, bool done, enum error_kind expected, const char *file,
                       int line);

/* Exactly these requests since the mark, which then moves on. */
#define assert_requests(rig, expected) rig_check_requests(rig, expected, __FILE__, __LINE__)
/* `expected` is "4.750 m", or the name of a quality other than good. */
#define assert_point(rig, device, name, expected)                                                  \
    rig_check_point(rig, device, name, expected, __FILE__, __LINE__)
/* For calls that were given &rig->error. */
#define assert_done(rig, call) rig_check_outcome(rig, call, ERROR_NONE, __FILE__, __LINE__)
#define assert_fails(rig, call, kind) rig_check_outcome(rig, call, kind, __FILE__, __LINE__)
