#include "os/files.h"

#include "base/text.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define LINK_DEPTH_MAX 40
#define TEMPORARY_NAME_TRIES 100

static bool cannot(const char *verb, const char *path, int cause, struct error *error)
{
    error_set(error, ERROR_SYSTEM, "cannot %s %s: %s", verb, path, strerror(cause));
    if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG)
        return ADVISE(error, "Free some space, or choose another place.");
    if (cause == EACCES || cause == EPERM || cause == EROFS)
        return ADVISE(error, "Check its permissions, or choose another place.");
    if (cause == ENOENT || cause == ENOTDIR)
        return ADVISE(error, "Check that the folder exists.");
    return false;
}

static const char *home_folder(void)
{
    const char *home = getenv("HOME");
    if (home && *home)
        return home;
    const struct passwd *user = getpwuid(getuid());
    return user ? user->pw_dir : NULL;
}

bool files_user_path(enum user_folder folder, const char *name, char out[PATH_SIZE],
                     struct error *error)
{
    const char *variable = folder == FOLDER_CONFIG ? "XDG_CONFIG_HOME" : "XDG_STATE_HOME";
    const char *base = getenv(variable);
    const char *below = "";
    /* The XDG specification has relative paths ignored. */
    if (!base || *base != '/') {
        base = home_folder();
        below = folder == FOLDER_CONFIG ? "/.config" : "/.local/state";
    }
    if (base && text_format(out, PATH_SIZE, "%s%s/rtucon/%s", base, below, name))
        return true;
    error_set(error, ERROR_SYSTEM, "there is no usable folder for %s", name);
    return ADVISE(error, "Set HOME or %s.", variable);
}

static bool is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool files_make_parents(const char *path, struct error *error)
{
    char folder[PATH_SIZE];
    if (!text_copy(folder, sizeof folder, path))
        return cannot("create", path, ENAMETOOLONG, error);
    for (char *at = folder + strspn(folder, "/"); (at = strchr(at, '/')); at++) {
        *at = '\0';
        int cause = mkdir(folder, 0777) == 0 ? 0 : errno;
        if (cause && !is_folder(folder))
            return cannot("create the folder", folder, cause, error);
        *at = '/';
    }
    return true;
}

bool files_exist(const char *path)
{
    return access(path, F_OK) == 0;
}

static bool name_is_wanted(const char *name, const char *suffix)
{
    size_t length = strlen(name);
    return name[0] != '.' && length >= strlen(suffix) &&
           text_equal(name + length - strlen(suffix), suffix);
}

