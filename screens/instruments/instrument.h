/* The screens that are made for one instrument. Each shows the session's current device. */
#pragma once

#include "flows/flows.h"
#include "screens/show.h"

struct shortcut {
    int key;
    const char *label;
    const char *runs; /* the name of a workflow or action */
    enum prominence prominence;
};

struct instrument {
    const char *id;
    const char *about;
    void (*draw)(struct console *console, struct rect area, struct keymap *map);
    /* Draws the picture that goes with a workflow, and returns the room that is left. */
    struct rect (*illustrate)(struct console *console, struct rect area, const struct flow *flow);
    struct shortcut shortcuts[6];
};

extern const struct instrument instrument_microscan;
extern const struct instrument instrument_tempscan16;
extern const struct instrument instrument_irnet;
extern const struct instrument instrument_scan200;
extern const struct instrument instrument_hd52;

/* NULL for a kind that has only the generic page. */
const struct instrument *instrument_for(const struct devicedef *def);

/* A set of errors or warnings in words, or by name where the words would be cut off. */
void instrument_show_flags(struct rect area, enum role role, const struct reading *flags);
