/* The MicroScan's set-up, as its screen needs to see it. */
#pragma once

#include "bus/change.h"
#include "flows/flows.h"

#define SETUP_FIELDS 11

struct microscan_setup {
    struct flow flow;
    struct device preview; /* the meter as the answers so far would leave it */
    size_t field;
    struct change changes[SETUP_FIELDS];
    size_t change_count;
    size_t applied;
    char values[SETUP_FIELDS][READING_TEXT_SIZE];
};
