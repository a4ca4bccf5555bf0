/* The journal: one JSON line for every change, command and workflow result, only ever added to. */
#pragma once

#include "bus/bus.h"
#include "os/files.h"
#include "record/site.h"

#define JOURNAL_VERSION 1

struct journal {
    struct bus *bus;
    const struct site *site;
};

/* Makes the bus record its events here. */
void journal_attach(struct journal *journal, struct bus *bus, const struct site *site);

/* A text that the line lacks is empty. They last until the visitor returns. */
struct journal_entry {
    enum event_kind kind;
    enum outcome outcome;
    unsigned address;
    const char *time;
    const char *port;
    const char *site;
    const char *line;
    const char *device;
    const char *name;
    const char *old_value;
    const char *new_value;
    const char *unit;
    const char *detail;
};

typedef void journal_visitor(void *context, const struct journal_entry *entry);

/* Oldest first. A line that cannot be understood, as a power cut may leave, is counted in
 * `unreadable` and passed over. A missing journal is an empty one. */
bool journal_read(journal_visitor *visit, void *context, size_t *unreadable, struct error *error);
const char *journal_outcome_name(enum outcome outcome);
