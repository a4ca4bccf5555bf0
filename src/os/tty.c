/* This uses Linux's termios2, which holds baud rates as numbers. It cannot be included together
 * with <termios.h>. */
#include "os/tty.h"

#include <asm/termbits.h>
#include <linux/serial.h>
#include <stdlib.h>
#include <sys/ioctl.h>

struct tty_snapshot {
    struct termios2 settings;
    bool low_latency;
};

bool tty_make_raw(int descriptor)
{
    struct termios2 settings = {0};
    if (ioctl(descriptor, TCGETS2, &settings) != 0)
        return false;
    settings.c_iflag = 0;
    settings.c_oflag = 0;
    settings.c_lflag = 0;
    settings.c_cflag &= ~(tcflag_t)(CSIZE | CRTSCTS | CMSPAR);
    settings.c_cflag |= CS8 | CREAD | CLOCAL;
    /* With a minimum of 1, a read of nothing can only mean a hang-up. */
    settings.c_cc[VMIN] = 1;
    settings.c_cc[VTIME] = 0;
    return ioctl(descriptor, TCSETS2, &settings) == 0;
}

/* Standard rates go by their codes, the only form that programs using <termios.h> can read. */
static tcflag_t speed_code(uint32_t baud)
{
    static const struct {
        uint32_t baud;
        tcflag_t code;
    } standard[] = {
        {300, B300},       {600, B600},       {1200, B1200},     {1800, B1800},     {2400, B2400},
        {4800, B4800},     {9600, B9600},     {19200, B19200},   {38400, B38400},   {57600, B57600},
        {115200, B115200}, {230400, B230400}, {460800, B460800}, {921600, B921600},
    };
    for (size_t i = 0; i < COUNT_OF(standard); i++) {
        if (standard[i].baud == baud)
            return standard[i].code;
    }
    return BOTHER;
}

bool tty_set_pseudo_line(int descriptor, struct tty_line line)
{
    struct termios2 settings = {0};
    if (ioctl(descriptor, TCGETS2, &settings) != 0)
        return false;
    settings.c_cflag &= ~(tcflag_t)(CBAUD | CIBAUD | PARENB | PARODD | CSTOPB);
    settings.c_iflag &= ~(tcflag_t)INPCK;
    settings.c_cflag |= speed_code(line.baud);
    settings.c_ispeed = line.baud;
    settings.c_ospeed = line.baud;
    if (line.parity)
        settings.c_iflag |= INPCK;
    if (line.parity && line.odd)
        settings.c_cflag |= PARODD;
    if (line.stop_bits == 2)
        settings.c_cflag |= CSTOPB;
    return ioctl(descriptor, TCSETS2, &settings) == 0;
}

bool tty_get_line(int descriptor, bool pseudo, struct tty_line *line)
{
    struct termios2 settings = {0};
    if (ioctl(descriptor, TCGETS2, &settings) != 0)
        return false;
    bool odd = settings.c_cflag & PARODD;
    bool parity = pseudo ? odd || (settings.c_iflag & INPCK) : (settings.c_cflag & PARENB) != 0;
    *line = (struct tty_line){.baud = settings.c_ospeed,
                              .parity = parity,
                              .odd = parity && odd,
                              .stop_bits = settings.c_cflag & CSTOPB ? 2 : 1};
    return true;
}

void tty_discard_input(int descriptor)
{
    ioctl(descriptor, TCFLSH, TCIFLUSH);
}

void tty_set_exclusive(int descriptor, bool exclusive)
{
    ioctl(descriptor, exclusive ? TIOCEXCL : TIOCNXCL);
}

bool tty_set_rts(int descriptor, bool asserted)
{
    int signal = TIOCM_RTS;
    return ioctl(descriptor, asserted ? TIOCMBIS : TIOCMBIC, &signal) == 0;
}

static bool has_low_latency(int descriptor)
{
    struct serial_struct driver = {0};
    return ioctl(descriptor, TIOCGSERIAL, &driver) == 0 && (driver.flags & ASYNC_LOW_LATENCY);
}

static void set_low_latency(int descriptor, bool wanted)
{
    struct serial_struct driver = {0};
    if (ioctl(descriptor, TIOCGSERIAL, &driver) != 0 ||
        wanted == ((driver.flags & ASYNC_LOW_LATENCY) != 0))
        return;
    driver.flags ^= (int)ASYNC_LOW_LATENCY;
    ioctl(descriptor, TIOCSSERIAL, &driver);
}

void tty_ask_low_latency(int descriptor)
{
    set_low_latency(descriptor, true);
}

struct tty_snapshot *tty_save(int descriptor)
{
    struct tty_snapshot *snapshot = calloc(1, sizeof *snapshot);
    if (!snapshot || ioctl(descriptor, TCGETS2, &snapshot->settings) != 0) {
        free(snapshot);
        return NULL;
    }
    snapshot->low_latency = has_low_latency(descriptor);
    return snapshot;
}

void tty_drop_echo(struct tty_snapshot *snapshot)
{
    snapshot->settings.c_lflag &= ~(tcflag_t)(ECHO | ECHONL);
}

void tty_restore(int descriptor, const struct tty_snapshot *snapshot)
{
    set_low_latency(descriptor, snapshot->low_latency);
    ioctl(descriptor, TCSETS2, &snapshot->settings);
}

void tty_forget(struct tty_snapshot **snapshot)
{
    free(*snapshot);
    *snapshot = NULL;
}
