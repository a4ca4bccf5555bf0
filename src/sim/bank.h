/* An ordinary Modbus device that holds whatever coils and registers the caller defines. */
#pragma once

#include "sim/sim.h"

#define SIM_SERVER_DATA_MAX (SIM_PDU_MAX - 2)

enum sim_table { SIM_COILS, SIM_DISCRETE_INPUTS, SIM_HOLDING, SIM_INPUTS };
enum sim_access { SIM_READ_ONLY, SIM_WRITABLE };

struct sim_cell {
    uint32_t key;
    uint16_t value;
    enum sim_access access;
};

struct sim_bank {
    struct sim_device device;
    bool answers_ping;             /* function 08 */
    char server_id[SIM_TEXT_SIZE]; /* function 11h, unless empty */
    struct sim_identity identity;  /* function 2Bh, unless its model is empty */
    bool sends_no_exceptions;      /* silent where it would refuse */
    bool only_reads;               /* silent on everything but a valid read */
    uint16_t block_max;            /* a longer read gets exception 3; 0 is the protocol's limit */

    bool has_status; /* function 07 */
    uint8_t status;
    uint8_t server_data[SIM_SERVER_DATA_MAX]; /* function 11h byte for byte, if not `server_id` */
    size_t server_data_size;

    struct sim_cell *cells; /* sorted by table, then address */
    size_t cell_count;
    size_t cell_capacity;
};

extern const struct sim_model sim_bank_model;

/* Empty, at 9600 8N1. */
struct sim_bank *sim_add_bank(struct sim *sim, uint8_t address);
/* Defines or replaces one coil or register. False when memory runs out. */
bool sim_bank_define(struct sim_bank *bank, enum sim_table table, uint16_t address, uint16_t value,
                     enum sim_access access);
/* The value, to inspect or change until the next definition. NULL if it is not defined. */
uint16_t *sim_bank_value(struct sim_bank *bank, enum sim_table table, uint16_t address);
