/* The MicroScan's distance scan, as its screen needs to see it. */
#pragma once

#include "flows/flows.h"

#define FALSE_ECHOES_MAX 7

struct scan_distance {
    struct flow flow;
    bool touched;         /* a command may have changed the stored echoes */
    bool in_scan;         /* the meter may be in its scan, and must be told to leave it */
    unsigned echo_number; /* 0 before the first */
    number echo;
    number stored[FALSE_ECHOES_MAX];
    size_t stored_count;
    number tank_height;
    number blocking_distance;
    char unit[UNIT_SIZE];
};
