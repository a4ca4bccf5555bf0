#include "command/scan.h"

#include "base/text.h"
#include "command/commands.h"
#include "command/sites.h"
#include "os/clock.h"

#include <stdlib.h>

#define LIST_MAX 16
#define BAR_WIDTH 24
#define PROGRESS_INTERVAL MILLISECONDS(200)
#define DEMO_LISTEN MILLISECONDS(100)

typedef bool line_parser(const char *text, struct line *line, struct error *error);

static bool parse_list(const char *text, line_parser *parse, struct line *items, size_t *count,
                       struct error *error)
{
    char copy[256];
    char *rest = copy;
    if (!text)
        return true;
    text_copy(copy, sizeof copy, text);
    *count = 0;
    for (const char *item; (item = text_next_item(&rest, ",; "));) {
        if (*count == LIST_MAX)
            return FAIL(error, ERROR_INPUT, "'%s' lists more than %d settings", text, LIST_MAX);
        if (!parse(item, &items[(*count)++], error))
            return false;
    }
    return *count > 0 || parse(text, items, error);
}

/* Each given baud rate with each given format; what is not given comes from `defaults`. */
static bool combine_lines(const struct options *options, const struct line *defaults,
                          size_t default_count, struct discovery_options *parsed,
                          struct error *error)
{
    struct line bauds[LIST_MAX];
    struct line formats[LIST_MAX];
    size_t baud_count = 0;
    size_t format_count = 0;
    if (!parse_list(options->values[OPTION_BAUD], line_parse_baud, bauds, &baud_count, error) ||
        !parse_list(options->values[OPTION_FORMAT], line_parse_format, formats, &format_count,
                    error))
        return false;
    if (baud_count * GREATER(format_count, 3U) > SETTINGS_MAX)
        return FAIL(error, ERROR_INPUT, "a scan takes at most %d line settings", SETTINGS_MAX);
    parsed->line_count = 0;
    for (size_t d = 0; d < default_count; d++) {
        for (size_t i = 0; i < GREATER(baud_count, 1U) * GREATER(format_count, 1U); i++) {
            struct line line = format_count ? formats[i / GREATER(baud_count, 1U)] : defaults[d];
            line.baud = baud_count ? bauds[i % baud_count].baud : defaults[d].baud;
            parsed->line_count =
                line_list_add(parsed->lines, parsed->line_count, SETTINGS_MAX, line);
        }
    }
    return true;
}

bool scan_parse_options(const struct session *session, const struct options *options,
                        struct discovery_options *parsed, struct error *error)
{
    const char *const *values = options->values;
    struct discovery_options defaults;
    discovery_default_options(&defaults, &session->catalog);
    *parsed = defaults;
    const struct devicedef *def =
        values[OPTION_DEVICE] ? catalog_require(&session->catalog, values[OPTION_DEVICE], error)
                              : NULL;
    if ((values[OPTION_DEVICE] && !def) ||
        !combine_lines(options, def ? def->lines : defaults.lines,
                       def ? def->line_count : defaults.line_count, parsed, error))
        return false;
    if (values[OPTION_ADDRESS] && !number_set_parse(values[OPTION_ADDRESS], 1, ADDRESS_MAX,
                                                    "addresses", &parsed->addresses, error))
        return false;
    if (number_set_count(&parsed->addresses) == 0)
        return FAIL(error, ERROR_INPUT, "there is no address to scan");
    if (values[OPTION_QUICK] && values[OPTION_PATIENT])
        return FAIL(error, ERROR_INPUT, "--quick and --patient exclude each other");
    if (values[OPTION_QUICK] || values[OPTION_PATIENT])
        parsed->thoroughness = values[OPTION_QUICK] ? SCAN_QUICK : SCAN_PATIENT;
    parsed->first_only = values[OPTION_FIRST] != NULL;
    if (session->demo) /* it has no other master to wait for */
        parsed->listen = DEMO_LISTEN;
    return true;
}

struct scan *scan_create(struct call *call, struct error *error)
{
    struct scan *scan = calloc(1, sizeof *scan);
    if (!call->session->bus)
        call->session->demo_hurries = !call->session->at_prompt;
    if ((scan || FAIL_NO_MEMORY(error)) &&
        scan_parse_options(call->session, call->options, &scan->options, error) &&
        call_bus(call, scan->options.lines[0], error))
        return scan;
    free(scan);
    return NULL;
}

const char *scan_describe_time(micros time, char out[NUMBER_TEXT_SIZE])
{
    long long seconds = (time + SECONDS(1) - 1) / SECONDS(1);
    if (seconds < 100)
        text_format(out, NUMBER_TEXT_SIZE, "%lld s", seconds);
    else
        text_format(out, NUMBER_TEXT_SIZE, "%lld min", (seconds + 30) / 60);
    return out;
}

