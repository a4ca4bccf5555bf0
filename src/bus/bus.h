/* One open line and the devices on it. Calls here and in the rest of this layer block on the
 * line; worker.h runs them on a thread of their own. */
#pragma once

#include "device/device.h"
#include "modbus/transaction.h"

#define BUS_DEVICES_MAX 1024
#define DEFAULT_TIMEOUT SECONDS(1)
#define DEFAULT_RETRIES 1
#define DEFAULT_LINE LINE_8N1(9600)

struct bus_options {
    micros timeout; /* 0: the definition's, or the default */
    unsigned retries;
    micros gap;
    bool read_only;
    bool force;
};

enum event_kind {
    EVENT_CHANGE, /* a setting */
    EVENT_ACTION, /* a command */
    EVENT_RAW,    /* a request that no definition describes */
    EVENT_RESULT, /* what a workflow found */
};

enum outcome { OUTCOME_DONE, OUTCOME_FAILED, OUTCOME_UNKNOWN, OUTCOME_LEFT };

/* Something for the journal. Texts may be NULL. */
struct event {
    enum event_kind kind;
    const struct device *device;
    const char *name;
    const char *old_value;
    const char *new_value;
    const char *unit;
    enum outcome outcome;
    const char *detail;
};

struct recorder {
    /* Asked before a change is sent: what cannot be recorded is not done. */
    bool (*ready)(void *context, struct error *error);
    bool (*record)(void *context, const struct event *event, struct error *error);
    void *context;
};

struct task;

struct bus {
    struct master master;
    struct guard guard;
    struct bus_options options;
    struct recorder recorder;
    struct device *devices[BUS_DEVICES_MAX]; /* by address; they live as long as the bus */
    size_t device_count;
    struct device *retired[BUS_DEVICES_MAX]; /* taken off the list, but perhaps still in use */
    size_t retired_count;
    struct task *tasks;

    uint64_t failed_requests; /* without a valid reply; probes do not count */
    bool listened;            /* for another master, before the first request */
    bool port_lost;
    struct error port_error;
    micros reopen_at;
    unsigned silences; /* unanswered requests in a row, to devices that used to answer */
};

/* Takes the link over, also on failure. `line` is what the link is set to. */
struct bus *bus_create(struct link *link, struct line line, const struct catalog *catalog,
                       const struct bus_options *options, struct error *error);
void bus_destroy(struct bus *bus);
void bus_set_options(struct bus *bus, const struct bus_options *options);
micros bus_now(const struct bus *bus);

struct device *bus_find_device(const struct bus *bus, uint8_t address, struct line line);
/* The first device at this address, whatever its line settings. */
struct device *bus_device_at(const struct bus *bus, uint8_t address);
struct device *bus_device_tagged(const struct bus *bus, const char *tag);
/* Finds it, or adds it with its kind unknown. NULL on failure. */
struct device *bus_add_device(struct bus *bus, uint8_t address, struct line line,
                              struct error *error);
/* Takes over what `device` holds, and keeps it off the list. NULL on failure. */
struct device *bus_keep_unlisted(struct bus *bus, struct device *device, struct error *error);
void bus_remove_device(struct bus *bus, struct device *device);
void bus_move_device(struct bus *bus, struct device *device, uint8_t address);

/* For a device of this kind; `def` may be NULL. */
micros bus_timeout(const struct bus *bus, const struct devicedef *def);
/* None for a device that is backing off. */
unsigned bus_retries(const struct bus *bus, const struct device *device);
/* A request with the timing that this device needs. */
struct request bus_request(const struct bus *bus, const struct device *device, struct pdu pdu,
                           enum intent intent);
/* One transaction, with the upkeep of port and device. See also identify_and_ask(). */
bool bus_transact(struct bus *bus, struct device *device, const struct request *request,
                  struct reply *reply, struct error *error);
/* Forgets what a device was shown to be, if it has not been heard from for long. */
void bus_review_trust(const struct bus *bus, struct device *device);
/* Lets time pass, listening. */
void bus_pause(struct bus *bus, micros until);

/* Whether the port is there; a lost one is looked for now and then. */
bool bus_port_ready(struct bus *bus, struct error *error);
/* Gives a lost port this long to come back. */
void bus_await_port(struct bus *bus, micros patience);
/* Takes note of a failure, in case it is the port's. */
void bus_note_failure(struct bus *bus, const struct error *error);

/* Whether a change may be made at all: the guard allows it, and it can be recorded. */
bool bus_may_change(struct bus *bus, struct error *error);
/* Records the event with the outcome that `done` and `error` tell, and returns whether both the
 * deed and its record succeeded. */
bool bus_record(struct bus *bus, struct event event, bool done, struct error *error);
