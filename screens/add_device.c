#include "screens/add_device.h"

#include "base/text.h"
#include "bus/identify.h"
#include "screens/device_tab.h"
#include "screens/job.h"

#define IDENTIFY_IT (-1)

static struct addition {
    const struct devicedef *def;
    uint8_t address;
    struct line lines[CANDIDATE_LINES_MAX];
    size_t line_count;
    struct device *device;
    bool was_listed;
} addition;

static bool reach(struct console *console, struct error *error)
{
    struct device *device = addition.device;
    if (identify_on_lines(console->bus, device, addition.lines, addition.line_count, error))
        return true;
    if (error->kind == ERROR_NOT_FOUND)
        return true; /* it is there, and its registers can be browsed */
    if (!addition.was_listed)
        bus_remove_device(console->bus, device);
    return false;
}

static void open_it(struct console *console)
{
    device_tab_open(console, addition.device);
}

static bool start(struct console *console, struct error *error)
{
    struct device *device = NULL;
    for (size_t i = 0; i < addition.line_count && !device; i++)
        device = bus_find_device(console->bus, addition.address, addition.lines[i]);
    addition.was_listed = device != NULL;
    if (device && device->def && addition.def && device->def != addition.def)
        return FAIL(error, ERROR_INPUT, "address %u is listed as %s; remove it first",
                    addition.address, device->def->name);
    if (device)
        addition.line_count = 1;
    else
        device = bus_add_device(console->bus, addition.address, addition.lines[0], error);
    if (!device || (!device->def && !device_set_kind(device, addition.def, error)))
        return false;
    addition.device = device;
    job_start(console, "Looking for the device", reach, open_it);
    return true;
}

static bool default_lines(struct console *console, struct error *error)
{
    return session_lines(console->session, &console->session->options, addition.def,
                         addition.address, addition.lines, &addition.line_count, error);
}

static bool take_line(struct console *console, const char *text, struct error *error)
{
    if (!text[0] || text_equal(text, "auto"))
        return default_lines(console, error) && start(console, error);
    addition.line_count = 1;
    return line_parse(text, &addition.lines[0], error) && start(console, error);
}

static bool take_address(struct console *console, const char *text, struct error *error)
{
    int64_t address;
    if (!integer_parse(text, 1, ADDRESS_MAX, "the address", &address, error))
        return false;
    addition.address = (uint8_t)address;
    if (console->bus->master.link->fixed_line)
        return take_line(console, "", error);
    dialog_ask("Add a device: line settings",
               "Baud rate and format, such as 19200 8E1. With 'auto' "
               "the factory settings are tried.",
               "auto", take_line);
    return true;
}

static void take_kind(struct console *console, int slot)
{
    char address[8];
    addition =
        (struct addition){.def = slot == IDENTIFY_IT ? NULL : console->session->catalog.defs[slot]};
    text_format(address, sizeof address, "%u",
                addition.def && addition.def->address ? addition.def->address : 1);
    dialog_ask("Add a device: address", "Its Modbus address, from 1 to 247.", address,
               take_address);
}

void add_device_ask(struct console *console, int argument)
{
    (void)argument;
    if (!job_is_free(console))
        return;
    const struct devicedef *defs[CATALOG_MAX];
    size_t count = catalog_list(&console->session->catalog, defs);
    dialog_choose("Add a device", "", take_kind);
    dialog_add_item("I don't know", "identify it", IDENTIFY_IT, true);
    for (size_t i = 0; i < count; i++)
        dialog_add_item(defs[i]->name, defs[i]->description, (int)defs[i]->slot, false);
}

bool add_device_from_options(struct console *console, struct error *error)
{
    const struct session *session = console->session;
    const char *id = session->options.values[OPTION_DEVICE];
    int64_t address = 0;
    addition = (struct addition){.def = id ? catalog_require(&session->catalog, id, error) : NULL};
    if ((id && !addition.def) ||
        !options_integer(&session->options, OPTION_ADDRESS, 1, ADDRESS_MAX, &address, error))
        return false;
    addition.address = (uint8_t)address;
    return take_line(console, "", error);
}

void add_device_identify(struct console *console, struct device *device)
{
    if (!job_is_free(console))
        return;
    addition = (struct addition){.line_count = 1, .device = device, .was_listed = true};
    job_start(console, "Identifying the device", reach, open_it);
}
