#include "modbus/crc.h"

uint16_t crc16(const uint8_t *bytes, size_t count)
{
    unsigned crc = 0xFFFF;
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xA001 : 0);
    }
    return (uint16_t)crc;
}

size_t crc_append(uint8_t *frame, size_t count)
{
    uint16_t crc = crc16(frame, count);
    frame[count] = (uint8_t)crc;
    frame[count + 1] = (uint8_t)(crc >> 8);
    return count + CRC_SIZE;
}

bool crc_valid(const uint8_t *frame, size_t count)
{
    return count > CRC_SIZE && crc16(frame, count) == 0;
}
