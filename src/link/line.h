/* Line settings, and the time that characters take on the wire. */
#pragma once

#include "base/error.h"

enum parity { PARITY_NONE, PARITY_EVEN, PARITY_ODD };

/* RTU always has eight data bits. */
struct line {
    uint32_t baud;
    enum parity parity;
    uint8_t stop_bits;
};

#define LINE_8N1(rate) ((struct line){.baud = (rate), .parity = PARITY_NONE, .stop_bits = 1})
#define LINE_TEXT_SIZE 24

bool line_equal(struct line a, struct line b);
/* Adds `line` unless the list has it or is full. Returns the new count. */
size_t line_list_add(struct line *lines, size_t count, size_t capacity, struct line line);
/* Each sets only its own part of `line`. */
bool line_parse_baud(const char *text, struct line *line, struct error *error);
bool line_parse_format(const char *text, struct line *line, struct error *error);
/* "9600 8N1"; without a format, 8N1. */
bool line_parse(const char *text, struct line *line, struct error *error);
/* "8N1" */
const char *line_format_name(struct line line);
/* Writes "9600 8N1" and returns `out`. */
const char *line_describe(struct line line, char out[LINE_TEXT_SIZE]);

micros line_wire_time(struct line line, size_t characters);
/* The silence between frames: 3.5 characters, and 1.75 ms above 19200 baud. */
micros line_frame_gap(struct line line);
