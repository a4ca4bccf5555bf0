#include "record/json.h"

#include "base/text.h"
#include "device/decode.h"
#include "os/clock.h"

#include <string.h>

void json_add_text(cJSON *object, const char *key, const char *text)
{
    char clean[4 * READING_TEXT_SIZE];
    text_clean(clean, sizeof clean, text ? text : "");
    if (clean[0])
        cJSON_AddStringToObject(object, key, clean);
}

void json_add_line(cJSON *object, struct line line)
{
    cJSON_AddNumberToObject(object, "baud", line.baud);
    cJSON_AddStringToObject(object, "format", line_format_name(line));
}

char *json_finish(cJSON *object)
{
    char *line = cJSON_PrintUnformatted(object);
    cJSON_Delete(object);
    return line;
}

cJSON *json_of_device(const struct device *device)
{
    cJSON *object = cJSON_CreateObject();
    cJSON_AddNumberToObject(object, "address", device->address);
    cJSON_AddItemToObject(object, "device",
                          device->def ? cJSON_CreateString(device->def->id) : cJSON_CreateNull());
    return object;
}

/* Written from the decimal text, so that 4.35 stays 4.35 and 64-bit counters stay whole. */
static cJSON *exact_number(number value, int decimals)
{
    char text[NUMBER_TEXT_SIZE];
    size_t length = strlen(number_format(value, decimals, text));
    bool has_fraction = strchr(text, '.') && !strchr(text, 'e');
    while (has_fraction && strchr("0.", text[length - 1])) {
        has_fraction = text[--length] != '.';
        text[length] = '\0';
    }
    return cJSON_CreateRaw(text);
}

static cJSON *value_of(const struct reading *reading)
{
    if (reading->quality != QUALITY_GOOD)
        return cJSON_CreateNull();
    if (reading->kind == VALUE_NUMBER)
        return exact_number(reading->value, reading->decimals);
    if (reading->kind == VALUE_TEXT)
        return cJSON_CreateString(reading->text);
    if (reading->kind == VALUE_BOOL)
        return cJSON_CreateBool(reading->code != 0);
    cJSON *array = cJSON_CreateArray();
    for (size_t i = 0; reading->kind == VALUE_NUMBERS && i < reading->item_count; i++)
        cJSON_AddItemToArray(array, exact_number(reading->items[i], reading->decimals));
    char name[NAME_SIZE];
    for (unsigned bit = 0; reading->kind == VALUE_NAMES && bit < 64; bit++)
        if (reading->code >> bit & 1)
            cJSON_AddItemToArray(array,
                                 cJSON_CreateString(decode_bit_name(reading->point, bit, name)));
    return array;
}

cJSON *json_of_reading(const struct device *device, const struct reading *reading, micros wall)
{
    char stamp[CLOCK_STAMP_SIZE];
    cJSON *object = json_of_device(device);
    cJSON_AddStringToObject(object, "point", reading->name);
    cJSON_AddItemToObject(object, "value", value_of(reading));
    cJSON_AddStringToObject(object, "unit", reading->unit);
    cJSON_AddStringToObject(object, "quality", quality_name(reading->quality));
    cJSON_AddStringToObject(object, "time", clock_stamp(wall, stamp));
    json_add_text(object, "detail", reading->detail);
    json_add_text(object, "tag", device->tag);
    return object;
}
