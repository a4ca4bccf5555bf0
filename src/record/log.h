/* A CSV log with one row for each round of polling. */
#pragma once

#include "device/reading.h"
#include "os/files.h"

struct log_column {
    struct device *device;
    const struct point *point;
    char unit[UNIT_SIZE]; /* as the header says */
};

/* Start from {0} and set `path` and `semicolons`. */
struct log {
    char path[PATH_SIZE];
    bool semicolons; /* and decimal commas */
    struct log_column *columns;
    size_t column_count;
    uint64_t rows;
    struct arena arena;
};

bool log_add_column(struct log *log, struct device *device, const struct point *point,
                    struct error *error);
/* Adds a row to the file. The first also writes the header, or checks that the file has it. A row
 * bears the time at which its round `started`, since rounds start on a beat but vary in length. */
bool log_write(struct log *log, micros started, micros now, struct error *error);
/* The next lines as text, for the caller to print and free. NULL on failure. */
char *log_next_lines(struct log *log, micros started, micros now, struct error *error);
void log_free(struct log *log);
