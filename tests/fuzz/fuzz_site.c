/* A site that loads can be saved, and what was saved loads as the same site. */
#include "record/site_file.h"
#include "tests/fuzz/support.h"

static void expect_same_device(const struct site_device *a, const struct site_device *b)
{
    expect_harmless(a->tag);
    assert(strcmp(a->tag, b->tag) == 0 && strcmp(a->notes, b->notes) == 0);
    assert(a->address == b->address && line_equal(a->line, b->line) && a->def == b->def);
    assert(a->pin_count == b->pin_count);
    for (size_t i = 0; i < a->pin_count; i++)
        assert(a->pins[i].point == b->pins[i].point && a->pins[i].has_low == b->pins[i].has_low &&
               a->pins[i].has_high == b->pins[i].has_high);
}

static void expect_to_read_back(struct site *site)
{
    struct site copy;
    struct error error;
    site_init(&copy);
    bool loaded =
        site_save(site, "saved", &error) && site_load(&copy, "saved", builtin_catalog(), &error);
    assert(loaded && copy.device_count == site->device_count);
    expect_harmless(site->name);
    assert(strcmp(site->name, copy.name) == 0 && strcmp(site->notes, copy.notes) == 0);
    assert(strcmp(site->technician, copy.technician) == 0 && strcmp(site->port, copy.port) == 0);
    for (size_t i = 0; i < site->device_count; i++)
        expect_same_device(site->devices[i], copy.devices[i]);
    site_free(&copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct site site;
    struct error error = {0};
    site_init(&site);
    if (site_load(&site, write_file("input", data, size), builtin_catalog(), &error))
        expect_to_read_back(&site);
    else
        expect_refusal(&error, "input:");
    site_free(&site);
    return 0;
}
