#include "tests/support/scanning.h"

#include "sim/bank.h"

struct discovery_options scan_options(const struct rig *rig, const char *line,
                                      const char *addresses)
{
    struct discovery_options options;
    struct error error;
    discovery_default_options(&options, &rig->catalog);
    assert_true(
        number_set_parse(addresses, 1, ADDRESS_MAX, "addresses", &options.addresses, &error));
    if (line) {
        options.line_count = 1;
        assert_true(line_parse(line, &options.lines[0], &error));
    }
    return options;
}

const struct discovery *scan_to_end(struct rig *rig, const struct discovery_options *options)
{
    static struct discovery discovery;
    discovery_start(&discovery, rig->bus, options);
    while (discovery_is_running(&discovery))
        tasks_serve(rig->bus, NEVER);
    assert_string_equal(discovery.failure.message, "");
    return &discovery;
}

const struct find *scan_found(const struct discovery *discovery, uint8_t address)
{
    for (size_t i = 0; i < discovery->ripe_count; i++)
        if (discovery->finds[i].address == address && discovery->finds[i].kind == FIND_DEVICE)
            return &discovery->finds[i];
    return NULL;
}

void assert_found(const struct discovery *discovery, uint8_t address, const char *id)
{
    const struct find *find = scan_found(discovery, address);
    const char *found = "nothing";
    if (find)
        found = find->device->def ? find->device->def->id : "unknown";
    assert_string_equal(found, id ? id : "unknown");
}

struct sim_device *simulate_reader(struct rig *rig, uint8_t address, bool input)
{
    struct sim_bank *bank = sim_add_bank(rig->sim, address);
    bank->only_reads = true;
    assert_true(sim_bank_define(bank, input ? SIM_INPUTS : SIM_HOLDING, 1, 77, SIM_READ_ONLY));
    return &bank->device;
}
