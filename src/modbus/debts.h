/* Replies that are still owed. A reply does not say which register it carries, so a late one
 * would pass for the answer to the next request with the same function. Before such a request
 * the master waits until the debt is paid or has lapsed. */
#pragma once

#include "modbus/pdu.h"

#define DEBT_KINDS 12

struct debt {
    micros lapses;    /* other requests wait until then */
    micros forgotten; /* a slow command's reply is possible, if unlikely, until then */
    unsigned replies;
    unsigned written_off; /* given up on, but no surprise if they come */
};

struct debts {
    struct debt owed[ADDRESS_MAX + 1][DEBT_KINDS];
};

void debts_add(struct debts *debts, uint8_t address, uint8_t function, micros now, micros lapses,
               micros forgotten);
/* Returns whether the reply was owed. */
bool debts_pay(struct debts *debts, uint8_t address, uint8_t function);
/* When a request may go out; 0 if nothing is owed. */
micros debts_lapse(const struct debts *debts, uint8_t address, uint8_t function);
micros debts_lapse_any(const struct debts *debts, uint8_t address);
bool debts_in_doubt(const struct debts *debts, uint8_t address, uint8_t function, micros now);
