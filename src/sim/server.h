/* Serves a simulated line on a pseudo-terminal, in real time. The client is the master, and the
 * settings that it chooses are the adapter's. */
#pragma once

#include "sim/sim.h"

struct sim_server;

/* NULL on failure. The line stays the caller's, and must outlive the server. */
struct sim_server *sim_server_open(struct sim *sim, struct error *error);
const char *sim_server_path(const struct sim_server *server);
/* Serves until clock_now() has passed `deadline`. Call it again at once to keep the timing. */
bool sim_server_step(struct sim_server *server, micros deadline, struct error *error);
void sim_server_close(struct sim_server *server);
