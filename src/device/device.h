/* One device on the bus: what it is, and the bytes last read from it. Values are worked out from
 * those bytes when asked for (reading.h), so they always agree with the latest units and status. */
#pragma once

#include "device/guard.h"

#define LITRES_PER_CUBIC_METRE 1000
#define TAG_SIZE 64
#define DEVICE_TITLE_SIZE 192
/* How often settings are read again while values are polled. */
#define SLOW_REFRESH SECONDS(10)

enum sample_state { SAMPLE_UNREAD, SAMPLE_READ, SAMPLE_ABSENT, SAMPLE_FAILED };

struct sample {
    micros time; /* of the last successful read */
    enum sample_state state;
    enum error_kind failure;
    uint8_t exception;
    uint8_t length;    /* of the raw bytes; they outlast a failure */
    bool starts_block; /* the device refused a block that ran on into this point */
};

enum identity {
    IDENTITY_UNCHECKED,
    IDENTITY_CONFIRMED, /* it passed its definition's checks, or there are none */
    IDENTITY_DOUBTFUL,  /* it failed them, and passed no other definition's */
};

struct device {
    uint8_t address;
    struct line line;
    char tag[TAG_SIZE];
    number capacity;             /* of the vessel that it measures, in litres; 0 if not given */
    const struct devicedef *def; /* NULL while its kind is unknown */
    enum identity identity;
    struct clearance clearance;
    char self_description[128]; /* what an unknown device calls itself */
    micros quick_timeout;       /* for identification, once its latency is known; or 0 */
    micros answered_at;         /* 0: never */
    unsigned failures;          /* requests in a row that got no valid reply */
    bool backing_off;           /* it seems dead, so reads are not repeated */
    const void *held_by;        /* a workflow that must be alone with it */
    bool address_shared;        /* replies from this address collide */

    struct sample *samples;
    uint8_t *raw;
    micros fresh_for; /* live values turn stale at this age; 0: never */
};

/* Forgets all samples. `def` may be NULL. */
bool device_set_kind(struct device *device, const struct devicedef *def, struct error *error);
/* A copy with samples of its own, for trying values out. */
bool device_clone(struct device *copy, const struct device *device, struct error *error);
void device_release(struct device *device);
/* "LT-101 (MicroScan @1)", or "MicroScan @1". Returns `out`. */
const char *device_title(const struct device *device, char out[DEVICE_TITLE_SIZE]);

const uint8_t *device_raw(const struct device *device, const struct point *point);
void device_store(struct device *device, const struct point *point, const uint8_t *raw,
                  size_t length, micros time);
/* Takes the point's bytes out of the reply to a read of `asked`. */
void device_store_reply(struct device *device, const struct point *point, struct span asked,
                        const struct pdu *reply, micros time);
void device_mark_absent(struct device *device, const struct point *point, micros time);
void device_mark_failed(struct device *device, const struct point *point,
                        const struct error *cause);
/* After a change or a command, any setting may have moved: have them all read again. */
void device_expire_settings(struct device *device);
/* After silence, it may be another device that answers next. */
void device_mark_lost(struct device *device, const struct error *cause);
