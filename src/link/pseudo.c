/* Pseudo-terminals, which libserialport cannot open. */
#include "base/text.h"
#include "link/port_driver.h"
#include "os/channel.h"

static bool pseudo_attach(struct port *port, struct error *error)
{
    if (!port->claim.pseudo)
        return FAIL(error, ERROR_PORT, "%s is no longer a pseudo-terminal", port->link.name);
    return claim_lock(&port->claim, port->claim.descriptor, error);
}

static void pseudo_detach(struct port *port)
{
    (void)port;
}

static bool pseudo_set_line(struct port *port, struct line line)
{
    struct tty_line wanted = {.baud = line.baud,
                              .parity = line.parity != PARITY_NONE,
                              .odd = line.parity == PARITY_ODD,
                              .stop_bits = line.stop_bits};
    return tty_make_raw(port->claim.descriptor) &&
           tty_set_pseudo_line(port->claim.descriptor, wanted);
}

static bool pseudo_send(struct port *port, const uint8_t *bytes, size_t count)
{
    return channel_write(port->claim.descriptor, bytes, count,
                         port->sending_until + PORT_STALL_LIMIT);
}

static bool pseudo_locate(const struct port *port, char path[PATH_SIZE], struct error *error)
{
    (void)error;
    text_copy(path, PATH_SIZE, port->given_path);
    return true;
}

const struct port_driver pseudo_driver = {
    .attach = pseudo_attach,
    .detach = pseudo_detach,
    .set_line = pseudo_set_line,
    .send = pseudo_send,
    .locate = pseudo_locate,
};
