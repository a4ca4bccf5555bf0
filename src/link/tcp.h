/* A plain byte pipe to a serial server or gateway. */
#pragma once

#include "link/link.h"

/* Takes "gateway:502", "192.0.2.7:4001" or "[2001:db8::7]:502". NULL on failure: an ERROR_INPUT if
 * the text has another form, otherwise an ERROR_PORT. */
struct link *tcp_link_open(const char *host_and_port, struct error *error);
