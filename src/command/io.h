/* Where a command's words go and its answers come from: the standard streams, or the console. */
#pragma once

#include "base/error.h"

#define OUTPUT_LINE_SIZE 4096

enum channel {
    CHANNEL_RESULT,
    CHANNEL_NOTE,     /* warnings, questions and errors */
    CHANNEL_PROGRESS, /* a line that the next one replaces; may be dropped */
};

enum answer_state { ANSWER_GIVEN, ANSWER_PENDING, ANSWER_ENDED };

struct io {
    /* One line, without its end. Returns false once results can no longer be delivered. */
    bool (*write)(void *context, enum channel channel, const char *line);
    /* Waits briefly for the answer to the last note. `answer` starts empty and is kept between
     * calls. */
    enum answer_state (*read)(void *context, char *answer, size_t size);
    bool (*cancelled)(void *context);
    bool attended; /* a person can be asked */
    void *context;
};

const struct io *io_standard(void);
/* The message, and the advice under it. `where` may be NULL. */
void io_report(const struct io *io, const char *where, const struct error *error);
