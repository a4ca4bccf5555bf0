#include "device/parse/verify.h"

#include <stdlib.h>
#include <string.h>

typedef int comparator(const void *a, const void *b);

static int compare_numbers(size_t a, size_t b)
{
    return (a > b) - (a < b);
}

static int compare_names(const void *left, const void *right)
{
    const struct point *a = *(const struct point *const *)left;
    const struct point *b = *(const struct point *const *)right;
    int order = strcmp(a->name, b->name);
    return order ? order : compare_numbers(a->index, b->index);
}

/* Holding registers come before inputs, so a status there is read before the results it covers. */
static int compare_registers(const void *left, const void *right)
{
    const struct point *a = *(const struct point *const *)left;
    const struct point *b = *(const struct point *const *)right;
    int order = compare_numbers(a->span.table, b->span.table);
    if (order == 0)
        order = compare_numbers(a->span.start, b->span.start);
    return order ? order : compare_numbers(a->index, b->index);
}

static const struct point **sorted_points(struct devicedef *def, comparator *compare)
{
    const struct point **sorted = arena_allocate(&def->arena, def->point_count * sizeof(void *));
    if (!sorted)
        return NULL;
    for (size_t i = 0; i < def->point_count; i++)
        sorted[i] = &def->points[i];
    qsort(sorted, def->point_count, sizeof(void *), compare);
    return sorted;
}

bool devicedef_index_names(struct devicedef *def, struct error *error)
{
    def->by_name = sorted_points(def, compare_names);
    if (!def->by_name)
        return FAIL_NO_MEMORY(error);
    for (size_t i = 1; i < def->point_count; i++) {
        const struct point *first = def->by_name[i - 1];
        const struct point *second = def->by_name[i];
        if (strcmp(first->name, second->name) == 0)
            return FAIL(error, ERROR_INPUT, "%s:%u: point '%s' was already defined on line %u",
                        def->path, second->line, second->name, first->line);
    }
    return true;
}

static bool verify_point(const struct devicedef *def, const struct point *point,
                         struct error *error)
{
    const struct action *hazard = devicedef_hazard(def, point->span);
    if (hazard)
        return FAIL(error, ERROR_INPUT, "reading point '%s' would run the action '%s'", point->name,
                    hazard->name);
    if (table_holds_registers(point->span.table) && point->span.count > def->max_registers)
        return FAIL(error, ERROR_INPUT, "point '%s' is longer than max_registers", point->name);
    if (point->writable && point->span.count > 1 && def->write_function == WRITE_SINGLE)
        return FAIL(error, ERROR_INPUT, "point '%s' is too long for 'writes = single'",
                    point->name);
    if (point->unit_source && point->unit_source->unit_source)
        return FAIL(error, ERROR_INPUT, "point '%s' takes its unit from one that has a unit itself",
                    point->name);
    if (point == def->order_probe && (point->type != TYPE_UNSIGNED || point->size != 2))
        return FAIL(error, ERROR_INPUT, "the order_probe '%s' must be a u16", point->name);
    return true;
}

static bool verify_actions(const struct devicedef *def, struct error *error)
{
    for (size_t i = 0; i < def->action_count; i++) {
        const struct action *action = &def->actions[i];
        if (action->by_reading && def->check_count == 0) {
            error_set(error, ERROR_INPUT, "%s:%u: an action that reads needs an [identify] section",
                      def->path, action->line);
            return ADVISE(error, "Add checks that tell this device from others, so that the guard "
                                 "can let the same read through to those.");
        }
    }
    for (size_t i = 0; i < def->check_count; i++) {
        const struct action *hazard = devicedef_hazard(def, def->checks[i].span);
        if (hazard)
            return FAIL(error, ERROR_INPUT,
                        "%s:%u: a check in [identify] would run the action '%s'", def->path,
                        hazard->line, hazard->name);
    }
    return true;
}

bool devicedef_verify(struct devicedef *def, struct error *error)
{
    if (def->point_count == 0 && def->action_count == 0) {
        error_set(error, ERROR_INPUT, "%s:1: the definition has no point", def->path);
        return ADVISE(error, "Add a section such as [point level] with 'register = holding 25'.");
    }
    for (size_t i = 0; i < def->point_count; i++) {
        struct point *point = &def->points[i];
        if (!verify_point(def, point, error))
            return FAIL_IN(error, "%s:%u", def->path, point->line);
        point->raw_offset = def->raw_size;
        def->raw_size += point->size;
    }
    def->by_register = sorted_points(def, compare_registers);
    return (def->by_register || FAIL_NO_MEMORY(error)) && verify_actions(def, error);
}
