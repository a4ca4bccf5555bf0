#pragma once

#include "flows/flows.h"

/* What the sensor's answer at input 0x0400 was and what follows from it. Returns `out`. */
const char *irnet_structure_evidence(const struct device *device, char out[DETAIL_SIZE]);
