#include "base/text.h"
#include "link/port.h"
#include "screens/screens.h"

#include <stdlib.h>

#define REFRESH_TIME SECONDS(2)

enum extra_row { ROW_OTHER, ROW_DEMO, EXTRA_ROWS };

static struct {
    struct port_info *ports;
    size_t count;
    micros listed_at;
    struct error trouble;
    struct list list;
} view;

static void forget_ports(struct console *console)
{
    (void)console;
    free(view.ports);
    view.ports = NULL;
    view.count = 0;
}

static void list_ports(struct console *console)
{
    forget_ports(console);
    view.listed_at = console->now;
    view.trouble.message[0] = '\0';
    if (!port_list(&view.ports, &view.count, &view.trouble))
        view.ports = NULL;
}

static bool connect_to_typed(struct console *console, const char *port, struct error *error)
{
    return (port[0] || FAIL(error, ERROR_INPUT, "type the port's path")) &&
           console_connect(console, port, error);
}

static void choose(struct console *console, int argument)
{
    (void)argument;
    size_t row = view.list.cursor;
    char port[LINK_NAME_SIZE];
    struct error error;
    if (row == view.count + ROW_OTHER) {
        dialog_ask("Another port",
                   "A device path, tcp://HOST:PORT for Modbus TCP, or rtu+tcp://HOST:PORT "
                   "for a serial server.",
                   "", connect_to_typed);
        return;
    }
    text_copy(port, sizeof port, row < view.count ? view.ports[row].path : DEMO_PORT);
    if (!console_connect(console, port, &error))
        dialog_error(&error);
}

static void draw_row(struct rect area, int row, size_t index)
{
    if (index >= view.count) {
        bool demo = index == view.count + ROW_DEMO;
        draw_text(area, row, 0, ROLE_PLAIN, "%-15s%s", demo ? "Demo" : "Other…",
                  demo ? "five simulated instruments" : "  type a path or a gateway's address");
        return;
    }
    const struct port_info *port = &view.ports[index];
    draw_text(area, row, 0, ROLE_VALUE, "%s", port->path);
    draw_text(rect_part(area, row, 15, 1, 32), 0, 0, ROLE_PLAIN, "%s", port->description);
    if (port->usb)
        draw_text(area, row, 48, ROLE_PLAIN, "%04x:%04x  %s", port->vendor_id, port->product_id,
                  port->serial_number);
}

static void draw(struct console *console, struct rect area, struct keymap *map)
{
    if (console->now - view.listed_at > REFRESH_TIME)
        list_ports(console);
    area = draw_box(area, "Choose a port", NULL);
    draw_text(area, 0, 0, ROLE_DIM, "%-15s%-33s%-11s%s", "Port", "Description", "USB id",
              "Serial number");
    struct rect rows = rect_part(area, 1, 0, -2, 0);
    size_t end = list_place(&view.list, rows, view.count + EXTRA_ROWS);
    for (size_t i = view.list.top; i < end; i++)
        draw_row(rows, (int)(i - view.list.top), i);
    list_decorate(&view.list);
    draw_text(area, area.rows - 1, 0, view.trouble.message[0] ? ROLE_WARNING : ROLE_DIM, "%s",
              view.trouble.message[0] ? view.trouble.message
                                      : "An adapter shows up here as soon as it is plugged in.");
    map->list = &view.list;
    keymap_add(map, PRESS_ENTER, "Open", choose, 0);
}

const struct screen screen_ports = {
    .about = "Choose the port of your RS-485 adapter. Opening it starts a search of the bus, which "
             "changes nothing in any device.",
    .enter = list_ports,
    .leave = forget_ports,
    .draw = draw,
};
