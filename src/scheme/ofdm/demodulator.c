#include "scheme/ofdm/demodulator.h"

#include "base/numbers.h"

#include <string.h>

// Room for the pulse of a band-limited path, and for paths that move during the packet.
static const double MARGIN_TAPS = 4;
static const double MARGIN_SHARE = 0.1;

// Of the prefix that the marker's arrivals leave spare, the share that lies before them. Echoes too
// weak for the marker to show come after.
static const double EARLY_SHARE = 0.125;

// Of the useful part: the longest ramp, which leaks 20 dB down from a path at its middle.
static const double MOST_RAMP_SHARE = 0.125;

// The blocks whose CFOs are joined, while they are demodulated.
struct group {
    struct block_range blocks;
    size_t first_symbol;
    size_t most_symbols;
    float complex *samples;         // [hydrophone][most_symbols][stride]
    struct cfo_estimate *estimates; // [block][hydrophone]
    double *frame_cycles;           // [hydrophone]: the phase that the CFO has gathered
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

// An echo that lies a share s of the useful part outside the guard leaks 2 s of its power into
// other subcarriers. Ramps at the window's ends keep that from reaching distant, weaker ones. Their
// own leak is a twelfth of their share, and is held to half of the echoes'.
static double ramp_share(const struct ofdm *ofdm, const struct delay_profile *profile,
                         double first_s) {
    double leak = 0;
    double total = 0;
    for (size_t i = 0; i < profile->count; i++) {
        const double delay_s = profile->first_s + (double)i * profile->spacing_s - first_s;
        const double outside_s = fmax(fmax(-delay_s, delay_s - ofdm->guard_s), 0);
        leak += profile->power[i] * fmin(2 * outside_s / ofdm->useful_s, 1);
        total += profile->power[i];
    }
    return total > 0 ? fmin(12 * leak / total / 2, MOST_RAMP_SHARE) : 0;
}

static struct ofdm_window choose_window(const struct ofdm_demodulator *demodulator,
                                        size_t hydrophone) {
    const struct delay_span span = ofdm_delay_span(demodulator->reception, hydrophone);
    const double length = (span.to_s - span.from_s) * demodulator->rate_hz;
    const int64_t first = llround(span.from_s * demodulator->rate_hz);
    if (!demodulator->ofdm->cyclic)
        return (struct ofdm_window){first, demodulator->fft.size + (size_t)lround(length), 0, 0};
    const size_t guard = (size_t)(demodulator->ofdm->guard_s * demodulator->rate_hz);
    const size_t early = (size_t)(fmax((double)guard - length, 0) * EARLY_SHARE);
    const size_t half_ramp =
        (size_t)(ramp_share(demodulator->ofdm,
                            &demodulator->reception->signal->hydrophones[hydrophone].profile,
                            (double)(first - (int64_t)early) / demodulator->rate_hz) *
                 (double)demodulator->fft.size / 2);
    const int64_t start = first - (int64_t)(early + half_ramp);
    // The part of the prefix that the strongest path repeats cleanly comes before the window.
    const size_t prefix = (size_t)clamp((double)(start + (int64_t)guard), 0, (double)guard);
    return (struct ofdm_window){start - (int64_t)prefix,
                                demodulator->fft.size + prefix + 2 * half_ramp, prefix,
                                2 * half_ramp};
}

struct ofdm_demodulator ofdm_demodulator_create(const struct reception *reception,
                                                struct pool *pool) {
    const struct ofdm *ofdm = reception->waveform->parameters;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const size_t size = fft_quick_size(ofdm->subcarriers * 3 / 2);
    struct ofdm_demodulator demodulator = {
        .reception = reception,
        .ofdm = ofdm,
        .fft = fft_create(size, FFT_FORWARD, pool),
        .rate_hz = (double)size / ofdm->useful_s,
        .search = ofdm_cfo_search_create(ofdm, size, pool),
        .windows = POOL_ARRAY(pool, struct ofdm_window, hydrophones),
    };
    for (size_t h = 0; !pool->failed && h < hydrophones; h++) {
        demodulator.windows[h] = choose_window(&demodulator, h);
        demodulator.stride = max_size(demodulator.stride, demodulator.windows[h].count);
    }
    return demodulator;
}

void ofdm_read_symbol(const struct ofdm_demodulator *demodulator, size_t symbol, size_t hydrophone,
                      const struct time_warp *extra, float complex *samples) {
    const struct reception *reception = demodulator->reception;
    const struct ofdm_window window = demodulator->windows[hydrophone];
    packet_signal_read_along(reception->signal, hydrophone, extra,
                             ofdm_useful_start_s(reception->waveform, symbol) +
                                 (double)window.first / demodulator->rate_hz,
                             demodulator->rate_hz, window.count, samples);
}

struct cfo_estimate ofdm_measure_cfo(const struct ofdm_demodulator *demodulator, size_t hydrophone,
                                     const float complex *samples, size_t count) {
    const struct ofdm_window window = demodulator->windows[hydrophone];
    if (demodulator->reception->known)
        return (struct cfo_estimate){0, INFINITY};
    return ofdm_cfo_estimate(&demodulator->search,
                             &(struct ofdm_symbols){samples, count, demodulator->stride,
                                                    window.count - window.ramp, window.prefix});
}

void ofdm_transform(const struct ofdm_demodulator *demodulator, size_t symbol, size_t hydrophone,
                    struct ofdm_offset offset, float complex *samples, float complex *values) {
    const struct fft *fft = &demodulator->fft;
    const struct ofdm_window window = demodulator->windows[hydrophone];
    const double cycles =
        offset.cycles + ofdm_restart_cycles(demodulator->reception->waveform, symbol);
    const double step_cycles = offset.hz / demodulator->rate_hz;
    vector_rotate(samples, window.count, 1 / (float)fft->size,
                  -cycles - step_cycles * (double)window.first, -step_cycles, samples);
    for (size_t i = 0; i < window.ramp; i++) {
        const float gain = ((float)i + 0.5F) / (float)window.ramp;
        samples[window.prefix + i] *= gain;
        samples[window.count - 1 - i] *= gain;
    }
    fft_load_folded(fft, samples + window.prefix, window.count - window.prefix,
                    window.first + (int64_t)window.prefix);
    fft_run(fft);
    const size_t half = demodulator->ofdm->subcarriers / 2;
    memcpy(values, fft->out + fft->size - half, half * sizeof *values);
    memcpy(values + half, fft->out, half * sizeof *values);
}

static float complex *samples_of(const struct ofdm_demodulator *demodulator,
                                 const struct group *group, size_t symbol, size_t hydrophone) {
    return group->samples +
           (hydrophone * group->most_symbols + symbol - group->first_symbol) * demodulator->stride;
}

static void read_group(const struct ofdm_demodulator *demodulator, const struct group *group) {
    const struct reception *reception = demodulator->reception;
    struct cfo_estimate *estimate = group->estimates;
    for (size_t block = group->blocks.first; block < group->blocks.end; block++) {
        const size_t first = ofdm_opening_symbol(reception->waveform, block);
        const size_t end = ofdm_opening_symbol(reception->waveform, block + 1);
        for (size_t h = 0; h < reception->signal->hydrophone_count; h++) {
            for (size_t symbol = first; symbol < end; symbol++)
                ofdm_read_symbol(demodulator, symbol, h, &(struct time_warp){0},
                                 samples_of(demodulator, group, symbol, h));
            *estimate++ = ofdm_measure_cfo(demodulator, h, samples_of(demodulator, group, first, h),
                                           end - first);
        }
    }
}

static void demodulate_group(const struct ofdm_demodulator *demodulator, const struct group *group,
                             const struct ofdm_grid *grid) {
    const struct reception *reception = demodulator->reception;
    const double symbol_s = demodulator->ofdm->useful_s + demodulator->ofdm->guard_s;
    double *cfo_hz =
        grid->cfo_hz + (group->blocks.first - reception->blocks.first) * grid->hydrophones;
    read_group(demodulator, group);
    cfo_shrink(group->estimates, group->blocks.end - group->blocks.first, grid->hydrophones,
               reception->signal->max_cfo_hz, cfo_hz);
    for (size_t block = group->blocks.first; block < group->blocks.end; block++)
        for (size_t h = 0; h < grid->hydrophones; h++, cfo_hz++)
            for (size_t symbol = ofdm_opening_symbol(reception->waveform, block);
                 symbol < ofdm_opening_symbol(reception->waveform, block + 1); symbol++) {
                // The phase runs on unbroken from one symbol's middle to the next.
                const double middle_cycles = group->frame_cycles[h] + *cfo_hz * symbol_s / 2;
                ofdm_transform(
                    demodulator, symbol, h,
                    (struct ofdm_offset){*cfo_hz,
                                         middle_cycles - *cfo_hz * demodulator->ofdm->useful_s / 2},
                    samples_of(demodulator, group, symbol, h), ofdm_grid_at(grid, symbol, h));
                group->frame_cycles[h] += *cfo_hz * symbol_s;
            }
}

struct ofdm_grid ofdm_demodulate(const struct reception *reception, struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const struct ofdm *ofdm = waveform->parameters;
    const struct block_range blocks = reception->blocks;
    struct ofdm_grid grid = {
        .subcarriers = ofdm->subcarriers,
        .hydrophones = reception->signal->hydrophone_count,
        .first_symbol = ofdm_opening_symbol(waveform, blocks.first),
    };
    grid.symbol_count = ofdm_opening_symbol(waveform, blocks.end) - grid.first_symbol;
    grid.values =
        POOL_ARRAY(pool, float complex, grid.symbol_count *grid.hydrophones *grid.subcarriers);
    grid.cfo_hz = POOL_ARRAY(pool, double, (blocks.end - blocks.first) * grid.hydrophones);

    struct pool scratch = {0};
    const struct ofdm_demodulator demodulator = ofdm_demodulator_create(reception, &scratch);
    const size_t step = cfo_group_blocks(blocks.end - blocks.first, grid.hydrophones);
    struct group group = {
        .most_symbols = ofdm_opening_symbol(waveform, step),
        .estimates = POOL_ARRAY(&scratch, struct cfo_estimate, step * grid.hydrophones),
        .frame_cycles = POOL_ARRAY(&scratch, double, grid.hydrophones),
    };
    group.samples =
        pool_allocate_unzeroed(&scratch, grid.hydrophones * group.most_symbols * demodulator.stride,
                               sizeof(float complex));
    pool->failed |= scratch.failed;
    for (size_t block = blocks.first; !pool->failed && block < blocks.end; block += step) {
        group.blocks = (struct block_range){block, min_size(block + step, blocks.end)};
        group.first_symbol = ofdm_opening_symbol(waveform, block);
        demodulate_group(&demodulator, &group, &grid);
    }
    pool_release(&scratch);
    return grid;
}

double ofdm_grid_power(const struct ofdm_grid *grid, size_t hydrophone, struct index_set set) {
    double sum = 0;
    for (size_t i = 0; i < grid->symbol_count; i++)
        sum += ofdm_energy_on(ofdm_grid_at(grid, grid->first_symbol + i, hydrophone), set);
    return sum / (double)(grid->symbol_count * set.count);
}
