#include "command/commands.h"
#include "command/sites.h"
#include "command/stand_in.h"
#include "device/parse/parse.h"
#include "os/clock.h"
#include "sim/server.h"
#include "sim/spec.h"

#define SIM_SEED 1
#define STEP MILLISECONDS(100)

/* One of the simulator's own instruments, or else a definition by id or file name. */
static bool add_device(struct call *call, struct sim *sim, const char *text, struct error *error)
{
    struct sim_spec spec;
    if (!sim_parse_spec(text, &spec, error))
        return false;
    bool is_file = sites_is_file_name(spec.id);
    const struct devicedef *def = catalog_find(&call->session->catalog, spec.id);
    if (!is_file && (!def || sim_knows_id(spec.id)))
        return sim_add_from_text(sim, text, error);
    struct devicedef *loaded = is_file ? devicedef_load(spec.id, error) : NULL;
    struct sim_bank *bank =
        is_file && !loaded ? NULL : stand_in_add(sim, is_file ? loaded : def, spec.address, error);
    devicedef_free(loaded);
    return bank && sim_apply_options(&bank->device, spec.options, error);
}

static bool populate(struct call *call, struct sim *sim, struct error *error)
{
    const char *baud = call_option(call, OPTION_BAUD);
    const char *format = call_option(call, OPTION_FORMAT);
    sim->ignores_parity = call_option(call, OPTION_IGNORE_PARITY) != NULL;
    if ((baud && !line_parse_baud(baud, &sim->default_line, error)) ||
        (format && !line_parse_format(format, &sim->default_line, error)) ||
        (call->argument_count == 0 && !sim_add_demo_bus(sim, error)))
        return false;
    for (size_t i = 0; i < call->argument_count; i++)
        if (!add_device(call, sim, call->arguments[i], error))
            return false;
    for (size_t i = 0; i < call->options->faults.count; i++)
        if (!sim_apply_fault(sim, call->options->faults.values[i], error))
            return false;
    return true;
}

static const char *kind_of(const struct sim_device *device)
{
    return device->stands_in_for[0] ? device->stands_in_for : device->model->id;
}

static void announce(struct call *call, const struct sim *sim, const char *path)
{
    if (call->json) {
        cJSON *object = cJSON_CreateObject();
        json_add_text(object, "port", path);
        call_print_json(call, object);
    } else {
        call_print(call, "%s", path);
    }
    char line[LINE_TEXT_SIZE];
    for (size_t i = 0; i < sim->device_count; i++)
        call_note(call, "  %s at address %u, %s", kind_of(sim->devices[i]),
                  sim->devices[i]->address, line_describe(sim->devices[i]->line, line));
    call_note(call, "Serving until Ctrl-C. In another terminal: rtucon -p %s", path);
}

static void print_tally(struct call *call, const struct sim *sim)
{
    for (size_t i = 0; i < sim->device_count; i++) {
        const struct sim_device *device = sim->devices[i];
        const struct sim_counters *count = &device->counters;
        call_note(call,
                  "%s@%u: %lu requests, %lu writes, %lu commands, %lu restarts, %lu results read",
                  kind_of(device), device->address, count->requests, count->writes, count->commands,
                  count->restarts, count->results_read);
    }
}

static bool serve(struct call *call, struct sim *sim, struct error *error)
{
    struct sim_server *server = sim_server_open(sim, error);
    if (!server)
        return false;
    announce(call, sim, sim_server_path(server));
    bool serving = true;
    while (serving && !call_cancelled(call))
        serving = sim_server_step(server, clock_now() + STEP, error);
    sim_server_close(server);
    print_tally(call, sim);
    return serving;
}

static bool run(struct call *call, struct error *error)
{
    struct sim *sim = sim_new(SIM_SEED);
    bool served =
        (sim || FAIL_NO_MEMORY(error)) && populate(call, sim, error) && serve(call, sim, error);
    sim_free(sim);
    return served;
}

const struct command command_sim = {
    .name = "sim",
    .usage = "[ID@ADDRESS[,OPTION...]...]",
    .summary = "serve simulated devices on a pseudo-terminal and print its path",
    .example = "microscan@1 irnet@3,baud=9600,latency=150 --fault echo",
    .max_arguments = ANY_NUMBER,
    .options = OPTION_BIT(OPTION_FAULT) | OPTION_BIT(OPTION_IGNORE_PARITY),
    .availability = NOT_AT_PROMPT,
    .run = run,
};
