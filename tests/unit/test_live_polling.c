#include "bus/poller.h"
#include "record/history.h"
#include "sim/microscan.h"
#include "tests/support/rig.h"

#include <math.h>

static struct poller poller;

static int setup(void **state)
{
    rig_setup(state);
    poller_init(&poller, ((struct rig *)*state)->bus, DEFAULT_INTERVAL);
    return 0;
}

static int teardown(void **state)
{
    poller_release(&poller);
    return rig_teardown(state);
}

static struct device *watch(struct rig *rig, const char *spec, const char *name)
{
    struct device *device = rig_add(rig, spec);
    assert_done(rig, poller_want(&poller, AUDIENCE_PAGE, device,
                                 name ? rig_point(device, name) : NULL, &rig->error));
    return device;
}

static enum quality quality_now(const struct rig *rig, const struct device *device,
                                const char *name)
{
    struct reading reading;
    reading_named(device, name, bus_now(rig->bus), &reading);
    return reading.quality;
}

static void settings_are_not_read_each_round(void **state)
{
    struct rig *rig = *state;
    watch(rig, "tempscan16@16", NULL);
    rig_serve(rig, MILLISECONDS(2500));
    assert_requests(rig,
                    "10 03 00 00 00 01, 10 04 00 00 00 12, 10 04 00 00 00 12, 10 04 00 00 00 12");
    rig_serve(rig, SECONDS(25));
    assert_int_equal(rig_count_requests(rig, "10 03"), 2);
}

static const struct link_operations *uncounted;
static unsigned deliveries;

static bool counted_read(struct link *link, uint8_t *bytes, size_t capacity, micros deadline,
                         size_t *count, struct error *error)
{
    bool read = uncounted->read(link, bytes, capacity, deadline, count, error);
    deliveries += *count > 0;
    return read;
}

static void a_reply_is_not_collected_byte_by_byte(void **state)
{
    static struct link_operations counted;
    struct rig *rig = *state;
    struct master *master = &rig->bus->master;
    const struct device *scanner = watch(rig, "tempscan16@16,latency=5", NULL);
    rig_serve(rig, MILLISECONDS(500));
    uncounted = master->link->operations;
    counted = *uncounted;
    counted.read = counted_read;
    master->link->operations = &counted;
    rig_serve(rig, SECONDS(1));
    assert_in_range(deliveries, 1, 41 / 4); /* of its 41 bytes */
    assert_in_range(master->stats[16].latency_last, 4900, 5100);
    assert_int_equal(quality_now(rig, scanner, "ch1"), QUALITY_GOOD);
}

static void only_what_somebody_wants_is_polled(void **state)
{
    struct rig *rig = *state;
    struct device *meter = watch(rig, "microscan@1", "status");
    assert_done(rig, poller_want(&poller, AUDIENCE_LOG, meter, rig_point(meter, "measurement"),
                                 &rig->error));
    poller_drop(&poller, AUDIENCE_PAGE);
    rig_serve(rig, MILLISECONDS(500));
    assert_requests(rig, "01 03 00 13 00 01, 01 03 00 19 00 01");
    poller_drop(&poller, AUDIENCE_LOG);
    rig_serve(rig, SECONDS(20));
    assert_requests(rig, "");
    assert_int_equal(quality_now(rig, meter, "measurement"), QUALITY_STALE);
}

static void a_pause_sends_nothing_and_values_turn_stale(void **state)
{
    struct rig *rig = *state;
    const struct device *scanner = watch(rig, "tempscan16@16", "ch1");
    rig_serve(rig, MILLISECONDS(500));
    poller.paused = true;
    rig_mark(rig);
    rig_serve(rig, SECONDS(10));
    assert_requests(rig, "");
    assert_int_equal(quality_now(rig, scanner, "ch1"), QUALITY_STALE);
}

