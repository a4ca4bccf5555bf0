/* The CRC-16 that ends every RTU frame, low byte first. */
#pragma once

#include "base/base.h"

#define CRC_SIZE 2

uint16_t crc16(const uint8_t *bytes, size_t count);
/* `frame` has room for two more bytes. Returns the new length. */
size_t crc_append(uint8_t *frame, size_t count);
/* `count` includes the CRC. */
bool crc_valid(const uint8_t *frame, size_t count);
