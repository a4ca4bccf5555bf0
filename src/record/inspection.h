/* Reading a site's device for the report, and judging it. */
#pragma once

#include "record/site.h"
#include "record/trail.h"

#define REASONS_MAX 24

enum grade { GRADE_PASSED, GRADE_REMARKS, GRADE_FAILED };

struct inspection {
    const struct site_device *entry;
    bool answered;
    struct address_stats link;   /* during the inspection */
    struct journal_entry *deeds; /* newest first */
    size_t deed_count;
    enum grade grade;
    const char *reasons[REASONS_MAX];
    size_t reason_count;
};

/* Start from {0}. */
struct site_review {
    const struct site *site;
    const char *port;
    char since[16]; /* the first day of the journal that counts */
    struct inspection *inspections;
    struct trail trail;
    bool out_of_memory;
    struct arena arena;
};

/* Collects the site's journal entries. The site is attached to the bus. */
bool inspection_begin(struct site_review *review, const struct site *site, const struct bus *bus,
                      struct error *error);
/* Reads and grades the device. Fails only when the port cannot be used. */
bool inspection_run(struct site_review *review, struct bus *bus, size_t index, struct error *error);
void inspection_end(struct site_review *review);
/* Whether the devices are the demo's simulated ones. */
bool inspection_is_of_demo(const struct site_review *review);
const char *grade_name(enum grade grade);
