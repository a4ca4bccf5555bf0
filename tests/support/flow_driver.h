/* Drives a workflow on the rig, as a screen or the run command would. There is one at a time. */
#pragma once

#include "flows/flows.h"
#include "tests/support/rig.h"

#define FLOW_TEST(name) cmocka_unit_test_setup_teardown(name, rig_setup, drive_teardown)
int drive_teardown(void **state);

/* Creates it from "setup tank_height=6"; the words --clear, --attended and --introduce set those
 * options. Sends nothing. NULL on failure, with the cause in rig->error. */
struct flow *drive_create(struct rig *rig, struct device *device, const char *command);
/* Creates it, and runs it until it asks or is over. */
struct flow *drive_start(struct rig *rig, struct device *device, const char *command);
/* Runs it until it asks or is over, or for this long. The bus's other tasks run meanwhile. */
void drive_for(struct rig *rig, micros duration);
void drive_on(struct rig *rig);
/* Gives each of these answers, which are separated by spaces, and runs on. "-" is an empty one. */
void drive_answers(struct rig *rig, const char *answers);

const struct reading *drive_result(const char *name);
void drive_check_end(struct rig *rig, enum error_kind expected, const char *file, int line);
void drive_check_results(const char *expected, const char *file, int line);

/* It is over with this kind of error, which is then in rig->error, and has let its device go. */
#define assert_ended(rig, kind) drive_check_end(rig, kind, __FILE__, __LINE__)
/* All of its results: "surface=2.405 m; measurement=stale". */
#define assert_results(expected) drive_check_results(expected, __FILE__, __LINE__)
