/* Sole use of a terminal device, which is given back as it was found, except that a serial port
 * no longer echoes. Every failure is an ERROR_PORT that says what stands in the way. */
#pragma once

#include "os/files.h"
#include "os/tty.h"

struct claim {
    char device[PATH_SIZE]; /* with links resolved */
    bool pseudo;
    int descriptor; /* non-blocking */
    bool locked;
    struct tty_snapshot *as_found;
};

/* Finds the device behind `path`, makes sure that nobody else is using it, opens it, notes its
 * settings and makes it raw. Others can still open it until claim_lock(). After a failure nothing
 * is held. */
bool claim_open(struct claim *claim, const char *path, struct error *error);
/* Locks the device through `descriptor`, and carries on with a copy of that. It may be the
 * claim's own or one that a library has opened since; some libraries lock theirs, so the claim
 * cannot hold a lock before. */
bool claim_lock(struct claim *claim, int descriptor, struct error *error);
void claim_release(struct claim *claim);

/* Whether `path` leads to `device`. */
bool claim_path_leads_to(const char *path, const char *device);
