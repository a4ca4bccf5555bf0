#include "record/report.h"

#include "base/text.h"
#include "os/clock.h"
#include "record/backup.h"
#include "record/document.h"

#include <stdarg.h>
#include <string.h>

static const char style[] =
    "body{font:10.5pt/1.35 sans-serif;color:#111;max-width:190mm;margin:2em auto;padding:0 1em}"
    "h1{font-size:19pt;margin:0 0 .4em}h2{font-size:14pt;border-bottom:2px solid #111;margin:1.6em "
    "0 .4em}"
    "h3{font-size:11pt;margin:1em 0 .2em}h2,h3{break-after:avoid}ul{margin:.2em 0}"
    "table{border-collapse:collapse;width:100%}tr{break-inside:avoid}"
    "th,td{text-align:left;vertical-align:top;padding:.12em .6em .12em 0;border-bottom:1px solid "
    "#ccc;overflow-wrap:anywhere}"
    "th[scope=row],.points td:first-child{width:32%}.points td:nth-child(2){width:24%}.points "
    "td:nth-child(3){width:10%}"
    ".journal td:first-child{white-space:nowrap}.journal td:last-child,.journal "
    "td:nth-child(2){overflow-wrap:normal}"
    ".g0{color:#05661b}.g1{color:#8a5200}.g2,.fault,.stale{color:#b00020}.g0,.g1,.g2,.fault,.stale{"
    "font-weight:bold}"
    ".off,.absent,footer{color:#666}.notes{white-space:pre-line}footer{font-size:9pt;margin-top:"
    "2em}"
    ".sign{break-inside:avoid}.sign td{height:3.5em;vertical-align:bottom;border-bottom:1px solid "
    "#111;width:33%}"
    "@page{margin:16mm}@media print{body{margin:0;max-width:none;padding:0}}";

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
    char limit[NUMBER_TEXT_SIZE];
    if (reading->quality == QUALITY_GOOD)
        reading_describe(reading, value, sizeof value);
    text_copy(remark, sizeof remark, reading->detail);
    if (pin && pin->has_low)
        text_append(remark, sizeof remark, " low limit %s", number_format(pin->low, -1, limit));
    if (pin && pin->has_high)
        text_append(remark, sizeof remark, " high limit %s", number_format(pin->high, -1, limit));
    const char *breach = pin ? pin_breach(pin, reading) : NULL;
    html(stream, "<tr><td title=\"$\">$<td>$<td class=$>$<td><b>$</b> $\n", reading->name,
         reading->point->label, value, quality_name(reading->quality),
         quality_name(reading->quality), breach ? breach : "", remark);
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
            html(stream, "<h3>$</h3>\n<table class=points>\n", titles[part]);
        reading_get(device, point, 0, &reading);
        write_point(stream, entry, &reading);
    }
    html(stream, count ? "</table>\n" : "");
}

static void write_deed(FILE *stream, const struct deed *deed)
{
    char when[24];
    char what[4 * READING_TEXT_SIZE] = "";
    text_format(when, sizeof when, "%.10s %.5s", deed->time,
                strlen(deed->time) > 11 ? deed->time + 11 : "");
    if (deed->kind == EVENT_CHANGE)
        text_format(what, sizeof what, "%s → ", deed->old_value[0] ? deed->old_value : "?");
    text_append(what, sizeof what, "%s %s", deed->new_value, deed->unit);
    bool verified = deed->kind == EVENT_CHANGE && deed->outcome == OUTCOME_DONE;
    html(stream, "<tr><td>$<td>$<td>$ <i>$</i><td>$\n", when, deed->name, what, deed->detail,
         verified ? "verified" : journal_outcome_name(deed->outcome));
}

