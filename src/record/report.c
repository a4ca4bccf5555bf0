#include "record/report.h"

#include "base/text.h"
#include "os/clock.h"
#include "record/backup.h"
#include "record/document.h"

#include <stdarg.h>
#include <string.h>

static const char style[] =
    "body{font:10pt/1.4 system-ui,sans-serif;color:#16202a;background:#fff;max-width:185mm;"
    "margin:2em auto;padding:0 1em;overflow-wrap:anywhere}\n"
    "h1{font-size:20pt;margin:0 0 .6em;padding-bottom:.25em;border-bottom:3px solid #16202a}\n"
    "h2{font-size:13pt;margin:2em 0 .5em;padding-bottom:.25em;border-bottom:1.5px solid #16202a}\n"
    "h3{font-size:9pt;margin:1.3em 0 .2em;text-transform:uppercase;letter-spacing:.06em}\n"
    "h2,h3{break-after:avoid}tr,.lead,.sign{break-inside:avoid}\n"
    "h2 span{float:right;font-size:10pt;margin:.15em 0 0 1em}\n"
    "ul{margin:.3em 0;padding-left:1.2em}\n"
    "table{border-collapse:collapse;width:100%;table-layout:fixed}\n"
    "th,td{text-align:left;vertical-align:top;padding:.18em .5em;border-bottom:1px solid #d5dae0}\n"
    "th,.off,.absent,.remark,footer{font-weight:normal;color:#525d68}\n"
    "thead span{float:right}@media screen{thead span{display:none}}\n"
    "thead th{background:#eef1f4;font-size:8.5pt}.remark,footer{font-size:8.5pt}\n"
    "th[scope=row],.points th:first-child{width:28%}\n"
    ".points th:nth-child(3){width:9%}.points th:nth-child(4){width:35%}\n"
    ".journal th:first-child,.journal th:nth-child(2){width:20%}.journal "
    "th:nth-child(3){width:12%}\n"
    ".summary th:nth-child(2){width:17%}.summary th:last-child{width:27%}\n"
    ".summary ul{margin:0;font-size:8.5pt;color:#525d68}\n"
    ".g0,.g1,.g2{font-weight:bold;white-space:nowrap;border:1px solid;border-radius:3px;"
    "padding:0 .45em}.g0{color:#05661b}.g1{color:#8a5200}\n"
    ".g2,.fault,.stale,.failed,.unknown,.remark b{color:#b00020;font-weight:bold}\n"
    ".notes{white-space:pre-line}footer{margin-top:1em}\n"
    ".demo{border:2px solid #b00020;color:#b00020;font-weight:bold;padding:.4em .6em}\n"
    ".sign td{height:4em;vertical-align:bottom;border-bottom:1px solid #16202a}\n"
    "@page{margin:16mm;@bottom-right{content:'Page ' counter(page) ' of ' counter(pages);"
    "font:8pt sans-serif}}\n"
    "@media print{body{margin:0;max-width:none;padding:0;font-size:9.5pt}}\n";

static void write_escaped(FILE *stream, const char *text)
{
    while (*text) {
        char line[4096];
        char clean[sizeof line * 4];
        size_t length = strcspn(text, "\n");
        text_format(line, sizeof line, "%.*s", (int)length, text);
        text_clean(clean, sizeof clean, line);
        for (const char *at = clean; *at; at++)
            fprintf(stream, strchr("<>&\"'", *at) ? "&#%d;" : "%c", *at);
        text += length;
        if (*text)
            fputc(*text++, stream);
    }
}

/* The only way that text gets into the page: each $ in `markup` takes the next one, escaped. */
static void html(FILE *stream, const char *markup, ...)
{
    va_list texts;
    va_start(texts, markup);
    for (; *markup; markup++) {
        if (*markup == '$')
            write_escaped(stream, va_arg(texts, const char *));
        else
            fputc(*markup, stream);
    }
    va_end(texts);
}

static void write_fact(FILE *stream, const char *label, const char *text)
{
    html(stream, "<tr><th scope=row>$<td class=notes>$\n", label, text);
}

static const char *grade_class(enum grade grade)
{
    return (const char *[]){"g0", "g1", "g2"}[grade];
}

enum part { PART_IDENTITY, PART_SETTINGS, PART_READINGS };

static enum part part_of(const struct point *point)
{
    if (backup_is_identity(point))
        return PART_IDENTITY;
    return point->writable ? PART_SETTINGS : PART_READINGS;
}

