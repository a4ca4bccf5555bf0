#pragma once

#include "base/error.h"

/* Tries each address of `host` for up to `patience`. The descriptor is non-blocking and sends
 * small writes at once. A failure is an ERROR_PORT whose message is the bare cause. */
bool network_connect(const char *host, uint16_t port, micros patience, int *descriptor,
                     struct error *error);
