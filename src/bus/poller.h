/* Keeps fresh what somebody is looking at or logging. It works in rounds, one request a step. */
#pragma once

#include "bus/tasks.h"

#define DEFAULT_INTERVAL SECONDS(1)

/* Who wants a point. */
enum audience { AUDIENCE_PAGE = 1, AUDIENCE_DASHBOARD = 2, AUDIENCE_LOG = 4, AUDIENCE_COMMAND = 8 };

struct polled;

struct round_listener {
    void (*round_done)(void *context);
    void *context;
    struct round_listener *next;
};

struct poller {
    struct bus *bus;
    struct task task;
    micros interval;
    bool paused;
    uint64_t rounds;
    micros round_length;
    struct error last_failure;
    struct round_listener *listeners;

    struct polled *polled[BUS_DEVICES_MAX];
    size_t polled_count;
    bool in_round;
    size_t turn;
    micros round_started;
    micros next_round;
    bool round_asked; /* it put something on the line */
    micros dead_may_ask_at;
};

void poller_init(struct poller *poller, struct bus *bus, micros interval);
/* The worker has stopped. */
void poller_release(struct poller *poller);

/* `point` NULL: all of the device's points. The device's kind is known. */
bool poller_want(struct poller *poller, enum audience audience, struct device *device,
                 const struct point *point, struct error *error);
void poller_drop(struct poller *poller, enum audience audience);
/* Starts the next round now: for a new interval, or after a change. */
void poller_hurry(struct poller *poller);

/* Also abandons the round under way, so that the next that ends has read all that is wanted. */
void poller_restart(struct poller *poller);

void poller_add_listener(struct poller *poller, struct round_listener *listener);
void poller_remove_listener(struct poller *poller, struct round_listener *listener);
