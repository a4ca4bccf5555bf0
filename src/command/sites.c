/* Site files, and the commands save and report. */
#include "command/sites.h"

#include "base/inifile.h"
#include "base/text.h"
#include "command/commands.h"
#include "record/document.h"
#include "record/report.h"
#include "record/site_file.h"

#include <string.h>

bool sites_is_file_name(const char *word)
{
    return strpbrk(word, "./") != NULL; /* no command or point has these in its name */
}

bool sites_open(struct session *session, const char *path, struct error *error)
{
    struct site *site = &session->site;
    if (site->path[0] && files_are_same(site->path, path))
        return true;
    if (site->path[0])
        return FAIL(error, ERROR_INPUT, "%s is open; start rtucon again for another site",
                    site->path);
    struct site loaded;
    site_init(&loaded);
    if (!site_load(&loaded, path, &session->catalog, error) ||
        (session->bus && !site_attach(&loaded, session->bus, error))) {
        site_free(&loaded);
        return false;
    }
    site_free(site);
    *site = loaded;
    return true;
}

struct bus *sites_connect(struct call *call, struct error *error)
{
    const struct site *site = &call->session->site;
    return call_bus(call, site->device_count ? site->devices[0]->line : DEFAULT_LINE, error);
}

/* The file is added to, not replaced. Names that were just typed win over its own. */
static bool open_to_extend(struct session *session, const char *path, struct error *error)
{
    struct site *site = &session->site;
    char name[INI_LINE_MAX];
    char technician[INI_LINE_MAX];
    text_copy(name, sizeof name, site->name);
    text_copy(technician, sizeof technician, site->technician);
    return sites_open(session, path, error) &&
           (!name[0] || site_set_text(site, &site->name, name, error)) &&
           (!technician[0] || site_set_text(site, &site->technician, technician, error));
}

bool sites_save(struct session *session, const char *path, struct error *error)
{
    struct site *site = &session->site;
    if (files_size(path) > 0 && !open_to_extend(session, path, error))
        return FAIL_IN(error, "%s exists, and was left as it is", path);
    bool rehearsal = session->demo && site->port[0];
    if (!site_follow(site, session->bus, error) ||
        (!rehearsal && !site_set_text(site, &site->port, session->port, error)) ||
        !site_save(site, path, error))
        return false;
    site->edited = false;
    return true;
}

static bool run_save(struct call *call, struct error *error)
{
    struct session *session = call->session;
    const char *path = call->argument_count ? call->arguments[0] : session->site.path;
    if (!path[0] || !session->bus)
        return FAIL(error, ERROR_INPUT,
                    session->bus ? "give a file name, as in 'save site.ini'"
                                 : "there is no device to save yet");
    if (!sites_save(session, path, error))
        return false;
    call_note(call, "Saved %zu device%s to %s.", session->site.device_count,
              session->site.device_count == 1 ? "" : "s", session->site.path);
    return true;
}

const struct command command_save = {
    .name = "save",
    .usage = "[SITE.ini]",
    .summary = "save the devices, tags, pins and limits as a site file",
    .max_arguments = 1,
    .completes = COMPLETES_FILES,
    .availability = ONLY_AT_PROMPT,
    .run = run_save,
};

static void print_verdict(struct call *call, const struct inspection *inspection)
{
    char title[DEVICE_TITLE_SIZE];
    if (!call->json) {
        call_print(call, "%s: %s", device_title(inspection->entry->live, title),
                   grade_name(inspection->grade));
        for (size_t i = 0; inspection->grade != GRADE_PASSED && i < inspection->reason_count; i++)
            call_print(call, "  %s", inspection->reasons[i]);
        return;
    }
    cJSON *object = json_of_device(inspection->entry->live);
    json_add_text(object, "verdict", grade_name(inspection->grade));
    cJSON_AddItemToObject(
        object, "reasons",
        cJSON_CreateStringArray(inspection->reasons, (int)inspection->reason_count));
    call_print_json(call, object);
}

static bool is_named_as_html(const char *path)
{
    const char *suffix = strrchr(path, '.');
    return !suffix || strchr(suffix, '/') || text_starts_with(suffix, ".htm");
}

static bool review_site(struct call *call, struct site_review *review, const char *output,
                        struct error *error)
{
    struct bus *bus = call->session->bus;
    const struct site *site = &call->session->site;
    size_t silent = 0;
    if (!inspection_begin(review, site, bus, error))
        return false;
    for (size_t i = 0; i < site->device_count; i++) {
        if (call_cancelled(call))
            return FAIL(error, ERROR_CANCELLED, "interrupted; no report was written");
        if (!inspection_run(review, bus, i, error))
            return false;
        print_verdict(call, &review->inspections[i]);
        silent += !review->inspections[i].answered;
    }
    if (!report_save(review, output, error))
        return false;
    call_note(call, "Wrote %s.", output);
    if (!is_named_as_html(output))
        call_note(call, "warning: the report is HTML, whatever its name. Name it .html, and print "
                        "it from a browser for a PDF.");
    return silent == 0 || FAIL(error, ERROR_TIMEOUT,
                               "%zu of %zu devices did not answer as the site says; the report "
                               "lists them as failed",
                               silent, site->device_count);
}

static bool run_report(struct call *call, struct error *error)
{
    struct session *session = call->session;
    const char *output = call_option(call, OPTION_OUTPUT);
    if (!output || (call->argument_count == 0 && !session->at_prompt))
        return FAIL(error, ERROR_INPUT,
                    "give the site and the file to write: rtucon report SITE.ini -o FILE.html");
    if ((call->argument_count && !sites_open(session, call->arguments[0], error)) ||
        (session->bus && !site_follow(&session->site, session->bus, error)))
        return false;
    if (!document_may_replace(output, DOCUMENT_OTHER, error))
        return false;
    if (session->site.device_count == 0)
        return FAIL(error, ERROR_INPUT, "the site has no device; 'scan --save' adds them");
    struct site_review review = {0};
    bool done = sites_connect(call, error) && review_site(call, &review, output, error);
    inspection_end(&review);
    return done;
}

const struct command command_report = {
    .name = "report",
    .usage = "SITE.ini -o FILE.html",
    .summary = "read every device of a site and write the commissioning report",
    .example = "site.ini -o report.html",
    .max_arguments = 1,
    .options = OPTION_BIT(OPTION_OUTPUT),
    .completes = COMPLETES_FILES,
    .run = run_report,
};
