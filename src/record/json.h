/* The JSON forms of the public contract. */
#pragma once

#include "device/reading.h"

#include <cJSON.h>

/* {"address":1,"device":"microscan"}; the device is null while its kind is unknown. */
cJSON *json_of_device(const struct device *device);
/* A point line. `wall` is when it was read. */
cJSON *json_of_reading(const struct device *device, const struct reading *reading, micros wall);
/* Adds nothing for NULL or empty text. */
void json_add_text(cJSON *object, const char *key, const char *text);
void json_add_line(cJSON *object, struct line line);
/* Frees the object and returns it as one line, for cJSON_free(). NULL when memory ran out. */
char *json_finish(cJSON *object);