/* Unlike alphasort(), the same in every locale. */
static int compare_names(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

bool files_visit(const char *folder, const char *suffix, file_visitor *visit, void *context,
                 struct error *error)
{
    struct dirent **entries;
    int count = scandir(folder, &entries, NULL, compare_names);
    if (count < 0)
        return cannot("read the folder", folder, errno, error);
    const char *separator = folder[strlen(folder) - 1] == '/' ? "" : "/";
    bool ok = true;
    for (int i = 0; i < count; i++) {
        char path[PATH_SIZE];
        if (ok && name_is_wanted(entries[i]->d_name, suffix)) {
            if (text_format(path, sizeof path, "%s%s%s", folder, separator, entries[i]->d_name))
                ok = is_folder(path) || visit(context, path, error);
            else
                ok = cannot("read", path, ENAMETOOLONG, error);
        }
        free(entries[i]);
    }
    free(entries);
    return ok;
}

/* The helpers from here on return 0, or the cause of their failure as an errno value. */

static int write_all(int file, const void *bytes, size_t count)
{
    for (const char *rest = bytes; count > 0;) {
        ssize_t written = write(file, rest, count);
        if (written < 0 && errno == EINTR)
            continue;
        if (written <= 0)
            return written < 0 ? errno : EIO;
        rest += written;
        count -= (size_t)written;
    }
    return 0;
}

static int write_and_sync(int file, const void *bytes, size_t count)
{
    int cause = write_all(file, bytes, count);
    if (cause != 0)
        return cause;
    /* Pipes and terminals have nothing to sync. */
    return fsync(file) == 0 || errno == EINVAL ? 0 : errno;
}

static int close_after(int file, int cause)
{
    return close(file) != 0 && cause == 0 ? errno : cause;
}

static const char *folder_of(const char *path, char scratch[PATH_SIZE])
{
    text_copy(scratch, PATH_SIZE, path);
    return dirname(scratch);
}

/* Makes a new name outlast a power cut, on the file systems that allow it. */
static void sync_folder_of(const char *path)
{
    char scratch[PATH_SIZE];
    int folder = open(folder_of(path, scratch), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
}

/* Unlike realpath(), this also follows a link to a file that does not exist yet. */
static int follow_links(const char *path, char out[PATH_SIZE])
{
    bool fits = text_copy(out, PATH_SIZE, path);
    for (int depth = 0; fits && depth < LINK_DEPTH_MAX; depth++) {
        char target[PATH_SIZE] = "";
        char scratch[PATH_SIZE];
        if (readlink(out, target, sizeof target - 1) < 0)
            return 0;
        fits = target[0] == '/'
                   ? text_copy(out, PATH_SIZE, target)
                   : text_format(out, PATH_SIZE, "%s/%s", folder_of(out, scratch), target);
    }
    return fits ? ELOOP : ENAMETOOLONG;
}

/* Returns the descriptor, or -1. Unlike mkstemp(), it lets the umask decide the mode. */
static int create_beside(const char *path, mode_t mode, char out[PATH_SIZE])
{
    char scratch[PATH_SIZE];
    const char *folder = folder_of(path, scratch);
    for (int attempt = 0; attempt < TEMPORARY_NAME_TRIES; attempt++) {
        if (!text_format(out, PATH_SIZE, "%s/.rtucon-%d-%d", folder, (int)getpid(), attempt)) {
            errno = ENAMETOOLONG;
            break;
        }
        int file = open(out, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
        if (file >= 0 || errno != EEXIST)
            return file;
    }
    return -1;
}

/* `old` is NULL when there is no file yet. */
static int swap_in(const char *path, const struct stat *old, const void *bytes, size_t count)
{
    char temporary[PATH_SIZE];
    if (old && access(path, W_OK) != 0)
        return errno;
    int file = create_beside(path, old ? 0600 : 0666, temporary);
    if (file < 0)
        return errno;
    if (old) {
        /* Under sudo the file stays its owner's. Other users, and FAT sticks, may refuse. */
        (void)!fchown(file, old->st_uid, old->st_gid);
        fchmod(file, old->st_mode & 07777);
    }
    int cause = close_after(file, write_and_sync(file, bytes, count));
    if (cause == 0 && rename(temporary, path) != 0)
        cause = errno;
    if (cause == 0)
        sync_folder_of(path);
    else
        unlink(temporary);
    return cause;
}

bool files_replace(const char *path, const void *bytes, size_t count, struct error *error)
{
    struct stat old;
    bool exists = stat(path, &old) == 0;
    /* /dev/stdout and its kind are written to; renaming would destroy them. */
    if (exists && !S_ISREG(old.st_mode))
        return files_append(path, bytes, count, error);
    char target[PATH_SIZE];
    int cause = follow_links(path, target);
    if (cause == 0)
        cause = swap_in(target, exists ? &old : NULL, bytes, count);
    return cause == 0 || cannot("write", path, cause, error);
}

static int append_whole(int file, const char *path, const void *bytes, size_t count, bool durably)
{
    /* A file system without locks is still worth writing to. */
    while (flock(file, LOCK_EX) != 0 && errno == EINTR)
        continue;
    struct stat before;
    if (fstat(file, &before) != 0)
        return errno;
    int cause = durably ? write_and_sync(file, bytes, count) : write_all(file, bytes, count);
    if (cause != 0 && S_ISREG(before.st_mode))
        (void)!ftruncate(file, before.st_size);
    if (cause == 0 && before.st_size == 0 && durably)
        sync_folder_of(path);
    return cause;
}

static bool append(const char *path, const void *bytes, size_t count, bool durably,
                   struct error *error)
{
    int file = open(path, O_WRONLY | O_CREAT | O_APPEND | O_NOCTTY | O_CLOEXEC, 0666);
    int cause =
        file < 0 ? errno : close_after(file, append_whole(file, path, bytes, count, durably));
    return cause == 0 || cannot("write", path, cause, error);
}

bool files_append(const char *path, const void *bytes, size_t count, struct error *error)
{
    return append(path, bytes, count, true, error);
}

bool files_append_unsynced(const char *path, const void *bytes, size_t count, struct error *error)
{
    return append(path, bytes, count, false, error);
}

uint64_t files_size(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
}

bool files_are_same(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}
