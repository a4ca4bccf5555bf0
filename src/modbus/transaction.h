/* One request and its true reply, on a line that echoes, adds bytes and answers late. */
#pragma once

#include "modbus/master.h"

struct reply {
    struct pdu pdu;
    uint8_t address;
    micros time;
    micros latency;
};

/* Fails with ERROR_TIMEOUT, ERROR_GARBAGE or ERROR_EXCEPTION (`reply` then holds the exception),
 * or with what the gate or the port said. A write or command that left without a valid reply is
 * ERROR_UNCONFIRMED, unless the port failed; `master->changes_sent` tells whether it left. */
bool transaction_run(struct master *master, const struct request *request, struct reply *reply,
                     struct error *error);

/* One copy of a write could be the adapter's echo or the device's reply. A harmless request whose
 * reply looks different settles that first. */
bool transaction_learn_echo(struct master *master, const struct request *request,
                            struct error *error);

/* When `request` could go out without waiting for late replies to earlier ones. */
micros transaction_ready_at(const struct master *master, const struct request *request);
/* Waits out every late reply, so that the port's next user does not get one. */
void transaction_settle(struct master *master);
