#include "base/arena.h"

#include <stdlib.h>
#include <string.h>

#define BLOCK_UNITS 512

struct arena_block {
    struct arena_block *next;
    size_t used;
    size_t capacity;
    max_align_t units[];
};

void *arena_allocate(struct arena *arena, size_t size)
{
    size_t units = size / sizeof(max_align_t) + 1;
    struct arena_block *block = arena->blocks;
    if (!block || block->capacity - block->used < units) {
        size_t capacity = GREATER(units, BLOCK_UNITS);
        block = calloc(1, sizeof *block + capacity * sizeof(max_align_t));
        if (!block)
            return NULL;
        block->capacity = capacity;
        block->next = arena->blocks;
        arena->blocks = block;
    }
    void *memory = block->units + block->used;
    block->used += units;
    return memory;
}

char *arena_copy_text(struct arena *arena, const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = arena_allocate(arena, size);
    return copy ? memcpy(copy, text, size) : NULL;
}

void *arena_grow(struct arena *arena, void *items, size_t count, size_t item_size)
{
    bool full = (count & (count - 1)) == 0; /* capacities are powers of two */
    if (!full)
        return items;
    void *larger = arena_allocate(arena, GREATER(2 * count, 1U) * item_size);
    if (larger && count > 0)
        memcpy(larger, items, count * item_size);
    return larger;
}

void arena_free(struct arena *arena)
{
    while (arena->blocks) {
        struct arena_block *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
}
