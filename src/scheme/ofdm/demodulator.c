#include "scheme/ofdm/demodulator.h"

#include "base/mean.h"
#include "base/numbers.h"
#include "dsp/fft.h"
#include "scheme/ofdm/cfo.h"

#include <string.h>

// Room for the pulse of a band-limited path, and for paths that move during the packet.
static const double MARGIN_TAPS = 4;
static const double MARGIN_SHARE = 0.1;

// Where a hydrophone's samples of a symbol lie, counted from the start of the useful part.
struct window {
    int64_t first;
    size_t count;
    size_t prefix; // leading samples that only serve to measure the CFO
};

struct demodulator {
    const struct reception *reception;
    const struct ofdm *ofdm;
    struct fft fft;
    double rate_hz;
    struct ofdm_cfo_search search;
    struct window *windows; // [hydrophone]
    size_t stride;
    float complex *samples; // [hydrophone][symbol of one block, with its training][stride]
    size_t most_symbols;
    double *frame_cycles; // [hydrophone]: the phase that the CFO has gathered since the training
};

struct delay_span ofdm_delay_span(const struct reception *reception, size_t hydrophone) {
    const struct waveform *waveform = reception->waveform;
    const double guard_s = ((const struct ofdm *)waveform->parameters)->guard_s;
    const struct delay_span heard =
        delay_profile_span(&reception->signal->hydrophones[hydrophone].profile, guard_s);
    const double length_s = heard.to_s - heard.from_s;
    const double spare_s = fmax(guard_s - length_s, 0);
    // The preamble shows one transmitter's paths only; the others' may lie anywhere in the guard.
    if (waveform->transmitters > 1)
        return (struct delay_span){heard.from_s - spare_s / 3, heard.to_s + 2 * spare_s / 3};
    const double margin_s =
        fmin(MARGIN_TAPS / waveform->bandwidth_hz + MARGIN_SHARE * length_s, spare_s / 2);
    return (struct delay_span){heard.from_s - margin_s, heard.to_s + margin_s};
}

static struct window choose_window(const struct demodulator *demodulator, size_t hydrophone) {
    const struct delay_span span = ofdm_delay_span(demodulator->reception, hydrophone);
    const double length = (span.to_s - span.from_s) * demodulator->rate_hz;
    const int64_t first = llround(span.from_s * demodulator->rate_hz);
    if (!demodulator->ofdm->cyclic)
        return (struct window){first, demodulator->fft.size + (size_t)lround(length), 0};
    const size_t guard = (size_t)(demodulator->ofdm->guard_s * demodulator->rate_hz);
    const size_t early = (size_t)(fmax((double)guard - length, 0) / 2);
    // The part of the prefix that the strongest path repeats cleanly comes before the window.
    const size_t prefix =
        (size_t)clamp((double)(first - (int64_t)early + (int64_t)guard), 0, (double)guard);
    return (struct window){first - (int64_t)(early + prefix), demodulator->fft.size + prefix,
                           prefix};
}

static float complex *samples_of(const struct demodulator *demodulator, size_t hydrophone,
                                 size_t slot) {
    return demodulator->samples +
           (hydrophone * demodulator->most_symbols + slot) * demodulator->stride;
}

// Equations 11 and 12. `cycles` is the CFO's phase at the start of the useful part.
static void transform(const struct demodulator *demodulator, struct window window,
                      float complex *samples, double cfo_hz, double cycles, float complex *values) {
    const struct fft *fft = &demodulator->fft;
    const double step_cycles = cfo_hz / demodulator->rate_hz;
    vector_rotate(samples, window.count, 1 / (float)fft->size,
                  -cycles - step_cycles * (double)window.first, -step_cycles, samples);
    fft_load_folded(fft, samples + window.prefix, window.count - window.prefix,
                    window.first + (int64_t)window.prefix);
    fft_run(fft);
    const size_t half = demodulator->ofdm->subcarriers / 2;
    memcpy(values, fft->out + fft->size - half, half * sizeof *values);
    memcpy(values + half, fft->out, half * sizeof *values);
}

