/* Real serial ports, through libserialport. */
#include "base/text.h"
#include "link/port_driver.h"
#include "os/clock.h"

#include <errno.h>
#include <libserialport.h>
#include <stdlib.h>
#include <string.h>

#define QUEUE_POLL_INTERVAL 200

/* Only SP_ERR_FAIL comes with a cause in errno; this supplies one for the other failures. */
static bool succeeded(enum sp_return result)
{
    if (result < 0 && result != SP_ERR_FAIL)
        errno = result == SP_ERR_MEM ? ENOMEM : EINVAL;
    return result >= 0;
}

static bool cannot_open(const struct port *port, struct error *error)
{
    error_set(error, ERROR_PORT, "cannot use %s as a serial port: %s", port->claim.device,
              strerror(errno));
    return ADVISE(error, "'rtucon ports' lists the ports.");
}

/* Whether exactly one port has the adapter's serial number. If so, `path` names it. */
static bool find_by_serial_number(const struct port_info *adapter, char path[PATH_SIZE])
{
    struct port_info *ports;
    size_t count;
    struct error ignored;
    if (!adapter->serial_number[0] || !port_list(&ports, &count, &ignored))
        return false;
    const struct port_info *found = port_find_adapter(adapter, ports, count);
    bool unique = found && text_copy(path, PATH_SIZE, found->path);
    free(ports);
    return unique;
}

static bool is_another_adapter(const char *path, struct error *error)
{
    error_set(error, ERROR_PORT, "%s is now a different adapter", path);
    return ADVISE(error, "Plug the first one in again, or start rtucon afresh to use this one.");
}

/* Another adapter that inherits the name leads to another bus, where our commands do not belong. */
static bool check_adapter(struct port *port, struct error *error)
{
    struct port_info present;
    port_describe(port->handle, &present);
    if (!port->adapter.path[0]) {
        char path[PATH_SIZE];
        port->adapter = present;
        port->adapter_is_unique = find_by_serial_number(&present, path);
    }
    return port_same_adapter(&port->adapter, &present) ||
           is_another_adapter(port->claim.device, error);
}

static bool set_direction(const struct port *port, bool sending)
{
    enum rts_mode mode = port->options.rts;
    return mode == RTS_UNTOUCHED ||
           tty_set_rts(port->claim.descriptor, sending == (mode == RTS_HIGH));
}

static bool open_handle(struct port *port, struct error *error)
{
    if (!succeeded(sp_get_port_by_name(port->claim.device, &port->handle)))
        return cannot_open(port, error);
    if (check_adapter(port, error) &&
        (succeeded(sp_open(port->handle, SP_MODE_READ_WRITE)) || cannot_open(port, error)))
        return true;
    sp_free_port(port->handle);
    port->handle = NULL;
    return false;
}

static bool serial_attach(struct port *port, struct error *error)
{
    int descriptor = -1;
    /* Opening raised RTS, which may be jamming the bus. A failure is reported below. */
    set_direction(port, false);
    if (!open_handle(port, error))
        return false;
    if (!succeeded(sp_get_port_handle(port->handle, &descriptor)))
        return cannot_open(port, error);
    if (!claim_lock(&port->claim, descriptor, error))
        return false;
    if (!set_direction(port, false)) {
        error_set(error, ERROR_PORT, "%s cannot switch RTS: %s", port->link.name, strerror(errno));
        return ADVISE(error, "Leave out --rts: most adapters switch direction by themselves.");
    }
    tty_ask_low_latency(port->claim.descriptor);
    return true;
}

/* sp_drain() alone would wait for ever on a stalled adapter. */
static bool drain(const struct port *port)
{
    enum sp_return waiting;
    while ((waiting = sp_output_waiting(port->handle)) > 0) {
        if (clock_now() > port->sending_until + PORT_STALL_LIMIT) {
            errno = ETIMEDOUT;
            return false;
        }
        clock_sleep_until(clock_now() + QUEUE_POLL_INTERVAL);
    }
    return succeeded(waiting) && succeeded(sp_drain(port->handle));
}

static void serial_detach(struct port *port)
{
    if (!port->handle)
        return;
    /* Closing would wait half a minute for bytes that a stalled adapter never sends. */
    if (port->claim.locked && !drain(port))
        sp_flush(port->handle, SP_BUF_OUTPUT);
    sp_close(port->handle);
    sp_free_port(port->handle);
    port->handle = NULL;
}

static bool serial_set_line(struct port *port, struct line line)
{
    static const enum sp_parity parities[] = {[PARITY_NONE] = SP_PARITY_NONE,
                                              [PARITY_EVEN] = SP_PARITY_EVEN,
                                              [PARITY_ODD] = SP_PARITY_ODD};
    struct sp_port_config *config;
    if (!succeeded(sp_new_config(&config)))
        return false;
    bool ok = succeeded(sp_set_config_baudrate(config, (int)line.baud)) &&
              succeeded(sp_set_config_bits(config, 8)) &&
              succeeded(sp_set_config_parity(config, parities[line.parity])) &&
              succeeded(sp_set_config_stopbits(config, line.stop_bits)) &&
              succeeded(sp_set_config(port->handle, config));
    int cause = errno;
    sp_free_config(config);
    errno = cause;
    /* The library leaves flow control as it was, and has damaged characters dropped, which would
     * make a wrong baud rate look like silence. */
    return ok && tty_make_raw(port->claim.descriptor) && set_direction(port, false);
}

static bool hand_over(const struct port *port, const uint8_t *bytes, size_t count)
{
    micros limit = line_wire_time(port->options.line, count) + PORT_STALL_LIMIT;
    enum sp_return taken = sp_blocking_write(port->handle, bytes, count, (unsigned)(limit / 1000));
    if (!succeeded(taken))
        return false;
    if ((size_t)taken < count)
        errno = ETIMEDOUT;
    return (size_t)taken == count;
}

static bool serial_send(struct port *port, const uint8_t *bytes, size_t count)
{
    if (port->options.rts == RTS_UNTOUCHED)
        return hand_over(port, bytes, count);
    bool sent = set_direction(port, true);
    /* Many USB drivers call their queue empty while the chip is still sending. */
    port->sending_until = clock_now() + line_wire_time(port->options.line, count);
    sent = sent && hand_over(port, bytes, count);
    if (sent)
        clock_sleep_until(port->sending_until);
    sent = sent && drain(port);
    /* Even after a failure: a transmitter that is left on jams the whole bus. */
    int cause = errno;
    bool released = set_direction(port, false);
    if (!sent)
        errno = cause;
    return sent && released;
}

static bool leads_to_another_adapter(const struct port *port, const char *path)
{
    struct port_info *ports;
    size_t count;
    struct error ignored;
    if (!port_list(&ports, &count, &ignored))
        return false;
    bool another = false;
    for (size_t i = 0; i < count; i++)
        another |= claim_path_leads_to(path, ports[i].path) &&
                   !port_same_adapter(&port->adapter, &ports[i]);
    free(ports);
    return another;
}

/* Looks before opening, because that alone pulses DTR and RTS, which restarts some devices. */
static bool serial_locate(const struct port *port, char path[PATH_SIZE], struct error *error)
{
    if (port->adapter_is_unique && find_by_serial_number(&port->adapter, path))
        return true;
    text_copy(path, PATH_SIZE, port->given_path);
    return !leads_to_another_adapter(port, path) || is_another_adapter(path, error);
}

const struct port_driver serial_driver = {
    .attach = serial_attach,
    .detach = serial_detach,
    .set_line = serial_set_line,
    .send = serial_send,
    .locate = serial_locate,
};
