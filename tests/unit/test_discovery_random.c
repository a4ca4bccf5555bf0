/* Seeded random buses: whatever is on them, a scan invents nothing and changes nothing. */
#include "base/text.h"
#include "tests/support/scanning.h"

#include <string.h>

#define BUS_COUNT 1000
#define DEVICES_MAX 6

struct tally {
    unsigned devices;
    unsigned missed;
    unsigned unidentified;
};

static const char *const kinds[] = {"microscan", "tempscan16", "scan200",   "hd52",
                                    "irnet",     "hd52-old",   "irnet-old", "generic"};

static void add_random_device(struct rig *rig)
{
    struct sim *sim = rig->sim;
    uint8_t address;
    do
        address = (uint8_t)(1 + sim_random(sim, ADDRESS_MAX));
    while (sim_device_at(sim, address));
    uint32_t kind = sim_random(sim, COUNT_OF(kinds) + 2);
    char spec[64];
    text_format(spec, sizeof spec, "%s@%u", kinds[kind % COUNT_OF(kinds)], address);
    struct sim_device *device =
        kind < COUNT_OF(kinds) ? rig_simulate(rig, spec) : simulate_reader(rig, address, kind % 2);
    device->latency = sim_random(sim, sim_random(sim, 2) ? MILLISECONDS(20) : MILLISECONDS(500));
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

static void scan_random_bus(unsigned seed, const char *const *faults, size_t fault_count,
                            struct tally *tally)
{
    static const char *const lines[] = {"9600 8N1", "19200 8E1", "4800 8N1", "38400 8N1",
                                        "115200 8O1"};
    struct rig *rig = rig_new(seed);
    struct discovery_options options = scan_options(rig, lines[seed % COUNT_OF(lines)], "1-247");
    rig->sim->default_line = options.lines[0];
    for (uint32_t left = 1 + sim_random(rig->sim, DEVICES_MAX); left > 0; left--)
        add_random_device(rig);
    for (size_t i = 0; i < fault_count; i++)
        if (sim_random(rig->sim, 2))
            rig_fault(rig, faults[i]);
    const struct discovery *discovery = scan_to_end(rig, &options);
    check_finds(rig, discovery, seed);
    for (size_t i = 0; i < rig->sim->device_count; i++) {
        const struct sim_device *real = rig->sim->devices[i];
        const struct find *find = scan_found(discovery, real->address);
        tally->devices++;
        tally->missed += !find;
        tally->unidentified +=
            find && !find->device->def && catalog_find(&rig->catalog, real->model->id);
    }
    rig_free(rig);
}

static void scan_random_buses(unsigned first_seed, const char *const *faults, size_t fault_count,
                              unsigned tolerated_per_thousand)
{
    struct tally tally = {0};
    for (unsigned seed = first_seed; seed < first_seed + BUS_COUNT / 2; seed++)
        scan_random_bus(seed, faults, fault_count, &tally);
    print_message("# %d buses, %u devices: %u missed, %u found but not identified\n", BUS_COUNT / 2,
                  tally.devices, tally.missed, tally.unidentified);
    assert_in_range(1000 * (tally.missed + tally.unidentified), 0,
                    tally.devices * tolerated_per_thousand);
}

static void quiet_lines_with_any_adapter(void **state)
{
    static const char *const faults[] = {"echo", "batch", "stray"};
    (void)state;
    scan_random_buses(1, faults, COUNT_OF(faults), 10);
}

static void noisy_lines(void **state)
{
    static const char *const faults[] = {"echo",      "batch",    "noise=1", "idle-noise=2000",
                                         "corrupt=3", "foreign=2"};
    (void)state;
    scan_random_buses(1001, faults, COUNT_OF(faults), 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(quiet_lines_with_any_adapter),
                                       cmocka_unit_test(noisy_lines)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
