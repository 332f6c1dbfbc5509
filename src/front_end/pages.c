#include "front_end/pages.h"

#include "base/numbers.h"

#include <stdalign.h>
#include <stdlib.h>

struct page {
    size_t holders;
    struct page *next_spare;
    alignas(64) float complex samples[];
};

static struct page *page_of(float complex *samples) {
    return (struct page *)((char *)samples - offsetof(struct page, samples));
}

// Not zeroed, so that the thread that fills it also takes its page faults.
static struct page *add_page(struct page_store *store) {
    const size_t bytes = sizeof(struct page) + store->page_values * sizeof(float complex);
    struct page *page = pool_allocate_unzeroed(&store->pool, 1, bytes);
    if (!page)
        return NULL;
    store->bytes += bytes;
    page->next_spare = NULL;
    return page;
}

float complex *page_take(struct page_store *store) {
    struct page *page = store->spare ? store->spare : add_page(store);
    if (!page)
        return NULL;
    store->spare = page->next_spare;
    page->holders = 1;
    return page->samples;
}

void page_drop(struct page_store *store, float complex *samples) {
    struct page *page = page_of(samples);
    if (--page->holders > 0)
        return;
    page->next_spare = store->spare;
    store->spare = page;
}

void pages_hold(const struct baseband *view) {
    for (size_t i = 0; i < baseband_page_count(view); i++)
        page_of(view->pages[i])->holders++;
}

void pages_drop(struct page_store *store, const struct baseband *view) {
    for (size_t i = 0; i < baseband_page_count(view); i++)
        page_drop(store, view->pages[i]);
}

bool pages_make_room(struct page_store *store, struct baseband *baseband, size_t *room,
                     double keep_from_s) {
    const size_t held = baseband_page_count(baseband);
    const size_t dropped = (size_t)clamp(
        (keep_from_s * baseband->rate_hz - (double)baseband->first) / (double)baseband->capacity, 0,
        (double)held);
    for (size_t i = 0; i < held; i++)
        if (i < dropped)
            page_drop(store, baseband->pages[i]);
        else
            baseband->pages[i - dropped] = baseband->pages[i];
    baseband->first += (int64_t)(dropped * baseband->capacity);
    baseband->count -= dropped * baseband->capacity;
    if (held - dropped < *room)
        return true;
    float complex **pages = realloc(baseband->pages, (2 * held + 1) * sizeof *pages);
    if (pages) {
        baseband->pages = pages;
        *room = 2 * held + 1;
    }
    return pages;
}

void pages_append(struct baseband *baseband, float complex *page) {
    baseband->pages[baseband_page_count(baseband)] = page;
    baseband->count += baseband->capacity;
}

void page_store_release(struct page_store *store) {
    pool_release(&store->pool);
    store->spare = NULL;
}
