#include "os/channel.h"

#include "os/clock.h"

#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

int channel_poll(struct pollfd *watched, size_t count, micros deadline)
{
    for (;;) {
        micros now = clock_now();
        micros left = deadline > now ? deadline - now : 0;
        struct timespec patience = {.tv_sec = left / SECONDS(1),
                                    .tv_nsec = left % SECONDS(1) * 1000};
        int ready = ppoll(watched, count, deadline == NEVER ? NULL : &patience, NULL);
        if (ready >= 0 || errno != EINTR)
            return ready;
    }
}

static bool fail_with(int cause)
{
    errno = cause;
    return false;
}

static bool worth_retrying(void)
{
    return errno == EAGAIN || errno == EINTR;
}

bool channel_read(int descriptor, uint8_t *bytes, size_t capacity, micros deadline, size_t *count)
{
    *count = 0;
    if (capacity == 0)
        return true;
    do {
        struct pollfd watched = {.fd = descriptor, .events = POLLIN};
        int ready = channel_poll(&watched, 1, deadline);
        if (ready <= 0)
            return ready == 0;
        ssize_t got = read(descriptor, bytes, capacity);
        if (got > 0) {
            *count = (size_t)got;
            return true;
        }
        if (got < 0 && !worth_retrying())
            return false;
        if (got == 0 || (watched.revents & (POLLHUP | POLLERR)))
            return fail_with(EPIPE);
    } while (clock_now() < deadline);
    return true;
}

static ssize_t write_without_sigpipe(int descriptor, const uint8_t *bytes, size_t count)
{
    ssize_t sent = send(descriptor, bytes, count, MSG_NOSIGNAL);
    return sent < 0 && errno == ENOTSOCK ? write(descriptor, bytes, count) : sent;
}

bool channel_write(int descriptor, const uint8_t *bytes, size_t count, micros deadline)
{
    while (count > 0) {
        ssize_t sent = write_without_sigpipe(descriptor, bytes, count);
        if (sent > 0) {
            bytes += sent;
            count -= (size_t)sent;
            continue;
        }
        if (sent < 0 && !worth_retrying())
            return false;
        if (clock_now() >= deadline)
            return fail_with(ETIMEDOUT);
        struct pollfd watched = {.fd = descriptor, .events = POLLOUT};
        if (channel_poll(&watched, 1, deadline) < 0)
            return false;
        if (watched.revents & POLLHUP)
            return fail_with(EPIPE);
    }
    return true;
}

void channel_close(int *descriptor)
{
    if (*descriptor != NO_DESCRIPTOR)
        close(*descriptor);
    *descriptor = NO_DESCRIPTOR;
}
