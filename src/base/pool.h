// Memory with one lifetime. A failed allocation is remembered, so a run of them needs one check.
#pragma once

#include "base/error.h"

#include <stddef.h>

// Starts as {0}. Not for use by two threads at once.
struct pool {
    struct pool_entry *newest;
    bool failed;
};

// Zeroed and aligned for vector instructions; NULL if count * size cannot be had.
void *pool_allocate(struct pool *pool, size_t count, size_t size);
#define POOL_ARRAY(pool, type, count) ((type *)pool_allocate(pool, count, sizeof(type)))
#define POOL_NEW(pool, type) POOL_ARRAY(pool, type, 1)

void *pool_allocate_unzeroed(struct pool *pool, size_t count, size_t size);

// Never NULL: on failure the pool is marked and the text is empty.
const char *pool_format(struct pool *pool, const char *format, ...) PRINTF_LIKE(2);

// Makes room for one more item after `count`. Returns the array, moved if it had to grow.
void *pool_grow(struct pool *pool, void *items, size_t count, size_t size);

// Frees everything; the pool can be used again.
void pool_release(struct pool *pool);
