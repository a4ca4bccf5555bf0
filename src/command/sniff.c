/* Nothing here sends: it only calls the survey and bus_pause(), which listen. */
#include "base/text.h"
#include "bus/discovery/survey.h"
#include "command/commands.h"
#include "command/sites.h"
#include "os/clock.h"
#include "record/conversation.h"
#include "record/document.h"
#include "record/pcap.h"

#include <stdlib.h>

#define WAIT_SLICE MILLISECONDS(50)

struct sniff {
    struct call *call;
    const char *pcap;
    struct number_set addresses;
    int64_t frames_left; /* negative: no end */
    bool searching;      /* for the line settings, so garbage is expected */
    struct error failure;
    struct conversation conversation;
};

static void print_remark(struct call *call, const struct remark *remark)
{
    char stamp[CLOCK_STAMP_SIZE];
    char hex[3 * FRAME_MAX + 1];
    char latency[NUMBER_TEXT_SIZE] = "";
    clock_stamp(remark->wall, stamp);
    text_hex(hex, sizeof hex, remark->frame.bytes, remark->frame.length);
    if (!call->json) {
        if (remark->latency >= 0)
            text_format(latency, sizeof latency, "  (%.1f ms)", (double)remark->latency / 1000);
        call_print(call, "%.12s %s %-23s  %s%s", stamp + 11, remark_arrow(remark), hex,
                   remark->meaning, latency);
        return;
    }
    cJSON *object = cJSON_CreateObject();
    json_add_text(object, "time", stamp);
    json_add_text(object, "kind", remark_kind_name(remark->kind));
    if (remark->address || remark_is_frame(remark))
        cJSON_AddNumberToObject(object, "address", remark->address);
    if (remark_is_frame(remark))
        cJSON_AddNumberToObject(object, "function", remark->frame.bytes[1] & ~EXCEPTION_FLAG);
    json_add_text(object, "hex", hex);
    json_add_text(object, "meaning", remark->meaning);
    if (remark->latency >= 0)
        cJSON_AddNumberToObject(object, "latency_ms", (double)remark->latency / 1000);
    call_print_json(call, object);
}

/* `remark` NULL: starts the file. */
static bool capture(const char *path, const struct remark *remark, struct error *error)
{
    struct document document;
    if (!document_open(&document, error))
        return false;
    if (!remark) {
        pcap_write_header(document.stream);
        return document_save(&document, path, error);
    }
    pcap_write_frame(document.stream, remark->wall, &remark->frame);
    char *bytes = document_finish(&document, error);
    bool written = bytes && files_append_unsynced(path, bytes, document.length, error);
    free(bytes);
    return written;
}

static void take_remark(void *context, const struct remark *remark)
{
    struct sniff *sniff = context;
    bool wanted = remark->address == 0 || number_set_has(&sniff->addresses, remark->address);
    if (!wanted || sniff->frames_left == 0 || sniff->failure.kind ||
        (sniff->searching && !remark_is_frame(remark)))
        return;
    sniff->frames_left -= sniff->frames_left > 0 && remark_is_frame(remark);
    if (!sniff->pcap || !remark_is_frame(remark) || capture(sniff->pcap, remark, &sniff->failure))
        print_remark(sniff->call, remark);
}

static void print_statistics(struct call *call, const struct master *master)
{
    for (unsigned address = 1; address <= ADDRESS_MAX; address++) {
        const struct address_stats *stats = &master->stats[address];
        if (stats->requests)
            call_note(call,
                      "address %u: %llu requests, %llu timeouts, %llu CRC errors, %llu exceptions, "
                      "latency %.1f ms (worst %.1f)",
                      address, (unsigned long long)stats->requests,
                      (unsigned long long)stats->timeouts, (unsigned long long)stats->garbled,
                      (unsigned long long)stats->exceptions,
                      (double)stats->latency_total / (double)GREATER(stats->replies, 1U) / 1000,
                      (double)stats->latency_worst / 1000);
    }
}

static void search_step(struct sniff *sniff, struct survey *survey)
{
    struct bus *bus = sniff->conversation.bus;
    char line[LINE_TEXT_SIZE];
    if (survey->done)
        survey_start(survey, survey->lines[0], SURVEY_TIME);
    if (survey_step(survey, bus, &sniff->failure) && survey->result == SURVEY_MASTER) {
        call_note(sniff->call, "The traffic is at %s.", line_describe(survey->line, line));
        sniff->searching = false;
    }
}

