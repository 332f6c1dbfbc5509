// The memory of a baseband stream. A page is used again once all its holders have let go, so that
// a packet can keep its samples without a copy. For one thread only.
#pragma once

#include "dsp/baseband.h"

// Starts as {0}, but for `page_values`.
struct page_store {
    size_t page_values;
    size_t bytes; // of all its pages, spare ones too
    struct page *spare;
    struct pool pool;
};

// Held once, and with any contents. NULL on failure.
float complex *page_take(struct page_store *store);
void page_drop(struct page_store *store, float complex *samples);

// For all the pages of a view.
void pages_hold(const struct baseband *view);
void pages_drop(struct page_store *store, const struct baseband *view);

// Drops a stream's pages from before keep_from_s, and lengthens its list of `*room` if it is still
// full. The caller frees that list.
bool pages_make_room(struct page_store *store, struct baseband *baseband, size_t *room,
                     double keep_from_s);

void pages_append(struct baseband *baseband, float complex *page);

// Frees all pages, whoever holds them.
void page_store_release(struct page_store *store);
