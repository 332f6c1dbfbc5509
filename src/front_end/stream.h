// The recording as baseband, made a page at a time and forgotten when it is no longer needed. The
// calling thread reads a few steps ahead, and any thread converts them meanwhile.
#pragma once

#include "base/warnings.h"
#include "base/workers.h"
#include "dsp/downconverter.h"
#include "front_end/conditioner.h"
#include "front_end/health.h"
#include "front_end/pages.h"

struct stream_source {
    const struct recording *recording;
    const size_t *channels; // of the recording, in the order of the baseband's
    size_t channel_count;
    double low_hz;
    double high_hz;
    double from_s;
};

struct stream {
    struct baseband baseband;
    double first_s;                // where its view of the recording starts
    double span_from_s;            // where the recording resumed after its last gap, or 0
    bool ended;                    // at a gap or at the end
    struct channel_health *health; // [the baseband's channel], of the steps so far
    struct conditioner conditioner;
    struct page_store store;

    struct stream_source source;
    struct workers *workers;
    struct downconverter converter;
    struct downconverter_work *works; // by workers_space_index
    const struct frame_span *span;    // that is being read
    size_t page_room;                 // in baseband.pages
    size_t segments_per_step;
    int64_t next_segment;      // to be read
    struct stream_step *steps; // a ring
    size_t step_count;
    size_t steps_read; // in this span
    size_t steps_taken;
    bool cannot_read; // which is a failure only once that step is wanted
    struct error read_error;
};

// It must stay in place. Close it even after a failure.
bool stream_open(struct stream *stream, const struct stream_source *source, struct workers *workers,
                 struct pool *pool, struct error *error);

// Adds the next page, unless it has ended. What lies before keep_from_s may be dropped.
bool stream_advance(struct stream *stream, double keep_from_s, struct error *error);

// Forgets all that it holds, and goes on after the gap. False if nothing more starts before to_s.
bool stream_cross_gap(struct stream *stream, double to_s);

void stream_close(struct stream *stream);
