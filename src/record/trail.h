/* One device's part of the journal. Identical instruments are often set up one after the other at
 * their factory address and then moved, so an address alone does not tell whose an entry is. */
#pragma once

#include "record/journal.h"

/* Start from {0}, and free its arena. */
struct trail {
    struct journal_entry *entries; /* oldest first */
    size_t count;
    size_t unreadable;
    struct arena arena;
};

typedef bool trail_filter(const void *context, const struct journal_entry *entry);

bool trail_load(struct trail *trail, trail_filter *wanted, const void *context,
                struct error *error);

struct trail_walk {
    const struct trail *trail;
    const struct device *device;
    size_t left;
    unsigned address; /* the device's, at the time that the walk has reached */
};

struct trail_walk trail_walk_back(const struct trail *trail, const struct device *device);
/* The device's entries, newest first; NULL after the last. */
const struct journal_entry *trail_previous(struct trail_walk *walk);
