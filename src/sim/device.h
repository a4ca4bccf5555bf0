/* What all simulated devices share. Each kind embeds `struct sim_device` as its first member, and
 * a test may set or inspect any field of either at any time. */
#pragma once

#include "link/line.h"

#define SIM_PDU_MAX 253
#define SIM_TEXT_SIZE 64

struct sim;
struct sim_device;

enum sim_function {
    SIM_READ_COILS = 0x01,
    SIM_READ_DISCRETE_INPUTS = 0x02,
    SIM_READ_HOLDING = 0x03,
    SIM_READ_INPUTS = 0x04,
    SIM_WRITE_COIL = 0x05,
    SIM_WRITE_REGISTER = 0x06,
    SIM_READ_EXCEPTION_STATUS = 0x07,
    SIM_DIAGNOSTICS = 0x08,
    SIM_WRITE_COILS = 0x0F,
    SIM_WRITE_REGISTERS = 0x10,
    SIM_REPORT_ID = 0x11,
    SIM_IDENTIFY = 0x2B,
};

enum sim_exception {
    SIM_ILLEGAL_FUNCTION = 1,
    SIM_ILLEGAL_ADDRESS = 2,
    SIM_ILLEGAL_VALUE = 3,
    SIM_DEVICE_FAILURE = 4,
};

/* A request that a device understood. Its length is right for its function. */
struct sim_request {
    uint8_t function;
    const uint8_t *data; /* what follows the function code, without the CRC */
    size_t size;
    uint16_t first; /* the first word of the data: a register or a sub-function */
    uint16_t value; /* the second word: a quantity or a value */
    bool forget;    /* acknowledge a setting without storing it */
};

struct sim_reply {
    uint8_t address;
    uint8_t pdu[SIM_PDU_MAX];
    size_t size;      /* 0 is silence */
    micros work_time; /* added to the device's latency */
    micros boot_time; /* it hears nothing for this long after replying */
};

struct sim_model {
    const char *id;
    size_t size; /* of the struct that embeds the device */
    struct line factory_line;
    micros latency;
    uint8_t usual_poll[5]; /* the harmless read that a plant's own master would make */
    void (*initialise)(struct sim_device *device);
    void (*answer)(struct sim_device *device, const struct sim_request *request,
                   struct sim_reply *reply);
    void (*release)(struct sim_device *device);                      /* optional */
    void (*talk)(struct sim_device *device, char *out, size_t size); /* optional */
};

struct sim_counters {
    unsigned long requests; /* understood, whether or not answered */
    unsigned long missed;   /* intact and meant for it, but too close, or it was busy or deaf */
    unsigned long writes;   /* settings accepted */
    unsigned long commands; /* of every kind, restarts and erasures included */
    unsigned long restarts;
    unsigned long erasures;
    unsigned long results_read; /* reads that mark a result as collected */
};

struct sim_device {
    const struct sim_model *model;
    char stands_in_for[SIM_TEXT_SIZE]; /* a definition's id, if it has no model of its own */
    struct sim *sim;
    uint8_t address;
    struct line line;
    micros latency; /* from the end of a request to the reply; never under 3.5 characters */
    micros gap;     /* the silence it needs before a request, if more than 3.5 characters */
    bool needs_no_gap;
    bool off;
    bool frozen;          /* values stay at their nominal level */
    bool queues_requests; /* answers in turn what arrives while it is busy */
    bool goes_deaf;       /* after a request that nobody answers, as libmodbus servers do */
    bool swaps_crc;
    bool forgets_writes;
    bool hostile_text; /* its strings are escape sequences, markup and formulas */
    struct sim_counters counters;

    /* Kept by the line. */
    micros busy_until;
    micros next_talk;
    bool deafened;
    micros deafened_at;
};

/* Writes, commands and results read: 0 as long as it has only been looked at. */
unsigned long sim_device_side_effects(const struct sim_device *device);

/* The rest is for the models. */

bool sim_function_writes(uint8_t function);
/* False if the length does not suit the function; a device ignores such a frame. */
bool sim_request_parse(struct sim_request *request, const uint8_t *pdu, size_t size);

void sim_reply_byte(struct sim_reply *reply, uint8_t byte);
void sim_reply_word(struct sim_reply *reply, uint16_t word);
void sim_reply_exception(struct sim_reply *reply, const struct sim_request *request,
                         enum sim_exception exception);
/* Repeats the function and the two words of the request. */
void sim_reply_acknowledge(struct sim_reply *reply, const struct sim_request *request);
void sim_reply_registers(struct sim_reply *reply, const struct sim_request *request,
                         const uint16_t *registers, size_t count);
/* Answers a read of a table that starts at 0 and has no holes. False if it was refused. */
bool sim_reply_table(struct sim_reply *reply, const struct sim_request *request,
                     const uint16_t *table, size_t table_size);

struct sim_identity {
    char manufacturer[SIM_TEXT_SIZE];
    char model[SIM_TEXT_SIZE];
    char firmware[SIM_TEXT_SIZE];
};
extern const struct sim_identity sim_hostile_identity;
void sim_reply_identity(struct sim_reply *reply, const struct sim_request *request,
                        const struct sim_identity *identity);

/* Rounds, and saturates at the ends of a register. */
uint16_t sim_unsigned_word(double value);
uint16_t sim_signed_word(double value);
