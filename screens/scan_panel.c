#include "screens/scan_panel.h"

#include "base/text.h"
#include "bus/identify.h"
#include "command/scan.h"
#include "screens/screens.h"
#include "screens/widgets/field.h"
#include "screens/workflow.h"

#include <string.h>

#define GRID_MARGIN 4
#define FOLLOW_THE_SCAN (-1)
#define ROWS_FOR_DEVICES 6

static struct {
    struct discovery discovery;
    struct discovery_options options;
    struct diagnosis diagnosis;
    int shown; /* the setting whose grid is drawn */
    int followed;
    bool concluded;
    enum thoroughness thoroughness; /* of the scan that is being set up */
    char addresses[64];
} panel;

/* A workflow that the user is watching may be timing the device. */
static bool is_line_wanted(const void *context)
{
    const struct console *console = context;
    return console->session->busy || (console->screen == &screen_workflow && workflow_device());
}

static void start(struct console *console)
{
    panel.diagnosis.count = 0;
    panel.shown = FOLLOW_THE_SCAN;
    panel.followed = 0;
    panel.concluded = false;
    discovery_start(&panel.discovery, console->bus, &panel.options);
    panel.discovery.stands_aside = is_line_wanted;
    panel.discovery.aside_context = console;
}

void scan_panel_start(struct console *console)
{
    const struct session *session = console->session;
    struct error error;
    if (!scan_parse_options(session, &session->options, &panel.options, &error)) {
        dialog_error(&error);
        return;
    }
    if (session->demo && !session->options.values[OPTION_BAUD]) {
        /* A newcomer should see a scan end, too. */
        panel.options.thoroughness = SCAN_QUICK;
        panel.options.line_count =
            identify_factory_lines(&session->catalog, panel.options.lines, SETTINGS_MAX);
    }
    start(console);
}

static bool take_lines(struct console *console, const char *text, struct error *error)
{
    char bauds[FIELD_SIZE] = "";
    char formats[FIELD_SIZE] = "";
    char copy[FIELD_SIZE];
    text_copy(copy, sizeof copy, text_equal(text, "all") ? "" : text);
    char *rest = copy;
    for (const char *word; (word = text_next_item(&rest, " ,;"));)
        text_join(strpbrk(word, "NEOneo") ? formats : bauds, FIELD_SIZE, ",", word);
    struct options options = {0};
    options.values[OPTION_ADDRESS] = panel.addresses;
    options.values[OPTION_BAUD] = bauds[0] ? bauds : NULL;
    options.values[OPTION_FORMAT] = formats[0] ? formats : NULL;
    options.values[OPTION_QUICK] = panel.thoroughness == SCAN_QUICK ? "" : NULL;
    options.values[OPTION_PATIENT] = panel.thoroughness == SCAN_PATIENT ? "" : NULL;
    if (!scan_parse_options(console->session, &options, &panel.options, error))
        return false;
    start(console);
    return true;
}

static bool take_addresses(struct console *console, const char *text, struct error *error)
{
    struct number_set addresses;
    (void)console;
    if (!text_copy(panel.addresses, sizeof panel.addresses, text))
        return FAIL(error, ERROR_INPUT, "that list is too long; use ranges");
    if (!number_set_parse(text, 1, ADDRESS_MAX, "addresses", &addresses, error))
        return false;
    dialog_ask("Scan: line settings", "Baud rates and formats, such as 9600 19200 8N1, or all.",
               "all", take_lines);
    return true;
}

static void take_thoroughness(struct console *console, int thoroughness)
{
    (void)console;
    panel.thoroughness = (enum thoroughness)thoroughness;
    dialog_ask("Scan: addresses", "Numbers and ranges, such as 1-32,100.", "1-247", take_addresses);
}

static void set_up_scan(struct console *console, int argument)
{
    (void)console;
    (void)argument;
    dialog_choose("Scan the bus", "Scanning changes nothing in any device.", take_thoroughness);
    dialog_add_item("Normal", "also slow devices, and those that answer only a read", SCAN_NORMAL,
                    true);
    dialog_add_item("Quick", "one pass, for devices that answer promptly", SCAN_QUICK, false);
    dialog_add_item("Patient", "minutes; also devices that other probes deafen", SCAN_PATIENT,
                    false);
}

