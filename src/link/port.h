/* Finding and opening ports, whatever kind of link they need. */
#pragma once

#include "link/link.h"

/* The level of RTS while sending, for converters that take their direction from it. High is
 * asserted. A pseudo-terminal has no direction to switch, and ignores it. */
enum rts_mode { RTS_UNTOUCHED, RTS_HIGH, RTS_LOW };

struct port_options {
    struct line line;
    enum rts_mode rts;
};

/* Opens and locks a serial device, a link to one, or a pseudo-terminal. NULL on failure. */
struct link *port_open(const char *path, const struct port_options *options, struct error *error);

#define PORT_TEXT_SIZE 128

/* Texts are cleaned for printing, and empty where unknown. */
struct port_info {
    char path[LINK_NAME_SIZE];
    char stable_path[LINK_NAME_SIZE]; /* its link under /dev/serial/by-id */
    char description[PORT_TEXT_SIZE];
    char serial_number[PORT_TEXT_SIZE];
    bool usb;
    uint16_t vendor_id;
    uint16_t product_id;
};

/* USB adapters come first. The caller frees `*ports`. */
bool port_list(struct port_info **ports, size_t *count, struct error *error);

/* Whether `other` can be the adapter that `known` describes, under whatever name. */
bool port_same_adapter(const struct port_info *known, const struct port_info *other);
/* The one port with the serial number of `known`. NULL if there is none, or several: the channels
 * of one adapter share a number, and so do cheap copies. */
const struct port_info *port_find_adapter(const struct port_info *known,
                                          const struct port_info *ports, size_t count);
