/* Every frame on the line, and each device's statistics. */
#include "base/text.h"
#include "os/clock.h"
#include "record/conversation.h"
#include "record/document.h"
#include "record/pcap.h"
#include "screens/dashboard.h"
#include "screens/screens.h"

#define RING_SIZE 2000
#define DETAIL_ROWS 4

static struct {
    struct conversation conversation;
    struct remark ring[RING_SIZE];
    uint64_t count;            /* ever */
    uint64_t shown[RING_SIZE]; /* the numbers of those that pass the filter */
    struct list list;
    bool errors_only;
    bool statistics;
    char filter[64];
} view;

static void keep(void *context, const struct remark *remark)
{
    (void)context;
    view.ring[view.count++ % RING_SIZE] = *remark;
}

static uint64_t oldest(void)
{
    return view.count - LESSER(view.count, (uint64_t)RING_SIZE);
}

/* A filter is addresses, a tag, or else a word of the meaning. */
static size_t apply_filter(void)
{
    struct number_set addresses;
    struct error not_addresses;
    bool by_address = number_set_parse(view.filter, 0, ADDRESS_MAX, "", &addresses, &not_addresses);
    const struct device *tagged = bus_device_tagged(view.conversation.bus, view.filter);
    if (tagged && !by_address) {
        addresses = (struct number_set){0};
        number_set_add(&addresses, tagged->address);
        by_address = true;
    }
    size_t count = 0;
    for (uint64_t n = oldest(); n < view.count; n++) {
        const struct remark *remark = &view.ring[n % RING_SIZE];
        bool is_error = remark->kind != REMARK_REQUEST && remark->kind != REMARK_REPLY &&
                        remark->kind != REMARK_ECHO;
        if ((is_error || !view.errors_only) &&
            (by_address ? number_set_has(&addresses, remark->address)
                        : text_contains(remark->meaning, view.filter)))
            view.shown[count++] = n;
    }
    return count;
}

static void draw_remark(struct rect area, int row, const struct remark *remark)
{
    static const enum role roles[] = {
        [REMARK_REQUEST] = ROLE_ACCENT,    [REMARK_REPLY] = ROLE_PLAIN,
        [REMARK_EXCEPTION] = ROLE_WARNING, [REMARK_SILENCE] = ROLE_FAULT,
        [REMARK_ECHO] = ROLE_DIM,          [REMARK_NOISE] = ROLE_FAULT};
    char stamp[CLOCK_STAMP_SIZE];
    char hex[3 * FRAME_MAX + 1];
    int hex_width = 23 + GREATER(area.columns - 76, 0) / 2;
    text_hex(hex, sizeof hex, remark->frame.bytes, remark->frame.length);
    draw_text(area, row, 0, ROLE_DIM, "%.12s", clock_stamp(remark->wall, stamp) + 11);
    draw_text(area, row, 13, roles[remark->kind], "%s", remark_arrow(remark));
    draw_text(rect_part(area, row, 15, 1, hex_width), 0, 0, ROLE_PLAIN, "%s", hex);
    int end = remark->latency < 0 ? area.columns
                                  : draw_right(area, row, area.columns, ROLE_DIM, " %lld ms",
                                               (long long)(remark->latency + 500) / 1000);
    draw_text(rect_part(area, row, 0, 1, end), 0, 16 + hex_width, roles[remark->kind], "%s",
              remark->meaning);
}

static void draw_detail(struct rect area, const struct remark *remark)
{
    char hex[3 * FRAME_MAX + 1];
    text_hex(hex, sizeof hex, remark->frame.bytes, remark->frame.length);
    draw_repeated(area, 0, 0, area.columns, ROLE_DIM, "─");
    draw_text(area, 0, 0, ROLE_ACCENT, "%s, address %u%s ", remark_kind_name(remark->kind),
              remark->address, remark->foreign ? ", another master" : "");
    draw_wrapped(area, draw_wrapped(area, 1, ROLE_PLAIN, hex), ROLE_VALUE, remark->meaning);
}

/* At the end the list follows the traffic; anywhere else it stays on its frame. */
static void draw_frames(struct rect area, struct keymap *map)
{
    bool scrolled_back = view.list.cursor + 1 < view.list.count;
    uint64_t selected = scrolled_back ? view.shown[view.list.cursor] : 0;
    size_t count = apply_filter();
    size_t cursor = count ? count - 1 : 0;
    while (scrolled_back && cursor > 0 && view.shown[cursor] > selected)
        cursor--;
    view.list.top -= LESSER(view.list.top, view.list.cursor - LESSER(view.list.cursor, cursor));
    view.list.cursor = cursor;
    struct rect rows = rect_part(area, 0, 0, scrolled_back ? -DETAIL_ROWS - 1 : 0, 0);
    size_t end = list_place(&view.list, rows, count);
    for (size_t i = view.list.top; i < end; i++)
        draw_remark(rows, (int)(i - view.list.top), &view.ring[view.shown[i] % RING_SIZE]);
    if (count == 0)
        draw_text(rows, 0, 0, ROLE_DIM,
                  view.count ? "No frame passes the filter." : "No frame yet.");
    if (scrolled_back && count) {
        list_decorate(&view.list);
        draw_detail(rect_part(area, rows.rows, 0, 0, 0),
                    &view.ring[view.shown[cursor] % RING_SIZE]);
    }
    map->list = &view.list;
}