static void stop(struct console *console, int argument)
{
    (void)console;
    (void)argument;
    panel.discovery.stop_requested = true;
}

static int shown_setting(void)
{
    const struct setting *setting = panel.discovery.turn.setting;
    if (setting)
        panel.followed = (int)(setting - panel.discovery.schedule.settings);
    return panel.shown == FOLLOW_THE_SCAN ? panel.followed : panel.shown;
}

static void show_neighbour(struct console *console, int step)
{
    (void)console;
    int count = (int)panel.discovery.schedule.setting_count;
    panel.shown = (shown_setting() + count + step) % count;
    if (panel.shown == panel.followed)
        panel.shown = FOLLOW_THE_SCAN;
}

static void explain(struct console *console, int argument)
{
    (void)console;
    (void)argument;
    char text[DIALOG_TEXT_SIZE] = "";
    for (size_t i = 0; i < panel.diagnosis.count; i++)
        text_append(text, sizeof text, "%s%s\n→ %s", i ? "\n\n" : "",
                    panel.diagnosis.findings[i].evidence, panel.diagnosis.findings[i].remedy);
    dialog_message("About this line", text);
}

void scan_panel_add_keys(struct keymap *map)
{
    if (discovery_is_running(&panel.discovery))
        keymap_add(map, PRESS_ESCAPE, "Stop the scan", stop, 0);
    else
        keymap_add(map, 's', "Scan", set_up_scan, 0);
    if (panel.diagnosis.count)
        keymap_add(map, 'i', "Line advice", explain, 0);
    if (panel.discovery.schedule.setting_count > 1) {
        keymap_add_as(map, IN_HELP, PRESS_RIGHT, "The grid of the next line setting",
                      show_neighbour, 1);
        keymap_add_as(map, UNLISTED, PRESS_LEFT, "", show_neighbour, -1);
    }
}

static void draw_progress(struct rect area)
{
    const struct discovery *discovery = &panel.discovery;
    char text[NUMBER_TEXT_SIZE];
    size_t count = discovery_device_count(discovery);
    if (discovery->failure.kind) {
        draw_text(area, 0, 0, ROLE_FAULT, "The scan ended: %s", discovery->failure.message);
    } else if (!discovery_is_running(discovery)) {
        draw_text(area, 0, 0, ROLE_PLAIN, "Scan %s: %zu device%s found.",
                  discovery->stop_requested ? "stopped" : "finished", count, count == 1 ? "" : "s");
    } else if (discovery->phase == DISCOVERY_LISTENING) {
        draw_text(area, 0, 0, ROLE_ACCENT, "Listening for another master at %s…",
                  line_describe(discovery->bus->master.line, text));
    } else {
        int column = draw_text(area, 0, 0, ROLE_ACCENT, "Scanning, %zu found ", count);
        int end = draw_right(area, 0, area.columns, ROLE_PLAIN, " %s left",
                             scan_describe_time(discovery_time_left(discovery), text));
        draw_bar(area, 0, column, end - column, discovery_progress(discovery), ROLE_ACCENT);
    }
}

static void draw_settings(struct rect area, int shown)
{
    const struct schedule *schedule = &panel.discovery.schedule;
    int visible = GREATER((area.columns - 6) / 13, 1);
    int column = 0;
    for (int i = shown - shown % visible; i < (int)schedule->setting_count && column < 13 * visible;
         i++) {
        char line[LINE_TEXT_SIZE];
        const struct setting *setting = &schedule->settings[i];
        enum role role = setting->answered ? ROLE_GOOD : ROLE_DIM;
        draw_text(area, 0, column, i == shown ? ROLE_SELECTED : role, "%s%s",
                  line_describe(setting->line, line), setting->answered ? "●" : "");
        column += 13;
    }
    draw_right(area, 0, area.columns, ROLE_DIM, "%d/%zu", shown + 1, schedule->setting_count);
}

