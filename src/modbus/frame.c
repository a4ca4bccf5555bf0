#include "modbus/frame.h"

#include "modbus/crc.h"

#include <string.h>

#define SHORTEST_FRAME 4

struct frame frame_build(uint8_t address, const struct pdu *pdu)
{
    struct frame frame = {.bytes = {address}};
    memcpy(frame.bytes + 1, pdu->bytes, pdu->length);
    frame.length = crc_append(frame.bytes, 1 + pdu->length);
    return frame;
}

struct pdu frame_pdu(const struct frame *frame)
{
    struct pdu pdu = {.length = frame->length - 1 - CRC_SIZE};
    memcpy(pdu.bytes, frame->bytes + 1, pdu.length);
    return pdu;
}

bool frame_is_exception(const struct frame *frame)
{
    return (frame->bytes[1] & EXCEPTION_FLAG) != 0;
}

/* For frames that say at `offset` how many bytes follow. */
static size_t counted_length(const uint8_t *bytes, size_t available, size_t offset)
{
    size_t length = offset + 1 + (available > offset ? bytes[offset] : 0) + CRC_SIZE;
    return length <= FRAME_MAX ? length : 0;
}

static size_t device_id_length(const uint8_t *bytes, size_t available)
{
    size_t length = 8;
    if (available > 2 && bytes[2] != MEI_DEVICE_ID)
        return 0;
    for (unsigned left = available >= length ? bytes[7] : 0; left > 0; left--)
        length += 2U + (available >= length + 2 ? bytes[length + 1] : 0);
    return length + CRC_SIZE <= FRAME_MAX ? length + CRC_SIZE : 0;
}

size_t frame_reply_length(const uint8_t *bytes, size_t available)
{
    if (bytes[0] == 0 || bytes[0] > ADDRESS_MAX)
        return 0;
    if (available < 2 || bytes[1] > EXCEPTION_FLAG)
        return 5;
    switch (bytes[1]) {
    case FUNCTION_READ_HOLDING:
    case FUNCTION_READ_INPUT:
    case FUNCTION_READ_WRITE:
        return available > 2 && bytes[2] % 2 ? 0 : counted_length(bytes, available, 2);
    case FUNCTION_READ_COILS:
    case FUNCTION_READ_DISCRETE:
    case FUNCTION_EVENT_LOG:
    case FUNCTION_SERVER_ID:
        return counted_length(bytes, available, 2);
    case FUNCTION_EXCEPTION_STATUS:
        return 5;
    case FUNCTION_WRITE_COIL:
    case FUNCTION_WRITE_REGISTER:
    case FUNCTION_DIAGNOSTICS:
    case FUNCTION_EVENT_COUNTER:
    case FUNCTION_WRITE_COILS:
    case FUNCTION_WRITE_REGISTERS:
        return 8;
    case FUNCTION_MASK_WRITE:
        return 10;
    case FUNCTION_DEVICE_ID:
        return device_id_length(bytes, available);
    default:
        return 0;
    }
}

static size_t read_request_length(const uint8_t *bytes, size_t available, unsigned count_max)
{
    if (available < 6)
        return 8;
    unsigned count = word_at(bytes + 4);
    return count >= 1 && count <= count_max ? 8 : 0;
}

size_t frame_request_length(const uint8_t *bytes, size_t available)
{
    if (bytes[0] > ADDRESS_MAX)
        return 0;
    if (available < 2)
        return bytes[0] ? SHORTEST_FRAME : 0;
    bool addressed = bytes[0] != 0; /* only writes are broadcast */
    switch (bytes[1]) {
    case FUNCTION_READ_COILS:
    case FUNCTION_READ_DISCRETE:
        return addressed ? read_request_length(bytes, available, READ_BITS_MAX) : 0;
    case FUNCTION_READ_HOLDING:
    case FUNCTION_READ_INPUT:
        return addressed ? read_request_length(bytes, available, READ_REGISTERS_MAX) : 0;
    case FUNCTION_WRITE_COIL:
    case FUNCTION_WRITE_REGISTER:
    case FUNCTION_DIAGNOSTICS:
        return 8;
    case FUNCTION_EXCEPTION_STATUS:
    case FUNCTION_EVENT_COUNTER:
    case FUNCTION_EVENT_LOG:
    case FUNCTION_SERVER_ID:
        return addressed ? SHORTEST_FRAME : 0;
    case FUNCTION_WRITE_COILS:
    case FUNCTION_WRITE_REGISTERS:
        return counted_length(bytes, available, 6);
    case FUNCTION_MASK_WRITE:
        return 10;
    case FUNCTION_READ_WRITE:
        return counted_length(bytes, available, 10);
    case FUNCTION_DEVICE_ID:
        return addressed ? 7 : 0;
    default:
        return 0;
    }
}

static bool repeats_request(const uint8_t *bytes, size_t available, const struct frame *request,
                            size_t through)
{
    return memcmp(bytes + 2, request->bytes + 2, LESSER(available, through) - 2) == 0;
}

bool frame_answers(const uint8_t *bytes, size_t available, const struct frame *request,
                   bool any_count)
{
    uint8_t function = request->bytes[1];
    if (available < 2 || bytes[1] == (function | EXCEPTION_FLAG))
        return true;
    if (bytes[1] != function)
        return false;
    if (available < 3)
        return true;
    switch (function) {
    case FUNCTION_READ_COILS:
    case FUNCTION_READ_DISCRETE:
    case FUNCTION_READ_HOLDING:
    case FUNCTION_READ_INPUT:
        if (any_count)
            return true;
        return bytes[2] ==
               span_byte_count((struct span){(enum table)function, 0, word_at(request->bytes + 4)});
    case FUNCTION_WRITE_COIL:
    case FUNCTION_WRITE_REGISTER:
    case FUNCTION_DIAGNOSTICS:
        /* The value is left to the read-back: some devices answer with what they stored. */
        return repeats_request(bytes, available, request, 4);
    case FUNCTION_WRITE_COILS:
    case FUNCTION_WRITE_REGISTERS:
        return repeats_request(bytes, available, request, 6);
    default:
        return true;
    }
}
