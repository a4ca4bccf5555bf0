/* What the fuzz targets share. Each runs in a scratch folder, where it may write files. */
#pragma once

#include "device/catalog.h"
#include "device/device.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

const struct catalog *builtin_catalog(void);
/* Returns `path`. */
const char *write_file(const char *path, const void *bytes, size_t count);

/* UTF-8 that cannot command a terminal. */
void expect_harmless(const char *text);
/* A refusal blames the input, and starts with the file's name. */
void expect_refusal(const struct error *error, const char *path);

/* Random bytes seldom have a valid CRC, so a line's bytes are taken in runs. Each starts with its
 * length, and gets a CRC unless that byte's top bit is set. Returns how many went to `out`. */
#define RUN_MAX 130
size_t take_run(const uint8_t **data, size_t *size, uint8_t out[RUN_MAX]);
