/* The gate that every request passes. On some devices a plain read is a command, so such a read
 * goes out only as that device's action, or to a device that is known to be of another kind. */
#pragma once

#include "device/catalog.h"
#include "modbus/master.h"

/* What a device has been shown not to be, by catalog slot. */
struct clearance {
    struct number_set ruled_out;
};

struct guard {
    const struct catalog *catalog;
    bool read_only;
};

/* A request_gate; `context` is the guard. */
bool guard_check(void *context, const struct request *request, struct error *error);
/* A kind of device that would have to be ruled out before `request` can pass, or NULL. */
const struct devicedef *guard_obstacle(const struct guard *guard, const struct request *request);
/* Fails under --read-only. For stopping a change before its first question. */
bool guard_allows_changes(const struct guard *guard, struct error *error);
