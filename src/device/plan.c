#include "device/plan.h"

#include "device/codec.h"
#include "device/reading.h"

#include <stdlib.h>

bool *plan_create(const struct devicedef *def)
{
    return calloc(def->point_count + 1, sizeof(bool));
}

static void want_value(const struct devicedef *def, bool *wanted, const struct point *point)
{
    wanted[point->index] = true;
    if (point->unit_source)
        want_value(def, wanted, point->unit_source);
    if (def->order_probe && codec_follows_word_order(point))
        wanted[def->order_probe->index] = true;
}

void plan_want(const struct devicedef *def, bool *wanted, const struct point *point)
{
    want_value(def, wanted, point);
    for (size_t i = 0; i < point->rule_count; i++)
        want_value(def, wanted, point->rules[i].condition.subject);
}

static void want_bounds(const struct devicedef *def, bool *wanted, const struct scaling *scaling)
{
    if (scaling->min.point)
        plan_want(def, wanted, scaling->min.point);
    if (scaling->max.point)
        plan_want(def, wanted, scaling->max.point);
}

void plan_want_for_writing(const struct devicedef *def, bool *wanted, const struct point *point)
{
    plan_want(def, wanted, point);
    want_bounds(def, wanted, &point->scaling);
    for (size_t i = 0; i < point->unit_scaling_count; i++)
        want_bounds(def, wanted, &point->unit_scalings[i]);
}

static bool is_absent(const struct device *device, const struct point *point)
{
    if (device->samples[point->index].state == SAMPLE_ABSENT)
        return true;
    /* A point whose own value marks it absent can come back, so it is still read. */
    const struct rule *rule = reading_rule(device, point, EFFECT_ABSENT, 0);
    return rule && rule->condition.subject != point;
}

static unsigned end_of(struct span span)
{
    return (unsigned)span.start + span.count;
}

struct block plan_block(const struct devicedef *def, size_t first, size_t last)
{
    struct span span = def->by_register[first]->span;
    for (size_t i = first + 1; i <= last && table_has_addresses(span.table); i++)
        span.count =
            (uint16_t)(GREATER(end_of(span), end_of(def->by_register[i]->span)) - span.start);
    return (struct block){span, first, last, def->by_register[first]->type == TYPE_LIST};
}

static bool extend(const struct device *device, struct span *span, const struct point *point)
{
    const struct devicedef *def = device->def;
    if (point->span.table != span->table || point->type == TYPE_LIST)
        return false;
    if (!table_has_addresses(span->table))
        return true;
    unsigned count = GREATER(end_of(*span), end_of(point->span)) - span->start;
    unsigned limit = table_holds_bits(span->table) ? READ_BITS_MAX : def->max_registers;
    struct span longer = {span->table, span->start, (uint16_t)count};
    if (count > limit || point->span.start > end_of(*span) + def->max_gap ||
        device->samples[point->index].starts_block || is_absent(device, point) ||
        devicedef_hazard(def, longer))
        return false;
    *span = longer;
    return true;
}

/* A point that decides whether `point` exists, and that has yet to be read; or NULL. */
static const struct point *unread_decider(const struct device *device, const bool *wanted,
                                          const struct point *point)
{
    for (size_t i = 0; i < point->rule_count; i++) {
        const struct point *subject = point->rules[i].condition.subject;
        if (point->rules[i].effect == EFFECT_ABSENT && wanted[subject->index] &&
            device->samples[subject->index].state != SAMPLE_READ && !is_absent(device, subject))
            return subject;
    }
    return NULL;
}

static size_t place_of(const struct devicedef *def, const struct point *point)
{
    size_t place = 0;
    while (def->by_register[place] != point)
        place++;
    return place;
}

bool plan_next(const struct device *device, bool *wanted, struct block *block)
{
    const struct devicedef *def = device->def;
    size_t first = 0;
    for (; first < def->point_count; first++) {
        const struct point *point = def->by_register[first];
        wanted[point->index] = wanted[point->index] && !is_absent(device, point);
        if (wanted[point->index])
            break;
    }
    if (first == def->point_count)
        return false;
    const struct point *decider = unread_decider(device, wanted, def->by_register[first]);
    if (decider)
        first = place_of(def, decider);
    *block = plan_block(def, first, first);
    struct span span = block->span;
    for (size_t next = first + 1; next < def->point_count && !block->any_count; next++) {
        if (!extend(device, &span, def->by_register[next]))
            break;
        if (wanted[def->by_register[next]->index]) {
            block->span = span;
            block->last = next;
        }
    }
    return true;
}

static bool same_registers(const struct point *a, const struct point *b)
{
    return a->span.start == b->span.start && a->span.count == b->span.count;
}

/* A gap is the likeliest cause of a refusal; failing that, the middle finds it soonest. */
bool plan_split(const struct devicedef *def, const struct block *block, size_t *second)
{
    size_t middle = (block->first + block->last + 1) / 2;
    size_t best_cost = SIZE_MAX;
    for (size_t i = block->first + 1; i <= block->last && table_has_addresses(block->span.table);
         i++) {
        const struct point *before = def->by_register[i - 1];
        const struct point *point = def->by_register[i];
        bool at_gap = point->span.start > end_of(before->span);
        size_t cost = (at_gap ? 0 : POINTS_MAX) + GREATER(i, middle) - LESSER(i, middle);
        if (!same_registers(before, point) && cost < best_cost) {
            best_cost = cost;
            *second = i;
        }
    }
    return best_cost != SIZE_MAX;
}
