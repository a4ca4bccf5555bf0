/* The settings of a terminal device: a serial port or either end of a pseudo-terminal.
 * On failure errno holds the cause. */
#pragma once

#include "base/base.h"

struct tty_line {
    uint32_t baud;
    bool parity;
    bool odd;
    uint8_t stop_bits;
};

/* Eight data bits, with no flow control, editing, echo or translation. */
bool tty_make_raw(int descriptor);

/* A pseudo-terminal drops the parity flag, so there the parity check flag stands in for it. */
bool tty_set_pseudo_line(int descriptor, struct tty_line line);
/* What the driver has really set, which need not be what it was asked for. */
bool tty_get_line(int descriptor, bool pseudo, struct tty_line *line);

/* Drops the bytes that have arrived and were not read. */
void tty_discard_input(int descriptor);
/* While it is set, only the superuser can open the device. */
void tty_set_exclusive(int descriptor, bool exclusive);

bool tty_set_rts(int descriptor, bool asserted);

/* Asks the driver to pass bytes on at once. Many drivers refuse, which does no harm. */
void tty_ask_low_latency(int descriptor);

/* What a port was like before we changed it. */
struct tty_snapshot;

/* NULL on failure. */
struct tty_snapshot *tty_save(int descriptor);
/* Keeps tty_restore() from switching echo on. */
void tty_drop_echo(struct tty_snapshot *snapshot);
/* Puts back as much as the device allows. */
void tty_restore(int descriptor, const struct tty_snapshot *snapshot);
/* Frees the snapshot, if there is one, and sets it to NULL. */
void tty_forget(struct tty_snapshot **snapshot);
