#include "scheme/ofdm/detector.h"

#include "base/numbers.h"
#include "dsp/solve.h"

#include <string.h>

// Keeps zero forcing finite when there are fewer equations than streams.
static const double ZERO_FORCING_RIDGE = 1e-6;

struct ofdm_detector ofdm_detector_create(const struct waveform *waveform,
                                          enum ofdm_criterion criterion, size_t hydrophones,
                                          struct pool *pool) {
    const struct ofdm *ofdm = waveform->parameters;
    const size_t places = ofdm->data.count * ofdm->symbols_per_block;
    return (struct ofdm_detector){
        .waveform = waveform,
        .criterion = criterion,
        .hydrophones = hydrophones,
        .places = places,
        .received = POOL_ARRAY(pool, float complex, hydrophones *places),
        .channels = POOL_ARRAY(pool, float complex, hydrophones * waveform->transmitters * places),
        .symbols = POOL_ARRAY(pool, float complex, waveform->chain.symbols),
        .variances = POOL_ARRAY(pool, float, waveform->chain.symbols),
        .matched = POOL_ARRAY(pool, float complex, places),
        .gains = POOL_ARRAY(pool, float, 2 * places),
    };
}

static size_t spreading_of(const struct ofdm_detector *detector) {
    return ((const struct ofdm *)detector->waveform->parameters)->spreading_length;
}

static void combine(const struct ofdm_detector *detector, size_t first, size_t end) {
    const size_t spreading = spreading_of(detector);
    const size_t count = (end - first) * spreading;
    float complex *matched = detector->matched;
    float *gains = detector->gains;
    memset(matched, 0, count * sizeof *matched);
    memset(gains, 0, count * sizeof *gains);
    for (size_t h = 0; h < detector->hydrophones; h++) {
        const size_t at = h * detector->places + first * spreading;
        vector_add_conjugate_product(detector->channels + at, detector->received + at, count,
                                     matched);
        vector_power(detector->channels + at, count, gains + count);
        vector_add_scaled_real(gains + count, 1, count, gains);
    }
    for (size_t symbol = first; symbol < end; symbol++) {
        float complex sum = 0;
        float gain = 0;
        for (size_t chip = 0; chip < spreading; chip++) {
            sum += *matched++;
            gain += *gains++;
        }
        detector->variances[symbol] = 1 / gain;
        detector->symbols[symbol] = gain > 0 ? sum / gain : 0;
    }
}

// The normal equations of one place: gram x = matched.
struct system {
    double complex gram[MAX_TRANSMITTERS * MAX_TRANSMITTERS];
    double complex matched[MAX_TRANSMITTERS];
};

static void build_system(const struct ofdm_detector *detector, size_t place,
                         struct system *system) {
    const size_t streams = detector->waveform->transmitters;
    memset(system->gram, 0, streams * streams * sizeof *system->gram);
    memset(system->matched, 0, streams * sizeof *system->matched);
    for (size_t h = 0; h < detector->hydrophones; h++) {
        const float complex *channels = detector->channels + h * streams * detector->places + place;
        for (size_t j = 0; j < streams; j++) {
            const double complex weight = conjf(channels[j * detector->places]);
            system->matched[j] += weight * detector->received[h * detector->places + place];
            for (size_t k = 0; k < streams; k++)
                system->gram[j * streams + k] += weight * channels[k * detector->places];
        }
    }
}

static size_t most_reliable(const double complex *inverse, const bool *decided, size_t streams) {
    size_t best = streams;
    for (size_t j = 0; j < streams; j++)
        if (!decided[j] && (best == streams || creal(inverse[j * (streams + 1)]) <
                                                   creal(inverse[best * (streams + 1)])))
            best = j;
    return best;
}

// Ordered successive interference cancellation at one place. Adds each stream's SNR to `snrs`, and
// its unbiased estimate times that to `sums`.
static void separate(const struct ofdm_detector *detector, size_t place, double complex *sums,
                     double *snrs) {
    const struct waveform *waveform = detector->waveform;
    const size_t streams = waveform->transmitters;
    const double ridge = detector->criterion == OFDM_MMSE ? 1 : ZERO_FORCING_RIDGE;
    struct system system;
    build_system(detector, place, &system);
    double complex inverse[MAX_TRANSMITTERS * MAX_TRANSMITTERS];
    memcpy(inverse, system.gram, streams * streams * sizeof *inverse);
    for (size_t j = 0; j < streams; j++)
        inverse[j * (streams + 1)] += ridge;
    hermitian_invert(inverse, streams);
    bool decided[MAX_TRANSMITTERS] = {false};
    for (size_t stage = 0; stage < streams; stage++) {
        const size_t j = most_reliable(inverse, decided, streams);
        double complex estimate = 0;
        for (size_t k = 0; k < streams; k++)
            estimate += inverse[j * streams + k] * system.matched[k];
        const double error = creal(inverse[j * (streams + 1)]);
        const double bias = fmax(1 - ridge * error, 1e-9);
        sums[j] += estimate / error;
        snrs[j] += bias / error;
        const float complex decision =
            constellation_nearest(&waveform->chain.constellation, (float complex)(estimate / bias));
        for (size_t k = 0; k < streams; k++)
            system.matched[k] -= system.gram[k * streams + j] * decision;
        hermitian_inverse_remove(inverse, streams, j);
        decided[j] = true;
    }
}

static void despread(const struct ofdm_detector *detector, size_t symbol) {
    const size_t spreading = spreading_of(detector);
    double complex sums[MAX_TRANSMITTERS] = {0};
    double snrs[MAX_TRANSMITTERS] = {0};
    for (size_t chip = 0; chip < spreading; chip++)
        separate(detector, symbol * spreading + chip, sums, snrs);
    for (size_t j = 0; j < detector->waveform->transmitters; j++) {
        const size_t at = j * detector->waveform->symbols_per_transmitter + symbol;
        detector->symbols[at] = (float complex)(sums[j] / snrs[j]);
        detector->variances[at] = (float)(1 / snrs[j]);
    }
}

void ofdm_detect(const struct ofdm_detector *detector, size_t first, size_t end) {
    if (detector->waveform->transmitters == 1)
        combine(detector, first, end);
    else
        for (size_t symbol = first; symbol < end; symbol++)
            despread(detector, symbol);
}
