/* Site files as the commands and the console use them. */
#pragma once

#include "command/call.h"

/* Whether an argument stands where a site file may. */
bool sites_is_file_name(const char *word);
/* Loads it as the session's site, unless that is open already. The bus is not touched. */
bool sites_open(struct session *session, const char *path, struct error *error);
/* Opens the site's port unless another is given, and lists its devices. */
struct bus *sites_connect(struct call *call, struct error *error);
/* Brings the session's site up to date with the bus, and writes it. */
bool sites_save(struct session *session, const char *path, struct error *error);
