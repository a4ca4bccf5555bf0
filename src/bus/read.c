#include "bus/read.h"

#include "base/text.h"
#include "bus/identify.h"

#include <stdlib.h>
#include <string.h>

#define SHORT_READ SECONDS(3)

static bool means_missing(const struct block *block, const struct error *error)
{
    bool describes = !table_has_addresses(block->span.table);
    return error->kind == ERROR_EXCEPTION &&
           (error->exception == EXCEPTION_ADDRESS ||
            (describes && error->exception == EXCEPTION_FUNCTION));
}

static bool any_wanted(const struct devicedef *def, const struct block *block, const bool *wanted)
{
    for (size_t i = block->first; i <= block->last; i++)
        if (wanted[def->by_register[i]->index])
            return true;
    return false;
}

static bool any_absent(const struct device *device, const struct block *block)
{
    for (size_t i = block->first; i <= block->last; i++)
        if (device->samples[device->def->by_register[i]->index].exception == EXCEPTION_ADDRESS)
            return true;
    return false;
}

static bool read_halves(struct bus *bus, struct device *device, const struct block *block,
                        size_t second, bool *wanted, struct error *error)
{
    const struct devicedef *def = device->def;
    const struct block halves[] = {plan_block(def, block->first, second - 1),
                                   plan_block(def, second, block->last)};
    for (size_t i = 0; i < COUNT_OF(halves); i++)
        if (any_wanted(def, &halves[i], wanted) &&
            !read_block(bus, device, &halves[i], wanted, error))
            return false;
    /* The plan steps round an absent point by itself, and so needs no split for that. */
    if (!any_absent(device, block))
        device->samples[def->by_register[second]->index].starts_block = true;
    return true;
}

bool read_block(struct bus *bus, struct device *device, const struct block *block, bool *wanted,
                struct error *error)
{
    const struct devicedef *def = device->def;
    struct request request = bus_request(bus, device, pdu_read(block->span), INTENT_READ);
    request.any_count = block->any_count;
    struct reply reply;
    bool answered = identify_and_ask(bus, device, &request, &reply, error);
    bool missing = !answered && means_missing(block, error);
    bool too_long =
        !answered && error->kind == ERROR_EXCEPTION && error->exception == EXCEPTION_VALUE;
    size_t second;
    if ((missing || too_long) && plan_split(def, block, &second))
        return read_halves(bus, device, block, second, wanted, error);
    for (size_t i = block->first; i <= block->last; i++) {
        const struct point *point = def->by_register[i];
        if (answered)
            device_store_reply(device, point, block->span, &reply.pdu, reply.time);
        else if (missing)
            device_mark_absent(device, point, reply.time);
        else
            device_mark_failed(device, point, error);
        wanted[point->index] = false;
    }
    return answered || missing;
}

void read_abandon(struct device *device, bool *wanted, const struct error *cause)
{
    for (size_t i = 0; i < device->def->point_count; i++) {
        if (wanted[i])
            device_mark_failed(device, &device->def->points[i], cause);
        wanted[i] = false;
    }
}

static bool is_worth_going_on(const struct device *device, const struct error *error)
{
    if (error->kind == ERROR_TIMEOUT || error->kind == ERROR_GARBAGE)
        return device->answered_at && device->failures == 1;
    return error->kind == ERROR_EXCEPTION;
}

static bool read_plan(struct bus *bus, struct device *device, bool *wanted, struct error *error)
{
    bool all_read = true;
    micros started = bus_now(bus);
    struct block block;
    while (plan_next(device, wanted, &block)) {
        struct error failure;
        /* A short read may be the read-back of a change, and is finished whatever happens. */
        if (bus_now(bus) - started > SHORT_READ && master_is_hurried(&bus->master))
            error_set(&failure, ERROR_CANCELLED, "interrupted");
        else if (read_block(bus, device, &block, wanted, &failure))
            continue;
        if (all_read)
            *error = failure;
        all_read = false;
        if (!is_worth_going_on(device, &failure))
            read_abandon(device, wanted, &failure);
    }
    return all_read;
}

bool read_wanted(struct bus *bus, struct device *device, bool *wanted, struct error *error)
{
    bool *again = plan_create(device->def);
    if (!(again || FAIL_NO_MEMORY(error)) || !identify_ensure(bus, device, error)) {
        read_abandon(device, wanted, error);
        free(again);
        return false;
    }
    memcpy(again, wanted, device->def->point_count * sizeof *wanted);
    bool read = read_plan(bus, device, wanted, error);
    /* A unit that turned out to have changed has voided the values that were read before it. */
    for (size_t i = 0; i < device->def->point_count; i++)
        again[i] = again[i] && device->samples[i].state == SAMPLE_UNREAD;
    read = read && read_plan(bus, device, again, error);
    free(again);
    return read;
}

static bool *start_plan(struct bus *bus, struct device *device, struct error *error)
{
    if (!device->def && !identify_kind(bus, device, error))
        return NULL;
    bool *wanted = plan_create(device->def);
    if (!wanted)
        (void)FAIL_NO_MEMORY(error);
    return wanted;
}

static bool finish_plan(struct bus *bus, struct device *device, bool *wanted, struct error *error)
{
    bool read = wanted && read_wanted(bus, device, wanted, error);
    free(wanted);
    return read;
}

bool read_point(struct bus *bus, struct device *device, const struct point *point,
                struct error *error)
{
    bool *wanted = start_plan(bus, device, error);
    if (wanted)
        plan_want(device->def, wanted, point);
    return finish_plan(bus, device, wanted, error);
}

bool read_all(struct bus *bus, struct device *device, struct error *error)
{
    bool *wanted = start_plan(bus, device, error);
    for (size_t i = 0; wanted && i < device->def->point_count; i++)
        wanted[i] = true;
    return finish_plan(bus, device, wanted, error);
}

bool read_named(struct bus *bus, struct device *device, const char *names, struct error *error)
{
    char list[1024];
    char *rest = list;
    text_copy(list, sizeof list, names);
    bool *wanted = start_plan(bus, device, error);
    for (const char *name; wanted && (name = text_next_item(&rest, " "));) {
        const struct point *point = devicedef_point(device->def, name);
        if (point)
            plan_want(device->def, wanted, point);
    }
    return finish_plan(bus, device, wanted, error);
}
