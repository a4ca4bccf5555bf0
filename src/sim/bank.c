#include "sim/bank.h"

#include <stdlib.h>
#include <string.h>

#define READ_BITS_MAX 2000
#define READ_REGISTERS_MAX 125
#define COIL_ON 0xFF00
/* The handlers return this, or the exception to send. */
#define DONE 0

static uint32_t key_of(enum sim_table table, uint16_t address)
{
    /* The spare bit keeps a block from running out of one table into the next. */
    return (uint32_t)table << 17 | address;
}

static size_t position_of(const struct sim_bank *bank, uint32_t key)
{
    size_t low = 0;
    size_t high = bank->cell_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (bank->cells[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* NULL unless all `count` cells exist. */
static struct sim_cell *find_block(struct sim_bank *bank, enum sim_table table, uint16_t first,
                                   size_t count)
{
    uint32_t key = key_of(table, first);
    size_t position = position_of(bank, key);
    size_t last = position + count - 1;
    if (last >= bank->cell_count || bank->cells[last].key != key + count - 1)
        return NULL;
    return &bank->cells[position];
}

uint16_t *sim_bank_value(struct sim_bank *bank, enum sim_table table, uint16_t address)
{
    struct sim_cell *cell = find_block(bank, table, address, 1);
    return cell ? &cell->value : NULL;
}

static struct sim_cell *insert(struct sim_bank *bank, uint32_t key)
{
    if (bank->cell_count == bank->cell_capacity) {
        size_t capacity = 2 * bank->cell_capacity + 16;
        struct sim_cell *cells = realloc(bank->cells, capacity * sizeof *cells);
        if (!cells)
            return NULL;
        bank->cells = cells;
        bank->cell_capacity = capacity;
    }
    size_t position = position_of(bank, key);
    struct sim_cell *cell = &bank->cells[position];
    memmove(cell + 1, cell, (bank->cell_count++ - position) * sizeof *cell);
    return cell;
}

bool sim_bank_define(struct sim_bank *bank, enum sim_table table, uint16_t address, uint16_t value,
                     enum sim_access access)
{
    struct sim_cell *cell = find_block(bank, table, address, 1);
    if (!cell)
        cell = insert(bank, key_of(table, address));
    if (cell)
        *cell = (struct sim_cell){key_of(table, address), value, access};
    return cell != NULL;
}

static void reply_bits(struct sim_reply *reply, const struct sim_cell *cells, size_t count)
{
    sim_reply_byte(reply, (uint8_t)((count + 7) / 8));
    for (size_t i = 0; i < count; i += 8) {
        unsigned byte = 0;
        for (size_t bit = 0; bit < 8 && i + bit < count; bit++)
            byte |= cells[i + bit].value ? 1U << bit : 0;
        sim_reply_byte(reply, (uint8_t)byte);
    }
}

static int read_block(struct sim_bank *bank, const struct sim_request *request,
                      struct sim_reply *reply)
{
    enum sim_table table = request->function - SIM_READ_COILS;
    bool bits = table == SIM_COILS || table == SIM_DISCRETE_INPUTS;
    size_t count = request->value;
    if (count == 0 || count > (bits ? READ_BITS_MAX : READ_REGISTERS_MAX) ||
        (bank->block_max && count > bank->block_max))
        return SIM_ILLEGAL_VALUE;
    const struct sim_cell *cells = find_block(bank, table, request->first, count);
    if (!cells)
        return SIM_ILLEGAL_ADDRESS;
    sim_reply_byte(reply, request->function);
    if (bits) {
        reply_bits(reply, cells, count);
        return DONE;
    }
    sim_reply_byte(reply, (uint8_t)(2 * count));
    for (size_t i = 0; i < count; i++)
        sim_reply_word(reply, cells[i].value);
    return DONE;
}

/* The number of values that the request writes, or 0 if it is malformed. */
static size_t written_count(const struct sim_request *request)
{
    switch (request->function) {
    case SIM_WRITE_COIL:
        return request->value == 0 || request->value == COIL_ON;
    case SIM_WRITE_COILS:
        return request->data[4] == (request->value + 7) / 8 ? request->value : 0;
    case SIM_WRITE_REGISTERS:
        return request->data[4] == 2 * request->value ? request->value : 0;
    default:
        return 1;
    }
}

static uint16_t written_value(const struct sim_request *request, size_t index)
{
    switch (request->function) {
    case SIM_WRITE_COIL:
        return request->value == COIL_ON;
    case SIM_WRITE_COILS:
        return request->data[5 + index / 8] >> index % 8 & 1;
    case SIM_WRITE_REGISTERS:
        return (uint16_t)(request->data[5 + 2 * index] << 8 | request->data[6 + 2 * index]);
    default:
        return request->value;
    }
}

static int write_block(struct sim_bank *bank, const struct sim_request *request,
                       struct sim_reply *reply)
{
    bool bits = request->function == SIM_WRITE_COIL || request->function == SIM_WRITE_COILS;
    size_t count = written_count(request);
    if (count == 0)
        return SIM_ILLEGAL_VALUE;
    struct sim_cell *cells =
        find_block(bank, bits ? SIM_COILS : SIM_HOLDING, request->first, count);
    for (size_t i = 0; i < count; i++) {
        if (!cells || cells[i].access != SIM_WRITABLE)
            return SIM_ILLEGAL_ADDRESS;
    }
    sim_reply_acknowledge(reply, request);
    if (request->forget)
        return DONE;
    for (size_t i = 0; i < count; i++)
        cells[i].value = written_value(request, i);
    bank->device.counters.writes++;
    return DONE;
}

static void reply_server_data(struct sim_reply *reply, const uint8_t *data, size_t size)
{
    sim_reply_byte(reply, SIM_REPORT_ID);
    sim_reply_byte(reply, (uint8_t)size);
    for (size_t i = 0; i < size; i++)
        sim_reply_byte(reply, data[i]);
}

static void reply_server_id(struct sim_reply *reply, const char *text)
{
    uint8_t data[2 + SIM_TEXT_SIZE] = {1, 0xFF}; /* the id, and "running" */
    size_t length = strnlen(text, SIM_TEXT_SIZE);
    memcpy(data + 2, text, length);
    reply_server_data(reply, data, 2 + length);
}

static void reply_status(struct sim_reply *reply, uint8_t status)
{
    sim_reply_byte(reply, SIM_READ_EXCEPTION_STATUS);
    sim_reply_byte(reply, status);
}

static int handle(struct sim_bank *bank, const struct sim_request *request, struct sim_reply *reply)
{
    uint8_t function = request->function;
    bool hostile = bank->device.hostile_text;
    if (function >= SIM_READ_COILS && function <= SIM_READ_INPUTS)
        return read_block(bank, request, reply);
    if (bank->only_reads)
        return SIM_ILLEGAL_FUNCTION;
    if (sim_function_writes(function))
        return write_block(bank, request, reply);
    if (function == SIM_DIAGNOSTICS && request->first == 0 && bank->answers_ping)
        sim_reply_acknowledge(reply, request);
    else if (function == SIM_REPORT_ID && bank->server_id[0])
        reply_server_id(reply, hostile ? sim_hostile_identity.manufacturer : bank->server_id);
    else if (function == SIM_REPORT_ID && bank->server_data_size)
        reply_server_data(reply, bank->server_data, bank->server_data_size);
    else if (function == SIM_READ_EXCEPTION_STATUS && bank->has_status)
        reply_status(reply, bank->status);
    else if (function == SIM_IDENTIFY && bank->identity.model[0])
        sim_reply_identity(reply, request, hostile ? &sim_hostile_identity : &bank->identity);
    else
        return SIM_ILLEGAL_FUNCTION;
    return DONE;
}

static void answer(struct sim_device *device, const struct sim_request *request,
                   struct sim_reply *reply)
{
    struct sim_bank *bank = (struct sim_bank *)device;
    int exception = handle(bank, request, reply);
    if (exception != DONE && !bank->only_reads && !bank->sends_no_exceptions)
        sim_reply_exception(reply, request, exception);
}

static void release(struct sim_device *device)
{
    free(((struct sim_bank *)device)->cells);
}

const struct sim_model sim_bank_model = {
    .id = "generic",
    .size = sizeof(struct sim_bank),
    .factory_line = {9600, PARITY_NONE, 1},
    .latency = MILLISECONDS(5),
    .usual_poll = {SIM_READ_HOLDING, 0, 1, 0, 1},
    .answer = answer,
    .release = release,
};

struct sim_bank *sim_add_bank(struct sim *sim, uint8_t address)
{
    return (struct sim_bank *)sim_add(sim, &sim_bank_model, address);
}
