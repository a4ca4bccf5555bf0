/* INI files as sections of entries that remember their line. */
#pragma once

#include "base/arena.h"
#include "base/error.h"

#include <stdio.h>

#define INI_LINE_MAX 4000
#define INI_VALUE_MAX 3800 /* leaves room for any key */

struct ini_entry {
    const char *key; /* as typed; compare with ini_key_is() */
    const char *value;
    unsigned line;
};

/* "[point tank_height]" has the kind "point" and the name "tank_height". Entries above the first
 * header form a section whose kind is "". */
struct ini_section {
    const char *kind;
    const char *name;
    unsigned line;
    const char *comments; /* those in it and just above it, as lines that start with ; or # */
    struct ini_entry *entries;
    size_t entry_count;
};

struct ini_file {
    const char *path;
    struct ini_section *sections;
    size_t section_count;
    struct arena arena;
};

/* Call ini_free() whether they succeed or not. `text` is UTF-8 with LF. */
bool ini_from_text(struct ini_file *file, const char *text, const char *path, struct error *error);
bool ini_from_path(struct ini_file *file, const char *path, struct error *error);
void ini_free(struct ini_file *file);

/* Letter case, and spaces or dashes for underscores, make no difference. */
bool ini_key_is(const char *typed, const char *key);
const struct ini_entry *ini_find(const struct ini_section *section, const char *key);

/* One key that a section may hold, and what reads its value into the caller's `target`. */
struct ini_key {
    const char *name;
    bool (*read)(void *target, const char *value, struct error *error);
    bool repeats;
};

/* For a key that is allowed, but not read here. */
bool ini_ignore(void *target, const char *value, struct error *error);

/* Reads one of the section's entries through its key. An unknown or doubled key is an error. */
bool ini_read_entry(const struct ini_section *section, const struct ini_entry *entry,
                    const struct ini_key *keys, size_t key_count, void *target,
                    struct error *error);
/* Reads them all; a failure is given its file and line. */
bool ini_read_section(const struct ini_file *file, const struct ini_section *section,
                      const struct ini_key *keys, size_t key_count, void *target,
                      struct error *error);
/* Puts "FILE:LINE: " before the message. */
#define INI_FAIL_AT(error, file, line) FAIL_IN(error, "%s:%u", (file)->path, line)

/* Fails for a section of any other kind, with a suggestion. */
bool ini_check_kinds(const struct ini_file *file, const char *const *kinds, size_t count,
                     struct error *error);
/* The section of this kind, or NULL; a second one is an error. */
bool ini_only_section(const struct ini_file *file, const char *kind,
                      const struct ini_section **section, struct error *error);

/* For the `format` key of a file whose newest known version is `newest`. */
bool ini_check_format(const char *value, int newest, struct error *error);
/* Whether this clean text can be written as a value, quotes and all. */
bool ini_value_fits(const char *value);
/* Writes "key = value", in quotes where the value would not read back otherwise. */
void ini_write_entry(FILE *stream, const char *key, const char *value);