static void print_find(struct call *call, const struct find *find)
{
    const struct device *device = find->device;
    bool overheard = find->kind == FIND_OVERHEARD;
    struct reading firmware;
    struct reading model;
    reading_named(device, "firmware", 0, &firmware);
    reading_named(device, "model", 0, &model);
    const char *text = device->def ? model.text : device->self_description;
    if (call->json) {
        cJSON *object = json_of_device(device);
        json_add_line(object, find->line);
        json_add_text(object, "model", text);
        json_add_text(object, "firmware", firmware.text);
        if (overheard)
            cJSON_AddTrueToObject(object, "overheard");
        else
            cJSON_AddNumberToObject(object, "latency_ms", (int)((find->latency + 500) / 1000));
        call_print_json(call, object);
        return;
    }
    char line[LINE_TEXT_SIZE];
    char details[OUTPUT_LINE_SIZE] = "";
    text_copy(details, sizeof details, device->def && !text[0] ? device->def->name : text);
    if (firmware.text[0])
        text_append(details, sizeof details, ", firmware %s", firmware.text);
    text_append(details, sizeof details,
                overheard ? "%sanswers the other master" : "%sanswers in %lld ms",
                details[0] ? ", " : "", (long long)(find->latency + 500) / 1000);
    call_print(call, "address %-3u  %-10s  %-10s  %s", find->address,
               line_describe(find->line, line), device->def ? device->def->id : "unknown", details);
}

void scan_show_findings(struct call *call, struct scan *scan)
{
    for (; scan->findings_shown < scan->diagnosis.count; scan->findings_shown++) {
        const struct finding *finding = &scan->diagnosis.findings[scan->findings_shown];
        if (call->json && scan->findings_are_results) {
            cJSON *object = cJSON_CreateObject();
            json_add_text(object, "finding", finding->id);
            cJSON_AddBoolToObject(object, "serious", finding->serious);
            json_add_text(object, "evidence", finding->evidence);
            json_add_text(object, "remedy", finding->remedy);
            call_print_json(call, object);
            continue;
        }
        void (*say)(struct call *, const char *, ...) =
            scan->findings_are_results ? call_print : call_note;
        say(call, "%s: %s", finding->serious ? "problem" : "note", finding->evidence);
        say(call, "  %s", finding->remedy);
    }
}

static void show_progress(struct call *call, const struct discovery *discovery)
{
    char bar[BAR_WIDTH + 1] = "";
    char line[LINE_TEXT_SIZE];
    char left[NUMBER_TEXT_SIZE];
    double progress = discovery_progress(discovery);
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i < progress * BAR_WIDTH - 0.5 ? '#' : '.';
    call_progress(call, "[%s] %s %s, %s left; Ctrl-C stops", bar,
                  discovery->phase == DISCOVERY_LISTENING ? "listening at" : "probing",
                  line_describe(discovery->bus->master.line, line),
                  scan_describe_time(discovery_time_left(discovery), left));
}

bool scan_run(struct call *call, struct scan *scan, struct error *error)
{
    struct bus *bus = call->session->bus;
    struct discovery *discovery = &scan->discovery;
    size_t shown = 0;
    micros progress_at = 0;
    call->line_diagnosed = true;
    discovery_start(discovery, bus, &scan->options);
    while (discovery_is_running(discovery)) {
        discovery->stop_requested = call_cancelled(call);
        tasks_serve(bus, bus_now(bus) + PROGRESS_INTERVAL);
        for (; shown < discovery->ripe_count; shown++)
            if (discovery->finds[shown].kind == FIND_DEVICE ||
                discovery->finds[shown].kind == FIND_OVERHEARD)
                print_find(call, &discovery->finds[shown]);
        diagnosis_update(&scan->diagnosis, discovery);
        scan_show_findings(call, scan);
        if (clock_now() >= progress_at) {
            show_progress(call, discovery);
            progress_at = clock_now() + PROGRESS_INTERVAL;
        }
    }
    *error = discovery->failure;
    return error->kind == ERROR_NONE;
}

static bool conclude(struct call *call, struct scan *scan, struct error *error)
{
    size_t count = discovery_device_count(&scan->discovery);
    const char *how = scan->discovery.stop_requested ? "Stopped" : "Done";
    diagnosis_explain_nothing(&scan->diagnosis, &scan->discovery);
    scan_show_findings(call, scan);
    if (count == 0)
        return FAIL(error, ERROR_NOT_FOUND, "no device was found%s",
                    scan->discovery.stop_requested ? " before the scan was stopped" : "");
    call_note(call, "%s: %zu device%s.", how, count, count == 1 ? "" : "s");
    return true;
}

static bool save(struct call *call, const char *path, struct error *error)
{
    if (!sites_save(call->session, path, error))
        return false;
    call_note(call, "Saved to %s; 'rtucon %s' opens it.", path, path);
    return true;
}

static bool run(struct call *call, struct error *error)
{
    const char *path = call_option(call, OPTION_SAVE);
    /* A file that cannot take the finds is better refused now than after the scan. */
    if (path && files_size(path) > 0 && !sites_open(call->session, path, error))
        return FAIL_IN(error, "%s exists, and was left as it is", path);
    struct scan *scan = scan_create(call, error);
    if (!scan)
        return false;
    bool done = scan_run(call, scan, error) && conclude(call, scan, error);
    if (path && discovery_device_count(&scan->discovery) > 0)
        done = save(call, path, error) && done;
    free(scan);
    return done;
}

const struct command command_scan = {
    .name = "scan",
    .usage = "[-b LIST] [-f LIST] [-a RANGES] [--quick | --patient] [--first] [--save SITE.ini]",
    .summary = "find the devices, their line settings and kinds; it changes nothing",
    .example = "-p /dev/ttyUSB0 -b 9600,19200 -f 8N1 -a 1-32",
    .options = OPTION_BIT(OPTION_QUICK) | OPTION_BIT(OPTION_PATIENT) | OPTION_BIT(OPTION_FIRST) |
               OPTION_BIT(OPTION_SAVE),
    .run = run,
};
