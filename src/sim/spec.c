#include "sim/spec.h"

#include "base/text.h"
#include "sim/bank.h"
#include "sim/hd52.h"
#include "sim/irnet.h"
#include "sim/microscan.h"
#include "sim/scan200.h"
#include "sim/tempscan16.h"
#include "sim/values.h"

#include <string.h>

#define ADDRESS_MAX 247
#define GENERIC_CELLS 16

static const struct kind {
    const char *id;
    const struct sim_model *model;
    const char *options;
} kinds[] = {
    {"microscan", &sim_microscan_model, ""}, {"tempscan16", &sim_tempscan16_model, ""},
    {"scan200", &sim_scan200_model, ""},     {"hd52", &sim_hd52_model, ""},
    {"hd52-old", &sim_hd52_model, "old"},    {"irnet", &sim_irnet_model, ""},
    {"irnet-old", &sim_irnet_model, "old"},  {"generic", &sim_bank_model, ""},
};

static const struct kind *find_kind(const char *id)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (text_equal(id, kinds[i].id))
            return &kinds[i];
    }
    return NULL;
}

bool sim_knows_id(const char *id)
{
    return find_kind(id) != NULL;
}

bool sim_parse_spec(const char *text, struct sim_spec *spec, struct error *error)
{
    *spec = (struct sim_spec){0};
    if (!text_copy(spec->id, sizeof spec->id, text))
        return FAIL(error, ERROR_INPUT, "a simulated device takes at most %d characters",
                    SIM_SPEC_SIZE - 1);
    char *comma = strchr(spec->id, ',');
    if (comma) {
        *comma = '\0';
        text_copy(spec->options, sizeof spec->options, comma + 1);
    }
    char *at = strchr(spec->id, '@');
    if (!at || at == spec->id) {
        error_set(error, ERROR_INPUT, "'%s' does not name a device and its address", text);
        return ADVISE(error, "Write ID@ADDRESS[,OPTION[=VALUE]...], as in irnet@3,baud=38400.");
    }
    *at = '\0';
    unsigned address;
    if (!sim_parse_whole(at + 1, 1, ADDRESS_MAX, &address, error))
        return FAIL_IN(error, "the address of %s", spec->id);
    spec->address = (uint8_t)address;
    return true;
}

static bool fill_generic(struct sim_bank *bank)
{
    for (uint16_t i = 0; i < GENERIC_CELLS; i++) {
        if (!sim_bank_define(bank, SIM_COILS, i, i % 2, SIM_WRITABLE) ||
            !sim_bank_define(bank, SIM_DISCRETE_INPUTS, i, i % 3 == 0, SIM_READ_ONLY) ||
            !sim_bank_define(bank, SIM_HOLDING, i, 100 + i, SIM_WRITABLE) ||
            !sim_bank_define(bank, SIM_INPUTS, i, 1000 + i, SIM_READ_ONLY))
            return false;
    }
    return true;
}

static bool fail_unknown_id(const char *id, struct error *error)
{
    char known[ERROR_TEXT_SIZE] = "";
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        text_join(known, sizeof known, ", ", kinds[i].id);
    error_set(error, ERROR_INPUT, "there is no simulated device '%s'", id);
    return ADVISE(error, "Choose from %s.", known);
}

bool sim_add_from_text(struct sim *sim, const char *text, struct error *error)
{
    struct sim_spec spec;
    if (!sim_parse_spec(text, &spec, error))
        return false;
    const struct kind *kind = find_kind(spec.id);
    if (!kind)
        return fail_unknown_id(spec.id, error);
    if (sim->device_count == SIM_DEVICES_MAX)
        return FAIL(error, ERROR_INPUT, "a simulated line holds %d devices", SIM_DEVICES_MAX);
    struct sim_device *device = sim_add(sim, kind->model, spec.address);
    if (!device || (kind->model == &sim_bank_model && !fill_generic((struct sim_bank *)device)))
        return FAIL_NO_MEMORY(error);
    if (!sim_apply_options(device, kind->options, error) ||
        !sim_apply_options(device, spec.options, error))
        return FAIL_IN(error, "%s@%u", spec.id, spec.address);
    return true;
}

bool sim_add_demo_bus(struct sim *sim, struct error *error)
{
    static const char *const devices[] = {
        "microscan@1,baud=9600,format=8N1",
        "scan200@2,baud=9600,format=8N1",
        "irnet@3,baud=4800,format=8N1,visited",
        "hd52@4,baud=19200,format=8E1",
        "tempscan16@16,baud=19200,format=8N1,shorted=5,open=12,visited",
    };
    for (size_t i = 0; i < COUNT_OF(devices); i++) {
        if (!sim_add_from_text(sim, devices[i], error))
            return false;
    }
    return true;
}
