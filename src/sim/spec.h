/* Devices and faults as text, for the command line. Bad text is an ERROR_INPUT whose advice lists
 * what is accepted. */
#pragma once

#include "sim/sim.h"

#define SIM_SPEC_SIZE 256

struct sim_spec {
    char id[SIM_SPEC_SIZE];
    uint8_t address;
    char options[SIM_SPEC_SIZE];
};

/* Splits "ID@ADDRESS[,OPTION[=VALUE]...]", whatever the id. */
bool sim_parse_spec(const char *text, struct sim_spec *spec, struct error *error);
bool sim_knows_id(const char *id);
/* Parses the same form and adds the device. After a failure the line is only fit to be freed. */
bool sim_add_from_text(struct sim *sim, const char *text, struct error *error);
/* "baud=19200,frozen"; also for a bank that the caller has filled. */
bool sim_apply_options(struct sim_device *device, const char *text, struct error *error);
/* "NAME[=VALUE]". Add the devices first: some faults change or refer to them. */
bool sim_apply_fault(struct sim *sim, const char *text, struct error *error);

/* microscan@1, scan200@2, irnet@3, hd52@4 and tempscan16@16, with something to see on each. */
bool sim_add_demo_bus(struct sim *sim, struct error *error);
