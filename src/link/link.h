/* A byte pipe to the bus. It also tells the time, so that a simulated link can run the layers
 * above it faster than real time. A link embeds `struct link` as its first member. */
#pragma once

#include "link/line.h"

struct link;

/* Every failure is an ERROR_PORT. */
struct link_operations {
    /* Sets exactly these settings, or fails. */
    bool (*configure)(struct link *link, struct line line, struct error *error);
    /* Hands the bytes over and returns; the caller reckons the wire time. */
    bool (*write)(struct link *link, const uint8_t *bytes, size_t count, struct error *error);
    /* Returns as soon as there are bytes, or with *count 0 once `deadline` has passed. A deadline
     * in the past collects what is already there. */
    bool (*read)(struct link *link, uint8_t *bytes, size_t capacity, micros deadline, size_t *count,
                 struct error *error);
    micros (*now)(struct link *link);
    /* Lets time pass without reading. It works on a lost port too. */
    void (*sleep_until)(struct link *link, micros deadline);
    /* One attempt to open the port afresh with the settings last configured. A link closes its
     * port as soon as it finds it gone, and fails until this succeeds. */
    bool (*reopen)(struct link *link, struct error *error);
    /* Leaves the port as it was found, but for echo, and frees the link. */
    void (*close)(struct link *link);
};

#define LINK_NAME_SIZE 256

struct link {
    const struct link_operations *operations;
    char name[LINK_NAME_SIZE]; /* for people: "/dev/ttyUSB0", "demo" */
    bool fixed_line;           /* a gateway owns the line settings, so configure() has no effect */
    bool takes_turns; /* a gateway queues requests, so each must be answered or given up first */
};