static void dead_devices_back_off_and_recover(void **state)
{
    struct rig *rig = *state;
    const struct device *first = watch(rig, "microscan@1", "measurement");
    const struct device *second = watch(rig, "hd52@2", "wind_speed");
    watch(rig, "tempscan16@16", "ch1");
    rig_serve(rig, SECONDS(3));
    sim_device_at(rig->sim, 1)->off = sim_device_at(rig->sim, 2)->off = true;
    rig_mark(rig);
    rig_serve(rig, SECONDS(30));
    assert_in_range(rig_count_requests(rig, "10 04"), 24, 31);
    assert_int_equal(quality_now(rig, first, "measurement"), QUALITY_STALE);
    sim_device_at(rig->sim, 1)->off = sim_device_at(rig->sim, 2)->off = false;
    rig_serve(rig, SECONDS(15));
    assert_int_equal(quality_now(rig, first, "measurement"), QUALITY_GOOD);
    assert_int_equal(quality_now(rig, second, "wind_speed"), QUALITY_GOOD);
}

static void a_meter_swapped_in_for_a_scanner_is_not_restarted(void **state)
{
    struct rig *rig = *state;
    const struct device *scanner = watch(rig, "tempscan16@16", NULL);
    rig_serve(rig, SECONDS(3));
    sim_device_at(rig->sim, 16)->off = true;
    rig_serve(rig, SECONDS(8));
    const struct sim_microscan *meter = rig_simulate(rig, "microscan@16,baud=19200");
    rig_serve(rig, SECONDS(60));
    assert_int_equal(meter->device.counters.commands, 0);
    assert_int_equal(quality_now(rig, scanner, "ch1"), QUALITY_STALE);
}

static size_t requests_before_job;

static micros note_requests(void *context)
{
    requests_before_job = ((struct rig *)context)->request_count;
    return TASK_DONE;
}

static void a_users_job_goes_ahead_of_polling(void **state)
{
    struct rig *rig = *state;
    struct task job = {.step = note_requests, .context = rig};
    watch(rig, "microscan@1", NULL);
    tasks_serve(rig->bus, NEVER);
    tasks_wake(rig->bus, &job, TASK_AT_ONCE);
    rig_serve(rig, MILLISECONDS(900));
    assert_int_equal(requests_before_job, 1);
    assert_int_equal(rig->request_count, 17);
}

static void add_value(struct history *history, double value, const char *unit, int second)
{
    struct reading reading = reading_of_number("x", value, 1, unit);
    reading.time = SECONDS(second);
    reading.quality = isnan(value) ? QUALITY_FAULT : QUALITY_GOOD;
    history_add(history, &reading, reading.time, SECONDS(5));
}

static void history_keeps_gaps_and_its_size(void **state)
{
    static struct history history;
    (void)state;
    add_value(&history, 7, "m", 1);
    add_value(&history, 7, "m", 1);
    add_value(&history, NAN, "m", 2);
    add_value(&history, -3, "m", 3);
    add_value(&history, 1, "m", 60);
    assert_int_equal(history.count, 5);
    assert_true(isnan(history_at(&history, 1).value) && isnan(history_at(&history, 3).value));
    for (int second = 61; second < 5000; second++)
        add_value(&history, 2, "m", second);
    assert_int_equal(history.count, HISTORY_SIZE);
    assert_int_equal(history_at(&history, 0).time, SECONDS(5000 - HISTORY_SIZE));
    assert_true(history.low == -3 && history.high == 7);
    add_value(&history, 6.5, "ft", 5000);
    assert_true(history.count == 1 && history.low == 6.5);
}

#define POLLING_TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)

int main(void)
{
    const struct CMUnitTest tests[] = {
        POLLING_TEST(settings_are_not_read_each_round),
        POLLING_TEST(only_what_somebody_wants_is_polled),
        POLLING_TEST(a_reply_is_not_collected_byte_by_byte),
        POLLING_TEST(a_pause_sends_nothing_and_values_turn_stale),
        POLLING_TEST(dead_devices_back_off_and_recover),
        POLLING_TEST(a_meter_swapped_in_for_a_scanner_is_not_restarted),
        POLLING_TEST(a_users_job_goes_ahead_of_polling),
        cmocka_unit_test(history_keeps_gaps_and_its_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
