// The OSDM receivers, and the scheme's entry in the table.
#include "base/numbers.h"
#include "scheme/osdm/cfo.h"
#include "scheme/osdm/links.h"

struct method {
    // NULL leaves the CFO in.
    struct cfo_estimate (*find_cfo)(const struct osdm_cfo_search *search,
                                    const struct osdm_samples *samples);
    bool models_doppler;
    bool mmse;
};

// Every block of the reception, demodulated.
struct spectra {
    size_t doppler_bins;
    size_t plane_size;
    float complex *rows;       // [block][hydrophone][row][M]
    float complex *pilot_taps; // [block][hydrophone][plane_size]
    double *cfo_hz;            // [block][hydrophone]
};

// The blocks whose CFOs are joined, while they are demodulated.
struct group {
    const struct reception *reception;
    const struct method *method;
    const struct osdm_cfo_search *search;
    struct block_range blocks;
    size_t count;                   // of a block's samples
    int64_t *firsts;                // [hydrophone]: where they start
    float complex *values;          // [block][hydrophone][count]
    struct cfo_estimate *estimates; // [block][hydrophone]
};

static void read_group(const struct group *group) {
    const struct reception *reception = group->reception;
    const struct waveform *waveform = reception->waveform;
    const struct osdm *osdm = waveform->parameters;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const int64_t prefix = osdm->cyclic ? (int64_t)osdm->guard_symbols : 0;
    for (size_t i = 0; i < (group->blocks.end - group->blocks.first) * hydrophones; i++) {
        const size_t h = i % hydrophones;
        float complex *values = group->values + i * group->count;
        const double start_s =
            waveform_block_start_s(waveform, group->blocks.first + i / hydrophones);
        const double first_s =
            start_s + (double)(prefix + group->firsts[h]) / waveform->symbol_rate_hz;
        if (group->method->find_cfo)
            packet_signal_read(reception->signal, h, first_s, waveform->symbol_rate_hz,
                               group->count, values);
        else
            packet_signal_read_unwarped(reception->signal, h, start_s + waveform->block_s / 2,
                                        first_s, waveform->symbol_rate_hz, group->count, values);
        group->estimates[i] =
            group->method->find_cfo && !reception->known
                ? group->method->find_cfo(
                      group->search, &(struct osdm_samples){values, group->count, group->firsts[h]})
                : (struct cfo_estimate){0, INFINITY};
    }
}

static void demodulate_group(const struct group *group, const struct spectra *spectra) {
    const struct osdm_demodulator *demodulator = group->search->demodulator;
    const struct osdm *osdm = demodulator->osdm;
    const struct packet_signal *signal = group->reception->signal;
    const size_t blocks = group->blocks.end - group->blocks.first;
    size_t at = (group->blocks.first - group->reception->blocks.first) * signal->hydrophone_count;
    read_group(group);
    cfo_shrink(group->estimates, blocks, signal->hydrophone_count, signal->max_cfo_hz,
               spectra->cfo_hz + at);
    for (size_t i = 0; i < blocks * signal->hydrophone_count; i++, at++) {
        const struct osdm_samples samples = {group->values + i * group->count, group->count,
                                             group->firsts[i % signal->hydrophone_count]};
        float complex *rows = spectra->rows + at * osdm->length;
        osdm_demodulate(demodulator, &samples, spectra->cfo_hz[at] / group->search->bin_hz, rows);
        for (size_t bin = 0; bin <= 2 * spectra->doppler_bins; bin++)
            osdm_pilot_taps(demodulator, rows, (int64_t)bin - (int64_t)spectra->doppler_bins,
                            spectra->pilot_taps + at * spectra->plane_size +
                                bin * osdm->vector_length);
        if (!group->method->find_cfo)
            spectra->cfo_hz[at] = NAN;
    }
}

