#include "base/text.h"
#include "link/tcp.h"
#include "tests/support/system.h"

#include <netdb.h>
#include <sys/socket.h>
#include <unistd.h>

#define SERVICE_SIZE 8

static const uint8_t request[] = {0x01, 0x03, 0x00, 0x19, 0x00, 0x01, 0x55, 0xCD};
static const uint8_t reply[] = {0x01, 0x03, 0x02, 0x01, 0xF4, 0xB8, 0x53};
static struct error error;

/* Takes a free port of a loopback address. -1 if the machine lacks that address. */
static int reserve_port(const char *loopback, char service[SERVICE_SIZE])
{
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICHOST};
    struct addrinfo *address;
    assert_int_equal(getaddrinfo(loopback, "0", &hints, &address), 0);
    int server = socket(address->ai_family, SOCK_STREAM, 0);
    socklen_t size = address->ai_addrlen;
    if (bind(server, address->ai_addr, size) != 0 ||
        getsockname(server, address->ai_addr, &size) != 0 ||
        getnameinfo(address->ai_addr, size, NULL, 0, service, SERVICE_SIZE, NI_NUMERICSERV) != 0) {
        close(server);
        server = -1;
    }
    freeaddrinfo(address);
    return server;
}

static void serve_once_and_hang_up(int server, struct link *link)
{
    uint8_t received[sizeof request];
    int peer = accept(server, NULL, NULL);
    assert_true(link->operations->write(link, request, sizeof request, &error));
    assert_int_equal(recv(peer, received, sizeof received, MSG_WAITALL), sizeof received);
    assert_memory_equal(received, request, sizeof request);
    assert_int_equal(write(peer, reply, sizeof reply), sizeof reply);
    close(peer);
    expect_at_link(link, reply, sizeof reply);
    expect_link_lost(link);
}

static void converse_and_reconnect(const char *loopback, const char *host)
{
    char service[SERVICE_SIZE] = "";
    char address[64];
    int server = reserve_port(loopback, service);
    if (server < 0)
        skip();
    assert_int_equal(listen(server, 1), 0);
    text_format(address, sizeof address, "%s:%s", host, service);
    struct link *link = tcp_link_open(address, &error);
    assert_non_null(link);
    assert_true(link->fixed_line);
    serve_once_and_hang_up(server, link);
    assert_true(link->operations->reopen(link, &error));
    serve_once_and_hang_up(server, link);
    link->operations->close(link);
    close(server);
}

static void by_ipv4_address(void **state)
{
    (void)state;
    converse_and_reconnect("127.0.0.1", "127.0.0.1");
}

static void by_ipv6_address(void **state)
{
    (void)state;
    converse_and_reconnect("::1", "[::1]");
}

static void by_name(void **state)
{
    (void)state;
    converse_and_reconnect("127.0.0.1", "localhost");
}

static void a_refusal_names_the_address(void **state)
{
    (void)state;
    char service[SERVICE_SIZE] = "";
    char address[64];
    int deaf = reserve_port("127.0.0.1", service);
    text_format(address, sizeof address, "127.0.0.1:%s", service);
    assert_null(tcp_link_open(address, &error));
    assert_int_equal(error.kind, ERROR_PORT);
    assert_mentions(error.message, address);
    assert_mentions(error.message, "refused");
    close(deaf);
}

static void a_malformed_address_is_bad_input(void **state)
{
    (void)state;
    const char *texts[] = {"",
                           "localhost",
                           "localhost:",
                           ":502",
                           "localhost:0",
                           "localhost:65536",
                           "localhost:+5",
                           "localhost:5x",
                           "::1:502",
                           "[::1]",
                           "[::1:502",
                           "[]:502"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_null(tcp_link_open(texts[i], &error));
        assert_int_equal(error.kind, ERROR_INPUT);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(by_ipv4_address),
        cmocka_unit_test(by_ipv6_address),
        cmocka_unit_test(by_name),
        cmocka_unit_test(a_refusal_names_the_address),
        cmocka_unit_test(a_malformed_address_is_bad_input),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
