/* Modbus TCP, presented to the master as a line that carries RTU frames. */
#pragma once

#include "link/link.h"

/* Takes `stream` over, also on failure. NULL on failure. */
struct link *mbap_link_wrap(struct link *stream, struct error *error);
