#include "os/claim.h"

#include "base/text.h"
#include "os/channel.h"
#include "os/holder.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/major.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

static bool is_held_by(const char *device, const struct holder *holder, struct error *error)
{
    error_set(error, ERROR_PORT, "%s is in use by %s (pid %ld)", device, holder->name, holder->pid);
    if (text_equal(holder->name, "ModemManager"))
        return ADVISE(error, "It probes new adapters: wait half a minute, or run 'sudo systemctl "
                             "stop ModemManager'.");
    if (text_equal(holder->name, "brltty"))
        return ADVISE(error, "It takes some adapters for braille displays. If you use none, remove "
                             "the brltty package.");
    return ADVISE(error, "Close that program, or choose another port.");
}

static bool is_busy(const char *device, struct error *error)
{
    struct holder holder;
    if (holder_of_lock(device, &holder))
        return is_held_by(device, &holder, error);
    error_set(error, ERROR_PORT, "%s is in use by another program", device);
    return ADVISE(error, "'sudo fuser -v %s' names it. ModemManager and brltty are common causes.",
                  device);
}

static bool is_forbidden(const char *device, const struct stat *status, struct error *error)
{
    const mode_t needed = S_IRGRP | S_IWGRP;
    const struct group *group = status->st_gid != 0 ? getgrgid(status->st_gid) : NULL;
    error_set(error, ERROR_PORT, "no permission to open %s", device);
    if (!group || (status->st_mode & needed) != needed)
        return ADVISE(error, "No group that you could join has access. Run rtucon as its owner.");
    return ADVISE(error,
                  "Join the group %s with 'sudo usermod -aG %s $USER', then log out and in again.",
                  group->gr_name, group->gr_name);
}

static bool is_no_port(const char *path, struct error *error)
{
    error_set(error, ERROR_PORT, "%s is not a serial port", path);
    return ADVISE(error, "'rtucon ports' lists the ports.");
}

static bool is_unusable(const char *path, int cause, struct error *error)
{
    if (cause == ENOENT)
        error_set(error, ERROR_PORT, "%s does not exist", path);
    else
        error_set(error, ERROR_PORT, "cannot open %s: %s", path, strerror(cause));
    return ADVISE(error, "Check that the adapter is plugged in. 'rtucon ports' lists the ports.");
}

static bool is_pseudo_terminal(dev_t number)
{
    return major(number) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(number) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/* Merely opening some devices sets them off, so ask the system what this one is first. */
static bool may_be_port(const struct stat *status)
{
    char path[64];
    char subsystem[PATH_SIZE];
    if (!S_ISCHR(status->st_mode) || major(status->st_rdev) == TTYAUX_MAJOR)
        return false;
    text_format(path, sizeof path, "/sys/dev/char/%u:%u/subsystem", major(status->st_rdev),
                minor(status->st_rdev));
    return !realpath(path, subsystem) || strcmp(subsystem, "/sys/class/tty") == 0;
}

/* Many programs take no lock. A pseudo-terminal is rightly open in whatever serves it, but its
 * number may have passed to somebody's terminal window. */
static bool check_unused(const struct claim *claim, struct error *error)
{
    struct holder holder;
    bool used = claim->pseudo ? holder_of_standard_input(claim->device, &holder)
                              : holder_of_descriptor(claim->device, &holder);
    return !used || is_held_by(claim->device, &holder, error);
}

static bool open_device(struct claim *claim, const struct stat *status, struct error *error)
{
    claim->descriptor = open(claim->device, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (claim->descriptor >= 0)
        return true;
    if (errno == EBUSY)
        return is_busy(claim->device, error);
    if (errno == EACCES)
        return is_forbidden(claim->device, status, error);
    return is_unusable(claim->device, errno, error);
}

static bool take_lock(const struct claim *claim, struct error *error)
{
    if (flock(claim->descriptor, LOCK_EX | LOCK_NB) == 0)
        return true;
    return errno == EWOULDBLOCK ? is_busy(claim->device, error)
                                : is_unusable(claim->device, errno, error);
}

static bool note_settings(struct claim *claim, struct error *error)
{
    if (!take_lock(claim, error))
        return false;
    claim->as_found = tty_save(claim->descriptor);
    if (!claim->as_found)
        return errno == ENOTTY ? is_no_port(claim->device, error)
                               : is_unusable(claim->device, errno, error);
    /* Linux starts a port as a terminal, which sends all that it hears back onto the bus. That
     * must end now, and must not begin again while we close the port or somebody next opens it. */
    tty_make_raw(claim->descriptor);
    if (!claim->pseudo)
        tty_drop_echo(claim->as_found);
    flock(claim->descriptor, LOCK_UN);
    return true;
}

bool claim_open(struct claim *claim, const char *path, struct error *error)
{
    struct stat status;
    *claim = (struct claim){.descriptor = NO_DESCRIPTOR};
    if (!realpath(path, claim->device) || stat(claim->device, &status) != 0)
        return is_unusable(path, errno, error);
    if (!may_be_port(&status))
        return is_no_port(path, error);
    claim->pseudo = is_pseudo_terminal(status.st_rdev);
    if (check_unused(claim, error) && open_device(claim, &status, error) &&
        note_settings(claim, error))
        return true;
    claim_release(claim);
    return false;
}

bool claim_lock(struct claim *claim, int descriptor, struct error *error)
{
    int copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    if (copy < 0)
        return is_unusable(claim->device, errno, error);
    channel_close(&claim->descriptor);
    claim->descriptor = copy;
    claim->locked = take_lock(claim, error);
    if (claim->locked)
        tty_set_exclusive(claim->descriptor, true);
    else
        tty_forget(&claim->as_found); /* the settings are the winner's business now */
    return claim->locked;
}

void claim_release(struct claim *claim)
{
    if (claim->as_found)
        tty_restore(claim->descriptor, claim->as_found);
    if (claim->locked)
        tty_set_exclusive(claim->descriptor, false);
    claim->locked = false;
    tty_forget(&claim->as_found);
    channel_close(&claim->descriptor);
}

bool claim_path_leads_to(const char *path, const char *device)
{
    char resolved[PATH_SIZE];
    return realpath(path, resolved) && strcmp(resolved, device) == 0;
}
