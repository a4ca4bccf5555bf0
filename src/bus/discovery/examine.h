/* Looking closely at one address that a sweep has noticed. */
#pragma once

#include "bus/discovery/sweep.h"

enum find_kind {
    FIND_NOTHING,
    FIND_DEVICE,
    FIND_OVERHEARD, /* it answers another master */
    FIND_DOUBLED,   /* two replies come to one request */
    FIND_GARBLED,   /* every request brings garbage */
};

struct find {
    enum find_kind kind;
    uint8_t address;
    struct line line;
    struct device *device;             /* on the bus's list, unless `listed_as` is set */
    const struct devicedef *listed_as; /* another kind, that the list has at this address */
    enum probe probe;                  /* that it answered */
    micros latency;
    bool outlasts_timeout; /* so it was not identified */
    struct frame sample;   /* of the garbage */
    uint64_t surplus;      /* the address's count of unasked replies, before it was found */
    micros ripe_at;        /* a second device at its address would have answered by then */
};

/* For an address that replied: confirms that it is there, and identifies it into `seen`, which
 * the caller releases. */
bool examine_reply(struct sweep *sweep, uint8_t address, struct device *seen, struct find *find,
                   struct error *error);
/* For an address that garbage seems to follow. */
bool examine_suspect(struct sweep *sweep, uint8_t address, struct find *find, struct error *error);
/* Once a find is ripe: turns it into FIND_DOUBLED if two devices prove to answer. */
bool examine_for_twin(struct sweep *sweep, struct find *find, struct error *error);
