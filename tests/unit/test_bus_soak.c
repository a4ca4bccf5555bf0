/* A million transactions over the five instruments on a bad line. The simulator's own state is the
 * truth that every good reading, and every effect on a device, is held against. */
#include "base/text.h"
#include "bus/poller.h"
#include "sim/hd52.h"
#include "sim/irnet.h"
#include "sim/microscan.h"
#include "sim/scan200.h"
#include "sim/tempscan16.h"
#include "tests/support/rig.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define TRANSACTIONS 100000
#else
#define TRANSACTIONS 1000000
#endif
#define STRETCH 2000 /* transactions under one set of faults */
#define FACTS 4

enum { METER, VOLUME, GAS, WIND, PROBES, DEVICES };

struct soak {
    struct rig *rig;
    struct poller poller;
    struct device *devices[DEVICES];
    struct sim_microscan *meter;
    struct sim_scan200 *volume;
    struct sim_irnet *gas;
    struct sim_hd52 *wind;
    struct sim_tempscan16 *probes;
    micros step_started;
    unsigned long good_values;
    unsigned long other_values;
    unsigned long changes[2]; /* failed, done */
};

struct fact {
    const char *point;
    double value; /* NAN: it must not be good */
};

static unsigned roll(const struct soak *soak, unsigned limit)
{
    return sim_random(soak->rig->sim, limit);
}

static double probe_truth(const struct sim_tempscan16 *probes, unsigned index)
{
    bool works = (probes->mode >> (index ^ 3) & 1) && !(probes->open >> index & 1);
    return works ? probes->celsius[index] : NAN;
}

static struct fact fact_of(const struct soak *soak, size_t device, size_t index)
{
    const struct sim_microscan_settings *settings = &soak->meter->settings;
    const struct sim_scan200_result *result = &soak->volume->result;
    const struct sim_hd52_weather *weather = &soak->wind->weather;
    const struct fact facts[DEVICES][FACTS] = {
        [METER] = {{"measurement", soak->meter->surface_mm / 1000.0},
                   {"tank_height", settings->tank_height / 1000.0},
                   {"output_4ma", settings->output_4ma / 1000.0},
                   {"output_20ma", settings->output_20ma / 1000.0}},
        [VOLUME] = {{"level", result->level},
                    {"min_level", result->min_level},
                    {"mean_level", result->mean_level},
                    {"void_volume", result->void_litres}},
        [GAS] = {{"concentration", soak->gas->error ? NAN : soak->gas->background},
                 {"calibration_gas_level", soak->gas->calibration_gas_level},
                 {"full_scale", soak->gas->full_scale},
                 {"sensor_life", soak->gas->sensor_life}},
        [WIND] = {{"wind_speed", soak->wind->status ? NAN : weather->wind_speed},
                  {"humidity", weather->humidity},
                  {"compass", weather->compass},
                  {"solar_radiation", weather->solar_radiation}},
        [PROBES] = {{"ch1", probe_truth(soak->probes, 0)},
                    {"ch2", probe_truth(soak->probes, 1)},
                    {"ch3", probe_truth(soak->probes, 2)},
                    {"ch4", probe_truth(soak->probes, 3)}}};
    return facts[device][index];
}

static void move_the_plant(struct soak *soak)
{
    soak->meter->surface_mm = (uint16_t)roll(soak, 9000);
    soak->volume->result.level = (uint16_t)roll(soak, 3000);
    soak->volume->result.void_litres = roll(soak, 4000000);
    soak->gas->background = roll(soak, 400) / 4.0;
    soak->gas->error = roll(soak, 10) == 0 ? 2 : 0;
    soak->wind->weather.wind_speed = roll(soak, 4000) / 100.0;
    soak->wind->weather.humidity = roll(soak, 1000) / 10.0;
    soak->wind->status = roll(soak, 10) == 0;
    soak->probes->celsius[roll(soak, FACTS)] = (int)roll(soak, 300) - 50;
    soak->probes->open = (uint16_t)(1U << roll(soak, 16));
}

