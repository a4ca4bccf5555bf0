/* Each command is defined in the file that carries it out. */
#pragma once

#include "command/table.h"

extern const struct command command_ports;
extern const struct command command_scan;
extern const struct command command_doctor;
extern const struct command command_watch;
extern const struct command command_sniff;
extern const struct command command_backup;
extern const struct command command_diff;
extern const struct command command_restore;
extern const struct command command_undo;
extern const struct command command_report;
extern const struct command command_save;
extern const struct command command_shell;
extern const struct command command_use;
extern const struct command command_wait;
extern const struct command command_quit;
extern const struct command command_complete;
extern const struct command command_read;
extern const struct command command_write;
extern const struct command command_action;
extern const struct command command_raw;
extern const struct command command_defs;
extern const struct command command_sim;
extern const struct command command_help;

struct change;

/* Notes what prepared changes would do to other settings. */
void changes_warn(struct call *call, struct device *device, const struct change *changes,
                  size_t count);
/* Asks about any warning, then applies prepared changes in order, printing each. After a failure
 * it says which were applied and which were not. */
bool changes_apply_all(struct call *call, struct device *device, const struct change *changes,
                       size_t count, struct error *error);
bool defs_import(struct call *call, struct error *error);
/* `command` NULL: for the whole program. */
void help_print(struct call *call, const struct command *command);
