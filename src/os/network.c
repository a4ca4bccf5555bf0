#include "os/network.h"

#include "base/text.h"
#include "os/channel.h"
#include "os/clock.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/socket.h>

#define UNACKNOWLEDGED_LIMIT_MS 10000

static void tune(int descriptor)
{
    const int on = 1;
    const unsigned limit = UNACKNOWLEDGED_LIMIT_MS;
    setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(descriptor, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
    /* Otherwise a command sent into a pulled cable could be delivered a quarter of an hour late. */
    setsockopt(descriptor, IPPROTO_TCP, TCP_USER_TIMEOUT, &limit, sizeof limit);
}

/* 0, or the cause of the failure. */
static int establish(int descriptor, const struct addrinfo *address, micros patience)
{
    if (connect(descriptor, address->ai_addr, address->ai_addrlen) == 0)
        return 0;
    if (errno != EINPROGRESS)
        return errno;
    struct pollfd watched = {.fd = descriptor, .events = POLLOUT};
    int ready = channel_poll(&watched, 1, clock_now() + patience);
    if (ready <= 0)
        return ready == 0 ? ETIMEDOUT : errno;
    int cause = 0;
    socklen_t size = sizeof cause;
    return getsockopt(descriptor, SOL_SOCKET, SO_ERROR, &cause, &size) == 0 ? cause : errno;
}

bool network_connect(const char *host, uint16_t port, micros patience, int *descriptor,
                     struct error *error)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *addresses;
    char service[8];
    text_format(service, sizeof service, "%u", (unsigned)port);
    int lookup = getaddrinfo(host, service, &hints, &addresses);
    if (lookup != 0)
        return FAIL(error, ERROR_PORT, "%s", gai_strerror(lookup));

    int cause = EHOSTUNREACH;
    for (const struct addrinfo *at = addresses; at && cause != 0; at = at->ai_next) {
        *descriptor = socket(at->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
        cause = *descriptor < 0 ? errno : establish(*descriptor, at, patience);
        if (cause != 0)
            channel_close(descriptor);
    }
    freeaddrinfo(addresses);
    if (cause != 0)
        return FAIL(error, ERROR_PORT, "%s", strerror(cause));
    tune(*descriptor);
    return true;
}
