#include "command/session.h"

#include "base/text.h"
#include "bus/identify.h"
#include "link/port.h"
#include "link/tcp.h"
#include "modbus/mbap.h"
#include "os/signals.h"
#include "sim/spec.h"

#include <string.h>

#define DEMO_SEED 1
#define TCP_SCHEME "tcp://"
#define RTU_OVER_TCP_SCHEME "rtu+tcp://"

bool session_open(struct session *session, const struct options *options, struct error *error)
{
    memset(session, 0, sizeof *session);
    session->options = *options;
    site_init(&session->site);
    if (!catalog_load_builtin(&session->catalog, error) ||
        !catalog_load_user_folder(&session->catalog, error))
        return false;
    for (size_t i = 0; i < options->defs.count; i++)
        if (!catalog_load_folder(&session->catalog, options->defs.values[i], error))
            return false;
    return true;
}

void session_close(struct session *session)
{
    if (session->bus)
        poller_release(&session->poller);
    bus_destroy(session->bus);
    if (session->demo && session->demo_hurries)
        sim_free(session->demo);
    site_free(&session->site);
    catalog_free(&session->catalog);
}

const char *session_port(const struct session *session, const struct options *options)
{
    if (options->values[OPTION_DEMO])
        return DEMO_PORT;
    if (options->values[OPTION_PORT])
        return options->values[OPTION_PORT];
    return session->site.port[0] ? session->site.port : NULL;
}

bool session_bus_options(const struct options *options, struct bus_options *bus_options,
                         struct error *error)
{
    int64_t timeout = 0;
    int64_t retries = DEFAULT_RETRIES;
    int64_t gap = 0;
    if (!options_integer(options, OPTION_TIMEOUT, 1, 600000, &timeout, error) ||
        !options_integer(options, OPTION_RETRIES, 0, 100, &retries, error) ||
        !options_integer(options, OPTION_GAP, 0, 60000, &gap, error))
        return false;
    *bus_options = (struct bus_options){.timeout = MILLISECONDS(timeout),
                                        .retries = (unsigned)retries,
                                        .gap = MILLISECONDS(gap),
                                        .read_only = options->values[OPTION_READ_ONLY] != NULL,
                                        .force = options->values[OPTION_FORCE] != NULL};
    return true;
}

static struct link *open_demo(struct session *session, struct line line, struct error *error)
{
    struct sim *sim = sim_new(DEMO_SEED);
    if (!(sim || FAIL_NO_MEMORY(error)) || !sim_add_demo_bus(sim, error)) {
        sim_free(sim);
        return NULL;
    }
    sim->adapter.line = line;
    session->demo = sim;
    return session->demo_hurries ? sim_virtual_link(sim) : sim_real_time_link(sim);
}

static struct link *open_gateway(const char *port, struct error *error)
{
    bool modbus_tcp = text_starts_with(port, TCP_SCHEME);
    if (!modbus_tcp && !text_starts_with(port, RTU_OVER_TCP_SCHEME)) {
        error_set(error, ERROR_INPUT, "'%s' is no kind of port that rtucon knows", port);
        error_set_advice(error, "Use tcp://HOST:PORT for Modbus TCP, or rtu+tcp://HOST:PORT for a "
                                "serial server that passes RTU frames.");
        return NULL;
    }
    struct link *link = tcp_link_open(strstr(port, "://") + 3, error);
    if (link && modbus_tcp)
        link = mbap_link_wrap(link, error);
    if (link)
        text_clean(link->name, sizeof link->name, port);
    return link;
}

static struct link *open_link(struct session *session, const char *port,
                              const struct options *options, struct line line, struct error *error)
{
    const char *rts = options->values[OPTION_RTS];
    struct port_options port_options = {.line = line};
    if (rts && !text_equal(rts, "high") && !text_equal(rts, "low")) {
        error_set(error, ERROR_INPUT, "--rts takes high or low, not '%s'", rts);
        return NULL;
    }
    if (rts)
        port_options.rts = text_equal(rts, "high") ? RTS_HIGH : RTS_LOW;
    if (strcmp(port, DEMO_PORT) == 0)
        return open_demo(session, line, error);
    return strstr(port, "://") ? open_gateway(port, error) : port_open(port, &port_options, error);
}

static bool is_leaving(const void *context)
{
    return signals_stop_requested() || ((const struct session *)context)->quit_requested;
}

bool session_connect(struct session *session, const char *port, const struct options *options,
                     struct line line, struct error *error)
{
    struct bus_options bus_options;
    if (options->values[OPTION_DEMO] && options->values[OPTION_PORT])
        return FAIL(error, ERROR_INPUT, "--demo stands in for --port; give only one of them");
    if (!session_bus_options(options, &bus_options, error))
        return false;
    struct link *link = open_link(session, port, options, line, error);
    session->bus = link ? bus_create(link, line, &session->catalog, &bus_options, error) : NULL;
    if (!session->bus)
        return false;
    session->bus->master.is_hurried = is_leaving;
    session->bus->master.hurry_context = session;
    journal_attach(&session->journal, session->bus, &session->site);
    poller_init(&session->poller, session->bus, DEFAULT_INTERVAL);
    text_copy(session->port, sizeof session->port, port);
    return site_attach(&session->site, session->bus, error);
}

bool session_add_demo_master(struct session *session, struct error *error)
{
    return !session->demo || sim_apply_fault(session->demo, "other-master", error);
}

static bool is_demo(const struct session *session, const struct options *options)
{
    const char *port = session->bus ? session->port : session_port(session, options);
    return port && strcmp(port, DEMO_PORT) == 0;
}

/* Only the demo knows its devices' settings beforehand. */
static bool demo_line(uint8_t address, struct line *line)
{
    struct sim *sim = sim_new(DEMO_SEED);
    struct error error;
    const struct sim_device *device =
        sim && sim_add_demo_bus(sim, &error) ? sim_device_at(sim, address) : NULL;
    if (device)
        *line = device->line;
    sim_free(sim);
    return device != NULL;
}

bool session_lines(const struct session *session, const struct options *options,
                   const struct devicedef *def, uint8_t address,
                   struct line lines[CANDIDATE_LINES_MAX], size_t *count, struct error *error)
{
    const char *baud = options->values[OPTION_BAUD];
    const char *format = options->values[OPTION_FORMAT];
    *count = def ? def->line_count
                 : identify_factory_lines(&session->catalog, lines, CANDIDATE_LINES_MAX);
    if (def)
        memcpy(lines, def->lines, def->line_count * sizeof *lines);
    if (baud || (is_demo(session, options) && demo_line(address, &lines[0])))
        *count = 1;
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++) {
        struct line line = lines[i];
        if ((baud && !line_parse_baud(baud, &line, error)) ||
            (format && !line_parse_format(format, &line, error)))
            return false;
        kept = line_list_add(lines, kept, CANDIDATE_LINES_MAX, line);
    }
    *count = kept;
    return true;
}
