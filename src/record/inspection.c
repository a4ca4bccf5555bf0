#include "record/inspection.h"

#include "base/text.h"
#include "bus/read.h"
#include "os/clock.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* For a site that does not say since when. */
#define DEFAULT_PERIOD SECONDS(7 * 24 * 3600)
#define DEMO_LINK_NAME "demo"

const char *grade_name(enum grade grade)
{
    static const char *const names[] = {"passed", "passed with remarks", "failed"};
    return names[grade];
}

static const char *keep(struct site_review *review, const char *text)
{
    const char *kept = arena_copy_text(&review->arena, text);
    review->out_of_memory |= !kept;
    return kept ? kept : "";
}

bool inspection_is_of_demo(const struct site_review *review)
{
    return strcmp(review->port, DEMO_LINK_NAME) == 0;
}

/* A laptop's port has the same name on every site, so the date and the site's name count too. A
 * rehearsal on the demo bus is no evidence about the real one. */
static bool belongs(const void *context, const struct journal_entry *entry)
{
    const struct site_review *review = context;
    const char *site = review->site->name;
    bool same_site = entry->site[0] && site[0] ? strcmp(entry->site, site) == 0
                                               : strcmp(entry->port, review->port) == 0 ||
                                                     strcmp(entry->port, review->site->port) == 0;
    return same_site && strcmp(entry->time, review->since) >= 0 &&
           (strcmp(entry->port, DEMO_LINK_NAME) == 0) == inspection_is_of_demo(review);
}

static void collect_deeds(struct site_review *review, struct inspection *inspection)
{
    struct trail_walk walk = trail_walk_back(&review->trail, inspection->entry->live);
    for (const struct journal_entry *entry; (entry = trail_previous(&walk));) {
        struct journal_entry *deed =
            ARENA_PUSH(&review->arena, inspection->deeds, inspection->deed_count);
        review->out_of_memory |= !deed;
        if (deed)
            *deed = *entry;
    }
}

bool inspection_begin(struct site_review *review, const struct site *site, const struct bus *bus,
                      struct error *error)
{
    char stamp[CLOCK_STAMP_SIZE];
    review->site = site;
    review->port = keep(review, bus->master.link->name);
    review->inspections =
        arena_allocate(&review->arena, site->device_count * sizeof *review->inspections);
    text_format(review->since, sizeof review->since, "%.10s",
                site->since[0] ? site->since : clock_stamp(clock_wall() - DEFAULT_PERIOD, stamp));
    if (!review->inspections)
        return FAIL_NO_MEMORY(error);
    return trail_load(&review->trail, belongs, review, error);
}

void inspection_end(struct site_review *review)
{
    arena_free(&review->trail.arena);
    arena_free(&review->arena);
}

