#include "command/io.h"

#include "base/text.h"
#include "os/input.h"
#include "os/signals.h"

#include <stdio.h>

#define ANSWER_PATIENCE MILLISECONDS(50)
#define PROGRESS_WIDTH 79

static bool write_standard(void *context, enum channel channel, const char *line)
{
    bool *progress_shown = context;
    if (*progress_shown)
        fprintf(stderr, "\r%*s\r", PROGRESS_WIDTH, "");
    *progress_shown = channel == CHANNEL_PROGRESS && line[0] && diagnostics_is_terminal();
    if (*progress_shown)
        fprintf(stderr, "%.*s", PROGRESS_WIDTH, line);
    if (channel == CHANNEL_NOTE)
        fprintf(stderr, "%s\n", line);
    return channel != CHANNEL_RESULT || (puts(line) >= 0 && fflush(stdout) == 0);
}

static enum answer_state read_standard(void *context, char *answer, size_t size)
{
    (void)context;
    bool too_long = false; /* what is left of it will not pass for an answer */
    switch (input_read_line(answer, size, ANSWER_PATIENCE, &too_long)) {
    case INPUT_READY:
        return ANSWER_GIVEN;
    case INPUT_WAITING:
        return ANSWER_PENDING;
    default:
        return ANSWER_ENDED;
    }
}

static bool is_cancelled(void *context)
{
    (void)context;
    return signals_stop_requested();
}

const struct io *io_standard(void)
{
    static bool progress_shown;
    static struct io io = {write_standard, read_standard, is_cancelled, false, &progress_shown};
    io.attended = input_is_terminal();
    return &io;
}

void io_report(const struct io *io, const char *where, const struct error *error)
{
    char line[OUTPUT_LINE_SIZE];
    text_format(line, sizeof line, "rtucon: %s%s%s", where ? where : "", where ? ": " : "",
                error->message);
    io->write(io->context, CHANNEL_NOTE, line);
    text_format(line, sizeof line, "  %s", error->advice);
    if (error->advice[0])
        io->write(io->context, CHANNEL_NOTE, line);
}
