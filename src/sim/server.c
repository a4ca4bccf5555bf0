#include "sim/server.h"

#include "os/clock.h"
#include "os/pty.h"
#include "sim/internal.h"

#include <stdlib.h>

struct sim_server {
    struct sim *sim;
    struct pty *pty;
    micros epoch; /* clock_now() when the line's time was 0 */
};

struct sim_server *sim_server_open(struct sim *sim, struct error *error)
{
    struct sim_server *server = malloc(sizeof *server);
    if (!server) {
        (void)FAIL_NO_MEMORY(error);
        return NULL;
    }
    *server = (struct sim_server){sim, pty_open(error), clock_now() - sim->now};
    if (server->pty)
        return server;
    free(server);
    return NULL;
}

const char *sim_server_path(const struct sim_server *server)
{
    return pty_path(server->pty);
}

void sim_server_close(struct sim_server *server)
{
    if (server)
        pty_close(server->pty);
    free(server);
}

static bool follow_client_settings(struct sim_server *server, struct error *error)
{
    struct tty_line chosen;
    if (!pty_line(server->pty, &chosen, error))
        return false;
    struct line line = {.baud = chosen.baud, .stop_bits = chosen.stop_bits};
    if (chosen.parity)
        line.parity = chosen.odd ? PARITY_ODD : PARITY_EVEN;
    if (line.baud > 0) /* 0 means "hang up" */
        server->sim->adapter.line = line;
    return true;
}

static bool deliver(struct sim_server *server, struct error *error)
{
    uint8_t bytes[SIM_RECEIVE_SIZE];
    size_t count = sim_adapter_take(server->sim, bytes, sizeof bytes);
    return count == 0 || pty_write(server->pty, bytes, count, error);
}

bool sim_server_step(struct sim_server *server, micros deadline, struct error *error)
{
    struct sim *sim = server->sim;
    micros now;
    do {
        micros next = sim_next_event(sim);
        micros wake = next == NEVER ? deadline : LESSER(next + server->epoch, deadline);
        uint8_t bytes[SIM_BURST_MAX];
        size_t count;
        if (!pty_read(server->pty, bytes, sizeof bytes, wake, &count, error))
            return false;
        now = clock_now();
        if (!follow_client_settings(server, error))
            return false;
        sim_run_until(sim, now - server->epoch);
        sim_adapter_send(sim, bytes, count);
        if (!deliver(server, error))
            return false;
    } while (now < deadline);
    return true;
}
