/* A definition that loads can decode any bytes, take its own values back, and be simulated. */
#include "base/textfile.h"
#include "command/stand_in.h"
#include "device/encode.h"
#include "device/parse/parse.h"
#include "modbus/crc.h"
#include "record/json.h"
#include "tests/fuzz/support.h"

#define POINTS_TRIED 100

static void fill(struct device *device, uint32_t noise)
{
    for (size_t i = 0; i < device->def->point_count; i++) {
        const struct point *point = &device->def->points[i];
        uint8_t raw[POINT_BYTES_MAX];
        for (size_t at = 0; at < point->size; at++) {
            noise = noise * 1664525 + 1013904223;
            raw[at] = noise >> 16 & 1 ? (uint8_t)(noise >> 24) : 0; /* zeros meet more rules */
        }
        device_store(device, point, raw, point->size, 1);
    }
}

static void try_point(const struct device *device, const struct point *point)
{
    struct reading reading;
    struct error error;
    uint8_t raw[POINT_BYTES_MAX];
    char text[READING_TEXT_SIZE];
    reading_get(device, point, 0, &reading);
    expect_harmless(reading_describe(&reading, text, sizeof text));
    expect_harmless(reading.detail);
    expect_harmless(point->label);
    if (point->writable && !encode_value(device, point, text, raw, &error))
        expect_harmless(error.message);
    char *line = json_finish(json_of_reading(device, &reading, 0));
    cJSON *object = cJSON_Parse(line);
    assert(object);
    cJSON_Delete(object);
    cJSON_free(line);
}

static void try_definition(const struct devicedef *def, uint32_t noise)
{
    struct device device = {.address = 1};
    struct error error;
    struct sim *sim = sim_new(1);
    if (!sim || !device_set_kind(&device, def, &error))
        abort();
    fill(&device, noise);
    for (size_t i = 0; i < LESSER(def->point_count, (size_t)POINTS_TRIED); i++)
        try_point(&device, &def->points[i]);
    for (size_t i = 0; i < def->check_count; i++)
        if (def->checks[i].kind == CHECK_CONDITION)
            condition_holds(&device, &def->checks[i].condition, 0);
    if (!stand_in_add(sim, def, 1, &error))
        abort();
    sim_free(sim);
    device_release(&device);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error = {0};
    char *text = textfile_decode(data, size, "input", &error);
    struct devicedef *def = text ? devicedef_parse(text, "input", &error) : NULL;
    if (def)
        try_definition(def, crc16(data, size));
    else
        expect_refusal(&error, "input:");
    devicedef_free(def);
    free(text);
    return 0;
}
