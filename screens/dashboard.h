/* The pinned points and their histories, which the dashboard and the trend show. */
#pragma once

#include "record/history.h"
#include "screens/console.h"
#include "screens/widgets/plot.h"

struct trace {
    struct device *device; /* not its site entry, which goes when another site file is opened */
    const struct point *point;
    struct history history;
};

/* By address. They change only between frames. */
size_t dashboard_trace_count(void);
struct trace *dashboard_trace(size_t index);
struct series dashboard_series(const struct trace *trace);

bool dashboard_is_pinned(const struct console *console, const struct device *device,
                         const struct point *point);
/* Finds the pin, or adds it. NULL on failure. */
struct pin *dashboard_pin(struct console *console, const struct device *device,
                          const struct point *point, struct error *error);
void dashboard_toggle_pin(struct console *console, struct device *device,
                          const struct point *point);
/* For a screen's `enter` and `leave`. */
void dashboard_watch(struct console *console);
void dashboard_unwatch(struct console *console);

bool dashboard_is_logging(void);
/* Pause, interval and logging. */
void dashboard_add_polling_keys(struct console *console, struct keymap *map);
/* "every 1 s", or "PAUSED". Returns `out`. */
const char *dashboard_describe_polling(const struct console *console, char out[NUMBER_TEXT_SIZE]);
