// The recording as two basebands on one grid: the sound as it was, for receivers and statistics,
// and the sound made white and steady, for all that is correlated in search of packets. The second
// is made in blocks that are fixed to the recording's start, and each depends on its own samples
// only.
#pragma once

#include "front_end/stream.h"

struct front_end {
    struct stream stream;
    // Its power is 1, spread evenly from stream.source.low_hz to high_hz; or 0 where all is silent.
    struct baseband white;
    bool ended; // both have reached a gap or the end

    struct page_store store;
    size_t page_room;
    struct front_end_space *spaces; // by workers_space_index
    struct front_end_block *blocks; // a ring
    size_t block_count;
    int64_t next_block; // to be taken
    size_t blocks_started;
};

// Both basebands will hold all from source->from_s on. It must stay in place. Close it even after a
// failure.
bool front_end_open(struct front_end *front_end, const struct stream_source *source,
                    struct workers *workers, struct pool *pool, struct error *error);

// Reads a little more, unless it has ended. What lies before keep_from_s may be dropped.
bool front_end_advance(struct front_end *front_end, double keep_from_s, struct error *error);

// As stream_cross_gap.
bool front_end_cross_gap(struct front_end *front_end, double to_s);

void front_end_close(struct front_end *front_end);
