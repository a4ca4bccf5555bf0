/* Shared by the readers of a definition's sections. */
#pragma once

#include "base/inifile.h"
#include "device/devicedef.h"

struct loader {
    struct devicedef *def;
    const struct ini_file *file;
    bool swap_bytes; /* the device's default byte order */
    bool swap_words;
};

/* A copy of `text` that is safe to print and lives as long as the definition. */
bool loader_keep(struct loader *loader, const char *text, const char **kept, struct error *error);
bool parse_yes_no(const char *text, bool *value, struct error *error);
/* One of `words`; its index goes to `choice`. */
bool parse_word(const char *text, const char *const *words, size_t count, size_t *choice,
                struct error *error);
bool parse_milliseconds(const char *text, int64_t min, micros *value, struct error *error);
bool parse_byte_order(const char *text, bool *swap_bytes, bool *swap_words, struct error *error);
/* "holding 25", "input 0-8", "server-id 3". */
bool parse_span(const char *text, struct span *span, struct error *error);
/* "status has busy". Every point has been through point_read_layout(). */
bool parse_condition(struct loader *loader, const char *text, struct condition *condition,
                     struct error *error);

/* A section that stands for `point`; with `repeat`, for the one numbered `instance`. */
struct point_source {
    const struct ini_section *section;
    unsigned instance;
    unsigned first_instance;
    bool repeats;
};

/* Replaces {n} in `text` by the instance's number. */
bool point_expand(const struct point_source *source, const char *text, char *out, size_t size,
                  struct error *error);
/* Points are read in two passes, since the second refers to other points. */
bool point_read_layout(struct loader *loader, const struct point_source *source,
                       struct point *point, struct error *error);
bool point_read_meaning(struct loader *loader, const struct point_source *source,
                        struct point *point, struct error *error);
/* Whether this is a key of the second pass, other than a rule. */
bool point_key_is_meaning(const char *key);

bool action_read(struct loader *loader, const struct ini_section *section, struct error *error);
bool identify_read(struct loader *loader, const struct ini_section *section, struct error *error);
