#include "modbus/pdu.h"

#include "base/text.h"

#include <string.h>

/* The first name of each table is the one that we print. */
static const struct {
    const char *name;
    enum table table;
} table_names[] = {
    {"coil", TABLE_COIL},           {"coils", TABLE_COIL},
    {"discrete", TABLE_DISCRETE},   {"discrete_input", TABLE_DISCRETE},
    {"holding", TABLE_HOLDING},     {"holding_register", TABLE_HOLDING},
    {"input", TABLE_INPUT},         {"input_register", TABLE_INPUT},
    {"status", TABLE_STATUS},       {"server-id", TABLE_SERVER_ID},
    {"device-id", TABLE_DEVICE_ID},
};

const char *table_name(enum table table)
{
    for (size_t i = 0; i < COUNT_OF(table_names); i++)
        if (table_names[i].table == table)
            return table_names[i].name;
    return "?";
}

bool table_parse(const char *name, enum table *table)
{
    for (size_t i = 0; i < COUNT_OF(table_names); i++) {
        if (text_equal(name, table_names[i].name)) {
            *table = table_names[i].table;
            return true;
        }
    }
    return false;
}

bool table_holds_bits(enum table table)
{
    return table == TABLE_COIL || table == TABLE_DISCRETE;
}

bool table_holds_registers(enum table table)
{
    return table == TABLE_HOLDING || table == TABLE_INPUT;
}

bool table_has_addresses(enum table table)
{
    return table_holds_registers(table) || table_holds_bits(table);
}

bool table_is_writable(enum table table)
{
    return table == TABLE_HOLDING || table == TABLE_COIL;
}

bool span_overlaps(struct span a, struct span b)
{
    return a.table == b.table && a.start < b.start + b.count && b.start < a.start + a.count;
}

size_t span_byte_count(struct span span)
{
    return table_holds_bits(span.table) ? (span.count + 7U) / 8 : 2 * (size_t)span.count;
}

struct pdu pdu_with_words(enum function function, uint16_t first, uint16_t second)
{
    struct pdu pdu = {.length = 5, .bytes = {(uint8_t)function}};
    word_put(pdu.bytes + 1, first);
    word_put(pdu.bytes + 3, second);
    return pdu;
}

struct pdu pdu_read(struct span span)
{
    if (span.table == TABLE_DEVICE_ID) /* the basic objects, from the first */
        return (struct pdu){.length = 4, .bytes = {FUNCTION_DEVICE_ID, MEI_DEVICE_ID, 1, 0}};
    if (span.table == TABLE_STATUS || span.table == TABLE_SERVER_ID)
        return (struct pdu){.length = 1, .bytes = {(uint8_t)span.table}};
    return pdu_with_words((enum function)span.table, span.start, span.count);
}

struct pdu pdu_ping(void)
{
    return pdu_with_words(FUNCTION_DIAGNOSTICS, 0, 0);
}

struct pdu pdu_write(struct span span, const uint8_t *data, bool single)
{
    bool coils = span.table == TABLE_COIL;
    if (single && coils)
        return pdu_with_words(FUNCTION_WRITE_COIL, span.start, data[0] & 1 ? COIL_ON : 0);
    if (single)
        return pdu_with_words(FUNCTION_WRITE_REGISTER, span.start, word_at(data));
    struct pdu pdu = pdu_with_words(coils ? FUNCTION_WRITE_COILS : FUNCTION_WRITE_REGISTERS,
                                    span.start, span.count);
    size_t size = LESSER(span_byte_count(span), 2 * (size_t)WRITE_REGISTERS_MAX);
    pdu.bytes[5] = (uint8_t)size;
    memcpy(pdu.bytes + 6, data, size);
    pdu.length = 6 + size;
    return pdu;
}

/* A count that is missing or 0 still names its first register: a device may not check it. */
static struct span span_at(const struct pdu *request, enum table table, size_t offset, bool counted)
{
    bool has_count = counted && request->length >= offset + 4;
    uint16_t count = has_count ? word_at(request->bytes + offset + 2) : 1;
    return (struct span){table, word_at(request->bytes + offset), count ? count : 1};
}

