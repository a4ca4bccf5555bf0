/* The MicroScan's distance scan. The simulated meter hears 0.444, 1.111 and 2.405 m. */
#include "bus/poller.h"
#include "sim/microscan.h"
#include "tests/support/flow_driver.h"

#define LOOK "01 03 00 01 00 01, 01 03 00 13 00 01, 01 03 00 18 00 01, 01 03 00 20 00 01"
#define CLEAR "01 03 00 1F 00 01"
#define START "01 03 00 02 00 01"
#define NEXT "01 03 00 1B 00 01"
#define ENTER "01 03 00 1C 00 01"
#define ESCAPE "01 03 00 1D 00 01"
#define READ_BACK "01 03 00 13 00 01, 01 03 00 19 00 01, 01 03 00 20 00 01"
#define EIGHT_OBSTACLES "echoes=500+600+700+800+900+1000+1100+1200+2405"

static struct flow *start_scan(struct rig *rig, const char *spec, const char *command)
{
    struct flow *flow = drive_start(rig, rig_add(rig, spec), command);
    assert_int_equal(flow->state, FLOW_ASKING);
    rig_mark(rig);
    return flow;
}

static void expect_left_in_peace(const struct rig *rig)
{
    const struct sim_microscan *meter = rig_simulated(rig, 1);
    assert_false(meter->scanning);
    assert_int_equal(meter->intrusions, 0);
}

static void obstacles_are_stored_and_the_surface_is_accepted(void **state)
{
    struct rig *rig = *state;
    struct flow *flow = drive_start(rig, rig_add(rig, "microscan@1"), "scan-distance");
    assert_requests(rig, LOOK ", " START);
    assert_mentions(flow->question.text, "0.444 m");
    drive_answers(rig, "next N");
    assert_mentions(flow->question.text, "a level of 2.595 m");
    assert_string_equal(flow->status, "2 of 7 false echoes stored");
    drive_answers(rig, "e");
    assert_ended(rig, ERROR_NONE);
    assert_results("surface=2.405 m; false_echoes=0.444, 1.111 m; measurement=2.595 m");
    assert_int_equal(rig->event_count, 4);
    assert_int_equal(rig->events[3].kind, EVENT_RESULT);
    assert_mentions(rig->events[3].new_value, "surface: 2.405 m");
    assert_requests(rig, NEXT ", " NEXT ", " ENTER ", " READ_BACK);
    expect_left_in_peace(rig);
}

static void escape_keeps_what_was_stored(void **state)
{
    struct rig *rig = *state;
    start_scan(rig, "microscan@1", "scan-distance");
    drive_answers(rig, "n q");
    assert_ended(rig, ERROR_NONE);
    assert_results("false_echoes=0.444 m; measurement=2.595 m");
    assert_requests(rig, NEXT ", " ESCAPE ", " READ_BACK);
    expect_left_in_peace(rig);
}

static void an_unknown_or_empty_answer_sends_nothing(void **state)
{
    struct rig *rig = *state;
    struct flow *flow = start_scan(rig, "microscan@1", "scan-distance");
    drive_answers(rig, "yes -");
    assert_string_equal(flow->question.problem, "Answer with one of: enter, next, escape.");
    assert_requests(rig, "");
}

static void old_echoes_are_cleared_only_on_request(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1,false-echoes=444");
    struct flow *flow = drive_start(rig, device, "scan-distance");
    assert_mentions(flow->question.text, "1.111 m");
    assert_string_equal(flow->status, "1 of 7 false echoes stored");
    drive_answers(rig, "escape");
    rig_mark(rig);
    flow = drive_start(rig, device, "scan-distance --clear");
    assert_requests(rig, CLEAR ", " LOOK ", " START);
    assert_mentions(flow->question.text, "0.444 m");
}

static void the_introduction_sends_nothing_and_offers_to_clear(void **state)
{
    struct rig *rig = *state;
    drive_start(rig, rig_add(rig, "microscan@1"), "scan-distance --introduce");
    assert_requests(rig, "");
    drive_answers(rig, "c");
    assert_requests(rig, CLEAR ", " LOOK ", " START);
}

static void a_person_is_asked_again_when_seven_are_stored(void **state)
{
    struct rig *rig = *state;
    struct flow *flow = start_scan(rig, "microscan@1," EIGHT_OBSTACLES, "scan-distance --attended");
    drive_answers(rig, "n n n n n n n");
    rig_mark(rig);
    drive_answers(rig, "n");
    assert_requests(rig, "");
    assert_mentions(flow->question.problem, "at most 7");
    drive_answers(rig, "q");
    assert_int_equal(drive_result("false_echoes")->item_count, 7);
    expect_left_in_peace(rig);
}