static void demodulate_blocks(const struct reception *reception, const struct method *method,
                              const struct spectra *spectra, struct pool *pool) {
    const struct osdm *osdm = reception->waveform->parameters;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const struct block_range blocks = reception->blocks;
    const size_t step = cfo_group_blocks(blocks.end - blocks.first, hydrophones);
    const struct osdm_demodulator demodulator = osdm_demodulator_create(osdm, pool);
    const struct osdm_cfo_search search = osdm_cfo_search_create(
        &demodulator, reception->waveform->symbol_rate_hz / (double)osdm->length, pool);
    struct group group = {
        .reception = reception,
        .method = method,
        .search = &search,
        .count = osdm->length + (osdm->cyclic ? 0 : osdm->guard_symbols),
        .firsts = POOL_ARRAY(pool, int64_t, hydrophones),
        .estimates = POOL_ARRAY(pool, struct cfo_estimate, step * hydrophones),
    };
    group.values =
        pool_allocate_unzeroed(pool, step * hydrophones * group.count, sizeof *group.values);
    for (size_t h = 0; !pool->failed && h < hydrophones; h++) {
        // A short guard has no room for an early start.
        const int64_t earliest = osdm_earliest_delay(reception, h);
        const int64_t limit = -(int64_t)osdm->guard_symbols;
        group.firsts[h] = earliest > limit ? earliest : limit;
    }
    for (size_t block = blocks.first; !pool->failed && block < blocks.end; block += step) {
        group.blocks = (struct block_range){block, min_size(block + step, blocks.end)};
        demodulate_group(&group, spectra);
    }
}

static bool receive(const struct reception *reception, const void *settings, struct pool *pool) {
    const struct method *method = settings;
    const struct osdm *osdm = reception->waveform->parameters;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const size_t count = (reception->blocks.end - reception->blocks.first) * hydrophones;
    struct spectra spectra = {.doppler_bins = method->models_doppler ? osdm->doppler_bins : 0};
    spectra.plane_size = (2 * spectra.doppler_bins + 1) * osdm->vector_length;
    spectra.rows = POOL_ARRAY(pool, float complex, count * osdm->length);
    spectra.pilot_taps = POOL_ARRAY(pool, float complex, count *spectra.plane_size);
    spectra.cfo_hz = POOL_ARRAY(pool, double, count);
    demodulate_blocks(reception, method, &spectra, pool);
    struct osdm_links links =
        osdm_links_create(reception, spectra.doppler_bins, spectra.pilot_taps, pool);
    const struct osdm_equalizer *equalizer =
        osdm_equalizer_create(osdm, &links.channel, method->mmse, pool);
    float complex *symbols = POOL_ARRAY(pool, float complex, reception->waveform->chain.symbols);
    float *variances = POOL_ARRAY(pool, float, reception->waveform->chain.symbols);
    if (pool->failed)
        return false;
    for (size_t at = 0; at < count; at += hydrophones) {
        const size_t block = reception->blocks.first + at / hydrophones;
        const double prefix_s =
            osdm->cyclic ? (double)osdm->guard_symbols / reception->waveform->symbol_rate_hz : 0;
        osdm_links_estimate(&links, at / hydrophones, spectra.pilot_taps + at * spectra.plane_size,
                            waveform_block_start_s(reception->waveform, block) + prefix_s);
        osdm_equalize(equalizer, spectra.rows + at * osdm->length, symbols, variances);
        const struct block_estimate estimate = {
            .block = block,
            .symbols = {symbols, variances, TURBO_MAX_LOG_MAP, NULL},
            .cfo_hz = spectra.cfo_hz + at,
            .channel = tap_grid_estimate(&links.summary),
        };
        reception->deliver(reception->context, &estimate);
    }
    return true;
}

static const struct receiver RECEIVERS[] = {
    {"bem-zf", receive, &(const struct method){osdm_cfo_from_nulls, true, false}, false},
    {"osdm", receive, &(const struct method){NULL, false, true}, false},
    {"d-osdm", receive, &(const struct method){NULL, true, true}, false},
    {"zp-osdm", receive, &(const struct method){osdm_cfo_from_nulls, true, true}, false},
    {"cfo-c-osdm", receive, &(const struct method){osdm_cfo_from_dominant_path, true, true}, false},
    {"best", osdm_receive_best, NULL, false},
};

const struct scheme OSDM_SCHEME = {"osdm",    osdm_describe,       osdm_modulate,
                                   RECEIVERS, COUNT_OF(RECEIVERS), NULL};
