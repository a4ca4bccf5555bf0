/* What scan and doctor share: running a discovery while its results stream out. */
#pragma once

#include "bus/discovery/diagnosis.h"
#include "command/call.h"

struct scan {
    struct discovery discovery;
    struct discovery_options options;
    struct diagnosis diagnosis;
    size_t findings_shown;
    bool findings_are_results; /* on standard output, rather than as warnings */
};

/* From -b, -f, -a and -d, where each may be a list. */
bool scan_parse_options(const struct session *session, const struct options *options,
                        struct discovery_options *parsed, struct error *error);
/* Opens the bus. NULL on failure; otherwise for the caller to free. */
struct scan *scan_create(struct call *call, struct error *error);
bool scan_run(struct call *call, struct scan *scan, struct error *error);
void scan_show_findings(struct call *call, struct scan *scan);
/* "80 s" or "3 min". Returns `out`. */
const char *scan_describe_time(micros time, char out[NUMBER_TEXT_SIZE]);