static void a_script_is_stopped_when_seven_are_stored(void **state)
{
    struct rig *rig = *state;
    start_scan(rig, "microscan@1,false-echoes=500+600+700+800+900+1000," EIGHT_OBSTACLES,
               "scan-distance");
    drive_answers(rig, "n n");
    assert_ended(rig, ERROR_DEVICE);
    assert_mentions(rig->error.message, "at most 7");
    assert_requests(rig, NEXT ", " ESCAPE ", " READ_BACK);
}

static void running_out_of_echoes_leaves_the_scan(void **state)
{
    struct rig *rig = *state;
    start_scan(rig, "microscan@1,echoes=2405", "scan-distance");
    drive_answers(rig, "n");
    assert_ended(rig, ERROR_DEVICE);
    assert_mentions(rig->error.message, "no more echoes");
    assert_results("false_echoes=2.405 m; measurement=2.595 m");
    assert_requests(rig, NEXT ", " ESCAPE ", " READ_BACK);

    drive_start(rig, rig->bus->devices[0], "scan-distance");
    assert_ended(rig, ERROR_DEVICE);
    assert_mentions(rig->error.message, "found no echo");
    assert_requests(rig, LOOK ", " START ", " ESCAPE ", " READ_BACK);
    expect_left_in_peace(rig);
}

static void slow_steps_are_waited_for(void **state)
{
    struct rig *rig = *state;
    start_scan(rig, "microscan@1,step=25000", "scan-distance");
    drive_answers(rig, "n e");
    assert_ended(rig, ERROR_NONE);
    assert_requests(rig, NEXT ", " ENTER ", " READ_BACK);
}

static void a_command_without_its_reply_is_never_resent(void **state)
{
    static const struct {
        uint16_t address;
        const char *answers;
        const char *requests;
        size_t stored;
    } cases[] = {
        {31, "", CLEAR ", " READ_BACK, 0},
        {2, "", CLEAR ", " LOOK ", " START ", " ESCAPE ", " READ_BACK, 0},
        {27, "n", CLEAR ", " LOOK ", " START ", " NEXT ", " ESCAPE ", " READ_BACK, 1},
        {28, "e", CLEAR ", " LOOK ", " START ", " ENTER ", " ESCAPE ", " READ_BACK, 0},
        {29, "q", CLEAR ", " LOOK ", " START ", " ESCAPE ", " READ_BACK, 0},
    };
    static const enum sim_fault faults[] = {SIM_FAULT_REPLY_LOST, SIM_FAULT_CORRUPT_REPLY,
                                            SIM_FAULT_LATE_REPLY};
    for (size_t i = 0; i < COUNT_OF(cases) * COUNT_OF(faults); i++) {
        struct rig *rig = rig_renew(state);
        struct device *device = rig_add(rig, "microscan@1,step=100");
        size_t c = i % COUNT_OF(cases);
        rig->sim->faults.late_by =
            cases[c].address == 31 ? MILLISECONDS(5200) : MILLISECONDS(30200);
        sim_aim(rig->sim,
                (struct sim_shot){faults[i / COUNT_OF(cases)], 1, 3, true, cases[c].address, 0});
        drive_start(rig, device, "scan-distance --clear");
        drive_answers(rig, cases[c].answers);
        assert_ended(rig, ERROR_UNCONFIRMED);
        assert_mentions(rig->error.message, "unknown");
        assert_int_equal(drive_result("false_echoes")->quality, QUALITY_GOOD);
        assert_int_equal(drive_result("false_echoes")->item_count, cases[c].stored);
        assert_string_equal(drive_result("measurement")->text,
                            cases[c].address == 28 ? "4.556" : "2.595");
        assert_requests(rig, cases[c].requests);
        expect_left_in_peace(rig);
    }
}

/* The meter misses an escape while it searches, and its distance then looks like the reply. */
static void a_step_that_outlasts_its_timeout_never_leaves_a_scan_open_unsaid(void **state)
{
    for (micros step = SECONDS(31); step < SECONDS(100); step += SECONDS(4)) {
        struct rig *rig = rig_renew(state);
        start_scan(rig, "microscan@1", "scan-distance");
        struct sim_microscan *meter = rig_simulated(rig, 1);
        meter->step_time = step;
        drive_answers(rig, "n");
        assert_ended(rig, ERROR_UNCONFIRMED);
        assert_int_equal(rig_count_requests(rig, NEXT), 1);
        if (meter->scanning)
            assert_mentions(rig->error.advice, "may still be in its scan");
        const struct reading *echoes = drive_result("false_echoes");
        assert_string_equal(echoes->text, echoes->quality == QUALITY_GOOD ? "0.444" : "");
    }
}

static void a_refused_escape_is_not_taken_for_success(void **state)
{
    struct rig *rig = *state;
    start_scan(rig, "microscan@1,commands-fail", "scan-distance");
    drive_answers(rig, "q");
    assert_ended(rig, ERROR_DEVICE);
    assert_mentions(rig->error.advice, "may still be in its scan");
    assert_int_equal(rig_count_requests(rig, ESCAPE), 1);
}

