#include "os/holder.h"

#include "base/text.h"
#include "os/files.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#define PROC_PATH_SIZE 320

static void describe(long pid, struct holder *holder)
{
    char path[PROC_PATH_SIZE];
    text_format(path, sizeof path, "/proc/%ld/comm", pid);
    holder->pid = pid;
    FILE *file = fopen(path, "re");
    if (!file || !fgets(holder->name, sizeof holder->name, file))
        text_copy(holder->name, sizeof holder->name, "a program");
    holder->name[strcspn(holder->name, "\n")] = '\0';
    if (file)
        fclose(file);
}

bool holder_of_lock(const char *device, struct holder *holder)
{
    struct stat status;
    FILE *locks = stat(device, &status) == 0 ? fopen("/proc/locks", "re") : NULL;
    if (!locks)
        return false;
    /* A line reads "1: FLOCK  ADVISORY  WRITE 4242 00:05:618 0 EOF"; a waiter's has "->". */
    char inode[64];
    text_format(inode, sizeof inode, " %02x:%02x:%llu ", major(status.st_dev), minor(status.st_dev),
                (unsigned long long)status.st_ino);
    char line[256];
    long pid = 0;
    while (pid <= 0 && fgets(line, sizeof line, locks)) {
        char *found = strstr(line, inode);
        if (!found || strstr(line, "->"))
            continue;
        *found = '\0';
        const char *field = strrchr(line, ' ');
        pid = field ? strtol(field, NULL, 10) : 0;
    }
    fclose(locks);
    if (pid > 0)
        describe(pid, holder);
    return pid > 0;
}

/* Compares names, because stat() could hang on a file of a dead network share. */
static bool descriptor_is(long pid, const char *number, const char *device)
{
    char path[PROC_PATH_SIZE];
    char target[PATH_SIZE];
    text_format(path, sizeof path, "/proc/%ld/fd/%s", pid, number);
    ssize_t length = readlink(path, target, sizeof target);
    return length == (ssize_t)strlen(device) && memcmp(target, device, (size_t)length) == 0;
}

static bool reads_from(long pid, const char *device)
{
    return descriptor_is(pid, "0", device);
}

static bool other_has_open(long pid, const char *device)
{
    char path[PROC_PATH_SIZE];
    text_format(path, sizeof path, "/proc/%ld/fd", pid);
    DIR *descriptors = pid == getpid() ? NULL : opendir(path);
    if (!descriptors)
        return false;
    bool found = false;
    for (const struct dirent *entry; !found && (entry = readdir(descriptors));)
        found = descriptor_is(pid, entry->d_name, device);
    closedir(descriptors);
    return found;
}

static bool find_process(bool (*matches)(long pid, const char *device), const char *device,
                         struct holder *holder)
{
    DIR *processes = opendir("/proc");
    if (!processes)
        return false;
    bool found = false;
    for (const struct dirent *entry; !found && (entry = readdir(processes));) {
        long pid = strtol(entry->d_name, NULL, 10);
        found = pid > 0 && matches(pid, device);
        if (found)
            describe(pid, holder);
    }
    closedir(processes);
    return found;
}

bool holder_of_descriptor(const char *device, struct holder *holder)
{
    return find_process(other_has_open, device, holder);
}

bool holder_of_standard_input(const char *device, struct holder *holder)
{
    return find_process(reads_from, device, holder);
}
