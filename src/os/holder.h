/* Which process has a device. Other users' open files are hidden, but their locks are not. */
#pragma once

#include "base/base.h"

struct holder {
    long pid;
    char name[32];
};

/* `device` is a path without links. Each returns whether it found a process. */
bool holder_of_lock(const char *device, struct holder *holder);
/* Another process that has it open. */
bool holder_of_descriptor(const char *device, struct holder *holder);
/* Any process, this one included, that takes its input from it. */
bool holder_of_standard_input(const char *device, struct holder *holder);
