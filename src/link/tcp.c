#include "link/tcp.h"

#include "base/text.h"
#include "link/real_time.h"
#include "os/channel.h"
#include "os/clock.h"
#include "os/network.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define CONNECT_PATIENCE SECONDS(3)
#define SEND_PATIENCE SECONDS(3)

struct tcp_link {
    struct link link;
    char host[LINK_NAME_SIZE];
    uint16_t port;
    int descriptor;
};

static struct tcp_link *tcp_of(struct link *link)
{
    return (struct tcp_link *)link;
}

static bool lose(struct tcp_link *tcp, int cause, struct error *error)
{
    channel_close(&tcp->descriptor);
    if (cause == EPIPE)
        error_set(error, ERROR_PORT, "the connection to %s is closed", tcp->link.name);
    else
        error_set(error, ERROR_PORT, "the connection to %s is lost: %s", tcp->link.name,
                  strerror(cause));
    return ADVISE(error, "Check the network. Many gateways serve only one client at a time.");
}

static bool check_connected(struct tcp_link *tcp, struct error *error)
{
    return tcp->descriptor != NO_DESCRIPTOR || lose(tcp, EPIPE, error);
}

static bool tcp_configure(struct link *link, struct line line, struct error *error)
{
    (void)line;
    return check_connected(tcp_of(link), error);
}

static bool tcp_write(struct link *link, const uint8_t *bytes, size_t count, struct error *error)
{
    struct tcp_link *tcp = tcp_of(link);
    if (!check_connected(tcp, error))
        return false;
    return channel_write(tcp->descriptor, bytes, count, clock_now() + SEND_PATIENCE) ||
           lose(tcp, errno, error);
}

static bool tcp_read(struct link *link, uint8_t *bytes, size_t capacity, micros deadline,
                     size_t *count, struct error *error)
{
    struct tcp_link *tcp = tcp_of(link);
    *count = 0;
    if (!check_connected(tcp, error))
        return false;
    return channel_read(tcp->descriptor, bytes, capacity, deadline, count) ||
           lose(tcp, errno, error);
}

static bool tcp_reopen(struct link *link, struct error *error)
{
    struct tcp_link *tcp = tcp_of(link);
    channel_close(&tcp->descriptor);
    if (network_connect(tcp->host, tcp->port, CONNECT_PATIENCE, &tcp->descriptor, error))
        return true;
    error_set_prefix(error, "cannot connect to %s", link->name);
    return ADVISE(error, "Check the address and the port number, and that the gateway is on.");
}

static void tcp_close(struct link *link)
{
    channel_close(&tcp_of(link)->descriptor);
    free(link);
}

static const struct link_operations tcp_operations = {
    .configure = tcp_configure,
    .write = tcp_write,
    .read = tcp_read,
    .now = real_time_now,
    .sleep_until = real_time_sleep_until,
    .reopen = tcp_reopen,
    .close = tcp_close,
};

static bool parse_port(const char *text, uint16_t *port)
{
    unsigned long number = strtoul(text, NULL, 10);
    *port = (uint16_t)number;
    return text[strspn(text, "0123456789")] == '\0' && number >= 1 && number <= UINT16_MAX;
}

static bool parse_address(const char *text, struct tcp_link *tcp)
{
    bool bracketed = text[0] == '[';
    const char *host = text + bracketed;
    size_t length = strcspn(host, bracketed ? "]" : ":");
    const char *separator = bracketed ? "]:" : ":";
    return length > 0 && text_starts_with(host + length, separator) &&
           parse_port(host + length + strlen(separator), &tcp->port) &&
           text_format(tcp->host, sizeof tcp->host, "%.*s", (int)length, host);
}

struct link *tcp_link_open(const char *host_and_port, struct error *error)
{
    struct tcp_link *tcp = malloc(sizeof *tcp);
    if (!tcp) {
        (void)FAIL_NO_MEMORY(error);
        return NULL;
    }
    *tcp = (struct tcp_link){.link = {.operations = &tcp_operations, .fixed_line = true},
                             .descriptor = NO_DESCRIPTOR};
    text_clean(tcp->link.name, sizeof tcp->link.name, host_and_port);
    if (!parse_address(host_and_port, tcp)) {
        error_set(error, ERROR_INPUT, "'%s' is not a host and port", host_and_port);
        error_set_advice(error, "Write it like gateway:502, 192.0.2.7:4001 or [2001:db8::7]:502.");
    } else if (tcp_reopen(&tcp->link, error)) {
        return &tcp->link;
    }
    free(tcp);
    return NULL;
}
