#include "record/trail.h"

#include <string.h>

struct collector {
    struct trail *trail;
    trail_filter *wanted;
    const void *context;
    bool out_of_memory;
};

static void collect(void *context, const struct journal_entry *entry)
{
    struct collector *collector = context;
    struct trail *trail = collector->trail;
    if (collector->out_of_memory || !collector->wanted(collector->context, entry))
        return;
    struct journal_entry *copy = ARENA_PUSH(&trail->arena, trail->entries, trail->count);
    collector->out_of_memory = !copy;
    if (!copy)
        return;
    *copy = *entry;
    const char **texts[] = {&copy->time,      &copy->port,  &copy->site,      &copy->line,
                            &copy->device,    &copy->name,  &copy->old_value, &copy->unit,
                            &copy->new_value, &copy->detail};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        *texts[i] = arena_copy_text(&trail->arena, *texts[i]);
        collector->out_of_memory |= !*texts[i];
    }
}

bool trail_load(struct trail *trail, trail_filter *wanted, const void *context, struct error *error)
{
    struct collector collector = {trail, wanted, context, false};
    return journal_read(collect, &collector, &trail->unreadable, error) &&
           (!collector.out_of_memory || FAIL_NO_MEMORY(error));
}

struct trail_walk trail_walk_back(const struct trail *trail, const struct device *device)
{
    return (struct trail_walk){trail, device, trail->count, device->address};
}

static bool is_same_kind(const struct device *device, const struct journal_entry *entry)
{
    char line[LINE_TEXT_SIZE];
    if (device->def && entry->device[0])
        return strcmp(entry->device, device->def->id) == 0;
    return strcmp(entry->line, line_describe(device->line, line)) == 0;
}

/* A move is recorded under the new address. Returns the old one, or 0 for any other entry. */
static unsigned moved_from(const struct devicedef *def, const struct journal_entry *entry)
{
    if (!def || entry->kind != EVENT_CHANGE || entry->outcome != OUTCOME_DONE)
        return 0;
    const struct point *point = devicedef_point(def, entry->name);
    int64_t address;
    struct error no_address;
    bool moved = point && point->is_address &&
                 integer_parse(entry->old_value, 1, ADDRESS_MAX, "", &address, &no_address);
    return moved ? (unsigned)address : 0;
}

const struct journal_entry *trail_previous(struct trail_walk *walk)
{
    while (walk->left > 0) {
        const struct journal_entry *entry = &walk->trail->entries[--walk->left];
        if (!is_same_kind(walk->device, entry))
            continue;
        unsigned from = moved_from(walk->device->def, entry);
        if (entry->address == walk->address) {
            walk->address = from ? from : walk->address;
            return entry;
        }
        if (from == walk->address) /* until then, the address was another unit's */
            walk->left = 0;
    }
    return NULL;
}
