/* The console: its loop, and what its screens share. Screens run on the main thread with the
 * worker's lock held. They may look at the bus, but whatever blocks goes into a job. */
#pragma once

#include "command/session.h"
#include "screens/widgets/dialog.h"

enum tab { TAB_NONE, TAB_BUS, TAB_DEVICE, TAB_DASHBOARD, TAB_TRAFFIC };

struct screen {
    enum tab tab;
    const char *about;                      /* opens the help */
    void (*enter)(struct console *console); /* optional, as is leave */
    void (*leave)(struct console *console);
    /* Draws it, and says what the keys do. */
    void (*draw)(struct console *console, struct rect area, struct keymap *map);
};

/* Something that lives beside the screens. Each member is optional. */
struct service {
    void (*start)(struct console *console); /* once the port is open */
    void (*tick)(struct console *console);  /* before each frame */
    /* While quitting: asks it to wind up, and returns whether it is still at it. */
    bool (*wind_up)(struct console *console);
    void (*stop)(struct console *console); /* after the worker has stopped */
};

struct console {
    struct session *session;
    struct bus *bus; /* NULL until a port is open */
    const struct screen *screen;
    micros now;
    const struct device *screen_device; /* the current device when the screen was entered */
    bool hurried; /* the next frame should come soon: the user is waiting for something */
    bool quitting;
    char notice[ERROR_TEXT_SIZE];
    enum role notice_role;
    micros notice_until;
    struct mutex *lock;
    struct worker *worker;
};

bool console_run(struct session *session, struct error *error);
/* Opens the port and goes to the first screen. */
bool console_connect(struct console *console, const char *port, struct error *error);

void console_show(struct console *console, const struct screen *screen);
/* One line above the footer, for a few seconds. */
void console_notice(struct console *console, enum role role, const char *format, ...)
    PRINTF_LIKE(3, 4);
