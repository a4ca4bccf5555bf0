/* A file of commands, or a pipe of them, line by line. Start from {0}. */
#pragma once

#include "command/io.h"

struct script {
    const char *name;
    unsigned line; /* of the last one that was taken */
    char *text;    /* decoded, and not yet taken */
    size_t taken;
    char *raw; /* from standard input, and not yet decoded */
    size_t raw_count;
    bool ended;
    struct error failure;
};

/* `path` NULL: standard input, which is obeyed as it arrives. */
bool script_open(struct script *script, const char *path, struct error *error);
/* Waits only briefly. After ANSWER_ENDED, `failure` tells whether that was the true end. */
enum answer_state script_next(struct script *script, char *line, size_t size);
void script_close(struct script *script);