static void draw_statistics(const struct master *master, struct rect area, struct keymap *map)
{
    static struct list list;
    uint8_t addresses[ADDRESS_MAX];
    size_t count = 0;
    for (uint8_t address = 1; address <= ADDRESS_MAX; address++)
        if (master->stats[address].requests)
            addresses[count++] = address;
    draw_text(area, 0, 0, ROLE_DIM,
              "Addr  Requests  Timeouts  CRC errors  Exceptions  Late   Latency  worst ms");
    struct rect rows = rect_part(area, 1, 0, -1, 0);
    size_t end = list_place(&list, rows, count);
    for (size_t i = list.top; i < end; i++) {
        const struct address_stats *stats = &master->stats[addresses[i]];
        draw_text(rows, (int)(i - list.top), 0,
                  stats->timeouts + stats->garbled ? ROLE_WARNING : ROLE_PLAIN,
                  "%4u %9llu %9llu %11llu %11llu %5llu %9.1f %9.1f", addresses[i],
                  (unsigned long long)stats->requests, (unsigned long long)stats->timeouts,
                  (unsigned long long)stats->garbled, (unsigned long long)stats->exceptions,
                  (unsigned long long)stats->late,
                  (double)stats->latency_total / (double)GREATER(stats->replies, 1U) / 1000,
                  (double)stats->latency_worst / 1000);
    }
    list_decorate(&list);
    draw_text(area, area.rows - 1, 0, ROLE_DIM,
              "%llu stray bytes. Identifying a device draws some exceptions.",
              (unsigned long long)master->stray_bytes);
    map->list = &list;
}

static bool take_filter(struct console *console, const char *text, struct error *error)
{
    (void)console;
    return text_copy(view.filter, sizeof view.filter, text) ||
           FAIL(error, ERROR_INPUT, "the filter is too long");
}

static void ask_filter(struct console *console, int argument)
{
    (void)console;
    (void)argument;
    dialog_ask(
        "Filter",
        "Addresses such as 1-4,9, a tag, or a word such as a point's name. Empty: everything.",
        view.filter, take_filter);
}

static void toggle(struct console *console, int statistics)
{
    (void)console;
    bool *flag = statistics ? &view.statistics : &view.errors_only;
    *flag = !*flag;
}

static bool save_pcap(struct console *console, const char *path, struct error *error)
{
    struct document document;
    size_t count = 0;
    if (files_size(path) > 0)
        return FAIL(error, ERROR_INPUT, "%s exists; choose another name", path);
    if (!document_open(&document, error))
        return false;
    pcap_write_header(document.stream);
    for (uint64_t n = oldest(); n < view.count; n++) {
        const struct remark *remark = &view.ring[n % RING_SIZE];
        if (remark_is_frame(remark))
            pcap_write_frame(document.stream, remark->wall, &remark->frame);
        count += remark_is_frame(remark);
    }
    if (!document_save(&document, path, error))
        return false;
    console_notice(console, ROLE_GOOD, "Saved %zu frames to %s", count, path);
    return true;
}

static void ask_pcap(struct console *console, int argument)
{
    (void)console;
    (void)argument;
    dialog_ask("Save the frames",
               "A pcap file for Wireshark, with the latest frames whatever the filter.",
               "rtucon.pcap", save_pcap);
}

static void draw(struct console *console, struct rect area, struct keymap *map)
{
    char corner[128];
    text_format(corner, sizeof corner, "%s%s%s%s", view.filter[0] ? "filter: " : "", view.filter,
                view.filter[0] && view.errors_only ? ", " : "",
                view.errors_only ? "errors only" : "");
    area = draw_box(area, view.statistics ? "Traffic ─ Statistics" : "Traffic",
                    view.statistics ? NULL : corner);
    if (view.statistics)
        draw_statistics(&console->bus->master, area, map);
    else
        draw_frames(area, map);
    keymap_add(map, 's', view.statistics ? "Frames" : "Statistics", toggle, true);
    keymap_add(map, 'f', "Filter", ask_filter, 0);
    keymap_add(map, 'e', view.errors_only ? "Everything" : "Errors only", toggle, false);
    keymap_add(map, 'w', "Save pcap", ask_pcap, 0);
}

const struct screen screen_traffic = {
    .tab = TAB_TRAFFIC,
    .about = "> a request, < a reply with its latency, ! no answer, ? garbage, = the adapter's "
             "echo. Up stops the "
             "list and shows a frame whole; End follows again. The dashboard's points are polled "
             "meanwhile.",
    .enter = dashboard_watch,
    .leave = dashboard_unwatch,
    .draw = draw,
};

static void start(struct console *console)
{
    view.conversation = (struct conversation){.bus = console->bus, .tell = keep};
    conversation_start(&view.conversation);
}

static void stop(struct console *console)
{
    (void)console;
    conversation_stop(&view.conversation);
}

const struct service service_traffic = {.start = start, .stop = stop};
