#include "os/input.h"

#include "os/clock.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

bool input_is_terminal(void)
{
    return isatty(STDIN_FILENO);
}

bool output_is_terminal(void)
{
    return isatty(STDOUT_FILENO);
}

bool diagnostics_is_terminal(void)
{
    return isatty(STDERR_FILENO);
}

static bool bytes_are_left(void)
{
    int count = 0;
    return ioctl(STDIN_FILENO, FIONREAD, &count) == 0 && count > 0;
}

enum input_state input_wait(micros patience)
{
    struct pollfd watched = {.fd = STDIN_FILENO, .events = POLLIN};
    micros span = GREATER(0, LESSER(patience, SECONDS(INT_MAX)));
    struct timespec limit = {.tv_sec = span / SECONDS(1), .tv_nsec = span % SECONDS(1) * 1000};
    int ready = ppoll(&watched, 1, &limit, NULL);
    if (ready <= 0)
        return ready == 0 || errno == EINTR ? INPUT_WAITING : INPUT_ENDED;
    /* A terminal that has hung up claims to be readable for ever. */
    if (watched.revents & (POLLHUP | POLLERR | POLLNVAL))
        return bytes_are_left() ? INPUT_READY : INPUT_ENDED;
    return INPUT_READY;
}

enum input_state input_read_bytes(char *bytes, size_t capacity, micros patience, size_t *count)
{
    enum input_state state = input_wait(patience);
    *count = 0;
    if (state != INPUT_READY)
        return state;
    ssize_t got = read(STDIN_FILENO, bytes, capacity);
    if (got < 0 && (errno == EINTR || errno == EAGAIN))
        return INPUT_WAITING;
    *count = got > 0 ? (size_t)got : 0;
    return got > 0 ? INPUT_READY : INPUT_ENDED;
}

enum input_state input_read_line(char *line, size_t size, micros patience, bool *too_long)
{
    /* The LF of a CR LF arrives in the next call, where it must not count as an empty line. */
    static bool after_return;
    size_t length = strlen(line);
    micros start = clock_now();
    for (size_t taken = 0;; taken++) {
        /* Endless input without a line end must not keep the caller from its other work. */
        micros left = patience - (clock_now() - start);
        if (left < 0 && taken > size)
            return INPUT_WAITING;
        char byte = 0;
        size_t count;
        enum input_state state = input_read_bytes(&byte, 1, left, &count);
        if (state != INPUT_READY)
            return state == INPUT_ENDED && length > 0 ? INPUT_READY : state;
        bool second_half = after_return && byte == '\n';
        after_return = byte == '\r';
        if (second_half)
            continue;
        if (byte == '\n' || byte == '\r')
            return INPUT_READY;
        if (length + 1 >= size) {
            *too_long = true;
            continue;
        }
        /* A NUL would hide the rest of the line, and dropping it would join two numbers. */
        if (byte == '\0')
            byte = '?';
        line[length++] = byte;
        line[length] = '\0';
    }
}
