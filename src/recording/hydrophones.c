// Which hydrophone a mono file is of. A missing file must not move the others' numbers.
#include "base/cursor.h"
#include "base/files.h"
#include "base/numbers.h"
#include "recording/pieces.h"

#include <ctype.h>
#include <string.h>

// What follows a word for a hydrophone: a number, or after the longer words one letter.
static const char *label_after(const char *text, const char *word, struct pool *pool) {
    if (!take_word(&text, word))
        return NULL;
    take_any(&text, "-_ ");
    const int digits = (int)digits_at(text);
    if (digits > 0 && digits <= 4)
        return pool_format(pool, "%*s%.*s", 4 - digits, "", digits, text);
    return strlen(word) > 4 && isalpha((unsigned char)text[0]) && !isalpha((unsigned char)text[1])
               ? pool_format(pool, "%c", text[0])
               : NULL;
}

const char *hydrophone_label(const char *path, struct pool *pool) {
    static const char *const WORDS[] = {"channel", "chan",  "ch", "hydrophone", "hydro",
                                        "hyd",     "phone", "h",  "mic",        "tr"};
    const char *name = path_name(path);
    // The h of 12h30m00 names no hydrophone.
    const struct stamp stamp = stamp_in_name(name);
    for (size_t at = (size_t)(path_extension(path) - name); at-- > 0;) {
        if ((at > 0 && isalpha((unsigned char)name[at - 1])) || (at >= stamp.from && at < stamp.to))
            continue;
        for (size_t i = 0; i < COUNT_OF(WORDS); i++) {
            const char *label = label_after(name + at, WORDS[i], pool);
            if (label)
                return label;
        }
    }
    return NULL;
}

// The path without its time and extension.
static const char *series_of(const char *path, struct pool *pool) {
    const char *name = path_name(path);
    const struct stamp stamp = stamp_in_name(name);
    const char *rest = name + stamp.to;
    return pool_format(pool, "%.*s%.*s", (int)(name - path + (ptrdiff_t)stamp.from), path,
                       (int)(path_extension(rest) - rest), rest);
}

typedef const char *key_function(const char *path, struct pool *pool);

static size_t place_of(const struct text_list *keys, const char *key) {
    size_t place = 0;
    while (place < keys->count && strverscmp(keys->items[place], key) < 0)
        place++;
    return place;
}

// Keeps them sorted and distinct. False if there is no key, or too many.
static bool add_key(struct text_list *keys, const char *key, struct pool *pool) {
    if (!key || text_list_has(keys, key))
        return key;
    const size_t place = place_of(keys, key);
    if (keys->count == MAX_CHANNELS || !text_list_add(keys, key, pool))
        return false;
    memmove(keys->items + place + 1, keys->items + place,
            (keys->count - 1 - place) * sizeof *keys->items);
    keys->items[place] = key;
    return true;
}

static bool share_take(const struct piece *a, const struct piece *b) {
    return a->take.first == b->take.first;
}

// False if the keys do not tell the files of each take apart.
static bool number_by_key(struct pieces *pieces, key_function *key_of, struct text_list *keys,
                          struct pool *pool) {
    for (size_t i = 0; i < pieces->count; i++)
        if (!add_key(keys, key_of(pieces->items[i].path, pool), pool))
            return false;
    for (size_t i = 0; i < pieces->count; i++) {
        struct piece *piece = &pieces->items[i];
        piece->hydrophone = place_of(keys, key_of(piece->path, pool));
        for (const struct piece *other = piece;
             other-- > pieces->items && share_take(other, piece);)
            if (other->hydrophone == piece->hydrophone)
                return false;
    }
    pieces->hydrophones = keys->count;
    return true;
}

// Gives the size of the smallest take.
static size_t number_by_place(struct pieces *pieces) {
    size_t fewest = SIZE_MAX;
    pieces->hydrophones = 1;
    for (size_t i = 0; i < pieces->count; i++) {
        struct piece *piece = &pieces->items[i];
        piece->hydrophone = i > 0 && share_take(piece, piece - 1) ? piece[-1].hydrophone + 1 : 0;
        pieces->hydrophones = max_size(pieces->hydrophones, piece->hydrophone + 1);
        if (i + 1 == pieces->count || !share_take(piece, piece + 1))
            fewest = min_size(fewest, piece->hydrophone + 1);
    }
    return fewest;
}

// Files that could not be read keep their hydrophones' places.
static bool number_by_label(struct pieces *pieces, const struct text_list *all_files,
                            struct pool *pool) {
    struct text_list labels = {0};
    for (size_t i = 0; i < all_files->count; i++)
        add_key(&labels, hydrophone_label(all_files->items[i], pool), pool);
    return number_by_key(pieces, hydrophone_label, &labels, pool);
}

static bool choose_numbers(struct pieces *pieces, const struct text_list *all_files,
                           struct pool *pool) {
    const size_t fewest = number_by_place(pieces);
    const size_t most = pieces->hydrophones;
    const bool lost_files = pieces->faults->lines.count > 0;
    if (pieces->items[0].channels > 1 || (most == 1 && !lost_files))
        return true;
    if (number_by_label(pieces, all_files, pool))
        return true;
    struct text_list series = {0};
    if (most > 1 && number_by_key(pieces, series_of, &series, pool) && series.count == most)
        return true;
    number_by_place(pieces);
    return fewest == most;
}

static void note_hydrophones(const struct pieces *pieces, struct pool *pool) {
    size_t *counts = POOL_ARRAY(pool, size_t, pieces->hydrophones);
    const char **firsts = POOL_ARRAY(pool, const char *, pieces->hydrophones);
    if (pool->failed)
        return;
    size_t takes = 0;
    for (size_t i = 0; i < pieces->count; i++) {
        const struct piece *piece = &pieces->items[i];
        takes += i == 0 || !share_take(piece, piece - 1);
        if (counts[piece->hydrophone]++ == 0)
            firsts[piece->hydrophone] = piece->path;
        if (piece->first + piece->frames < piece->take.end)
            warn(pieces->notes, "%s: ends %lld frames before the other hydrophones' files",
                 piece->path, (long long)(piece->take.end - piece->first - piece->frames));
    }
    for (size_t h = 0; h < pieces->hydrophones; h++) {
        if (counts[h] < takes)
            warn(pieces->notes, "channel %zu lacks %zu of its %zu files, and is silent there", h,
                 takes - counts[h], takes);
        firsts[h] = pool_format(pool, "%zu is %s", h, firsts[h] ? firsts[h] : "missing");
    }
    warn(pieces->notes, "mono files that start together are taken as hydrophones: channel %s",
         text_join(firsts, pieces->hydrophones, ", ", pool));
}

bool number_hydrophones(struct pieces *pieces, const struct text_list *all_files, struct pool *pool,
                        struct error *error) {
    struct pool scratch = {0};
    const bool numbered = choose_numbers(pieces, all_files, &scratch);
    if (numbered && pieces->hydrophones > 1)
        note_hydrophones(pieces, &scratch);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    if (pieces->hydrophones > MAX_CHANNELS)
        return FAIL(error, "%s: %zu files start with it, over the limit of %d channels; give fewer",
                    pieces->items[0].path, pieces->hydrophones, MAX_CHANNELS);
    return numbered || FAIL(error,
                            "%s: some times have fewer mono files than others, and the names do "
                            "not show whose are missing; put ch1, ch2 and so on in the names",
                            pieces->items[0].path);
}
