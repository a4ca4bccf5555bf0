/* The indexes of a definition, and the checks that need all of it. Failures name file and line. */
#pragma once

#include "device/devicedef.h"

bool devicedef_index_names(struct devicedef *def, struct error *error);
/* Also gives the points their order of reading and their place in a device's memory. */
bool devicedef_verify(struct devicedef *def, struct error *error);
