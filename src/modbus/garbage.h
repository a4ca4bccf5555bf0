/* What bytes that form no frame say about the line. */
#pragma once

#include "modbus/frame.h"

enum garbage {
    GARBAGE_STRAY, /* a byte or two, as an unbiased line makes when a driver lets go */
    GARBAGE_NMEA,
    GARBAGE_TEXT,
    GARBAGE_SWAPPED_CRC, /* a good frame, but for the order of its CRC bytes */
    GARBAGE_DAMAGED,     /* shaped like a reply, with a wrong CRC */
    GARBAGE_UNREADABLE,
};

bool garbage_is_stray(const uint8_t *bytes, size_t count);
enum garbage garbage_classify(const struct frame *noise);
const char *garbage_advice(enum garbage garbage);
