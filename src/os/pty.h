/* The serving end of a pseudo-terminal. Clients open its path like a serial port, and may come
 * and go. Every failure is an ERROR_PORT. */
#pragma once

#include "base/error.h"
#include "os/tty.h"

struct pty;

/* Starts raw, at 9600 8N1. NULL on failure. */
struct pty *pty_open(struct error *error);
void pty_close(struct pty *pty);
const char *pty_path(const struct pty *pty);

/* Returns as soon as there are bytes, or with *count 0 once clock_now() has passed `deadline`.
 * It also tidies up after clients that have left, so keep calling it. */
bool pty_read(struct pty *pty, uint8_t *bytes, size_t capacity, micros deadline, size_t *count,
              struct error *error);
/* Never waits. As on a wire, bytes are lost when nobody is there to take them. */
bool pty_write(struct pty *pty, const uint8_t *bytes, size_t count, struct error *error);

/* The line settings that the client has chosen. */
bool pty_line(const struct pty *pty, struct tty_line *line, struct error *error);