static void write_point(FILE *stream, const struct site_device *entry,
                        const struct reading *reading)
{
    const struct pin *pin = site_find_pin(entry, reading->point);
    char value[READING_TEXT_SIZE + UNIT_SIZE] = "";
    char remark[2 * DETAIL_SIZE];
    char limit[LIMIT_TEXT_SIZE];
    if (reading->quality == QUALITY_GOOD)
        reading_describe(reading, value, sizeof value);
    text_copy(remark, sizeof remark, reading->detail);
    if (pin && pin->has_low)
        text_append(remark, sizeof remark, "%slow limit %s", remark[0] ? "; " : "",
                    pin_format_limit(pin, pin->low, limit));
    if (pin && pin->has_high)
        text_append(remark, sizeof remark, "%shigh limit %s", remark[0] ? "; " : "",
                    pin_format_limit(pin, pin->high, limit));
    const char *breach = pin ? pin_breach(pin, reading) : NULL;
    html(stream, "<tr><td title=\"$\">$<td>$<td class=$>$<td class=remark><b>$</b> $\n",
         reading->name, reading->point->label, value, quality_name(reading->quality),
         quality_name(reading->quality), breach ? breach : "", remark);
}

/* Browsers repeat it on every printed page, so it names the device. */
static void write_table_head(FILE *stream, const struct device *device, const char *heading,
                             const char *class, const char *columns)
{
    char title[DEVICE_TITLE_SIZE];
    html(stream, "<h3>$</h3>\n<table class=$>\n<thead><tr>", heading, class);
    html(stream, columns);
    html(stream, " <span>$</span><tbody>\n",
         device->tag[0] ? device->tag : device_title(device, title));
}

static void write_points(FILE *stream, const struct site_device *entry, enum part part)
{
    static const char *const titles[] = {"Identity", "Settings", "Readings"};
    const struct device *device = entry->live;
    size_t count = 0;
    for (size_t i = 0; device->def && i < device->def->point_count; i++) {
        const struct point *point = &device->def->points[i];
        struct reading reading;
        if (point->hidden || part_of(point) != part)
            continue;
        if (count++ == 0)
            write_table_head(stream, device, titles[part], "points",
                             "<th>Point<th>Value<th>Quality<th>Remark");
        reading_get(device, point, 0, &reading);
        write_point(stream, entry, &reading);
    }
    html(stream, count ? "</table>\n" : "");
}

/* A workflow's findings are one text, "baseline: 0.4 ppm; peak: 50 ppm". Each gets its line. */
static void write_findings(FILE *stream, const char *findings)
{
    char copy[4 * READING_TEXT_SIZE];
    char *rest = copy;
    text_copy(copy, sizeof copy, findings);
    for (char *finding; (finding = text_next_item(&rest, ";"));) {
        for (char *at = finding; *at && *at != ':'; at++)
            if (*at == '_')
                *at = ' ';
        html(stream, "<div>$</div>", finding);
    }
}

static void write_deed(FILE *stream, const struct devicedef *def, const struct journal_entry *deed)
{
    char when[24];
    bool is_change = deed->kind == EVENT_CHANGE;
    const struct point *point = def && is_change ? devicedef_point(def, deed->name) : NULL;
    const char *outcome = is_change && deed->outcome == OUTCOME_DONE
                              ? "verified"
                              : journal_outcome_name(deed->outcome);
    text_format(when, sizeof when, "%.10s %.5s", deed->time,
                strlen(deed->time) > 11 ? deed->time + 11 : "");
    html(stream, "<tr><td>$<td title=\"$\">$<td class=$>$<td>", when, deed->name,
         point ? point->label : deed->name, outcome, outcome);
    if (is_change)
        html(stream, "$ → ", deed->old_value[0] ? deed->old_value : "?");
    if (deed->kind == EVENT_RESULT)
        write_findings(stream, deed->new_value);
    else
        html(stream, "$ $", deed->new_value, deed->unit);
    html(stream, "<div class=remark>$</div>\n", deed->detail);
}

static void write_deeds(FILE *stream, const struct inspection *inspection, bool results)
{
    size_t count = 0;
    for (size_t i = inspection->deed_count; i > 0; i--) {
        const struct journal_entry *deed = &inspection->deeds[i - 1];
        if ((deed->kind == EVENT_RESULT) != results)
            continue;
        if (count++ == 0)
            write_table_head(stream, inspection->entry->live,
                             results ? "Workflow results" : "Changes and commands", "journal",
                             "<th>Time<th>What<th>Outcome<th>Details");
        write_deed(stream, inspection->entry->def, deed);
    }
    if (count)
        html(stream, "</table>\n");
    else if (!results)
        html(stream, "<h3>Changes and commands</h3>\n<table><tr><td>None recorded.</table>\n");
}