static void check_value(struct soak *soak, size_t device, size_t index, bool was_asked_for)
{
    struct fact fact = fact_of(soak, device, index);
    struct reading reading = rig_reading(soak->rig, soak->devices[device], fact.point);
    if (!was_asked_for && reading.time < soak->step_started)
        return;
    if (reading.quality != QUALITY_GOOD) {
        soak->other_values++;
        return;
    }
    soak->good_values++;
    if (!(fabsl(reading.value - fact.value) < 1e-6L))
        fail_msg("request %lu: %s is shown as %s, but is %g", soak->rig->sim->requests, fact.point,
                 reading.text, fact.value);
}

static void read_something(struct soak *soak)
{
    size_t device = roll(soak, DEVICES);
    size_t index = roll(soak, FACTS);
    rig_read(soak->rig, soak->devices[device], fact_of(soak, device, index).point);
    check_value(soak, device, index, true);
}

static void poll_for_a_while(struct soak *soak)
{
    for (size_t device = 0; device < DEVICES; device++)
        for (size_t index = 0; index < FACTS; index++)
            assert_true(
                poller_want(&soak->poller, AUDIENCE_DASHBOARD, soak->devices[device],
                            rig_point(soak->devices[device], fact_of(soak, device, index).point),
                            &soak->rig->error));
    /* Whole rounds, so that a value and its status bits come from the same state of the plant. */
    for (uint64_t end = soak->poller.rounds + 3; soak->poller.rounds < end;)
        tasks_serve(soak->rig->bus, bus_now(soak->rig->bus) + SECONDS(1));
    poller_drop(&soak->poller, AUDIENCE_DASHBOARD);
    for (size_t device = 0; device < DEVICES; device++)
        for (size_t index = 0; index < FACTS; index++)
            check_value(soak, device, index, false);
}

static void note_change(struct soak *soak, bool done, unsigned long effects)
{
    assert_in_range(effects, 0, 1);
    assert_in_range(soak->rig->event_count, done || effects, 1);
    if (soak->rig->event_count)
        assert_int_equal(soak->rig->events[0].outcome == OUTCOME_DONE, done);
    soak->changes[done]++;
}

/* These return the number of changes that the addressed device has undergone. */

static unsigned long write_something(struct soak *soak)
{
    size_t device = roll(soak, 3) ? METER : GAS;
    size_t index = device == METER ? 1 + roll(soak, 3) : 1;
    unsigned value = device == METER ? 1 + roll(soak, 14) : 1 + roll(soak, 100);
    const struct sim_counters *counters = &soak->rig->sim->devices[device]->counters;
    unsigned long writes = counters->writes;
    double before[FACTS];
    char change[64];
    for (size_t i = 1; i < FACTS; i++)
        before[i] = fact_of(soak, device, i).value;
    text_format(change, sizeof change, "%s=%u", fact_of(soak, device, index).point, value);
    bool done = rig_write(soak->rig, soak->devices[device], change);
    writes = counters->writes - writes;
    for (size_t i = 1; i < FACTS; i++)
        assert_true(fact_of(soak, device, i).value ==
                    (i == index && (done || writes) ? value : before[i]));
    note_change(soak, done, writes);
    check_value(soak, device, index, false);
    return writes;
}

static unsigned long command_something(struct soak *soak)
{
    static const char *const actions[] = {[METER] = "clear-echoes", "measure", "reset"};
    size_t device = roll(soak, COUNT_OF(actions));
    const struct sim_counters *counters = &soak->rig->sim->devices[device]->counters;
    unsigned long commands = counters->commands;
    bool done =
        rig_run(soak->rig, soak->devices[device], actions[device], device == VOLUME ? "6" : NULL);
    commands = counters->commands - commands;
    assert_true(commands == 1 || !done);
    note_change(soak, done, commands);
    return commands;
}

static unsigned long changes_in_devices(const struct sim *sim)
{
    unsigned long count = 0;
    for (size_t i = 0; i < sim->device_count; i++)
        count += sim->devices[i]->counters.writes + sim->devices[i]->counters.commands;
    return count;
}

