// The files of a set, and where each lies in the recording that they make together.
#pragma once

#include "recording/file_set.h"

struct piece {
    const char *path;
    double sample_rate_hz;
    double center_hz;
    bool is_complex;
    size_t channels;
    int64_t frames;
    double start_utc_s;
    bool has_fraction; // in its start

    size_t hydrophone;      // of a mono file among others; else 0
    int64_t first;          // where its frame 0 lies
    struct frame_span take; // the frames that it and the files recorded beside it supply
};

struct pieces {
    struct piece *items;
    size_t count;
    size_t hydrophones; // files side by side
    struct frame_span *spans;
    size_t span_count;
    struct warnings *notes;
    struct warnings *faults;
};

// Replaces each folder with the recordings in it, and sorts the paths as people count.
bool list_recordings(const struct text_list *paths, struct text_list *files, struct pool *pool,
                     struct error *error);

// What tells one hydrophone's files from another's: the 2 of "ch2" in the name; NULL without one.
const char *hydrophone_label(const char *path, struct pool *pool);

// Sets each piece's hydrophone. They are in time order, with their takes set.
bool number_hydrophones(struct pieces *pieces, const struct text_list *all_files, struct pool *pool,
                        struct error *error);

// Drops those that do not fit, and puts the rest in time order.
bool arrange_pieces(struct pieces *pieces, enum file_relation relation, struct pool *pool,
                    struct error *error);

// Gives the recording its size and its reader, which opens each file only while it is needed.
bool join_pieces(struct recording *recording, const struct pieces *pieces, const char *dataset,
                 struct pool *pool, struct error *error);
