#include "base/pool.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT_BYTES = 64, FIRST_CAPACITY = 8 };

struct pool_entry {
    struct pool_entry *older;
};

void *pool_allocate_unzeroed(struct pool *pool, size_t count, size_t size) {
    void *memory = NULL;
    if ((size != 0 && count > (SIZE_MAX / 2) / size) ||
        posix_memalign(&memory, ALIGNMENT_BYTES, ALIGNMENT_BYTES + count * size) != 0) {
        pool->failed = true;
        return NULL;
    }
    struct pool_entry *entry = memory;
    entry->older = pool->newest;
    pool->newest = entry;
    return (char *)memory + ALIGNMENT_BYTES;
}

void *pool_allocate(struct pool *pool, size_t count, size_t size) {
    void *memory = pool_allocate_unzeroed(pool, count, size);
    return memory ? memset(memory, 0, count * size) : NULL;
}

const char *pool_format(struct pool *pool, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = POOL_ARRAY(pool, char, size);
    if (!text)
        return "";
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

// Capacities are powers of two, so the count alone says when the array is full.
void *pool_grow(struct pool *pool, void *items, size_t count, size_t size) {
    if (!items)
        return pool_allocate(pool, FIRST_CAPACITY, size);
    if (count < FIRST_CAPACITY || (count & (count - 1)) != 0)
        return items;
    void *larger = pool_allocate(pool, 2 * count, size);
    return larger ? memcpy(larger, items, count * size) : NULL;
}

void pool_release(struct pool *pool) {
    while (pool->newest) {
        struct pool_entry *older = pool->newest->older;
        free(pool->newest);
        pool->newest = older;
    }
    pool->failed = false;
}
