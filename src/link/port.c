/* The link over a local port: its life from opening through loss and return to closing. */
#include "link/port.h"

#include "base/text.h"
#include "link/port_driver.h"
#include "link/real_time.h"
#include "os/channel.h"
#include "os/clock.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static struct port *port_of(struct link *link)
{
    return (struct port *)link;
}

static void shut(struct port *port)
{
    if (!port->open)
        return;
    port->driver->detach(port);
    claim_release(&port->claim);
    port->open = false;
}

/* New settings would garble the bytes that are still on their way. */
static void finish_sending(const struct port *port)
{
    if (port->open)
        clock_sleep_until(port->sending_until);
}

static bool is_gone(const struct port *port, struct error *error)
{
    error_set(error, ERROR_PORT, "%s is disconnected", port->link.name);
    return ADVISE(error, port->driver == &pseudo_driver ? "Start the program that serves it again."
                                                        : "Plug the adapter in again.");
}

/* Closes at once: while we hold the dead device, a replugged adapter cannot have its name back. */
static bool lose(struct port *port, struct error *error)
{
    bool stalled = errno == ETIMEDOUT;
    shut(port);
    if (!stalled)
        return is_gone(port, error);
    error_set(error, ERROR_PORT, "%s has stopped sending", port->link.name);
    return ADVISE(error, "Unplug the adapter and plug it in again.");
}

/* Some drivers report what their clock divider really gives, such as 115384 for 115200. Modbus
 * allows a transmitter to be 1% off. */
static bool same_rate(uint32_t wanted, uint32_t actual)
{
    return GREATER(wanted, actual) - LESSER(wanted, actual) <= wanted / 100;
}

static bool read_line_back(const struct port *port, struct line *line)
{
    struct tty_line set;
    if (!tty_get_line(port->claim.descriptor, port->claim.pseudo, &set))
        return false;
    enum parity parity = set.odd ? PARITY_ODD : PARITY_EVEN;
    *line = (struct line){set.baud, set.parity ? parity : PARITY_NONE, set.stop_bits};
    return true;
}

static bool apply_line(struct port *port, struct line line, struct error *error)
{
    char wanted_text[LINE_TEXT_SIZE];
    char actual_text[LINE_TEXT_SIZE];
    struct line actual;
    int cause = port->driver->set_line(port, line) ? 0 : errno;
    if (!read_line_back(port, &actual))
        return lose(port, error);
    if (same_rate(line.baud, actual.baud))
        actual.baud = line.baud;
    if (cause == 0 && line_equal(actual, line))
        return true;
    error_set(error, ERROR_PORT, "%s cannot do %s: %s%s", port->link.name,
              line_describe(line, wanted_text), cause ? strerror(cause) : "its driver chose ",
              cause ? "" : line_describe(actual, actual_text));
    return ADVISE(error, "Choose other line settings, or use another adapter.");
}

static bool connect_to(struct port *port, const char *path, struct error *error)
{
    if (!claim_open(&port->claim, path, error))
        return false;
    if (!port->driver)
        port->driver = port->claim.pseudo ? &pseudo_driver : &serial_driver;
    port->open = true;
    if (!port->driver->attach(port, error) || !apply_line(port, port->options.line, error)) {
        shut(port);
        return false;
    }
    tty_discard_input(port->claim.descriptor);
    /* The adapter may have come back under another name. */
    bool moved = !claim_path_leads_to(port->given_path, port->claim.device);
    text_clean(port->link.name, sizeof port->link.name, moved ? path : port->given_path);
    return true;
}

static bool port_configure(struct link *link, struct line line, struct error *error)
{
    struct port *port = port_of(link);
    if (!port->open)
        return is_gone(port, error);
    finish_sending(port);
    if (apply_line(port, line, error)) {
        port->options.line = line;
        return true;
    }
    /* Never carry on at whatever the driver substituted. */
    struct error ignored;
    if (port->open && !apply_line(port, port->options.line, &ignored))
        shut(port);
    return false;
}

static bool port_write(struct link *link, const uint8_t *bytes, size_t count, struct error *error)
{
    struct port *port = port_of(link);
    if (!port->open)
        return is_gone(port, error);
    /* A pseudo-terminal takes bytes faster than any wire, so they do not queue up there. */
    micros now = clock_now();
    micros start = port->claim.pseudo ? now : GREATER(now, port->sending_until);
    port->sending_until = start + line_wire_time(port->options.line, count);
    return port->driver->send(port, bytes, count) || lose(port, error);
}

/* libserialport counts in milliseconds, takes 0 to mean for ever, and cannot tell an unplugged
 * adapter from silence, so both kinds of port are read through their descriptor. */
static bool port_read(struct link *link, uint8_t *bytes, size_t capacity, micros deadline,
                      size_t *count, struct error *error)
{
    struct port *port = port_of(link);
    *count = 0;
    if (!port->open)
        return is_gone(port, error);
    return channel_read(port->claim.descriptor, bytes, capacity, deadline, count) ||
           lose(port, error);
}

static bool port_reopen(struct link *link, struct error *error)
{
    struct port *port = port_of(link);
    char path[PATH_SIZE];
    finish_sending(port);
    shut(port);
    return port->driver->locate(port, path, error) && connect_to(port, path, error);
}

static void port_close(struct link *link)
{
    struct port *port = port_of(link);
    finish_sending(port);
    shut(port);
    free(port);
}

static const struct link_operations port_operations = {
    .configure = port_configure,
    .write = port_write,
    .read = port_read,
    .now = real_time_now,
    .sleep_until = real_time_sleep_until,
    .reopen = port_reopen,
    .close = port_close,
};

struct link *port_open_with(const struct port_driver *driver, const char *path,
                            const struct port_options *options, struct error *error)
{
    struct port *port = malloc(sizeof *port);
    if (!port) {
        (void)FAIL_NO_MEMORY(error);
        return NULL;
    }
    *port =
        (struct port){.link.operations = &port_operations, .driver = driver, .options = *options};
    text_copy(port->given_path, sizeof port->given_path, path);
    text_clean(port->link.name, sizeof port->link.name, path);
    if (connect_to(port, path, error))
        return &port->link;
    free(port);
    return NULL;
}

struct link *port_open(const char *path, const struct port_options *options, struct error *error)
{
    return port_open_with(NULL, path, options, error);
}