static void step(struct soak *soak)
{
    unsigned long expected = changes_in_devices(soak->rig->sim);
    unsigned choice = roll(soak, 100);
    move_the_plant(soak);
    rig_mark(soak->rig);
    soak->step_started = bus_now(soak->rig->bus) + 1;
    if (choice < 5)
        expected += command_something(soak);
    else if (choice < 15)
        expected += write_something(soak);
    else if (choice < 18)
        poll_for_a_while(soak);
    else
        read_something(soak);
    assert_int_equal(changes_in_devices(soak->rig->sim), expected);
}

static void change_the_weather(struct soak *soak)
{
    struct sim_faults *faults = &soak->rig->sim->faults;
    for (enum sim_fault fault = 0; fault < SIM_FAULT_COUNT; fault++)
        faults->chance[fault] = roll(soak, 5) / (fault >= SIM_FAULT_UNPLUG ? 4000.0 : 100.0);
    faults->unplugged_for = SECONDS(1 + roll(soak, 15));
    faults->late_by = MILLISECONDS(1000 + roll(soak, 1800));
    /* Another adapter, with its own habits. */
    sim_unplug(soak->rig->sim);
    bus_pause(soak->rig->bus, bus_now(soak->rig->bus) + SECONDS(4));
    faults->echo = roll(soak, 3) == 0;
    faults->batch = roll(soak, 2) ? MILLISECONDS(16) : 0;
    sim_replug(soak->rig->sim);
}

/* A foreign frame bears the next address up. That is kept free: a frame forged in the name of a
 * real device cannot be told from that device's own. */
static void populate(struct soak *soak)
{
    static const char *const specs[DEVICES] = {"microscan@1", "scan200@3,never-ends",
                                               "irnet@5,warm-up=0", "hd52@7", "tempscan16@16"};
    for (size_t i = 0; i < DEVICES; i++)
        soak->devices[i] = rig_add(soak->rig, specs[i]);
    soak->meter = rig_simulated(soak->rig, 1);
    soak->volume = rig_simulated(soak->rig, 3);
    soak->gas = rig_simulated(soak->rig, 5);
    soak->wind = rig_simulated(soak->rig, 7);
    soak->probes = rig_simulated(soak->rig, 16);
    soak->meter->settings.display_mode = 'd';
    soak->probes->mode = 0xFFFD;
    poller_init(&soak->poller, soak->rig->bus, SECONDS(1));
}

static void no_wrong_value_no_repeated_command_and_no_unrequested_change(void **state)
{
    static struct soak soak;
    const char *seed = getenv("RTUCON_SEED");
    soak.rig = rig_reseed(state, seed ? strtoull(seed, NULL, 10) : 1);
    const struct sim *sim = soak.rig->sim;
    populate(&soak);
    while (sim->requests < TRANSACTIONS) {
        change_the_weather(&soak);
        for (unsigned long end = sim->requests + STRETCH; sim->requests < end;) {
            step(&soak);
            if (soak.rig->bus->port_lost)
                bus_pause(soak.rig->bus, bus_now(soak.rig->bus) + SECONDS(1));
        }
    }
    poller_release(&soak.poller);
    print_message("%lu requests; values: %lu good, %lu not; changes: %lu done, %lu not\n",
                  sim->requests, soak.good_values, soak.other_values, soak.changes[1],
                  soak.changes[0]);
    for (enum sim_fault fault = 0; fault < SIM_FAULT_COUNT; fault++)
        assert_true(sim->faults.struck[fault] > 0);
    assert_true(soak.good_values > 2 * soak.other_values);
    assert_true(soak.changes[0] > 0 && soak.changes[1] > 2 * soak.changes[0]);
    assert_int_equal(soak.meter->runs[SIM_MICROSCAN_CLEAR_ECHOES],
                     soak.meter->device.counters.commands);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(no_wrong_value_no_repeated_command_and_no_unrequested_change),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
