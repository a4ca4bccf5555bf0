#include "tests/support/flow_driver.h"

#include "base/text.h"
#include "bus/tasks.h"

#include <string.h>

#define ARGUMENTS_MAX 16
#define LONGEST_FLOW SECONDS(3600)

static struct {
    struct flow *flow;
    char words[FLOW_TEXT_SIZE];
    const char *arguments[ARGUMENTS_MAX];
} driven;

int drive_teardown(void **state)
{
    flow_destroy(driven.flow);
    driven.flow = NULL;
    return rig_teardown(state);
}

struct flow *drive_create(struct rig *rig, struct device *device, const char *command)
{
    struct flow_options options = {.arguments = driven.arguments};
    struct runnable runnable;
    char *rest = driven.words;
    flow_destroy(driven.flow);
    driven.flow = NULL;
    text_copy(driven.words, sizeof driven.words, command);
    assert_done(rig,
                runnable_find(device->def, text_next_item(&rest, " "), &runnable, &rig->error));
    for (const char *word; (word = text_next_item(&rest, " "));) {
        options.clear |= text_equal(word, "--clear");
        options.attended |= text_equal(word, "--attended");
        options.introduce |= text_equal(word, "--introduce");
        if (!text_starts_with(word, "--") && options.argument_count < ARGUMENTS_MAX)
            driven.arguments[options.argument_count++] = word;
    }
    driven.flow = flow_create(runnable.flow, rig->bus, device, &options, &rig->error);
    return driven.flow;
}

struct flow *drive_start(struct rig *rig, struct device *device, const char *command)
{
    assert_done(rig, drive_create(rig, device, command) != NULL);
    drive_on(rig);
    return driven.flow;
}

void drive_for(struct rig *rig, micros duration)
{
    micros end = bus_now(rig->bus) + duration;
    while (driven.flow->state == FLOW_WORKING && bus_now(rig->bus) < end) {
        if (bus_now(rig->bus) < driven.flow->due)
            tasks_serve(rig->bus, LESSER(driven.flow->due, end));
        else
            flow_advance(driven.flow);
    }
}

void drive_on(struct rig *rig)
{
    drive_for(rig, LONGEST_FLOW);
    assert_int_not_equal(driven.flow->state, FLOW_WORKING);
}

void drive_answers(struct rig *rig, const char *answers)
{
    char list[FLOW_TEXT_SIZE];
    char *rest = list;
    text_copy(list, sizeof list, answers);
    for (const char *answer; (answer = text_next_item(&rest, " "));) {
        if (driven.flow->state != FLOW_ASKING)
            fail_msg("nothing is asked for '%s': %s", answer, driven.flow->error.message);
        flow_answer(driven.flow, strcmp(answer, "-") == 0 ? "" : answer);
        drive_on(rig);
    }
}

const struct reading *drive_result(const char *name)
{
    size_t i = 0;
    while (i < driven.flow->result_count && strcmp(driven.flow->results[i].name, name) != 0)
        i++;
    if (i == driven.flow->result_count)
        fail_msg("there is no result %s", name);
    return &driven.flow->results[i];
}

void drive_check_end(struct rig *rig, enum error_kind expected, const char *file, int line)
{
    _assert_int_equal(driven.flow->state, FLOW_OVER, file, line);
    assert_ptr_not_equal(driven.flow->device->held_by, driven.flow);
    rig->error = driven.flow->error;
    rig_check_outcome(rig, rig->error.kind == ERROR_NONE, expected, file, line);
}

void drive_check_results(const char *expected, const char *file, int line)
{
    char all[FLOW_TEXT_SIZE] = "";
    for (size_t i = 0; i < driven.flow->result_count; i++) {
        char value[READING_TEXT_SIZE];
        text_append(all, sizeof all, "%s%s=%s", i ? "; " : "", driven.flow->results[i].name,
                    reading_describe(&driven.flow->results[i], value, sizeof value));
    }
    _assert_string_equal(all, expected, file, line);
}
