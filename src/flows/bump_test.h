/* The IRNET-PRO's response to test gas, as its screen needs to see it. */
#pragma once

#include "flows/flows.h"

#define BUMP_SAMPLES_MAX 1024

struct bump_sample {
    micros time;
    double value;
    bool after_gap; /* there was no valid reading for a while before it */
};

struct bump_test {
    struct flow flow;
    double cylinder;
    double baseline;
    double peak;
    char unit[UNIT_SIZE];
    char trouble[DETAIL_SIZE]; /* why the last reading was not valid, or "" */
    micros rose_at;            /* 0 until the gas has arrived */
    struct bump_sample samples[BUMP_SAMPLES_MAX];
    size_t sample_count;
};
