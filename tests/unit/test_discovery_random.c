/* Seeded random buses: whatever is on them, a scan invents nothing and changes nothing. */
#include "base/text.h"
#include "tests/support/scanning.h"

#include <stdlib.h>
#include <string.h>

#define BUSES_A_TRIAL 500
/* A USB batch, and the gap that every device leaves. */
#define TIMING_TOLERANCE MILLISECONDS(30)
#define DEVICES_MAX 6
#define ROW_MAX 32

struct tally {
    unsigned devices;
    unsigned missed;
    unsigned unidentified;
    unsigned mistimed;
};

struct trial {
    unsigned first_seed;
    const char *faults[8]; /* each is on half of the buses */
    micros slowest;
    bool asks_few; /* only the addresses in use and their neighbours, so passes follow closely */
    bool numbered_in_a_row; /* as in most plants, so that replies meet each other's probes */
    unsigned tolerated_per_thousand;
};

static const char *const kinds[] = {"microscan", "tempscan16", "scan200",   "hd52",
                                    "irnet",     "hd52-old",   "irnet-old", "generic"};

static uint8_t add_random_device(struct rig *rig, const struct trial *trial)
{
    struct sim *sim = rig->sim;
    uint32_t highest = trial->numbered_in_a_row ? (uint32_t)sim->device_count + 1 : ADDRESS_MAX;
    uint8_t address;
    do
        address = (uint8_t)(1 + sim_random(sim, highest));
    while (sim_device_at(sim, address));
    uint32_t kind = sim_random(sim, COUNT_OF(kinds) + 2);
    char spec[64];
    text_format(spec, sizeof spec, "%s@%u", kinds[kind % COUNT_OF(kinds)], address);
    struct sim_device *device =
        kind < COUNT_OF(kinds) ? rig_simulate(rig, spec) : simulate_reader(rig, address, kind % 2);
    micros slowest = sim_random(sim, 2) ? MILLISECONDS(20) : trial->slowest;
    device->latency = sim_random(sim, (uint32_t)slowest);
    return address;
}

static void check_finds(const struct rig *rig, const struct discovery *discovery, unsigned seed)
{
    for (size_t i = 0; i < discovery->ripe_count; i++) {
        const struct find *find = &discovery->finds[i];
        const struct sim_device *real = sim_device_at(rig->sim, find->address);
        if (!real)
            fail_msg("seed %u: a phantom at address %u", seed, find->address);
        else if (find->device->def && strcmp(find->device->def->id, real->model->id) != 0)
            fail_msg("seed %u: a %s was taken for a %s", seed, real->model->id,
                     find->device->def->id);
    }
    if (sim_side_effects(rig->sim) != 0)
        fail_msg("seed %u: the scan had a side effect", seed);
}

static void count_outcomes(const struct rig *rig, const struct discovery *discovery,
                           struct tally *tally)
{
    for (size_t i = 0; i < rig->sim->device_count; i++) {
        const struct sim_device *real = rig->sim->devices[i];
        const struct find *find = scan_found(discovery, real->address);
        tally->devices++;
        tally->missed += !find;
        tally->unidentified +=
            find && !find->device->def && catalog_find(&rig->catalog, real->model->id);
        tally->mistimed += find && llabs(find->latency - real->latency) > TIMING_TOLERANCE;
    }
}

static void scan_random_bus(unsigned seed, const struct trial *trial, struct tally *tally)
{
    static const char *const lines[] = {"9600 8N1", "19200 8E1", "4800 8N1", "38400 8N1",
                                        "115200 8O1"};
    struct rig *rig = rig_new(seed);
    struct discovery_options options = scan_options(rig, lines[seed % COUNT_OF(lines)], "1-247");
    struct number_set few = {0};
    rig->sim->default_line = options.lines[0];
    uint32_t most = trial->numbered_in_a_row ? ROW_MAX : DEVICES_MAX;
    for (uint32_t left = 1 + sim_random(rig->sim, most); left > 0; left--) {
        uint8_t address = add_random_device(rig, trial);
        number_set_add(&few, address);
        number_set_add(&few, address % ADDRESS_MAX + 1);
    }
    if (trial->asks_few && seed % 2)
        options.addresses = few;
    for (const char *const *fault = trial->faults; *fault; fault++)
        if (sim_random(rig->sim, 2))
            rig_fault(rig, *fault);
    const struct discovery *discovery = scan_to_end(rig, &options);
    check_finds(rig, discovery, seed);
    count_outcomes(rig, discovery, tally);
    rig_free(rig);
}

static void scan_random_buses(const struct trial *trial)
{
    struct tally tally = {0};
    for (unsigned i = 0; i < BUSES_A_TRIAL; i++)
        scan_random_bus(trial->first_seed + i, trial, &tally);
    print_message("# %d buses, %u devices: %u missed, %u found but not identified, %u with a "
                  "wrong latency\n",
                  BUSES_A_TRIAL, tally.devices, tally.missed, tally.unidentified, tally.mistimed);
    assert_in_range(1000 * (tally.missed + tally.unidentified + tally.mistimed), 0,
                    tally.devices * trial->tolerated_per_thousand);
}

static void quiet_lines_with_any_adapter(void **state)
{
    (void)state;
    scan_random_buses(&(struct trial){.first_seed = 1,
                                      .faults = {"echo", "batch", "stray"},
                                      .slowest = MILLISECONDS(500),
                                      .tolerated_per_thousand = 10});
}

static void noisy_lines(void **state)
{
    (void)state;
    scan_random_buses(&(struct trial){
        .first_seed = 1001,
        .faults = {"echo", "batch", "noise=1", "idle-noise=2000", "corrupt=3", "foreign=2"},
        .slowest = MILLISECONDS(500),
        .tolerated_per_thousand = 20});
}

static void devices_slower_than_the_scan_looks_for(void **state)
{
    (void)state;
    scan_random_buses(&(struct trial){.first_seed = 2001,
                                      .faults = {"echo", "batch"},
                                      .slowest = MILLISECONDS(950),
                                      .asks_few = true,
                                      .tolerated_per_thousand = 20});
}

static void neighbours(void **state)
{
    (void)state;
    scan_random_buses(&(struct trial){.first_seed = 3001,
                                      .faults = {"echo", "batch"},
                                      .slowest = MILLISECONDS(200),
                                      .numbered_in_a_row = true,
                                      .tolerated_per_thousand = 10});
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(quiet_lines_with_any_adapter),
                                       cmocka_unit_test(noisy_lines), cmocka_unit_test(neighbours),
                                       cmocka_unit_test(devices_slower_than_the_scan_looks_for)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