// Reads a block's symbols and sets each hydrophone's CFO, NaN if the symbols cannot tell it.
static void read_block(struct demodulator *demodulator, size_t first_symbol, size_t count,
                       double expected_hz, double *cfo_hz) {
    const struct reception *reception = demodulator->reception;
    for (size_t h = 0; h < reception->signal->hydrophone_count; h++) {
        const struct window window = demodulator->windows[h];
        for (size_t slot = 0; slot < count; slot++)
            packet_signal_read(reception->signal, h,
                               ofdm_useful_start_s(reception->waveform, first_symbol + slot) +
                                   (double)window.first / demodulator->rate_hz,
                               demodulator->rate_hz, window.count,
                               samples_of(demodulator, h, slot));
        const struct ofdm_symbols symbols = {samples_of(demodulator, h, 0), count,
                                             demodulator->stride, window.count, window.prefix};
        cfo_hz[h] =
            reception->known ? 0 : ofdm_cfo_estimate(&demodulator->search, &symbols, expected_hz);
    }
}

static void demodulate_block(struct demodulator *demodulator, size_t block, bool coherent_frames,
                             const struct ofdm_grid *grid) {
    const struct waveform *waveform = demodulator->reception->waveform;
    const struct ofdm *ofdm = demodulator->ofdm;
    const bool trained = waveform_training_precedes(waveform, block);
    const size_t first_symbol =
        ofdm_first_symbol(waveform, block) - (trained ? waveform->transmitters : 0);
    const size_t count = ofdm->symbols_per_block + (trained ? waveform->transmitters : 0);
    double *cfo_hz =
        grid->cfo_hz + (block - demodulator->reception->blocks.first) * grid->hydrophones;
    read_block(demodulator, first_symbol, count, 0, cfo_hz);

    // Within a frame an error in the CFO adds up, so the hydrophones pool their estimates, and
    // the rough one from synchronisation is not used in their place.
    struct mean pooled = {0};
    for (size_t h = 0; h < grid->hydrophones; h++)
        mean_add(&pooled, cfo_hz[h]);
    const double pooled_hz = pooled.count > 0 ? mean_of(pooled) : 0;
    for (size_t h = 0; h < grid->hydrophones; h++) {
        if (!coherent_frames && isnan(cfo_hz[h]))
            cfo_hz[h] = 0;
        const double removed_hz = coherent_frames ? pooled_hz : cfo_hz[h];
        for (size_t slot = 0; slot < count; slot++) {
            const size_t symbol = first_symbol + slot;
            transform(demodulator, demodulator->windows[h], samples_of(demodulator, h, slot),
                      removed_hz,
                      demodulator->frame_cycles[h] + ofdm_restart_cycles(waveform, symbol),
                      ofdm_grid_at(grid, symbol, h));
            demodulator->frame_cycles[h] += removed_hz * (ofdm->useful_s + ofdm->guard_s);
        }
    }
}

struct ofdm_grid ofdm_demodulate(const struct reception *reception, bool coherent_frames,
                                 struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const struct ofdm *ofdm = waveform->parameters;
    const struct block_range blocks = reception->blocks;
    const size_t training_symbols = waveform->training_every ? waveform->transmitters : 0;
    struct ofdm_grid grid = {
        .subcarriers = ofdm->subcarriers,
        .hydrophones = reception->signal->hydrophone_count,
        .first_symbol = ofdm_first_symbol(waveform, blocks.first) - training_symbols,
    };
    grid.symbol_count =
        ofdm_first_symbol(waveform, blocks.end - 1) + ofdm->symbols_per_block - grid.first_symbol;
    grid.values =
        POOL_ARRAY(pool, float complex, grid.symbol_count *grid.hydrophones *grid.subcarriers);
    grid.cfo_hz = POOL_ARRAY(pool, double, (blocks.end - blocks.first) * grid.hydrophones);

    const size_t size = fft_quick_size(ofdm->subcarriers * 3 / 2);
    struct demodulator demodulator = {
        .reception = reception,
        .ofdm = ofdm,
        .fft = fft_create(size, FFT_FORWARD, pool),
        .rate_hz = (double)size / ofdm->useful_s,
        .search = ofdm_cfo_search_create(ofdm, size, pool),
        .windows = POOL_ARRAY(pool, struct window, grid.hydrophones),
        .most_symbols = ofdm->symbols_per_block + training_symbols,
        .frame_cycles = POOL_ARRAY(pool, double, grid.hydrophones),
    };
    for (size_t h = 0; !pool->failed && h < grid.hydrophones; h++) {
        demodulator.windows[h] = choose_window(&demodulator, h);
        demodulator.stride = max_size(demodulator.stride, demodulator.windows[h].count);
    }
    demodulator.samples = POOL_ARRAY(
        pool, float complex, grid.hydrophones *demodulator.most_symbols *demodulator.stride);
    for (size_t block = blocks.first; !pool->failed && block < blocks.end; block++)
        demodulate_block(&demodulator, block, coherent_frames, &grid);
    return grid;
}
