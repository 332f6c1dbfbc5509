// A frame: one training and the blocks up to the next. Symbol 0 is the training's first.
#pragma once

#include "scheme/single_carrier/single_carrier.h"

// Single precision leaves errors of about this share of the signal.
static const double FLOOR_SHARE = 1e-4;

struct frame {
    size_t hydrophones;
    size_t transmitters;
    size_t pad;    // symbols held before the first and after the last
    size_t stride; // symbols held in all
    struct block_range blocks;
    double start_s; // of symbol 0, in the packet
    size_t training;
    size_t length;
    bool knows_sequel;      // whether the symbols after the last are known: training, or silence
    float complex *samples; // [hydrophone][stride], matched-filtered, at the symbols' peaks
    float complex *halfway; // the same, half a symbol later; NULL unless asked for
    // [transmitter][stride]: the known symbols, to which the receiver adds its decisions, each
    // turned by the phase that it arrived with.
    float complex *symbols;
};

// With room for any frame of the reception. Failure marks the pool.
struct frame frame_create(const struct reception *reception, size_t pad, bool with_halfway,
                          struct pool *pool);

// Loads the frame that starts with this block.
void frame_load(struct frame *frame, const struct reception *reception, size_t first_block);

static inline float complex *frame_samples(const struct frame *frame, size_t hydrophone) {
    return frame->samples + hydrophone * frame->stride + frame->pad;
}

static inline float complex *frame_symbols(const struct frame *frame, size_t transmitter) {
    return frame->symbols + transmitter * frame->stride + frame->pad;
}

// Scales `size` samples so that `count` of them, from `first` on, have a mean power of 1. Returns
// the power that those had, or 0 if they are silent.
double normalize_power(float complex *samples, size_t size, size_t first, size_t count);
