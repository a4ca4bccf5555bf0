/* The register browser: its polling and its picture. */
#include "base/text.h"
#include "device/codec.h"
#include "screens/device_tab.h"
#include "screens/frame.h"
#include "screens/job.h"
#include "screens/registers/registers.h"
#include "screens/screens.h"
#include "screens/show.h"

#include <stdlib.h>

#define HIGHLIGHT_TIME SECONDS(3)
#define WIDE_ROWS 8
#define WIDE_COLUMN 18
#define RANGES_SIZE 2048

static struct {
    struct browser *browser;
    enum table table; /* the one that is wanted; the browser follows when it is free */
    struct list list;
    struct task task;
    bool visible;
    unsigned first; /* of the rows on the screen */
    unsigned last;
    micros round_started;
    bool searching;
    bool search_ended;
    unsigned search_first;
    unsigned search_last;
    unsigned search_at;
} view = {.table = TABLE_HOLDING};

struct browser *registers_browser(void)
{
    return view.browser;
}

unsigned registers_cursor(void)
{
    return (unsigned)view.list.cursor;
}

static micros step(void *context)
{
    const struct poller *poller = context;
    struct browser *browser = view.browser;
    struct error error;
    micros now = bus_now(poller->bus);
    if (!view.visible)
        return TASK_DONE;
    if (browser->device->held_by || poller->paused || !bus_port_ready(poller->bus, &error))
        return now + SECONDS(1);
    if (view.searching) {
        long at = browser_step(browser, view.search_at, view.search_last, 0);
        view.search_at = at < 0 ? view.search_last : (unsigned)at;
        view.search_ended = at < 0;
        view.searching = view.searching && at >= 0;
    } else if (browser_step(browser, view.first, view.last, view.round_started) < 0) {
        micros next_round = view.round_started + GREATER(poller->interval, MILLISECONDS(100));
        if (now < next_round)
            return next_round;
        view.round_started = now;
    }
    return bus_now(poller->bus);
}

static void wake(struct console *console)
{
    view.task.step = step;
    view.task.context = &console->session->poller;
    tasks_wake(console->bus, &view.task, console->now);
}

/* The wanted table, unless the definition knows of nothing in it. */
static enum table table_to_open(const struct devicedef *def)
{
    enum table other = view.table;
    for (size_t i = def ? def->point_count : 0; i > 0; i--) {
        enum table table = def->points[i - 1].span.table;
        if (table == view.table)
            return table;
        other = table_has_addresses(table) ? table : other;
    }
    return other;
}

/* The browser cannot be replaced while the worker is using it. Returns whether it is ready. */
static bool follow_choice(struct console *console)
{
    struct device *device = console->session->current;
    if (view.browser && view.browser->device == device && view.browser->table == view.table) {
        view.visible = true;
        return true;
    }
    view.visible = view.searching = false;
    console->hurried = true;
    if (view.task.running || job_label())
        return false;
    if (view.browser && view.browser->device != device)
        registers_forget_marks();
    if (!view.browser || view.browser->device != device)
        view.table = table_to_open(device->def);
    free(view.browser);
    view.browser = browser_create(console->bus, device, view.table);
    view.visible = view.browser != NULL;
    return view.visible;
}

static void leave(struct console *console)
{
    (void)console;
    view.visible = view.searching = false;
}

/* The first digit of the manuals' numbers. */
static unsigned table_prefix(void)
{
    if (table_holds_bits(view.table))
        return view.table == TABLE_DISCRETE;
    return view.table == TABLE_HOLDING ? 4 : 3;
}

static void draw_addresses(struct rect area, int row, unsigned address)
{
    draw_right(area, row, 5, ROLE_VALUE, "%u", address);
    draw_right(area, row, 13, ROLE_DIM, address < 9999 ? "%u%04u" : "%u%05u", table_prefix(),
               address + 1);
}

static void draw_word(struct rect area, int row, uint16_t word, enum role role)
{
    char bits[20] = "";
    char text[3] = "..";
    for (int bit = 15; bit >= 0; bit--)
        text_append(bits, sizeof bits, bit == 7 ? " %d" : "%d", word >> bit & 1);
    for (int i = 0; i < 2; i++)
        if ((uint8_t)(word >> (8 - 8 * i)) >= ' ' && (uint8_t)(word >> (8 - 8 * i)) <= '~')
            text[i] = (char)(word >> (8 - 8 * i));
    draw_text(area, row, 15, role, "%04X %6u %7d  %s  %s", word, word, (int16_t)word, bits, text);
}

static void draw_no_value(struct rect area, int row, unsigned address)
{
    const struct cell *cell = &view.browser->cells[address];
    const struct devicedef *def = view.browser->device->def;
    if (cell->state == CELL_COMMAND)
        draw_text(area, row, 15, ROLE_WARNING, "COMMAND %s: not read",
                  devicedef_hazard(def, (struct span){view.table, (uint16_t)address, 1})->name);
    else if (cell->state == CELL_GUARDED)
        draw_text(area, row, 15, ROLE_WARNING, "not read: that could disturb this device");
    else if (cell->state == CELL_REFUSED)
        draw_text(area, row, 15, ROLE_DIM, "exception %u: %s", cell->exception,
                  exception_meaning(cell->exception));
    else if (cell->state == CELL_STALE)
        draw_text(area, row, 15, ROLE_WARNING, "STALE");
    else
        draw_text(area, row, 15, ROLE_DIM, cell->state == CELL_SILENT ? "no answer" : "…");
}

