/* What outlasts one command: the definitions, the open bus, the site and the current device. */
#pragma once

#include "bus/poller.h"
#include "command/options.h"
#include "record/journal.h"
#include "record/site.h"

#define DEMO_PORT "demo"

struct sim;

struct session {
    struct options options; /* of the program's own command line */
    struct catalog catalog;
    struct bus *bus; /* NULL until it is needed */
    struct poller poller;
    struct journal journal;
    struct device *current;
    struct sim *demo;  /* the line behind --demo */
    bool demo_hurries; /* open the demo in virtual time */
    bool at_prompt;
    bool in_console;
    bool busy; /* a command is running, and relies on the site staying as it is */
    bool quit_requested;
    struct site site;
    char port[LINK_NAME_SIZE]; /* as it was given */
};

/* Loads the definitions. Call session_close() whether it succeeds or not. */
bool session_open(struct session *session, const struct options *options, struct error *error);
void session_close(struct session *session);

/* The port that the options name, or else the site's; or NULL. */
const char *session_port(const struct session *session, const struct options *options);
bool session_connect(struct session *session, const char *port, const struct options *options,
                     struct line line, struct error *error);
/* Gives the demo, if that is the bus, another master to listen to. */
bool session_add_demo_master(struct session *session, struct error *error);
bool session_bus_options(const struct options *options, struct bus_options *bus_options,
                         struct error *error);

#define CANDIDATE_LINES_MAX 32

/* The line settings to try for a device: -b and -f, and where those leave it open, the factory
 * settings of `def`, or of every definition if that is NULL. `address` may be 0. */
bool session_lines(const struct session *session, const struct options *options,
                   const struct devicedef *def, uint8_t address,
                   struct line lines[CANDIDATE_LINES_MAX], size_t *count, struct error *error);
