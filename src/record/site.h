/* A site: the port, and the devices with their tags, pinned points, limits and notes. */
#pragma once

#include "base/arena.h"
#include "bus/bus.h"
#include "record/pin.h"

#define SITE_FORMAT 1

/* Texts are never NULL. */
struct site_device {
    char tag[TAG_SIZE];
    uint8_t address;
    struct line line;
    const struct devicedef *def;
    number capacity;
    const char *notes;
    const char *comments;
    struct pin *pins;
    size_t pin_count;
    struct device *live; /* once the site is on a bus */
};

/* Start from {0}; site_init() makes it an empty site. */
struct site {
    const char *path;   /* "" until it has a file */
    const char *stored; /* that file's text when it was last read or written */
    const char *name;
    const char *technician;
    const char *port;
    const char *since; /* the date from which the journal belongs to it, or "" */
    const char *notes;
    const char *comments;
    bool edited; /* by the user, since it was loaded or saved */
    struct site_device **devices;
    size_t device_count;
    struct arena arena;
};

void site_init(struct site *site);
void site_free(struct site *site);
/* Sets one of the site's texts to a clean copy. */
bool site_set_text(struct site *site, const char **field, const char *text, struct error *error);
struct site_device *site_add_device(struct site *site, struct error *error);

/* Lists the site's devices on the bus. */
bool site_attach(struct site *site, struct bus *bus, struct error *error);
/* Takes over what has changed on the bus: devices added, removed, identified, tagged or moved. */
bool site_follow(struct site *site, const struct bus *bus, struct error *error);

struct site_device *site_device_of(const struct site *site, const struct device *device);
struct pin *site_find_pin(const struct site_device *entry, const struct point *point);
/* Finds the pin, or adds it. NULL on failure. */
struct pin *site_pin(struct site *site, struct site_device *entry, const struct point *point,
                     struct error *error);
void site_unpin(struct site_device *entry, const struct point *point);
/* The definition's pins, or else its first few live quantities. */
bool site_pin_defaults(struct site *site, struct site_device *entry, struct error *error);
