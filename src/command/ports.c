#include "base/text.h"
#include "command/commands.h"
#include "link/port.h"

#include <stdlib.h>

static void print_port(struct call *call, const struct port_info *port)
{
    char usb_id[16] = "";
    if (port->usb)
        text_format(usb_id, sizeof usb_id, "%04x:%04x", port->vendor_id, port->product_id);
    if (!call->json) {
        call_print(call, "%-16s %-9s  %-16s  %s", port->path, usb_id, port->serial_number,
                   port->description);
        if (port->stable_path[0])
            call_print(call, "  %s", port->stable_path);
        return;
    }
    cJSON *object = cJSON_CreateObject();
    json_add_text(object, "port", port->path);
    json_add_text(object, "description", port->description);
    json_add_text(object, "usb_id", usb_id);
    json_add_text(object, "serial_number", port->serial_number);
    json_add_text(object, "by_id", port->stable_path);
    call_print_json(call, object);
}

static bool run(struct call *call, struct error *error)
{
    struct port_info *ports;
    size_t count;
    if (!port_list(&ports, &count, error))
        return false;
    if (call_option(call, OPTION_DEMO))
        print_port(call, &(struct port_info){.path = DEMO_PORT, .description = "Simulated bus"});
    for (size_t i = 0; i < count; i++)
        print_port(call, &ports[i]);
    if (count == 0 && !call_option(call, OPTION_DEMO))
        call_note(call, "No serial port was found. Plug in the adapter, or try 'rtucon --demo'.");
    free(ports);
    return true;
}

const struct command command_ports = {
    .name = "ports",
    .usage = "",
    .summary = "list the serial ports, with USB id and serial number",
    .run = run,
};
