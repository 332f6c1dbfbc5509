// The recording as baseband, made a part at a time and forgotten when it is no longer needed.
#pragma once

#include "base/warnings.h"
#include "base/workers.h"
#include "dsp/baseband.h"
#include "dsp/downconverter.h"
#include "sync/conditioner.h"
#include "sync/health.h"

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
    struct channel_health *health; // [the baseband's channel]
    struct conditioner conditioner;

    struct stream_source source;
    struct workers *workers;
    struct downconverter converter;
    const struct frame_span *span;    // that is being read
    struct downconverter_work *lanes; // two for each thread
    bool *is_damaged;                 // [segment of the step][channel]
    size_t lane_count;
    size_t segments_per_step;
    int64_t next_segment;
    float *frames;      // of the step that is converted
    float *next_frames; // of the one after, which is read meanwhile
    bool has_frames;
};

// Close it even after a failure.
bool stream_open(struct stream *stream, const struct stream_source *source, struct workers *workers,
                 struct pool *pool, struct error *error);

// Adds the next part. What lies before keep_from_s may be dropped.
bool stream_advance(struct stream *stream, double keep_from_s, struct error *error);

// Forgets all that it holds, and goes on after the gap. False if nothing more starts before to_s.
bool stream_cross_gap(struct stream *stream, double to_s);

void stream_close(struct stream *stream);
