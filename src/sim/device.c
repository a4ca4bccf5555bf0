#include "sim/device.h"

#include <math.h>
#include <string.h>

#define READ_REGISTERS_MAX 125
#define MEI_DEVICE_ID 0x0E

const struct sim_identity sim_hostile_identity = {
    .manufacturer = "\x1B[2J\x1B]0;title\a\"a\",\\b\r\n\xFF",
    .model = "HD52<script>alert(1)</script>",
    .firmware = "=cmd|'/c calc'!A1",
};

unsigned long sim_device_side_effects(const struct sim_device *device)
{
    return device->counters.writes + device->counters.commands + device->counters.results_read;
}

bool sim_function_writes(uint8_t function)
{
    return function == SIM_WRITE_COIL || function == SIM_WRITE_REGISTER ||
           function == SIM_WRITE_COILS || function == SIM_WRITE_REGISTERS;
}

bool sim_request_parse(struct sim_request *request, const uint8_t *pdu, size_t size)
{
    *request = (struct sim_request){.function = pdu[0], .data = pdu + 1, .size = size - 1};
    if (request->size >= 4) {
        request->first = (uint16_t)(pdu[1] << 8 | pdu[2]);
        request->value = (uint16_t)(pdu[3] << 8 | pdu[4]);
    }
    switch (request->function) {
    case SIM_READ_COILS:
    case SIM_READ_DISCRETE_INPUTS:
    case SIM_READ_HOLDING:
    case SIM_READ_INPUTS:
    case SIM_WRITE_COIL:
    case SIM_WRITE_REGISTER:
    case SIM_DIAGNOSTICS:
        return request->size == 4;
    case SIM_READ_EXCEPTION_STATUS:
    case SIM_REPORT_ID:
        return request->size == 0;
    case SIM_WRITE_COILS:
    case SIM_WRITE_REGISTERS:
        return request->size >= 5 && request->size == 5U + request->data[4];
    case SIM_IDENTIFY:
        return request->size == 3;
    default:
        return request->function < 0x80;
    }
}

void sim_reply_byte(struct sim_reply *reply, uint8_t byte)
{
    if (reply->size < SIM_PDU_MAX)
        reply->pdu[reply->size++] = byte;
}

void sim_reply_word(struct sim_reply *reply, uint16_t word)
{
    sim_reply_byte(reply, (uint8_t)(word >> 8));
    sim_reply_byte(reply, (uint8_t)word);
}

void sim_reply_exception(struct sim_reply *reply, const struct sim_request *request,
                         enum sim_exception exception)
{
    reply->size = 0;
    sim_reply_byte(reply, request->function | 0x80);
    sim_reply_byte(reply, (uint8_t)exception);
}

void sim_reply_acknowledge(struct sim_reply *reply, const struct sim_request *request)
{
    sim_reply_byte(reply, request->function);
    sim_reply_word(reply, request->first);
    sim_reply_word(reply, request->value);
}

void sim_reply_registers(struct sim_reply *reply, const struct sim_request *request,
                         const uint16_t *registers, size_t count)
{
    sim_reply_byte(reply, request->function);
    sim_reply_byte(reply, (uint8_t)(2 * count));
    for (size_t i = 0; i < count; i++)
        sim_reply_word(reply, registers[i]);
}

bool sim_reply_table(struct sim_reply *reply, const struct sim_request *request,
                     const uint16_t *table, size_t table_size)
{
    if (request->value == 0 || request->value > READ_REGISTERS_MAX ||
        (size_t)request->first + request->value > table_size) {
        sim_reply_exception(reply, request, SIM_ILLEGAL_ADDRESS);
        return false;
    }
    sim_reply_registers(reply, request, table + request->first, request->value);
    return true;
}

void sim_reply_identity(struct sim_reply *reply, const struct sim_request *request,
                        const struct sim_identity *identity)
{
    if (request->data[0] != MEI_DEVICE_ID || request->data[1] != 1) {
        sim_reply_exception(reply, request, SIM_ILLEGAL_FUNCTION);
        return;
    }
    /* Basic identification, basic conformity, nothing more to follow, three objects. */
    static const uint8_t header[] = {SIM_IDENTIFY, MEI_DEVICE_ID, 1, 1, 0, 0, 3};
    const char *objects[] = {identity->manufacturer, identity->model, identity->firmware};
    for (size_t i = 0; i < sizeof header; i++)
        sim_reply_byte(reply, header[i]);
    for (size_t id = 0; id < COUNT_OF(objects); id++) {
        size_t length = strnlen(objects[id], SIM_TEXT_SIZE);
        sim_reply_byte(reply, (uint8_t)id);
        sim_reply_byte(reply, (uint8_t)length);
        for (size_t i = 0; i < length; i++)
            sim_reply_byte(reply, (uint8_t)objects[id][i]);
    }
}

uint16_t sim_unsigned_word(double value)
{
    return (uint16_t)lround(fmin(fmax(value, 0), UINT16_MAX));
}

uint16_t sim_signed_word(double value)
{
    return (uint16_t)lround(fmin(fmax(value, INT16_MIN), INT16_MAX));
}
