/* A file that is put together in memory and then replaces its path whole, or not at all. */
#pragma once

#include "os/files.h"

#include <stdio.h>

struct document {
    FILE *stream;
    char *text;
    size_t length;
};

bool document_open(struct document *document, struct error *error);
/* Ends the document, whether it succeeds or not. */
bool document_save(struct document *document, const char *path, struct error *error);
/* Ends the document and returns its text for the caller to free, or NULL. */
char *document_finish(struct document *document, struct error *error);

enum document_kind {
    DOCUMENT_SITE,
    DOCUMENT_BACKUP,
    DOCUMENT_DEFINITION,
    DOCUMENT_LOG,
    DOCUMENT_OTHER
};

enum document_kind document_kind_of(const char *path);
/* Fails if `path` is a site, backup, definition or log and `kind` is another: a slip of the name.
 */
bool document_may_replace(const char *path, enum document_kind kind, struct error *error);
/* A new name in the user's state folder, for an automatic backup. */
bool document_name_aside(const char *stem, char path[PATH_SIZE], struct error *error);