size_t pdu_spans(const struct pdu *request, struct span spans[PDU_SPANS_MAX])
{
    if (request->length < 3)
        return 0;
    uint8_t function = request->bytes[0];
    switch (function) {
    case FUNCTION_READ_COILS:
    case FUNCTION_READ_DISCRETE:
    case FUNCTION_READ_HOLDING:
    case FUNCTION_READ_INPUT:
        spans[0] = span_at(request, (enum table)function, 1, true);
        return 1;
    case FUNCTION_WRITE_COIL:
    case FUNCTION_WRITE_COILS:
        spans[0] = span_at(request, TABLE_COIL, 1, function == FUNCTION_WRITE_COILS);
        return 1;
    case FUNCTION_WRITE_REGISTER:
    case FUNCTION_MASK_WRITE:
    case FUNCTION_WRITE_REGISTERS:
        spans[0] = span_at(request, TABLE_HOLDING, 1, function == FUNCTION_WRITE_REGISTERS);
        return 1;
    case FUNCTION_READ_WRITE:
        spans[0] = span_at(request, TABLE_HOLDING, 1, true);
        if (request->length < 7)
            return 1;
        spans[1] = span_at(request, TABLE_HOLDING, 5, true);
        return 2;
    default:
        return 0;
    }
}

/* Loopback, the diagnostic register and the counters; the rest restart, mute or clear. */
static bool diagnostic_only_looks(uint16_t subfunction)
{
    return subfunction == 0x00 || subfunction == 0x02 ||
           (subfunction >= 0x0B && subfunction <= 0x12);
}

bool pdu_only_looks(const struct pdu *request)
{
    switch (request->bytes[0]) {
    case FUNCTION_READ_COILS:
    case FUNCTION_READ_DISCRETE:
    case FUNCTION_READ_HOLDING:
    case FUNCTION_READ_INPUT:
    case FUNCTION_EXCEPTION_STATUS:
    case FUNCTION_EVENT_COUNTER:
    case FUNCTION_EVENT_LOG:
    case FUNCTION_SERVER_ID:
        return true;
    case FUNCTION_DIAGNOSTICS:
        return request->length >= 3 && diagnostic_only_looks(word_at(request->bytes + 1));
    case FUNCTION_DEVICE_ID:
        return request->length >= 2 && request->bytes[1] == MEI_DEVICE_ID;
    default:
        return false;
    }
}

bool pdu_reply_mirrors(const struct pdu *request)
{
    uint8_t function = request->bytes[0];
    if (function == FUNCTION_DIAGNOSTICS)
        return true;
    return !pdu_only_looks(request) && function != FUNCTION_WRITE_COILS &&
           function != FUNCTION_WRITE_REGISTERS && function != FUNCTION_READ_WRITE;
}

bool pdu_device_id_object(const struct pdu *reply, uint8_t id, const uint8_t **bytes, size_t *count)
{
    for (size_t at = 7; at + 2 <= reply->length; at += 2U + reply->bytes[at + 1]) {
        if (reply->bytes[at] == id && at + 2 + reply->bytes[at + 1] <= reply->length) {
            *bytes = reply->bytes + at + 2;
            *count = reply->bytes[at + 1];
            return true;
        }
    }
    return false;
}

static const struct {
    const char *meaning;
    const char *advice;
} exceptions[] = {
    [0] = {"it gave a reason that Modbus does not define", "Look the code up in its manual."},
    [EXCEPTION_FUNCTION] = {"it does not support this function",
                            "Check that this is the right kind of device, and its firmware."},
    [EXCEPTION_ADDRESS] = {"it has no such register",
                           "Check the table and the address; wire addresses start at 0."},
    [EXCEPTION_VALUE] = {"it does not accept this value or count",
                         "Try a value within the range of this model."},
    [EXCEPTION_FAILURE] = {"it failed while carrying out the request",
                           "Check its status and display, or switch it off and on."},
    [EXCEPTION_ACKNOWLEDGE] = {"it accepted the request and is still working on it",
                               "Wait, then read its state; do not send the request again."},
    [EXCEPTION_BUSY] = {"it is busy", "Try again in a moment."},
    [EXCEPTION_NEGATIVE] = {"it cannot do this now", "Check its mode and write protection."},
    [EXCEPTION_PARITY] = {"its memory failed a check",
                          "Switch it off and on, or have it serviced."},
    [EXCEPTION_GATEWAY_PATH] = {"the gateway has no route to this address",
                                "Check the gateway's serial port and routing settings."},
    [EXCEPTION_GATEWAY_TARGET] = {"the gateway got no answer from it",
                                  "Check the address, and the gateway's line settings and wiring."},
};

static size_t exception_index(uint8_t code)
{
    return code < COUNT_OF(exceptions) && exceptions[code].meaning ? code : 0;
}

const char *exception_meaning(uint8_t code)
{
    return exceptions[exception_index(code)].meaning;
}

const char *exception_advice(uint8_t code)
{
    return exceptions[exception_index(code)].advice;
}

bool exception_is_from_gateway(uint8_t code)
{
    return code == EXCEPTION_GATEWAY_PATH || code == EXCEPTION_GATEWAY_TARGET;
}
