/* Types and helpers that every layer uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))
#define PRINTF_LIKE(format_index, first_argument)                                                  \
    __attribute__((format(printf, format_index, first_argument)))

/* A span of time, or an instant on a link's monotonic clock. */
typedef int64_t micros;

#define MILLISECONDS(count) ((micros)(count)*1000)
#define SECONDS(count) ((micros)(count)*1000000)
#define NEVER INT64_MAX
