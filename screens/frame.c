#include "screens/frame.h"

#include "base/text.h"
#include "screens/dashboard.h"
#include "screens/device_tab.h"
#include "screens/job.h"
#include "screens/prompt.h"
#include "screens/screens.h"
#include "screens/workflow.h"

#include <string.h>

#define SMALLEST_ROWS 8
#define SMALLEST_COLUMNS 30

static const struct {
    const char *name;
    const struct screen *screen; /* NULL: the current device's */
} tabs[] = {
    [TAB_BUS] = {"Bus", &screen_bus},
    [TAB_DEVICE] = {"Device", NULL},
    [TAB_DASHBOARD] = {"Dashboard", &screen_dashboard},
    [TAB_TRAFFIC] = {"Traffic", &screen_traffic},
};

/* The keys of the screen under the help. */
static char help_text[DIALOG_TEXT_SIZE];

void frame_go_to_tab(struct console *console, int tab)
{
    if (tabs[tab].screen)
        console_show(console, tabs[tab].screen);
    else if (console->session->current)
        device_tab_open(console, console->session->current);
    else
        console_notice(console, ROLE_WARNING, "Open a device on the Bus screen first.");
}

static void step_tab(struct console *console, int step)
{
    int count = (int)COUNT_OF(tabs) - 1;
    int tab = (int)console->screen->tab;
    if (step > 0 && console->screen == &screen_instrument) {
        console_show(console, &screen_points);
        return;
    }
    do
        tab = (tab - 1 + count + step) % count + 1;
    while (tab == TAB_DEVICE && !console->session->current);
    frame_go_to_tab(console, tab);
}

static void quit(struct console *console, int argument)
{
    (void)argument;
    console->quitting = true;
}

static bool has_unsaved_changes(const struct console *console)
{
    return console->session->site.edited && console->session->site.path[0];
}

static void ask_to_quit(struct console *console, int argument)
{
    if (has_unsaved_changes(console))
        dialog_confirm(
            "Unsaved changes",
            "Tags, pins or limits have changed since the site file was saved. The key w on the "
            "Bus screen saves them.",
            "Quit anyway", true, quit);
    else
        quit(console, argument);
}

static void show_help(struct console *console, int argument)
{
    (void)console;
    (void)argument;
    dialog_message("Help", help_text);
}

static void repaint(struct console *console, int argument)
{
    (void)console;
    (void)argument;
    terminal_repaint();
}

static void add_global_keys(struct console *console, struct keymap *map)
{
    if (console->bus) {
        keymap_add_as(map, IN_HELP, PRESS_TAB, "Next screen; the digits go straight to one",
                      step_tab, 1);
        keymap_add_as(map, UNLISTED, PRESS_BACK_TAB, "", step_tab, -1);
        for (int tab = TAB_BUS; tab < (int)COUNT_OF(tabs); tab++)
            keymap_add_as(map, UNLISTED, '0' + tab, "", frame_go_to_tab, tab);
        keymap_add_as(map, IN_HELP, ':', "Type a command", prompt_open, 0);
    }
    keymap_add(map, 'q', "Quit", ask_to_quit, 0);
    keymap_add(map, '?', "Help", show_help, 0);
    keymap_add_as(map, UNLISTED, PRESS_F10, "", ask_to_quit, 0);
    keymap_add_as(map, UNLISTED, PRESS_F1, "", show_help, 0);
    keymap_add_as(map, UNLISTED, PRESS_CONTROL('L'), "", repaint, 0);
    text_format(help_text, sizeof help_text, "%s\n\n",
                map->about ? map->about : console->screen->about);
    keymap_describe(map, help_text, sizeof help_text);
}

/* Returns the column where the state starts. */
static int draw_line_state(const struct bus *bus, struct rect area)
{
    int end = area.columns - 1;
    if (bus->port_lost)
        return draw_right(area, 0, end, ROLE_FAULT, "! port lost");
    if (master_hears_another(&bus->master))
        return draw_right(area, 0, end, ROLE_FAULT, "! 2nd master");
    unsigned long long errors = bus->failed_requests;
    return draw_right(area, 0, end, errors ? ROLE_WARNING : ROLE_GOOD, "● %llu error%s", errors,
                      errors == 1 ? "" : "s");
}

