/* Memory that is freed all at once: what a parsed file is made of. Start from {0}. */
#pragma once

#include "base/base.h"

struct arena {
    struct arena_block *blocks;
};

/* Zeroed; NULL when memory ran out. */
void *arena_allocate(struct arena *arena, size_t size);
char *arena_copy_text(struct arena *arena, const char *text);
/* Makes room for one more item in an array of `count` that only this function has allocated.
 * Returns the array, which may have moved, or NULL. */
void *arena_grow(struct arena *arena, void *items, size_t count, size_t item_size);
void arena_free(struct arena *arena);

/* Appends an item to `array` and yields its address, or NULL. */
#define ARENA_PUSH(arena, array, count)                                                            \
    (((array) = arena_grow(arena, array, count, sizeof(__typeof__(*(array)))))                     \
         ? &(array)[(count)++]                                                                     \
         : ((count) = 0, NULL))
