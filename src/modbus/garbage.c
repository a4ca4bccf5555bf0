#include "modbus/garbage.h"

#include "modbus/crc.h"

#define TEXT_LENGTH_MIN 12

bool garbage_is_stray(const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (bytes[i] != 0x00 && bytes[i] < 0xF8)
            return false;
    return count <= 2;
}

static bool is_text(const struct frame *noise)
{
    size_t printable = 0;
    for (size_t i = 0; i < noise->length; i++) {
        uint8_t byte = noise->bytes[i];
        printable += (byte >= ' ' && byte <= '~') || byte == '\r' || byte == '\n';
    }
    return noise->length >= TEXT_LENGTH_MIN && printable * 10 >= noise->length * 9;
}

/* A sentence starts with $, five letters and a comma. */
static bool has_nmea_sentence(const struct frame *noise)
{
    for (size_t i = 0; i + 6 < noise->length; i++)
        if (noise->bytes[i] == '$' && noise->bytes[i + 6] == ',')
            return true;
    return false;
}

static bool has_swapped_crc(const uint8_t *bytes, size_t count)
{
    size_t length = frame_reply_length(bytes, count);
    return length > 0 && length <= count &&
           crc16(bytes, length - CRC_SIZE) == word_at(bytes + length - CRC_SIZE);
}

enum garbage garbage_classify(const struct frame *noise)
{
    if (garbage_is_stray(noise->bytes, noise->length))
        return GARBAGE_STRAY;
    if (is_text(noise))
        return has_nmea_sentence(noise) ? GARBAGE_NMEA : GARBAGE_TEXT;
    for (size_t skip = 0; skip < 3 && skip < noise->length; skip++)
        if (has_swapped_crc(noise->bytes + skip, noise->length - skip))
            return GARBAGE_SWAPPED_CRC;
    bool shaped = frame_reply_length(noise->bytes, noise->length) == noise->length;
    return shaped ? GARBAGE_DAMAGED : GARBAGE_UNREADABLE;
}

const char *garbage_advice(enum garbage garbage)
{
    switch (garbage) {
    case GARBAGE_STRAY:
        return "The line floats when nobody drives it: fit bias resistors at one point of the bus.";
    case GARBAGE_NMEA:
        return "A device is sending NMEA sentences: switch it to Modbus RTU, or disconnect it.";
    case GARBAGE_TEXT:
        return "A device is sending plain text: switch it to Modbus RTU, or disconnect it.";
    case GARBAGE_SWAPPED_CRC:
        return "The device sends its two CRC bytes swapped: look for a CRC order setting, or ask "
               "its maker.";
    case GARBAGE_DAMAGED:
        return "Check for noise, missing termination, wrong parity, or two devices with this "
               "address; 'rtucon doctor' tells more.";
    default:
        return "Check the baud rate and parity, try swapping A and B, and look for two devices "
               "with this address; 'rtucon doctor' tells more.";
    }
}