static void escape_follows_once_an_unplugged_port_is_back(void **state)
{
    struct rig *rig = *state;
    start_scan(rig, "microscan@1", "scan-distance");
    rig->sim->faults.unplugged_for = SECONDS(3);
    rig_aim(rig, SIM_FAULT_UNPLUG, 3);
    drive_answers(rig, "n");
    assert_ended(rig, ERROR_UNCONFIRMED);
    assert_results("false_echoes=0.444 m; measurement=2.595 m");
    assert_int_equal(rig_count_requests(rig, NEXT), 1);
    assert_int_equal(rig_count_requests(rig, ESCAPE), 1);
    expect_left_in_peace(rig);
}

static void a_port_that_stays_away_leaves_a_warning_and_no_values(void **state)
{
    struct rig *rig = *state;
    start_scan(rig, "microscan@1", "scan-distance");
    sim_unplug(rig->sim);
    drive_answers(rig, "n");
    assert_ended(rig, ERROR_PORT);
    assert_mentions(rig->error.advice, "press Escape on its keypad");
    assert_results("false_echoes=stale; measurement=stale");
}

static void leave_at_request(void *flow, const struct sim_sent *sent)
{
    (void)sent;
    flow_leave(flow);
}

static void leaving_during_a_step_waits_for_it_and_escapes(void **state)
{
    struct rig *rig = *state;
    struct flow *flow = start_scan(rig, "microscan@1,step=20000", "scan-distance");
    rig->sim->on_request = leave_at_request;
    rig->sim->on_request_context = flow;
    drive_answers(rig, "n");
    assert_ended(rig, ERROR_CANCELLED);
    assert_results("false_echoes=0.444 m; measurement=2.595 m");
    assert_int_equal(rig->events[rig->event_count - 1].outcome, OUTCOME_LEFT);
    expect_left_in_peace(rig);
}

static void it_can_be_left_with_a_journal_that_has_failed(void **state)
{
    struct rig *rig = *state;
    struct flow *flow = start_scan(rig, "microscan@1", "scan-distance");
    rig->journal_unready = rig->journal_fails = true;
    flow_leave(flow);
    drive_on(rig);
    assert_requests(rig, ESCAPE ", " READ_BACK);
    expect_left_in_peace(rig);
}

static void nothing_else_reaches_the_meter_however_long_it_takes(void **state)
{
    struct rig *rig = *state;
    struct device *neighbour = rig_add(rig, "tempscan16@16");
    struct flow *flow = start_scan(rig, "microscan@1", "scan-distance");
    static struct poller poller;
    poller_init(&poller, rig->bus, SECONDS(5));
    assert_done(rig, poller_want(&poller, AUDIENCE_LOG, flow->device, NULL, &rig->error));
    assert_done(rig, poller_want(&poller, AUDIENCE_LOG, neighbour, NULL, &rig->error));
    rig_serve(rig, SECONDS(1200));
    assert_int_equal(rig_count_requests(rig, "01"), 0);
    assert_true(rig_count_requests(rig, "10 04") > 200);
    drive_answers(rig, "n n e");
    assert_ended(rig, ERROR_NONE);
    rig_mark(rig);
    rig_serve(rig, SECONDS(12));
    assert_true(rig_count_requests(rig, "01 03 00 19") > 0);
    poller_release(&poller);
    expect_left_in_peace(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLOW_TEST(obstacles_are_stored_and_the_surface_is_accepted),
        FLOW_TEST(escape_keeps_what_was_stored),
        FLOW_TEST(an_unknown_or_empty_answer_sends_nothing),
        FLOW_TEST(old_echoes_are_cleared_only_on_request),
        FLOW_TEST(the_introduction_sends_nothing_and_offers_to_clear),
        FLOW_TEST(a_person_is_asked_again_when_seven_are_stored),
        FLOW_TEST(a_script_is_stopped_when_seven_are_stored),
        FLOW_TEST(running_out_of_echoes_leaves_the_scan),
        FLOW_TEST(slow_steps_are_waited_for),
        FLOW_TEST(a_command_without_its_reply_is_never_resent),
        FLOW_TEST(a_step_that_outlasts_its_timeout_never_leaves_a_scan_open_unsaid),
        FLOW_TEST(a_refused_escape_is_not_taken_for_success),
        FLOW_TEST(escape_follows_once_an_unplugged_port_is_back),
        FLOW_TEST(a_port_that_stays_away_leaves_a_warning_and_no_values),
        FLOW_TEST(leaving_during_a_step_waits_for_it_and_escapes),
        FLOW_TEST(it_can_be_left_with_a_journal_that_has_failed),
        FLOW_TEST(nothing_else_reaches_the_meter_however_long_it_takes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
