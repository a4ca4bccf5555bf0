/* The one place where people's files are read. Whatever saved them (UTF-8 with or without a BOM,
 * UTF-16, Windows-1252; LF, CRLF or CR), they come out as UTF-8 with LF and plain spaces. */
#pragma once

#include "base/error.h"

#include <stdio.h>

#define TEXTFILE_SIZE_MAX ((size_t)8 * 1024 * 1024)

/* Each returns text for the caller to free, or NULL. `name` is for messages. */
char *textfile_read(const char *path, struct error *error);
char *textfile_read_stream(FILE *stream, const char *name, struct error *error);
char *textfile_decode(const void *bytes, size_t count, const char *name, struct error *error);