PRINTF_LIKE(4, 5)
static void remark(struct site_review *review, struct inspection *inspection, enum grade grade,
                   const char *format, ...)
{
    char text[2 * ERROR_TEXT_SIZE];
    char clean[sizeof text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    text_clean(clean, sizeof clean, text);
    inspection->grade = GREATER(inspection->grade, grade);
    if (inspection->reason_count < REASONS_MAX)
        inspection->reasons[inspection->reason_count++] = keep(review, clean);
    else
        inspection->reasons[REASONS_MAX - 1] = "and more; see the tables below";
}

/* A value that is pinned is one that the site depends on. */
static void judge_points(struct site_review *review, struct inspection *inspection)
{
    const struct device *device = inspection->entry->live;
    for (size_t i = 0; device->def && i < device->def->point_count; i++) {
        const struct point *point = &device->def->points[i];
        const struct pin *pin = site_find_pin(inspection->entry, point);
        struct reading reading;
        char value[READING_TEXT_SIZE];
        reading_get(device, point, 0, &reading);
        if (reading.quality == QUALITY_FAULT)
            remark(review, inspection, pin ? GRADE_FAILED : GRADE_REMARKS, "%s: fault (%s)",
                   point->label, reading.detail);
        else if (pin && (reading.quality == QUALITY_OFF || reading.quality == QUALITY_ABSENT))
            remark(review, inspection, GRADE_REMARKS, "%s has no value: %s", point->label,
                   reading.detail);
        else if (pin && pin_has_other_unit(pin, &reading))
            remark(review, inspection, GRADE_REMARKS, "%s is in %s, but its limits are in %s",
                   point->label, reading.unit, pin->unit);
        else if (pin && pin_breach(pin, &reading))
            remark(review, inspection, GRADE_REMARKS, "%s is %s, which is %s its limit",
                   point->label, reading_describe(&reading, value, sizeof value),
                   pin_breach(pin, &reading)[0] == 'L' ? "below" : "above");
        else if (reading_rule(device, point, EFFECT_NOTE, 0) && reading.quality == QUALITY_GOOD)
            remark(review, inspection, GRADE_REMARKS, "%s: %s", point->label, reading.detail);
    }
}

/* Only the latest attempt at each thing counts. */
static void judge_deeds(struct site_review *review, struct inspection *inspection)
{
    for (size_t i = 0; i < inspection->deed_count; i++) {
        const struct journal_entry *deed = &inspection->deeds[i];
        bool settled = deed->outcome == OUTCOME_DONE || deed->outcome == OUTCOME_LEFT ||
                       deed->kind == EVENT_RAW;
        for (size_t j = i; j > 0 && !settled; j--) {
            const struct journal_entry *later = &inspection->deeds[j - 1];
            settled = later->kind == deed->kind && later->outcome != OUTCOME_LEFT &&
                      strcmp(later->name, deed->name) == 0;
        }
        if (!settled)
            remark(review, inspection, deed->kind == EVENT_RESULT ? GRADE_FAILED : GRADE_REMARKS,
                   "The last %s%s %s: %s", deed->kind == EVENT_CHANGE ? "change of " : "",
                   deed->name,
                   deed->outcome == OUTCOME_FAILED ? "failed" : "has an unknown outcome",
                   deed->detail);
    }
}

static struct address_stats stats_since(struct address_stats now,
                                        const struct address_stats *before)
{
    now.requests -= before->requests;
    now.replies -= before->replies;
    now.timeouts -= before->timeouts;
    now.garbled -= before->garbled;
    now.exceptions -= before->exceptions;
    now.latency_total -= before->latency_total;
    return now;
}

bool inspection_run(struct site_review *review, struct bus *bus, size_t index, struct error *error)
{
    struct inspection *inspection = &review->inspections[index];
    inspection->entry = review->site->devices[index];
    struct device *device = inspection->entry->live;
    struct address_stats before = bus->master.stats[device->address];
    bool read = device->held_by ? FAIL(error, ERROR_DEVICE, "a workflow is running on it")
                                : read_all(bus, device, error);
    if (!read && (error->kind == ERROR_PORT ||
                  (error->kind == ERROR_GUARD && master_hears_another(&bus->master))))
        return false;
    inspection->link = stats_since(bus->master.stats[device->address], &before);
    inspection->answered = inspection->link.replies > 0 && (read || error->kind != ERROR_GUARD);
    if (!read)
        remark(review, inspection, error->kind == ERROR_NOT_FOUND ? GRADE_REMARKS : GRADE_FAILED,
               "%s", error->message);
    if (device->identity == IDENTITY_DOUBTFUL)
        remark(review, inspection, GRADE_REMARKS, "It does not pass all the checks for %s",
               device->def->name);
    if (read && inspection->link.timeouts + inspection->link.garbled > 0)
        remark(review, inspection, GRADE_REMARKS, "Some requests had to be repeated");
    if (inspection->answered)
        judge_points(review, inspection);
    collect_deeds(review, inspection);
    judge_deeds(review, inspection);
    if (inspection->reason_count == 0)
        remark(review, inspection, GRADE_PASSED,
               "It answered every request, reports no fault, and is within its limits");
    return !review->out_of_memory || FAIL_NO_MEMORY(error);
}
