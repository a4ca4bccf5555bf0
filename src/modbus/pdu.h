/* Requests and replies without their address and CRC. */
#pragma once

#include "base/base.h"

#define ADDRESS_MAX 247
#define PDU_MAX 253
#define READ_REGISTERS_MAX 125
#define WRITE_REGISTERS_MAX 123
#define READ_BITS_MAX 2000
#define COIL_ON 0xFF00
#define EXCEPTION_FLAG 0x80
#define MEI_DEVICE_ID 0x0E

enum function {
    FUNCTION_READ_COILS = 0x01,
    FUNCTION_READ_DISCRETE = 0x02,
    FUNCTION_READ_HOLDING = 0x03,
    FUNCTION_READ_INPUT = 0x04,
    FUNCTION_WRITE_COIL = 0x05,
    FUNCTION_WRITE_REGISTER = 0x06,
    FUNCTION_EXCEPTION_STATUS = 0x07,
    FUNCTION_DIAGNOSTICS = 0x08,
    FUNCTION_EVENT_COUNTER = 0x0B,
    FUNCTION_EVENT_LOG = 0x0C,
    FUNCTION_WRITE_COILS = 0x0F,
    FUNCTION_WRITE_REGISTERS = 0x10,
    FUNCTION_SERVER_ID = 0x11,
    FUNCTION_MASK_WRITE = 0x16,
    FUNCTION_READ_WRITE = 0x17,
    FUNCTION_DEVICE_ID = 0x2B,
};

enum exception {
    EXCEPTION_FUNCTION = 1,
    EXCEPTION_ADDRESS = 2,
    EXCEPTION_VALUE = 3,
    EXCEPTION_FAILURE = 4,
    EXCEPTION_ACKNOWLEDGE = 5,
    EXCEPTION_BUSY = 6,
    EXCEPTION_NEGATIVE = 7,
    EXCEPTION_PARITY = 8,
    EXCEPTION_GATEWAY_PATH = 0x0A,
    EXCEPTION_GATEWAY_TARGET = 0x0B,
};

/* Each table's value is the function that reads it. The last three hold no registers: they name
 * the replies that describe a device, so that those can be read like everything else. */
enum table {
    TABLE_COIL = FUNCTION_READ_COILS,
    TABLE_DISCRETE = FUNCTION_READ_DISCRETE,
    TABLE_HOLDING = FUNCTION_READ_HOLDING,
    TABLE_INPUT = FUNCTION_READ_INPUT,
    TABLE_STATUS = FUNCTION_EXCEPTION_STATUS,
    TABLE_SERVER_ID = FUNCTION_SERVER_ID,
    TABLE_DEVICE_ID = FUNCTION_DEVICE_ID,
};

struct span {
    enum table table;
    uint16_t start;
    uint16_t count;
};

struct pdu {
    size_t length;
    uint8_t bytes[PDU_MAX];
};

static inline uint16_t word_at(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline void word_put(uint8_t *bytes, uint16_t word)
{
    bytes[0] = (uint8_t)(word >> 8);
    bytes[1] = (uint8_t)word;
}

const char *table_name(enum table table);
/* Also takes the usual other spellings, such as "holding_register" and "coils". */
bool table_parse(const char *name, enum table *table);
bool table_holds_bits(enum table table);
bool table_holds_registers(enum table table);
bool table_has_addresses(enum table table);
bool table_is_writable(enum table table);
bool span_overlaps(struct span a, struct span b);

/* A function code followed by two 16-bit fields: the shape of functions 01 to 06 and 08. */
struct pdu pdu_with_words(enum function function, uint16_t first, uint16_t second);
struct pdu pdu_read(struct span span);
struct pdu pdu_ping(void);
/* `data` is two bytes a register, or eight coils a byte. With `single`, function 05 or 06. */
struct pdu pdu_write(struct span span, const uint8_t *data, bool single);
/* The bytes that `span` takes in a request or reply. */
size_t span_byte_count(struct span span);

#define PDU_SPANS_MAX 2

/* The registers or bits that a request reads or writes. Returns how many spans there are. */
size_t pdu_spans(const struct pdu *request, struct span spans[PDU_SPANS_MAX]);
/* Whether the standard says that this request changes nothing. Unknown functions do change. */
bool pdu_only_looks(const struct pdu *request);
/* Whether a successful reply may be a copy of the request, and so look like an echo. */
bool pdu_reply_mirrors(const struct pdu *request);

/* Finds one object in a reply to function 2Bh/0Eh. */
bool pdu_device_id_object(const struct pdu *reply, uint8_t id, const uint8_t **bytes,
                          size_t *count);

/* What an exception means, in a technician's words, and what to try about it. */
const char *exception_meaning(uint8_t code);
const char *exception_advice(uint8_t code);
/* A gateway sends these on behalf of a device that is not there. */
bool exception_is_from_gateway(uint8_t code);
