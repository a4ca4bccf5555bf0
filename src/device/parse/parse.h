/* Reading a definition file. */
#pragma once

#include "device/devicedef.h"

#define PINS_MAX 1000

/* `text` is UTF-8 with LF; `path` is for messages. NULL on failure, with file and line. */
struct devicedef *devicedef_parse(const char *text, const char *path, struct error *error);
struct devicedef *devicedef_load(const char *path, struct error *error);
/* Ids and the names of points and actions: letters, digits, _ and -. */
bool devicedef_check_name(const char *name, const char *what, struct error *error);
