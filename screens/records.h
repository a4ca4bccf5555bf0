/* Backups, the site file and the report from the console: each asks for a file name and then
 * runs its command. */
#pragma once

#include "screens/console.h"

enum device_record { RECORD_BACKUP = 1, RECORD_DIFF, RECORD_RESTORE, RECORD_UNDO };

/* For the current device. */
void records_run(struct console *console, enum device_record record);
void records_add_site_keys(struct keymap *map, enum prominence prominence);
