/* We hold the client's end open too: only through it can the exclusive flag of a killed client be
 * cleared. That hides hang-ups, so clients are counted with inotify instead. */
#include "os/pty.h"

#include "os/channel.h"
#include "os/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

struct pty {
    int server_end;
    int client_end;
    int events;
    int client_watch;
    unsigned clients;
    char path[64];
};

static bool pty_failed(struct error *error)
{
    return FAIL(error, ERROR_PORT, "the pseudo-terminal failed: %s", strerror(errno));
}

static bool open_ends(struct pty *pty)
{
    const int flags = O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC;
    pty->server_end = posix_openpt(flags);
    if (pty->server_end < 0 || grantpt(pty->server_end) != 0 || unlockpt(pty->server_end) != 0 ||
        ptsname_r(pty->server_end, pty->path, sizeof pty->path) != 0)
        return false;
    pty->client_end = open(pty->path, flags);
    return pty->client_end >= 0 && tty_make_raw(pty->client_end) &&
           tty_set_pseudo_line(pty->client_end, (struct tty_line){.baud = 9600, .stop_bits = 1});
}

static bool watch_clients(struct pty *pty)
{
    pty->events = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (pty->events < 0)
        return false;
    /* inotify merges equal events that follow each other, which would spoil the count. Watching
     * the folder as well puts a different event between them. */
    inotify_add_watch(pty->events, "/dev/pts", IN_OPEN | IN_CLOSE);
    pty->client_watch = inotify_add_watch(pty->events, pty->path, IN_OPEN | IN_CLOSE);
    return pty->client_watch >= 0;
}

struct pty *pty_open(struct error *error)
{
    struct pty *pty = malloc(sizeof *pty);
    if (pty) {
        *pty = (struct pty){
            .server_end = NO_DESCRIPTOR, .client_end = NO_DESCRIPTOR, .events = NO_DESCRIPTOR};
        if (open_ends(pty) && watch_clients(pty))
            return pty;
    }
    error_set(error, ERROR_PORT, "cannot create a pseudo-terminal: %s", strerror(errno));
    pty_close(pty);
    return NULL;
}

void pty_close(struct pty *pty)
{
    if (!pty)
        return;
    channel_close(&pty->events);
    channel_close(&pty->client_end);
    channel_close(&pty->server_end);
    free(pty);
}

const char *pty_path(const struct pty *pty)
{
    return pty->path;
}

/* Returns whether the last client has just left. */
static bool count_client(struct pty *pty, const struct inotify_event *event)
{
    if (event->wd != pty->client_watch)
        return false;
    if (event->mask & IN_OPEN)
        pty->clients++;
    else if (pty->clients > 0)
        pty->clients--;
    return pty->clients == 0;
}

static void follow_clients(struct pty *pty)
{
    char buffer[4096];
    bool deserted = false;
    ssize_t length;
    while ((length = read(pty->events, buffer, sizeof buffer)) > 0) {
        struct inotify_event event;
        for (size_t at = 0; at < (size_t)length; at += sizeof event + event.len) {
            memcpy(&event, buffer + at, sizeof event);
            deserted |= count_client(pty, &event);
        }
    }
    if (deserted)
        tty_discard_input(pty->client_end);
    if (deserted && pty->clients == 0)
        tty_set_exclusive(pty->client_end, false);
}

bool pty_read(struct pty *pty, uint8_t *bytes, size_t capacity, micros deadline, size_t *count,
              struct error *error)
{
    *count = 0;
    do {
        struct pollfd watched[] = {{.fd = pty->server_end, .events = POLLIN},
                                   {.fd = pty->events, .events = POLLIN}};
        if (channel_poll(watched, COUNT_OF(watched), deadline) < 0)
            return pty_failed(error);
        if (watched[1].revents)
            follow_clients(pty);
        if (watched[0].revents && !channel_read(pty->server_end, bytes, capacity, 0, count))
            return pty_failed(error);
    } while (*count == 0 && clock_now() < deadline);
    return true;
}

bool pty_write(struct pty *pty, const uint8_t *bytes, size_t count, struct error *error)
{
    follow_clients(pty);
    if (pty->clients == 0 || channel_write(pty->server_end, bytes, count, 0) || errno == ETIMEDOUT)
        return true;
    return pty_failed(error);
}

bool pty_line(const struct pty *pty, struct tty_line *line, struct error *error)
{
    return tty_get_line(pty->client_end, true, line) || pty_failed(error);
}