static void write_deeds(FILE *stream, const struct inspection *inspection, bool results)
{
    size_t count = 0;
    for (size_t i = 0; i < inspection->deed_count; i++) {
        if ((inspection->deeds[i].kind == EVENT_RESULT) != results)
            continue;
        if (count++ == 0)
            html(stream, "<h3>$</h3>\n<table class=journal>\n",
                 results ? "Workflow results" : "Changes and commands");
        write_deed(stream, &inspection->deeds[i]);
    }
    if (count)
        html(stream, "</table>\n");
    else if (!results)
        html(stream, "<h3>Changes and commands</h3>\n<p>None is in the journal.\n");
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
    text_format(text, sizeof text, "%llu requests: %llu timeouts, %llu CRC errors, %llu exceptions",
                (unsigned long long)link->requests, (unsigned long long)link->timeouts,
                (unsigned long long)link->garbled, (unsigned long long)link->exceptions);
    if (link->replies)
        text_append(text, sizeof text, "; mean latency %.1f ms",
                    (double)link->latency_total / (double)link->replies / 1000);
    write_fact(stream, "Link statistics", text);
    if (!device->def && device->self_description[0])
        write_fact(stream, "It calls itself", device->self_description);
    if (inspection->entry->notes[0])
        write_fact(stream, "Notes", inspection->entry->notes);
    html(stream, "</table>\n");
}

static void write_device(FILE *stream, const struct inspection *inspection)
{
    char title[DEVICE_TITLE_SIZE];
    html(stream, "<h2>$</h2>\n<p>Verdict: <span class=$>$</span>\n<ul>\n",
         device_title(inspection->entry->live, title), grade_class(inspection->grade),
         grade_name(inspection->grade));
    for (size_t i = 0; i < inspection->reason_count; i++)
        html(stream, "<li>$\n", inspection->reasons[i]);
    html(stream, "</ul>\n");
    write_link(stream, inspection);
    for (enum part part = PART_IDENTITY; inspection->answered && part <= PART_READINGS; part++)
        write_points(stream, inspection->entry, part);
    write_deeds(stream, inspection, true);
    write_deeds(stream, inspection, false);
}

static void write_summary(FILE *stream, const struct site_review *review)
{
    const struct site *site = review->site;
    char text[CLOCK_STAMP_SIZE];
    char date[CLOCK_STAMP_SIZE];
    clock_stamp(clock_wall(), text);
    text_format(date, sizeof date, "%.10s %.5s %s", text, text + 11, text + 23);
    html(stream, "<h1>Commissioning report</h1>\n<table>\n");
    write_fact(stream, "Site", site->name[0] ? site->name : site->path);
    write_fact(stream, "Date", date);
    write_fact(stream, "Technician", site->technician);
    write_fact(stream, "Port",
               strcmp(review->port, "demo") == 0 ? "demo: a simulated bus, not real devices"
                                                 : review->port);
    if (site->notes[0])
        write_fact(stream, "Notes", site->notes);
    html(stream, "</table>\n<h2>Summary</h2>\n<table>\n<thead><tr><th>Device<th>Line "
                 "settings<th>Verdict<tbody>\n");
    for (const struct inspection *each = review->inspections;
         each < review->inspections + site->device_count; each++) {
        char title[DEVICE_TITLE_SIZE];
        html(stream, "<tr><td>$<td>$<td class=$>$\n", device_title(each->entry->live, title),
             line_describe(each->entry->live->line, text), grade_class(each->grade),
             grade_name(each->grade));
    }
    html(stream, "</table>\n");
}

bool report_save(const struct site_review *review, const char *path, struct error *error)
{
    struct document document;
    if (!document_open(&document, error))
        return false;
    FILE *stream = document.stream;
    html(stream,
         "<!DOCTYPE html>\n<html lang=en>\n<meta charset=utf-8>\n<meta name=generator "
         "content=\"rtucon $; report format 1\">\n"
         "<title>Commissioning report $</title>\n",
         PACKAGE_VERSION, review->site->name);
    fprintf(stream, "<style>%s</style>\n", style);
    write_summary(stream, review);
    for (size_t i = 0; i < review->site->device_count; i++)
        write_device(stream, &review->inspections[i]);
    html(stream,
         "<div class=sign><h2>Signatures</h2>\n<table>\n<tr><td>Technician: "
         "$<td>Date:<td>Signature:\n"
         "<tr><td>Accepted by:<td>Date:<td>Signature:\n</table></div>\n",
         review->site->technician);
    html(stream,
         "<footer>Values were read for this report. Changes and workflow results come from this "
         "computer's "
         "journal since $.$ Written by rtucon $.</footer>\n</html>\n",
         review->since,
         review->unreadable_entries ? " Some lines of the journal could not be read." : "",
         PACKAGE_VERSION);
    return document_save(&document, path, error);
}