static const char *name_at(unsigned address)
{
    const struct devicedef *def = view.browser->device->def;
    for (size_t i = 0; def && i < def->point_count; i++)
        if (def->points[i].span.table == view.table && def->points[i].span.start == address)
            return def->points[i].name;
    return "";
}

static void draw_cell(const struct console *console, struct rect area, int row, unsigned address)
{
    const struct cell *cell = &view.browser->cells[address];
    const char *mark = registers_mark_at(view.table, address);
    bool changed = cell->changed_at && console->now - cell->changed_at < HIGHLIGHT_TIME;
    draw_addresses(area, row, address);
    if (cell->state != CELL_GOOD) {
        draw_no_value(area, row, address);
        return;
    }
    if (changed)
        draw_text(area, row, 14, ROLE_WARNING, "*");
    if (table_holds_bits(view.table))
        draw_text(area, row, 15, changed ? ROLE_WARNING : ROLE_PLAIN,
                  cell->value ? "1  on" : "0  off");
    else
        draw_word(area, row, cell->value, changed ? ROLE_WARNING : ROLE_PLAIN);
    draw_text(area, row, 59, mark ? ROLE_GOOD : ROLE_DIM, mark ? "✓ %s" : "%s",
              mark ? mark : name_at(address));
}

static void draw_wide_value(struct rect area, int row, int end, const uint8_t *bytes, size_t size,
                            int order)
{
    uint64_t bits = codec_unpack(bytes, size, order & 1, order & 2);
    const number values[] = {bits, codec_sign_extend(bits, 8 * (unsigned)size),
                             codec_float_from_bits(bits, size)};
    for (int kind = 0; kind < (int)COUNT_OF(values); kind++) {
        bool fits = kind < 2 && values[kind] < 1e17L && values[kind] > -1e16L;
        draw_right(area, row + kind, end, ROLE_PLAIN, "%.*Lg", fits ? 17 : 7 + 3 * (size == 8),
                   values[kind]);
    }
}

/* What the registers from the cursor on would be as one number, in each byte order. */
static void draw_wide(struct rect area)
{
    static const char *const orders[] = {"ABCD", "BADC", "CDAB", "DCBA"};
    static const char *const types[] = {"u32", "i32", "f32", "u64", "i64", "f64"};
    uint8_t bytes[8];
    size_t words = 0;
    for (size_t at = view.list.cursor;
         words < 4 && at < TABLE_SIZE && view.browser->cells[at].state == CELL_GOOD; at++)
        word_put(bytes + 2 * words++, view.browser->cells[at].value);
    draw_repeated(area, 0, 0, area.columns, ROLE_DIM, "─");
    for (int i = 0; i < (int)COUNT_OF(types); i++)
        draw_text(area, 2 + i, 0, ROLE_DIM, "%s", types[i]);
    for (int order = 0; order < (int)COUNT_OF(orders); order++) {
        int end = 4 + WIDE_COLUMN * (order + 1);
        draw_right(area, 1, end, ROLE_DIM, "%s", orders[order]);
        if (words >= 2)
            draw_wide_value(area, 2, end, bytes, 4, order);
        if (words == 4)
            draw_wide_value(area, 5, end, bytes, 8, order);
    }
}

static void choose_table(struct console *console, int table)
{
    (void)console;
    view.table = (enum table)table;
}

static void ask_table(struct console *console, int argument)
{
    static const enum table tables[] = {TABLE_HOLDING, TABLE_INPUT, TABLE_COIL, TABLE_DISCRETE};
    static const char *const descriptions[] = {"function 03, 40001", "function 04, 30001",
                                               "function 01, 00001", "function 02, 10001"};
    (void)console;
    (void)argument;
    dialog_choose("Table", "", choose_table);
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        dialog_add_item(table_name(tables[i]), descriptions[i], (int)tables[i],
                        tables[i] == view.table);
}

static void go_to(struct console *console, int address)
{
    (void)console;
    view.list.top = view.list.cursor = (size_t)address;
}

static bool take_address(struct console *console, const char *text, struct error *error)
{
    int64_t address;
    if (!integer_parse(text, 0, UINT16_MAX, "the wire address", &address, error))
        return false;
    int64_t as_in_manuals = address - (10000 * table_prefix() + 1);
    if (table_prefix() == 0 || as_in_manuals < 0 || as_in_manuals >= 9999 ||
        text_starts_with(text, "0x")) {
        go_to(console, (int)address);
        return true;
    }
    char wire[NUMBER_TEXT_SIZE];
    dialog_choose("Which wire address?", "", go_to);
    dialog_add_item(number_format(as_in_manuals, 0, wire), "if the number is from a manual",
                    (int)as_in_manuals, true);
    dialog_add_item(text, "as typed", (int)address, false);
    return true;
}