static void write_link(FILE *stream, const struct inspection *inspection)
{
    const struct address_stats *link = &inspection->link;
    const struct device *device = inspection->entry->live;
    char text[ERROR_TEXT_SIZE];
    char line[LINE_TEXT_SIZE];
    html(stream, "<h3>Connection</h3>\n<table>\n");
    text_format(text, sizeof text, "address %u, %s", device->address,
                line_describe(device->line, line));
    write_fact(stream, "Line settings", text);
    text_format(text, sizeof text, "requests %llu, timeouts %llu, CRC errors %llu, exceptions %llu",
                (unsigned long long)link->requests, (unsigned long long)link->timeouts,
                (unsigned long long)link->garbled, (unsigned long long)link->exceptions);
    write_fact(stream, "Link statistics", text);
    if (link->replies) {
        text_format(text, sizeof text, "%.1f ms",
                    (double)link->latency_total / (double)link->replies / 1000);
        write_fact(stream, "Mean latency", text);
    }
    if (!device->def && device->self_description[0])
        write_fact(stream, "It calls itself", device->self_description);
    if (device->capacity > 0) {
        text_format(text, sizeof text, "%.12Lg m³", device->capacity / LITRES_PER_CUBIC_METRE);
        write_fact(stream, "Vessel volume", text);
    }
    if (inspection->entry->notes[0])
        write_fact(stream, "Notes", inspection->entry->notes);
    html(stream, "</table>\n");
}

static void write_reasons(FILE *stream, const struct inspection *inspection)
{
    html(stream, "<ul>\n");
    for (size_t i = 0; i < inspection->reason_count; i++)
        html(stream, "<li>$\n", inspection->reasons[i]);
    html(stream, "</ul>\n");
}

static void write_device(FILE *stream, const struct inspection *inspection)
{
    char title[DEVICE_TITLE_SIZE];
    html(stream, "<div class=lead><h2>$ <span class=$>$</span></h2>\n",
         device_title(inspection->entry->live, title), grade_class(inspection->grade),
         grade_name(inspection->grade));
    write_reasons(stream, inspection);
    write_link(stream, inspection);
    html(stream, "</div>\n");
    for (enum part part = PART_IDENTITY; inspection->answered && part <= PART_READINGS; part++)
        write_points(stream, inspection->entry, part);
    write_deeds(stream, inspection, true);
    write_deeds(stream, inspection, false);
}

static void write_heading(FILE *stream, const struct site_review *review)
{
    const struct site *site = review->site;
    char text[CLOCK_STAMP_SIZE];
    char date[CLOCK_STAMP_SIZE];
    clock_stamp(clock_wall(), text);
    text_format(date, sizeof date, "%.10s %.5s %s", text, text + 11, text + 23);
    html(stream, "<h1>Commissioning report</h1>\n");
    if (inspection_is_of_demo(review))
        html(stream, "<p class=demo>This is the demo: a simulated bus, not real devices.</p>\n");
    html(stream, "<table>\n");
    write_fact(stream, "Site", site->name[0] ? site->name : site->path);
    write_fact(stream, "Date", date);
    write_fact(stream, "Technician", site->technician);
    write_fact(stream, "Port", review->port);
    if (site->notes[0])
        write_fact(stream, "Notes", site->notes);
    html(stream, "</table>\n");
}

static void write_summary(FILE *stream, const struct site_review *review)
{
    html(stream, "<h2>Summary</h2>\n<table class=summary>\n"
                 "<thead><tr><th>Device<th>Line settings<th>Verdict<tbody>\n");
    for (size_t i = 0; i < review->site->device_count; i++) {
        const struct inspection *each = &review->inspections[i];
        char title[DEVICE_TITLE_SIZE];
        char line[LINE_TEXT_SIZE];
        html(stream, "<tr><td>$", device_title(each->entry->live, title));
        if (each->grade != GRADE_PASSED)
            write_reasons(stream, each);
        html(stream, "<td>$<td><span class=$>$</span>\n",
             line_describe(each->entry->live->line, line), grade_class(each->grade),
             grade_name(each->grade));
    }
    html(stream, "</table>\n");
}

static void write_signatures(FILE *stream, const struct site_review *review)
{
    html(stream,
         "<div class=sign><h2>Signatures</h2>\n<table>\n"
         "<tr><td>Technician: $<td>Date:<td>Signature:\n"
         "<tr><td>Accepted by:<td>Date:<td>Signature:\n</table>\n",
         review->site->technician);
    html(
        stream,
        "<footer>Values and link statistics were taken for this report. Changes and workflow "
        "results come from this computer's journal since $.$ Written by rtucon $.</footer></div>\n",
        review->since,
        review->trail.unreadable ? " Some lines of the journal could not be read." : "",
        PACKAGE_VERSION);
}

bool report_save(const struct site_review *review, const char *path, struct error *error)
{
    struct document document;
    if (!document_open(&document, error))
        return false;
    FILE *stream = document.stream;
    html(stream,
         "<!DOCTYPE html>\n<html lang=en>\n<meta charset=utf-8>\n"
         "<meta name=viewport content=\"width=device-width\">\n"
         "<meta name=generator content=\"rtucon $; report format 1\">\n"
         "<title>Commissioning report $</title>\n",
         PACKAGE_VERSION, review->site->name);
    fprintf(stream, "<style>%s</style>\n", style);
    write_heading(stream, review);
    write_summary(stream, review);
    write_signatures(stream, review);
    for (size_t i = 0; i < review->site->device_count; i++)
        write_device(stream, &review->inspections[i]);
    html(stream, "</html>\n");
    return document_save(&document, path, error);
}
