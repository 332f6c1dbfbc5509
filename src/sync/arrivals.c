#include "sync/arrivals.h"

#include "base/numbers.h"
#include "dsp/clicks.h"
#include "dsp/peaks.h"

#include <string.h>

static const double LONGEST_PRECURSOR_S = 0.15;
static const double LONGEST_ECHO_S = 0.25;
static const double LAST_ELEMENT_ECHO_S = 0.1; // the next packet may follow
static const double FIRST_ARRIVAL_SHARE = 0.01;
static const double FAINTEST_PATH_SHARE = 0.001;
static const double RAISED_FLOOR = 3;
static const double PART_SCORE_CAP = 5; // so that no single part can carry the rest

enum { FEWEST_PARTS = 6, MOST_PARTS = 16, BEST_PARTS = 3, MAIN_LOBE_LAGS = 3, NEARBY_LAGS = 24 };

struct delay_span marker_clear_span(const struct signature *signature, const struct marker *marker,
                                    double quiet_before_s) {
    const struct packet_type *type = signature->type;
    // The taper hides what overlaps the outer quarter of the marker.
    const double least_s = fmax(marker->element->duration_s / 4, 16 / signature->bandwidth_hz);
    const double before_s = isinf(marker->quiet_before_s)
                                ? quiet_before_s + marker->element->start_s
                                : marker->quiet_before_s;
    const double trailing_s = type->duration_s - element_end_s(marker->element);
    const double after_s = isinf(marker->quiet_after_s)
                               ? fmin(fmax(LAST_ELEMENT_ECHO_S, trailing_s),
                                      type->period_s - element_end_s(marker->element))
                               : marker->clear_after_s;
    // The first half of a gap is left to the echoes of what came before.
    return (struct delay_span){-fmax(fmin(before_s / 2, LONGEST_PRECURSOR_S), least_s),
                               fmax(fmin(after_s, LONGEST_ECHO_S), least_s)};
}

struct sounder sounder_create(const struct baseband *baseband, const struct signature *signature,
                              const struct marker *marker, struct delay_span span,
                              struct pool *pool) {
    const double rate_hz = signature->sampling.rate_hz;
    const size_t length = marker->replica.count;
    const double first_lag = floor(span.from_s * rate_hz);
    const size_t lags = (size_t)(ceil(span.to_s * rate_hz) - first_lag) + 1;
    struct sounder sounder = {
        .baseband = baseband,
        .signature = signature,
        .marker = marker,
        .first_s = first_lag / rate_hz,
        .lags = lags,
        .correlator = correlator_create(fft_quick_size(min_size(lags, 3 * length) + length), pool),
        .samples = POOL_ARRAY(pool, float complex, lags + length),
        .blanked = POOL_ARRAY(pool, float complex, lags + length),
        .scratch = POOL_ARRAY(pool, float, lags),
    };
    sounder.prepared = correlator_prepare(&sounder.correlator, marker->tapered, length, pool);
    return sounder;
}

// The median of an exponential distribution is ln 2 of its mean. Every third lag is independent.
static double noise_in(const float *power, size_t count, float *scratch) {
    size_t taken = 0;
    for (size_t lag = 0; lag < count; lag += 3)
        scratch[taken++] = power[lag];
    return taken > 0 ? quantile(scratch, taken, 0.5) / M_LN2 : 0;
}

// Each part is judged against the sound in its own time, as transducers are far from flat.
static double measure_likeness(const struct sounder *sounder, size_t lag) {
    const struct envelope *replica = &sounder->marker->replica;
    const double values_per_sample = sounder->signature->bandwidth_hz / replica->rate_hz;
    const size_t parts =
        (size_t)clamp(sqrt((double)replica->count * values_per_sample), FEWEST_PARTS, MOST_PARTS);
    float scores[MOST_PARTS];
    for (size_t part = 0; part < parts; part++) {
        const size_t first = part * replica->count / parts;
        const size_t count = (part + 1) * replica->count / parts - first;
        const float complex *heard = sounder->samples + lag + first;
        const double energies =
            vector_energy(heard, count) * vector_energy(replica->samples + first, count);
        const double match = power_of(vector_dot(heard, replica->samples + first, count));
        scores[part] =
            energies > 0
                ? (float)fmin(match / energies * (double)count * values_per_sample, PART_SCORE_CAP)
                : 0;
    }
    for (size_t i = 0; i < BEST_PARTS; i++)
        scores[index_of_largest(scores, parts)] = 0;
    return vector_sum(scores, parts) / (double)(parts - BEST_PARTS);
}

static double compression_of(const float *power, size_t lags) {
    return power[index_of_largest(power, lags)] / vector_sum(power, lags);
}