static void ask_address(struct console *console, int argument)
{
    (void)console;
    (void)argument;
    dialog_ask("Go to", "A wire address from 0, in decimal or as 0x1A. Register 40001 is 0.", "",
               take_address);
}

static bool take_search(struct console *console, const char *text, struct error *error)
{
    char copy[64];
    char *rest = copy;
    int64_t first;
    int64_t last;
    text_copy(copy, sizeof copy, text);
    const char *from = text_next_item(&rest, "-");
    if (!integer_parse(from ? from : "", 0, UINT16_MAX, "the first address", &first, error) ||
        !integer_parse(text_trim(rest), first, UINT16_MAX, "the last address", &last, error))
        return false;
    view.search_first = view.search_at = (unsigned)first;
    view.search_last = (unsigned)last;
    view.searching = true;
    browser_retry(view.browser);
    wake(console);
    return true;
}

static void toggle_search(struct console *console, int argument)
{
    (void)console;
    (void)argument;
    if (!view.searching) {
        dialog_ask("Find what answers",
                   "The range of wire addresses to try. Each hole costs one request.", "0-999",
                   take_search);
        return;
    }
    view.searching = false;
    view.search_ended = true;
    view.search_last = view.search_at;
}

static void report_search(void)
{
    char ranges[RANGES_SIZE];
    char text[DIALOG_TEXT_SIZE];
    if (!view.search_ended || dialog_is_open())
        return;
    view.search_ended = false;
    browser_describe_ranges(view.browser, view.search_first, view.search_last, ranges,
                            sizeof ranges);
    text_format(text, sizeof text, "Of %s %u-%u, these answer: %s", table_name(view.table),
                view.search_first, view.search_last, ranges[0] ? ranges : "none");
    dialog_message("Find what answers", text);
}

static void add_keys(struct console *console, struct keymap *map)
{
    map->list = &view.list;
    if (view.searching)
        keymap_add(map, PRESS_ESCAPE, "Stop", toggle_search, 0);
    keymap_add(map, 't', "Table", ask_table, 0);
    keymap_add(map, 'g', "Go to", ask_address, 0);
    keymap_add(map, 'f', "Find", toggle_search, 0);
    if (table_is_writable(view.table))
        keymap_add(map, 'w', "Write", registers_ask_write, 0);
    keymap_add(map, ' ', "Mark", registers_toggle_mark, 0);
    keymap_add(map, 'd', "Define", registers_ask_save, 0);
    keymap_add(map, PRESS_ESCAPE, "Back",
               console->session->current->def ? device_tab_return : frame_go_to_tab, TAB_BUS);
}

static void draw(struct console *console, struct rect area, struct keymap *map)
{
    char subtitle[64];
    text_format(subtitle, sizeof subtitle, "%s %s", table_name(view.table),
                table_holds_bits(view.table) ? "bits" : "registers");
    if (view.searching)
        text_append(subtitle, sizeof subtitle, " ─ trying %u of %u", view.search_at,
                    view.search_last);
    area = show_device_box(console, area, subtitle);
    if (!follow_choice(console))
        return;
    bool words = table_holds_registers(view.table);
    struct rect rows =
        rect_part(area, 1, 0, words && area.rows > 2 * WIDE_ROWS ? -WIDE_ROWS : 0, 0);
    size_t end = list_place(&view.list, rows, TABLE_SIZE);
    unsigned last =
        (unsigned)LESSER(end + 2, (size_t)TABLE_SIZE - 1); /* the rest of a 64-bit value */
    if (view.first != view.list.top || view.last != last || !view.task.queued ||
        view.browser->cells[view.first].state == CELL_UNREAD)
        wake(console);
    view.first = (unsigned)view.list.top;
    view.last = last;
    draw_text(area, 0, 0, ROLE_DIM,
              words ? " Wire  Manual  Hex  Unsgnd  Signed  Bits               Text"
                    : " Wire  Manual  Value");
    for (size_t i = view.list.top; i < end; i++)
        draw_cell(console, rows, (int)(i - view.list.top), (unsigned)i);
    list_decorate(&view.list);
    if (words)
        draw_wide(rect_part(area, rows.rows + 1, 0, 0, 0));
    report_search();
    add_keys(console, map);
}

const struct screen screen_registers = {
    .tab = TAB_DEVICE,
    .about = "The device's raw registers, live; * marks one that has just changed. Below, the "
             "registers from the cursor "
             "on are shown as one number in each byte order. Mark those that you recognise, and "
             "Define saves them as a "
             "definition. A register that is a command is never read.",
    .leave = leave,
    .draw = draw,
};

static void stop(struct console *console)
{
    (void)console;
    registers_forget_marks();
    free(view.browser);
    view.browser = NULL;
}

const struct service service_registers = {.stop = stop};
