// The OSDM receivers, and the scheme's entry in the table.
#include "base/numbers.h"
#include "scheme/osdm/cfo.h"
#include "scheme/osdm/links.h"

struct method {
    // NULL leaves the CFO in.
    double (*find_cfo)(const struct osdm_cfo_search *search, const struct osdm_samples *samples,
                       double expected_bins);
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

static void demodulate_blocks(const struct reception *reception, const struct method *method,
                              const struct spectra *spectra, struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const struct osdm *osdm = waveform->parameters;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const double bin_hz = waveform->symbol_rate_hz / (double)osdm->length;
    const size_t prefix = osdm->cyclic ? osdm->guard_symbols : 0;
    const struct osdm_demodulator demodulator = osdm_demodulator_create(osdm, pool);
    const struct osdm_cfo_search search = osdm_cfo_search_create(&demodulator, pool);
    const size_t count = osdm->length + osdm->guard_symbols - prefix;
    float complex *values = POOL_ARRAY(pool, float complex, count);
    for (size_t h = 0; !pool->failed && h < hydrophones; h++) {
        // A short guard has no room for an early start.
        const int64_t earliest = osdm_earliest_delay(reception, h);
        const int64_t limit = -(int64_t)osdm->guard_symbols;
        const struct osdm_samples samples = {values, count, earliest > limit ? earliest : limit};
        for (size_t block = reception->blocks.first; block < reception->blocks.end; block++) {
            const size_t at = (block - reception->blocks.first) * hydrophones + h;
            const double start_s = waveform_block_start_s(waveform, block);
            const double first_s =
                start_s + (double)((int64_t)prefix + samples.first) / waveform->symbol_rate_hz;
            if (method->find_cfo)
                packet_signal_read(reception->signal, h, first_s, waveform->symbol_rate_hz, count,
                                   values);
            else
                packet_signal_read_unwarped(reception->signal, h, start_s + waveform->block_s / 2,
                                            first_s, waveform->symbol_rate_hz, count, values);
            const double cfo_bins =
                method->find_cfo && !reception->known ? method->find_cfo(&search, &samples, 0) : 0;
            spectra->cfo_hz[at] = method->find_cfo ? cfo_bins * bin_hz : NAN;
            float complex *rows = spectra->rows + at * osdm->length;
            osdm_demodulate(&demodulator, &samples, cfo_bins, rows);
            for (size_t bin = 0; bin <= 2 * spectra->doppler_bins; bin++)
                osdm_pilot_taps(&demodulator, rows, (int64_t)bin - (int64_t)spectra->doppler_bins,
                                spectra->pilot_taps + at * spectra->plane_size +
                                    bin * osdm->vector_length);
        }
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
        osdm_links_estimate(&links, spectra.pilot_taps + at * spectra.plane_size,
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
