#include "device/devicedef.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

void devicedef_free(struct devicedef *def)
{
    if (def)
        arena_free(&def->arena);
    free(def);
}

static int compare_name(const void *name, const void *point)
{
    return strcmp(name, (*(const struct point *const *)point)->name);
}

const struct point *devicedef_point(const struct devicedef *def, const char *name)
{
    char lowered[NAME_SIZE];
    if (!text_copy(lowered, sizeof lowered, name) || def->point_count == 0)
        return NULL;
    text_lower(lowered);
    const struct point *const *found =
        bsearch(lowered, def->by_name, def->point_count, sizeof(void *), compare_name);
    return found ? *found : NULL;
}

const struct point *devicedef_require_point(const struct devicedef *def, const char *name,
                                            struct error *error)
{
    const struct point *point = devicedef_point(def, name);
    if (point)
        return point;
    struct suggestion suggestion = {.typed = name};
    char names[ERROR_TEXT_SIZE - 80] = "";
    bool whole = true;
    for (size_t i = 0; i < def->point_count; i++) {
        suggestion_offer(&suggestion, def->points[i].name);
        if (whole && !def->points[i].hidden)
            whole = text_join(names, sizeof names, ", ", def->points[i].name);
    }
    error_set(error, ERROR_INPUT, "%s has no point '%s'", def->id, name);
    if (suggestion.best)
        error_set_advice(error, "Did you mean '%s'? 'rtucon defs show %s' lists its points.",
                         suggestion.best, def->id);
    else
        error_set_advice(error, "Its points: %s%s", names, whole ? "." : " ...");
    return NULL;
}

const struct action *devicedef_action(const struct devicedef *def, const char *name)
{
    for (size_t i = 0; i < def->action_count; i++)
        if (text_equal(def->actions[i].name, name))
            return &def->actions[i];
    return NULL;
}

const struct action *devicedef_hazard(const struct devicedef *def, struct span span)
{
    for (size_t i = 0; i < def->action_count; i++)
        if (def->actions[i].by_reading && span_overlaps(def->actions[i].span, span))
            return &def->actions[i];
    return NULL;
}

bool devicedef_has_hazards(const struct devicedef *def)
{
    for (size_t i = 0; i < def->action_count; i++)
        if (def->actions[i].by_reading)
            return true;
    return false;
}

bool devicedef_names_itself(const struct devicedef *def)
{
    for (size_t i = 0; i < def->check_count; i++) {
        const struct condition *condition = &def->checks[i].condition;
        if (def->checks[i].kind != CHECK_CONDITION)
            continue;
        enum table table = condition->subject->span.table;
        if ((table == TABLE_SERVER_ID || table == TABLE_DEVICE_ID) &&
            (condition->comparison == COMPARE_IS || condition->comparison == COMPARE_CONTAINS))
            return true;
    }
    return false;
}

const struct choice *point_choice_by_code(const struct point *point, uint64_t code)
{
    for (size_t i = 0; i < point->choice_count; i++)
        if (point->choices[i].code == code)
            return &point->choices[i];
    return NULL;
}

const struct choice *point_choice_by_name(const struct point *point, const char *name)
{
    const struct choice *found = NULL;
    for (size_t i = 0; i < point->choice_count; i++) {
        if (strcmp(point->choices[i].name, name) == 0) /* mW is not MW */
            return &point->choices[i];
        if (!found && text_equal(point->choices[i].name, name))
            found = &point->choices[i];
    }
    return found;
}

bool point_choice_is_alias(const struct point *point, size_t index)
{
    return point_choice_by_name(point, point->choices[index].name) != &point->choices[index];
}

bool point_is_enum(const struct point *point)
{
    return point->choice_count > 0 && !point->choices_are_bits;
}

bool point_is_quantity(const struct point *point)
{
    return point->type <= TYPE_FLOAT && point->choice_count == 0 && point->digits == 0;
}

const struct scaling *point_scaling(const struct point *point, const char *unit_choice)
{
    for (size_t i = 0; unit_choice && i < point->unit_scaling_count; i++)
        if (strcmp(point->unit_scalings[i].unit_choice, unit_choice) == 0)
            return &point->unit_scalings[i];
    return &point->scaling;
}
