/* Which device a call is about: from -a, -d, -b and -f, or the current one. */
#include "bus/identify.h"
#include "command/call.h"
#include "command/sites.h"
#include "record/document.h"

struct target {
    uint8_t address;
    const struct devicedef *def;
    struct device *listed; /* if the bus knows it already */
    struct line lines[CANDIDATE_LINES_MAX];
    size_t line_count;
};

static bool find_target(const struct call *call, struct target *target, struct error *error)
{
    const struct session *session = call->session;
    const char *id = call_option(call, OPTION_DEVICE);
    int64_t address = session->current ? session->current->address : 0;
    *target = (struct target){.def = id ? catalog_require(&session->catalog, id, error) : NULL};
    if (!id)
        target->def = call->expected_kind;
    if ((id && !target->def) ||
        !options_integer(call->options, OPTION_ADDRESS, 1, ADDRESS_MAX, &address, error))
        return false;
    if (address == 0) {
        error_set(error, ERROR_INPUT, "no address was given");
        return ADVISE(error, "Give the device's address with -a%s; 'scan' finds it.",
                      session->at_prompt ? ", or choose one with 'use'" : "");
    }
    target->address = (uint8_t)address;
    if (!session_lines(session, call->options, target->def, target->address, target->lines,
                       &target->line_count, error))
        return false;
    if (call_option(call, OPTION_BAUD) || call_option(call, OPTION_FORMAT))
        target->listed =
            session->bus ? bus_find_device(session->bus, target->address, target->lines[0]) : NULL;
    else if (session->current && session->current->address == address)
        target->listed = session->current;
    else if (session->bus)
        target->listed = bus_device_at(session->bus, target->address);
    if (!target->def && target->listed)
        target->def = target->listed->def;
    return true;
}

bool call_kind(const struct call *call, const struct devicedef **def, struct error *error)
{
    struct target target;
    bool found = find_target(call, &target, error);
    *def = target.def;
    return found;
}

static struct device *reach(struct call *call, const struct target *target, struct error *error)
{
    struct bus *bus = call_bus(call, target->lines[0], error);
    struct device *device = target->listed;
    if (bus && !device)
        device = bus_add_device(bus, target->address, target->lines[0], error);
    if (!bus || !device)
        return NULL;
    if (device->held_by) {
        error_set(error, ERROR_GUARD, "a workflow is running on address %u", device->address);
        error_set_advice(error, "Finish or leave it first.");
        return NULL;
    }
    if (device->def && device->def != target->def) {
        error_set(error, ERROR_GUARD, "address %u is in use as %s, not as %s", device->address,
                  device->def->id, target->def->id);
        error_set_advice(error, "Leave out -d, or check the address.");
        return NULL;
    }
    return device->def == target->def || device_set_kind(device, target->def, error) ? device
                                                                                     : NULL;
}

struct device *call_address(struct call *call, struct error *error)
{
    struct target target;
    return find_target(call, &target, error) ? reach(call, &target, error) : NULL;
}

struct device *call_device(struct call *call, struct error *error)
{
    struct target target;
    struct device *device = find_target(call, &target, error) ? reach(call, &target, error) : NULL;
    if (!device)
        return NULL;
    struct bus *bus = call->session->bus;
    bool was_checked = device->identity != IDENTITY_UNCHECKED;
    if (!identify_on_lines(bus, device, target.lines, target.listed ? 1 : target.line_count,
                           error)) {
        if (!target.listed) /* so that a mistyped address or kind does not linger at the prompt */
            bus_remove_device(bus, device);
        return NULL;
    }
    if (!was_checked && device->identity == IDENTITY_DOUBTFUL)
        call_note(call,
                  "warning: address %u does not pass all the checks for %s; make sure of its kind "
                  "before you trust these values",
                  device->address, device->def->name);
    return device;
}

static bool check_names(const struct call *call, const struct devicedef *def, struct error *error)
{
    for (size_t i = 0; def && i < call->argument_count; i++)
        if (!devicedef_require_point(def, call->arguments[i], error))
            return false;
    return true;
}

struct device *call_device_with_points(struct call *call, struct error *error)
{
    const struct devicedef *def;
    if (call->argument_count > 0 && sites_is_file_name(call->arguments[0]) &&
        document_kind_of(call->arguments[0]) == DOCUMENT_SITE) {
        error_set(error, ERROR_INPUT, "%s is a site file, where points of one device are expected",
                  call->arguments[0]);
        error_set_advice(error, "'rtucon watch %s --count 1' reads the site's pinned points.",
                         call->arguments[0]);
        return NULL;
    }
    if (!call_kind(call, &def, error) || !check_names(call, def, error))
        return NULL;
    struct device *device = call_device(call, error);
    return device && check_names(call, device->def, error) ? device : NULL;
}
