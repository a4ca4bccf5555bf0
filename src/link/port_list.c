/* The serial ports of this machine, and telling one adapter from another. */
#include "base/text.h"
#include "link/port_driver.h"

#include <errno.h>
#include <libserialport.h>
#include <stdlib.h>
#include <string.h>

#define STABLE_NAMES_FOLDER "/dev/serial/by-id"

static void copy_cleaned(char *out, size_t size, const char *text)
{
    text_clean(out, size, text ? text : "");
}

static bool look_past_link(void *context, const char *path, struct error *error)
{
    struct port_info *info = context;
    (void)error;
    if (!claim_path_leads_to(path, info->path) || strlen(path) >= sizeof info->stable_path)
        return true;
    copy_cleaned(info->stable_path, sizeof info->stable_path, path);
    return false;
}

void port_describe(const struct sp_port *port, struct port_info *info)
{
    *info = (struct port_info){.usb = sp_get_port_transport(port) == SP_TRANSPORT_USB};
    copy_cleaned(info->path, sizeof info->path, sp_get_port_name(port));
    copy_cleaned(info->description, sizeof info->description, sp_get_port_description(port));
    if (!info->usb)
        return;
    int vendor = 0;
    int product = 0;
    if (sp_get_port_usb_vid_pid(port, &vendor, &product) == SP_OK && vendor >= 0 && product >= 0) {
        info->vendor_id = (uint16_t)vendor;
        info->product_id = (uint16_t)product;
    }
    copy_cleaned(info->serial_number, sizeof info->serial_number, sp_get_port_usb_serial(port));
    struct error no_folder;
    files_visit(STABLE_NAMES_FOLDER, "", look_past_link, info, &no_folder);
}

static int compare_ports(const void *first, const void *second)
{
    const struct port_info *a = first;
    const struct port_info *b = second;
    return a->usb != b->usb ? b->usb - a->usb : strverscmp(a->path, b->path);
}

bool port_list(struct port_info **ports, size_t *count, struct error *error)
{
    struct sp_port **handles;
    *ports = NULL;
    *count = 0;
    if (sp_list_ports(&handles) != SP_OK) {
        error_set(error, ERROR_PORT, "cannot list the serial ports: %s", strerror(errno));
        return ADVISE(error, "Name the port yourself, as in '-p /dev/ttyUSB0'.");
    }
    size_t total = 0;
    while (handles[total])
        total++;
    *ports = calloc(total + 1, sizeof **ports);
    for (size_t i = 0; *ports && i < total; i++)
        port_describe(handles[i], &(*ports)[i]);
    sp_free_port_list(handles);
    if (!*ports)
        return FAIL_NO_MEMORY(error);
    qsort(*ports, total, sizeof **ports, compare_ports);
    *count = total;
    return true;
}

bool port_same_adapter(const struct port_info *known, const struct port_info *other)
{
    return known->usb == other->usb && known->vendor_id == other->vendor_id &&
           known->product_id == other->product_id &&
           strcmp(known->serial_number, other->serial_number) == 0;
}

const struct port_info *port_find_adapter(const struct port_info *known,
                                          const struct port_info *ports, size_t count)
{
    const struct port_info *found = NULL;
    for (size_t i = 0; known->serial_number[0] && i < count; i++) {
        if (!port_same_adapter(known, &ports[i]))
            continue;
        if (found)
            return NULL;
        found = &ports[i];
    }
    return found;
}
