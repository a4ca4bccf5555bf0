#include "screens/console.h"

#include "base/text.h"
#include "bus/worker.h"
#include "command/sites.h"
#include "os/clock.h"
#include "os/signals.h"
#include "screens/add_device.h"
#include "screens/device_tab.h"
#include "screens/frame.h"
#include "screens/job.h"
#include "screens/scan_panel.h"
#include "screens/screens.h"

#include <stdarg.h>
#include <stdio.h>

#define FRAME_TIME MILLISECONDS(200)
#define BUSY_FRAME_TIME MILLISECONDS(40)
#define NOTICE_TIME SECONDS(5)

static const struct service *const services[] = {
    &service_job,       &service_scan,    &service_workflow, &service_prompt,
    &service_dashboard, &service_traffic, &service_registers};

void console_show(struct console *console, const struct screen *screen)
{
    if (console->screen && console->screen->leave)
        console->screen->leave(console);
    if (console->bus)
        poller_drop(&console->session->poller, AUDIENCE_PAGE);
    console->notice_until = 0;
    console->screen = screen;
    console->screen_device = console->session->current;
    if (screen && screen->enter)
        screen->enter(console);
}

void console_notice(struct console *console, enum role role, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(console->notice, sizeof console->notice, format, arguments);
    va_end(arguments);
    console->notice_role = role;
    console->notice_until = console->now + NOTICE_TIME;
}

static bool show_first_screen(struct console *console, struct error *error)
{
    console_show(console, &screen_bus);
    if (console->session->options.values[OPTION_ADDRESS])
        return add_device_from_options(console, error);
    if (console->session->site.device_count > 0)
        console_show(console, &screen_dashboard);
    else
        scan_panel_start(console);
    return true;
}

bool console_connect(struct console *console, const char *port, struct error *error)
{
    struct session *session = console->session;
    struct line lines[CANDIDATE_LINES_MAX];
    size_t count;
    if (!session_lines(session, &session->options, NULL, 0, lines, &count, error) ||
        !session_connect(session, port, &session->options, lines[0], error))
        return false;
    console->worker = worker_start(session->bus, console->lock, error);
    if (!console->worker)
        return false;
    console->bus = session->bus;
    for (size_t i = 0; i < COUNT_OF(services); i++)
        if (services[i]->start)
            services[i]->start(console);
    return show_first_screen(console, error);
}

/* Returns whether the console has more to do. */
static bool tend_services(struct console *console)
{
    bool winding_up = false;
    console->now = clock_now();
    console->quitting |= signals_stop_requested() || console->session->quit_requested;
    console->session->quit_requested = console->quitting;
    for (size_t i = 0; console->bus && i < COUNT_OF(services); i++) {
        if (services[i]->tick)
            services[i]->tick(console);
        if (console->quitting && services[i]->wind_up)
            winding_up |= services[i]->wind_up(console);
    }
    /* A command at the prompt can choose another device. */
    if (console->screen->tab == TAB_DEVICE && console->screen_device != console->session->current)
        device_tab_return(console, 0);
    return !console->quitting || winding_up;
}

static void run_loop(struct console *console)
{
    bool has_terminal = true;
    while (tend_services(console)) {
        struct keymap map = {0};
        struct press press = {0};
        console->hurried = job_label() || console->quitting;
        frame_draw(console, &map);
        micros patience = console->hurried ? BUSY_FRAME_TIME : FRAME_TIME;
        mutex_unlock(console->lock);
        if (has_terminal) {
            terminal_flush();
            has_terminal = terminal_read(patience, &press);
        } else {
            clock_sleep_until(clock_now() + patience);
        }
        mutex_lock(console->lock);
        console->now = clock_now();
        console->quitting = console->quitting || !has_terminal;
        if (press.key != PRESS_NONE && press.key != PRESS_RESIZE && !console->quitting)
            keymap_press(&map, console, press);
    }
}

static bool prepare(struct console *console, struct error *error)
{
    struct session *session = console->session;
    const struct options *options = &session->options;
    for (size_t id = OPTION_FIRST_SPECIFIC; id < OPTION_TOTAL; id++)
        if (options->values[id])
            return FAIL(error, ERROR_INPUT, "the console does not take --%s",
                        option_specs[id].name);
    if (options->argument_count > 1)
        return FAIL(error, ERROR_INPUT, "the console takes one site file, and not '%s'",
                    options->arguments[1]);
    if (options->argument_count == 1 && !sites_open(session, options->arguments[0], error))
        return false;
    /* The terminal comes before the port, so that nothing is sent when there is none. */
    if (!terminal_open(error))
        return false;
    const char *port = session_port(session, options);
    if (port && console_connect(console, port, error))
        return true;
    /* A site's adapter may have another name today. */
    if (port && (port != session->site.port || session->bus))
        return false;
    console_show(console, &screen_ports);
    if (port)
        dialog_error(error);
    return true;
}

static void shut_down(struct console *console)
{
    dialog_close();
    console_show(console, NULL);
    if (!console->worker)
        return;
    worker_stop(console->worker);
    for (size_t i = 0; i < COUNT_OF(services); i++)
        if (services[i]->stop)
            services[i]->stop(console);
}

bool console_run(struct session *session, struct error *error)
{
    struct console console = {.session = session, .lock = mutex_create(), .now = clock_now()};
    if (!console.lock)
        return FAIL_NO_MEMORY(error);
    session->in_console = session->at_prompt = true;
    mutex_lock(console.lock);
    bool started = prepare(&console, error);
    if (started)
        run_loop(&console);
    terminal_close();
    shut_down(&console);
    mutex_unlock(console.lock);
    mutex_destroy(console.lock);
    return started;
}
