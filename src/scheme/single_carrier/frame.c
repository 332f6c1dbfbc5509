#include "scheme/single_carrier/frame.h"

#include "base/numbers.h"

#include <string.h>

struct frame frame_create(const struct reception *reception, size_t pad, bool with_halfway,
                          struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const size_t most_blocks =
        min_size(waveform->training_every, reception->blocks.end - reception->blocks.first);
    struct frame frame = {
        .hydrophones = reception->signal->hydrophone_count,
        .transmitters = waveform->transmitters,
        .pad = pad,
        .training = ((const struct single_carrier *)waveform->parameters)->training_symbols,
    };
    frame.stride = frame.training + most_blocks * waveform->symbols_per_transmitter + 2 * pad;
    frame.samples = POOL_ARRAY(pool, float complex, frame.hydrophones *frame.stride);
    frame.halfway =
        with_halfway ? POOL_ARRAY(pool, float complex, frame.hydrophones *frame.stride) : NULL;
    frame.symbols = POOL_ARRAY(pool, float complex, frame.transmitters *frame.stride);
    return frame;
}

void frame_load(struct frame *frame, const struct reception *reception, size_t first_block) {
    const struct waveform *waveform = reception->waveform;
    const struct single_carrier *parameters = waveform->parameters;
    frame->blocks = (struct block_range){
        first_block, min_size(first_block + waveform->training_every, reception->blocks.end)};
    frame->length =
        frame->training + (frame->blocks.end - first_block) * waveform->symbols_per_transmitter;
    const bool training_follows = frame->blocks.end < waveform->blocks &&
                                  waveform_training_precedes(waveform, frame->blocks.end);
    frame->knows_sequel = training_follows || frame->blocks.end == waveform->blocks;

    const double rate_hz = waveform->symbol_rate_hz;
    const double training_start_s =
        waveform_block_start_s(waveform, first_block) - waveform->training_s;
    frame->start_s = training_start_s;
    const double start_s = training_start_s - (double)frame->pad / rate_hz;
    const size_t count = frame->length + 2 * frame->pad;
    for (size_t h = 0; h < frame->hydrophones; h++) {
        if (parameters->settings.corrects_phase)
            packet_signal_read(reception->signal, h, start_s, rate_hz, count,
                               frame->samples + h * frame->stride);
        else
            packet_signal_read_unwarped(reception->signal, h, training_start_s, start_s, rate_hz,
                                        count, frame->samples + h * frame->stride);
        if (frame->halfway)
            packet_signal_read(reception->signal, h, start_s + 0.5 / rate_hz, rate_hz, count,
                               frame->halfway + h * frame->stride);
    }
    memset(frame->symbols, 0, frame->transmitters * frame->stride * sizeof *frame->symbols);
    for (size_t j = 0; j < frame->transmitters; j++) {
        const float complex *training = parameters->training + j * frame->training;
        memcpy(frame_symbols(frame, j), training, frame->training * sizeof *training);
        if (training_follows)
            memcpy(frame_symbols(frame, j) + frame->length, training,
                   min_size(frame->training, frame->pad) * sizeof *training);
    }
}

double normalize_power(float complex *samples, size_t size, size_t first, size_t count) {
    const double power = vector_energy(samples + first, count) / (double)count;
    const bool is_heard = power > 1e-60 && isfinite(power);
    if (is_heard)
        vector_scale(samples, (float)(1 / sqrt(power)), size, samples);
    else
        memset(samples, 0, size * sizeof *samples);
    return is_heard ? power : 0;
}
