/* Finding the devices on a bus, with their line settings and kinds, without changing any. It is a
 * task, so devices can be used while it carries on. */
#pragma once

#include "bus/discovery/examine.h"
#include "bus/discovery/schedule.h"
#include "bus/discovery/survey.h"
#include "bus/tasks.h"

#define FINDS_MAX 512

struct discovery_options {
    struct line lines[SETTINGS_MAX];
    size_t line_count;
    struct number_set addresses;
    enum thoroughness thoroughness;
    bool first_only;
    micros listen; /* before the first request; with 0 the last survey stands */
};

enum discovery_phase { DISCOVERY_IDLE, DISCOVERY_LISTENING, DISCOVERY_PROBING, DISCOVERY_OVER };

/* Start from all zeroes. It can be started again once it is no longer running. */
struct discovery {
    struct bus *bus;
    struct task task;
    enum discovery_phase phase;
    bool (*stands_aside)(const void *context); /* it sends nothing meanwhile; may be NULL */
    const void *aside_context;
    bool stop_requested;
    bool first_only;
    struct error failure; /* what ended it early, if anything */
    struct survey survey;
    struct schedule schedule;
    struct turn turn; /* its setting is NULL between turns */
    struct sweep sweep;
    struct find finds[FINDS_MAX];
    size_t find_count;
    size_t ripe_count; /* the first finds, which are final */
    uint64_t stray_before;
    micros planned_time;
    micros slice_started; /* 0 while others have the line */
    micros yielded_at;
};

/* Every address on every common line setting, at normal thoroughness. */
void discovery_default_options(struct discovery_options *options, const struct catalog *catalog);
void discovery_start(struct discovery *discovery, struct bus *bus,
                     const struct discovery_options *options);
bool discovery_is_running(const struct discovery *discovery);
/* Finds that can be used, or that answer another master. */
size_t discovery_device_count(const struct discovery *discovery);
micros discovery_time_left(const struct discovery *discovery);
double discovery_progress(const struct discovery *discovery);
