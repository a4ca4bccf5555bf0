/* The workflows. One takes the place of its definition's action of the same name. */
#pragma once

#include "flows/flow.h"

extern const struct flow_kind flow_scan_distance;
extern const struct flow_kind flow_microscan_setup;
extern const struct flow_kind flow_factory_defaults;
extern const struct flow_kind flow_identify_probe;
extern const struct flow_kind flow_irnet_detect;
extern const struct flow_kind flow_set_calibration_gas;
extern const struct flow_kind flow_set_address;
extern const struct flow_kind flow_irnet_reset;
extern const struct flow_kind flow_bump_test;
extern const struct flow_kind flow_measure;
extern const struct flow_kind flow_ping;

/* What can be run on a kind of device: a workflow, or else a plain action. */
struct runnable {
    const char *name;
    const char *usage;
    const char *label;
    const struct flow_kind *flow;
    const struct action *action;
};

/* Workflows first. Returns false past the last. */
bool runnable_at(const struct devicedef *def, size_t index, struct runnable *runnable);
/* An unknown name is an error that lists the known ones. */
bool runnable_find(const struct devicedef *def, const char *name, struct runnable *runnable,
                   struct error *error);
