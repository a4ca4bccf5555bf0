/* Listening before talking: is the line quiet, and if not, who is speaking at which settings?
 * Nothing is transmitted. */
#pragma once

#include "bus/bus.h"

/* Just over a second, so that a master or a talker with a 1 s beat is heard. */
#define SURVEY_TIME MILLISECONDS(1100)
#define COMMON_LINE_COUNT 24

enum survey_result { SURVEY_QUIET, SURVEY_MASTER, SURVEY_NMEA, SURVEY_TEXT, SURVEY_NOISE };

struct survey {
    enum survey_result result;
    struct line line; /* at which the master or talker was understood */
    struct number_set asked;
    struct number_set answering;
    struct frame sample;
    bool done;

    struct line lines[COMMON_LINE_COUNT + 1];
    size_t line_count;
    size_t current;
    micros patience;
    micros until;
    unsigned bursts; /* on the current line */
    unsigned frames;
    bool suspicious;
};

/* 1200 to 115200 baud with no, even and odd parity, most used first. */
void survey_common_lines(struct line lines[COMMON_LINE_COUNT]);

void survey_start(struct survey *survey, struct line first, micros patience);
/* Listens for a moment. Call it until `done`. */
bool survey_step(struct survey *survey, struct bus *bus, struct error *error);
