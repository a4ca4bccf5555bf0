/* The definition files that are compiled in. embed.sh generates the contents. */
#pragma once

#include <stddef.h>

struct builtin_file {
    const char *name;
    const char *text;
};

extern const struct builtin_file builtin_files[];
extern const size_t builtin_file_count;