// A click would spread over a marker's length of delays. But a chirp that sweeps through a
// transducer's resonance looks like one, so blanking is kept only if it sharpens the profile.
static void correlate(const struct sounder *sounder, float *power) {
    const struct marker *marker = sounder->marker;
    const size_t length = marker->replica.count;
    correlator_power(&sounder->correlator, sounder->prepared, length, sounder->samples,
                     sounder->lags, power);
    if (!element_is_chirp(marker->element) || length < CLICK_SAFE_SAMPLES)
        return;
    memcpy(sounder->blanked, sounder->samples, (sounder->lags + length) * sizeof *sounder->samples);
    if (blank_clicks(sounder->blanked, sounder->lags + length) == 0)
        return;
    correlator_power(&sounder->correlator, sounder->prepared, length, sounder->blanked,
                     sounder->lags, sounder->scratch);
    if (compression_of(sounder->scratch, sounder->lags) > compression_of(power, sounder->lags))
        memcpy(power, sounder->scratch, sounder->lags * sizeof *power);
}

struct arrivals sounder_measure(const struct sounder *sounder, size_t channel, struct time_map map,
                                struct pool *pool) {
    const struct sampling *sampling = &sounder->signature->sampling;
    const struct marker *marker = sounder->marker;
    const size_t count = sounder->lags + marker->replica.count - 1;
    struct arrivals arrivals = {.profile = {POOL_ARRAY(pool, float, sounder->lags), sounder->lags,
                                            sounder->first_s, 1 / sampling->rate_hz}};
    if (pool->failed)
        return (struct arrivals){0};
    float *power = arrivals.profile.power;
    baseband_resample(sounder->baseband, channel, map, sampling,
                      marker->element->start_s + sounder->first_s, count, sounder->samples);
    correlate(sounder, power);
    const size_t peak = index_of_largest(power, sounder->lags);
    arrivals.noise = noise_in(power, sounder->lags, sounder->scratch);
    arrivals.peak_power = power[peak];
    arrivals.peak_s =
        sounder->first_s + refine_power_peak(power, sounder->lags, peak) / sampling->rate_hz;
    arrivals.likeness = measure_likeness(sounder, peak);
    return arrivals;
}

// Noise passes this many times its mean, anywhere in the profile, with a chance of exp(-rarity).
static double noise_bound(const struct arrivals *arrivals, double rarity) {
    return log((double)arrivals->profile.count / 2) + rarity;
}

bool arrivals_are_heard(const struct arrivals *arrivals) {
    return arrivals->peak_power > noise_bound(arrivals, 4) * arrivals->noise;
}

// Data that ends shortly before the marker fills the early lags, but is no path. It fades over
// them, so where there are too few before a lag to judge by, any raised floor rules it out.
static bool stands_out(const struct sounder *sounder, const struct arrivals *arrivals, size_t lag,
                       size_t peak) {
    const size_t count = min_size(sounder->marker->replica.count / 4, arrivals->profile.count);
    const float *power = arrivals->profile.power;
    if (lag < count && peak > 2 * count &&
        noise_in(power, min_size(lag + NEARBY_LAGS, count), sounder->scratch) >
            RAISED_FLOOR * (arrivals->noise + sounder->marker->sidelobe_share * power[lag]))
        return false;
    return power[lag] >= noise_bound(arrivals, 8) *
                             noise_in(power + lag - min_size(lag, count), count, sounder->scratch);
}

double arrivals_clean(const struct sounder *sounder, const struct arrivals *arrivals) {
    const struct delay_profile *profile = &arrivals->profile;
    float *power = profile->power;
    const size_t peak = index_of_largest(power, profile->count);
    const double sidelobe = fmin(3 * sounder->marker->sidelobe_share, 0.5) * arrivals->peak_power;
    const double noise_before = fmax(noise_in(power, peak, sounder->scratch), arrivals->noise);
    const double first_level = fmax(fmax(FIRST_ARRIVAL_SHARE * arrivals->peak_power, sidelobe),
                                    noise_bound(arrivals, 8) * noise_before);
    size_t first = 0;
    while (first < peak && (power[first] < first_level || power[first + 1] > power[first] ||
                            !stands_out(sounder, arrivals, first, peak)))
        first++;
    const double first_s =
        profile->first_s + refine_power_peak(power, profile->count, first) * profile->spacing_s;

    const double path_level = fmin(fmax(fmax(FAINTEST_PATH_SHARE * arrivals->peak_power, sidelobe),
                                        noise_bound(arrivals, 5) * arrivals->noise),
                                   arrivals->peak_power);
    for (size_t lag = 0; lag < profile->count; lag++)
        if (lag + MAIN_LOBE_LAGS < first || power[lag] < path_level)
            power[lag] = 0;
    return first_s;
}