static void draw_cell(struct rect area, int row, int column, const struct setting *setting,
                      unsigned address)
{
    const struct discovery *discovery = &panel.discovery;
    bool finished = setting->passes_done == schedule_pass_count(&discovery->schedule);
    if (number_set_has(&setting->garbled, address))
        draw_text(area, row, column, ROLE_FAULT, "!");
    else if (number_set_has(&setting->settled, address))
        draw_text(area, row, column, ROLE_GOOD, "█");
    else if (discovery_is_running(discovery) && discovery->turn.setting == setting &&
             discovery->sweep.last_address == address)
        draw_text(area, row, column, ROLE_KEY, "▶");
    else if (setting->probes[address] > 0)
        draw_text(area, row, column, ROLE_DIM, finished ? "─" : "░");
    else if (number_set_has(&discovery->schedule.addresses, address))
        draw_text(area, row, column, ROLE_DIM, "·");
}

/* In blocks of ten, so that an address can be counted off. Returns the rows it took. */
static int draw_grid(struct rect area, const struct setting *setting)
{
    int per_row = GREATER((area.columns - GRID_MARGIN + 1) / 11, 1) * 10;
    per_row = per_row >= 50 && per_row < 70 ? 50 : per_row;
    int rows = (ADDRESS_MAX + per_row - 1) / per_row;
    if (rows + ROWS_FOR_DEVICES > area.rows)
        return 0;
    for (int index = 0; index < ADDRESS_MAX; index++) {
        int place = index % per_row;
        if (place == 0)
            draw_right(area, index / per_row, GRID_MARGIN - 1, ROLE_DIM, "%d", index + 1);
        draw_cell(area, index / per_row, GRID_MARGIN + place + place / 10, setting,
                  (unsigned)index + 1);
    }
    static const char *const legend[] = {"█ a device", "! garbled", "░ silent so far", "─ silent",
                                         "· not tried"};
    for (int row = 0; per_row == 50 && row < (int)COUNT_OF(legend); row++)
        draw_text(area, row, GRID_MARGIN + 57, ROLE_DIM, "%s", legend[row]);
    return rows;
}

struct rect scan_panel_draw(struct console *console, struct rect area, struct keymap *map)
{
    if (panel.discovery.phase == DISCOVERY_IDLE)
        return area;
    int shown = shown_setting();
    draw_progress(area);
    draw_settings(rect_part(area, 1, 0, 1, 0), shown);
    int row = 2 + draw_grid(rect_part(area, 2, 0, 0, 0), &panel.discovery.schedule.settings[shown]);
    for (size_t i = 0; i < LESSER(panel.diagnosis.count, 2U); i++) {
        const struct finding *finding = &panel.diagnosis.findings[panel.diagnosis.count - 1 - i];
        keymap_add_target(map, rect_part(area, row, 0, 1, 0), explain, 0);
        draw_text(area, row++, 0, finding->serious ? ROLE_FAULT : ROLE_WARNING, "%s",
                  finding->evidence);
    }
    if (console->bus->device_count == 0 && panel.diagnosis.count &&
        !discovery_is_running(&panel.discovery))
        row = draw_wrapped(area, row, ROLE_PLAIN,
                           panel.diagnosis.findings[panel.diagnosis.count - 1].remedy);
    return rect_part(area, row + 1, 0, 0, 0);
}

static void tick(struct console *console)
{
    (void)console;
    if (panel.discovery.phase == DISCOVERY_IDLE || panel.concluded)
        return;
    panel.concluded = !discovery_is_running(&panel.discovery);
    diagnosis_update(&panel.diagnosis, &panel.discovery);
    if (panel.concluded)
        diagnosis_explain_nothing(&panel.diagnosis, &panel.discovery);
}

static bool wind_up(struct console *console)
{
    stop(console, 0);
    return discovery_is_running(&panel.discovery);
}

const struct service service_scan = {.tick = tick, .wind_up = wind_up};