static bool listen_on(struct sniff *sniff, struct line first, micros duration, struct error *error)
{
    struct bus *bus = sniff->conversation.bus;
    struct survey survey;
    char line[LINE_TEXT_SIZE];
    micros end = duration == NEVER ? NEVER : bus_now(bus) + duration;
    if (!master_set_line(&bus->master, first, error) ||
        (sniff->pcap && !capture(sniff->pcap, NULL, error)))
        return false;
    survey_start(&survey, first, SURVEY_TIME);
    call_note(sniff->call, "Listening at %s%s; Ctrl-C stops.", line_describe(first, line),
              sniff->searching ? ", and at other settings if that makes no sense" : "");
    conversation_start(&sniff->conversation);
    while (sniff->frames_left != 0 && !sniff->failure.kind && !call_cancelled(sniff->call) &&
           bus_now(bus) < end) {
        if (sniff->searching)
            search_step(sniff, &survey);
        else
            bus_pause(bus, bus_now(bus) + WAIT_SLICE);
        if (bus->port_lost)
            sniff->failure = bus->port_error;
    }
    conversation_stop(&sniff->conversation);
    print_statistics(sniff->call, &bus->master);
    *error = sniff->failure;
    return error->kind == ERROR_NONE;
}

static bool parse_options(struct sniff *sniff, micros *duration, struct error *error)
{
    struct call *call = sniff->call;
    const char *id = call_option(call, OPTION_DEVICE);
    const char *addresses = call_option(call, OPTION_ADDRESS);
    char question[ERROR_TEXT_SIZE];
    sniff->conversation.assumed = id ? catalog_require(&call->session->catalog, id, error) : NULL;
    text_format(question, sizeof question, "%s exists and would be replaced.",
                sniff->pcap ? sniff->pcap : "");
    return (!id || sniff->conversation.assumed) &&
           number_set_parse(addresses ? addresses : "all", 1, ADDRESS_MAX, "addresses",
                            &sniff->addresses, error) &&
           options_seconds(call->options, OPTION_DURATION, duration, error) &&
           options_integer(call->options, OPTION_COUNT, 1, INT32_MAX, &sniff->frames_left, error) &&
           (!call->argument_count || sites_open(call->session, call->arguments[0], error)) &&
           (!sniff->pcap || files_size(sniff->pcap) == 0 || call_confirm(call, question, error));
}

static bool run(struct call *call, struct error *error)
{
    struct session *session = call->session;
    struct sniff sniff = {.call = call, .pcap = call_option(call, OPTION_PCAP), .frames_left = -1};
    struct line lines[CANDIDATE_LINES_MAX];
    size_t line_count;
    micros duration = NEVER;
    if (session->in_console)
        return FAIL(error, ERROR_INPUT,
                    "the console transmits; its Traffic screen shows the frames");
    if (!parse_options(&sniff, &duration, error) ||
        !session_lines(session, call->options, sniff.conversation.assumed, 0, lines, &line_count,
                       error))
        return false;
    sniff.searching = !call_option(call, OPTION_BAUD);
    if (sniff.searching && session->site.device_count)
        lines[0] = session->site.devices[0]->line;
    sniff.conversation.bus = call_bus(call, lines[0], error);
    sniff.conversation.tell = take_remark;
    sniff.conversation.context = &sniff;
    call->line_diagnosed = true;
    return sniff.conversation.bus &&
           (session->at_prompt || session_add_demo_master(session, error)) &&
           listen_on(&sniff, lines[0], duration, error);
}

const struct command command_sniff = {
    .name = "sniff",
    .usage = "[-b RATE] [-a RANGES] [-d ID | SITE.ini] [--pcap FILE]",
    .summary = "show another master's conversation; it never transmits",
    .example = "-p /dev/ttyUSB0 -d microscan --pcap plant.pcap",
    .max_arguments = 1,
    .options = OPTION_BIT(OPTION_PCAP) | OPTION_BIT(OPTION_COUNT) | OPTION_BIT(OPTION_DURATION),
    .completes = COMPLETES_FILES,
    .run = run,
};
