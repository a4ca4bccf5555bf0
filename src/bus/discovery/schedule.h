/* Which pass goes over which line setting next: the likeliest first. */
#pragma once

#include "bus/discovery/sweep.h"

#define SETTINGS_MAX 64
#define SCAN_WINDOW MILLISECONDS(500) /* the longest latency that a scan looks for */

enum thoroughness { SCAN_GLANCE, SCAN_QUICK, SCAN_NORMAL, SCAN_PATIENT };

struct schedule {
    enum thoroughness thoroughness;
    micros timeout; /* the longest latency that the user allows for */
    struct number_set addresses;
    struct number_set usual;  /* those of them that are tried first on a factory setting */
    struct number_set common; /* and on the others */
    struct setting settings[SETTINGS_MAX];
    size_t setting_count;
};

struct turn {
    struct setting *setting;
    struct pass pass;
    bool glance; /* a few likely addresses, ahead of the sweeps */
    struct number_set addresses;
    micros window;
    micros drain; /* how long to wait for late replies before a find is examined */
    micros reach; /* and at its end */
};

/* Factory settings are moved to the front. */
void schedule_init(struct schedule *schedule, const struct catalog *catalog,
                   const struct line *lines, size_t line_count, struct number_set addresses,
                   enum thoroughness thoroughness);
/* False when all is done. */
bool schedule_next(struct schedule *schedule, struct turn *turn);
void schedule_finish(struct turn *turn);
/* The time that the turns not yet finished take on an empty line. */
micros schedule_time_left(const struct schedule *schedule);
size_t schedule_pass_count(const struct schedule *schedule);