static void draw_header(struct console *console, struct rect area, struct keymap *map)
{
    int column = draw_text(area, 0, 1, ROLE_TITLE, "rtucon") + 2;
    const struct bus *bus = console->bus;
    if (!bus)
        return;
    const struct link *link = bus->master.link;
    const struct device *device = console->session->current;
    const char *name =
        text_starts_with(link->name, "/dev/") ? link->name + strlen("/dev/") : link->name;
    char line[LINE_TEXT_SIZE] = "";
    if (!link->fixed_line)
        line_describe(
            device && console->screen->tab == TAB_DEVICE ? device->line : bus->master.line, line);
    int tabs_at = GREATER(area.columns - 54, column + 1);
    draw_text(rect_part(area, 0, column, 1, GREATER(tabs_at - column - 1, 1)), 0, 0, ROLE_PLAIN,
              "%s %s", name, line);
    struct rect middle = rect_part(area, 0, 0, 1, GREATER(draw_line_state(bus, area), 1));
    for (int tab = TAB_BUS; tab < (int)COUNT_OF(tabs); tab++) {
        bool here = (int)console->screen->tab == tab;
        int end = draw_text(middle, 0, tabs_at, here ? ROLE_SELECTED : ROLE_PLAIN, "%d %s", tab,
                            tabs[tab].name);
        keymap_add_target(map, rect_part(middle, 0, tabs_at, 1, end - tabs_at), frame_go_to_tab,
                          tab);
        tabs_at = end + 2;
    }
}

/* On the lower edge of the screen's box. */
static void draw_activity(struct console *console, struct rect edge)
{
    if (console->bus && console->bus->guard.read_only)
        edge.columns = draw_right(edge, 0, edge.columns, ROLE_WARNING, " read-only ");
    if (console->session->poller.paused)
        edge.columns = draw_right(edge, 0, edge.columns, ROLE_WARNING, " polling paused ");
    if (dashboard_is_logging())
        edge.columns = draw_right(edge, 0, edge.columns, ROLE_GOOD, " ● logging ");
    if (console->quitting)
        draw_text(edge, 0, 0, ROLE_WARNING, " Finishing what is under way… ");
    else if (job_label())
        draw_text(edge, 0, 0, ROLE_ACCENT, " %c %s… ",
                  "|/-\\"[console->now / MILLISECONDS(150) % 4], job_label());
    else if (console->now < console->notice_until)
        draw_text(edge, 0, 0, console->notice_role, " %s ", console->notice);
    else if (workflow_device() && console->screen != &screen_workflow)
        draw_text(edge, 0, 0, ROLE_WARNING,
                  " A workflow is waiting on address %u: open that device. ",
                  workflow_device()->address);
    else if (console->bus && console->bus->port_lost)
        draw_text(edge, 0, 0, ROLE_FAULT,
                  " The port is gone. Plug the adapter back in to carry on. ");
}

/* There is no room to ask, so dropping changes takes a key of its own. */
static void draw_too_small(const struct console *console, struct rect screen, struct keymap *map)
{
    bool unsaved = has_unsaved_changes(console);
    draw_wrapped(screen, 0, ROLE_PLAIN,
                 unsaved ? "Too small; 80x24 shows everything. Q quits without saving the site."
                         : "Too small; 80x24 shows everything. q quits.");
    keymap_add(map, unsaved ? 'Q' : 'q', "Quit", quit, 0);
}

void frame_draw(struct console *console, struct keymap *map)
{
    struct rect screen = draw_begin();
    struct rect body = rect_part(screen, 1, 0, -1, 0);
    if (screen.rows < SMALLEST_ROWS || screen.columns < SMALLEST_COLUMNS) {
        draw_too_small(console, screen, map);
        draw_end();
        return;
    }
    console->screen->draw(console, body, map);
    draw_header(console, screen, map);
    draw_activity(console, rect_part(body, body.rows - 1, 2, 1, -2));
    if (!map->typist)
        add_global_keys(console, map);
    prompt_draw(console, body, map);
    if (dialog_is_open()) {
        *map = (struct keymap){0};
        dialog_draw(body, map);
    }
    keymap_draw_footer(map, rect_part(screen, screen.rows - 1, 0, 1, 0));
    draw_end();
}
