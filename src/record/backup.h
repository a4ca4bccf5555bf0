/* Backups: a device's identity and settings as "point = value" lines. */
#pragma once

#include "base/inifile.h"
#include "bus/change.h"

#define BACKUP_FORMAT 1

struct backup_tally {
    size_t saved;
    size_t remarked; /* settings whose value cannot be restored, and so stands in a comment */
};

/* Reads the device and replaces the file. */
bool backup_save(struct bus *bus, struct device *device, const char *path,
                 struct backup_tally *tally, struct error *error);
/* The same, under a new name in the user's state folder, which goes to `path`. */
bool backup_save_aside(struct bus *bus, struct device *device, char *path, size_t size,
                       struct error *error);

struct backup {
    struct ini_file file;
    const struct devicedef *def;
    const struct ini_section *identity; /* may be NULL */
    const struct ini_section *settings;
    struct change *changes; /* without the address, which is left alone */
    size_t change_count;
    bool names_address;
};

/* Checks all that can be checked without the device. Call backup_free() either way. */
bool backup_load(struct backup *backup, const char *path, const struct catalog *catalog,
                 struct error *error);
void backup_free(struct backup *backup);
/* Whether a backup keeps this point as part of the device's identity. */
bool backup_is_identity(const struct point *point);
