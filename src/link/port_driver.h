/* What differs between a serial port and a pseudo-terminal. Only src/link and its tests use it. */
#pragma once

#include "link/port.h"
#include "os/claim.h"

struct sp_port;

struct port {
    struct link link;
    const struct port_driver *driver;
    bool open;
    char given_path[PATH_SIZE];
    struct port_options options; /* with the line last configured */
    struct claim claim;
    micros sending_until; /* when the bytes written so far will have left the wire */

    /* Serial ports only. */
    struct sp_port *handle;
    struct port_info adapter;
    bool adapter_is_unique; /* its serial number told it from the others when it was opened */
};

struct port_driver {
    /* Starts from an open claim, and locks it. */
    bool (*attach)(struct port *port, struct error *error);
    /* Also called after an attach() that failed. */
    void (*detach)(struct port *port);
    /* These two leave the cause of a failure in errno. The caller reads the line back. */
    bool (*set_line)(struct port *port, struct line line);
    bool (*send)(struct port *port, const uint8_t *bytes, size_t count);
    /* Where to look for the port when it is opened again. Fails if that is somebody else's. */
    bool (*locate)(const struct port *port, char path[PATH_SIZE], struct error *error);
};

extern const struct port_driver serial_driver;
extern const struct port_driver pseudo_driver;

/* How long past the wire time a driver may hold bytes before it counts as stalled. */
#define PORT_STALL_LIMIT SECONDS(2)

/* port_open() with a given driver, or with NULL the one that suits the device. */
struct link *port_open_with(const struct port_driver *driver, const char *path,
                            const struct port_options *options, struct error *error);

void port_describe(const struct sp_port *port, struct port_info *info);
