#include "acquire/arrivals.h"

#include "acquire/scene.h"
#include "base/numbers.h"
#include "dsp/clicks.h"
#include "dsp/peaks.h"

#include <string.h>

static const double LONGEST_PRECURSOR_S = 0.15;
static const double LAST_ELEMENT_ECHO_S = 0.1; // the next packet may follow

// Of its length: how far a marker's echoes can be told from what follows at once, be that its own
// repeat or the rest of a long signal.
static const double OVERLAPPED_ECHO_SHARE = 0.7;

// Of the strongest path: by the definition of the first arrival, and what is worth keeping.
static const double FIRST_ARRIVAL_SHARE = 0.01;
static const double FAINTEST_PATH_SHARE = 0.001;

// The sidelobes of several paths may add up to this many times those of one. Those above
// REPEAT_SHARE are few, and are judged lag by lag.
static const float SIDELOBE_FACTOR = 3;
static const float REPEAT_SHARE = 0.02F;

static const double RAISED_FLOOR = 3;

enum { MAIN_LOBE_LAGS = 3, NEARBY_LAGS = 24 };

// Their median gives the noise to a tenth.
enum { MOST_NOISE_LAGS = 256 };

// The nearest element that is not silence, one way or the other; NULL at the packet's end.
static const struct element *neighbour_of(const struct packet_type *type,
                                          const struct element *element, ptrdiff_t step) {
    for (ptrdiff_t i = element - type->elements + step;
         i >= 0 && i < (ptrdiff_t)type->element_count; i += step)
        if (type->elements[i].kind != ELEMENT_SILENCE)
            return &type->elements[i];
    return NULL;
}

struct delay_span segment_clear_span(const struct signature *signature,
                                     const struct segment *segment, double quiet_before_s) {
    const struct packet_type *type = signature->type;
    const struct element *element = segment->element;
    const struct replica *replica = segment->replica;
    // The taper hides what overlaps the outer quarter of a chirp.
    const double least_s = fmax(replica->duration_s / 4, 16 / replica->bandwidth_hz);
    if (!segment_is_marker(segment))
        return (struct delay_span){-fmin(least_s, replica->repeat_s / 3),
                                   fmin(2 * least_s, 2 * replica->repeat_s / 3)};
    const struct element *before = neighbour_of(type, element, -1);
    const struct element *after = neighbour_of(type, element, 1);
    const double before_s = element->start_s - (before ? element_end_s(before) : -quiet_before_s);
    const bool is_part = replica->duration_s < element->duration_s / 1.5;
    double after_s =
        after ? after->start_s - element_end_s(element)
              : fmin(fmax(LAST_ELEMENT_ECHO_S, type->duration_s - element_end_s(element)),
                     type->period_s - element_end_s(element));
    if (is_part || (after && elements_sound_alike(element, after)))
        after_s = (is_part ? 0 : after_s) + OVERLAPPED_ECHO_SHARE * replica->duration_s;
    // The first half of a gap is left to the echoes of what came before.
    return (struct delay_span){-fmax(fmin(before_s / 2, LONGEST_PRECURSOR_S), least_s),
                               fmax(fmin(after_s, LONGEST_ECHO_S), least_s)};
}

static size_t main_lobe_lags(const struct replica *replica) {
    size_t lag = 1;
    while (lag < replica->count && replica->sidelobes[lag] < replica->sidelobes[lag - 1])
        lag++;
    return lag;
}

// NULL on failure.
static const float complex *resample_taper(const struct replica *replica,
                                           const struct sampling *sampling, size_t length,
                                           struct pool *pool) {
    if (sampling == &replica->sampling)
        return replica->tapered;
    float complex *samples = POOL_ARRAY(pool, float complex, length + replica->count);
    if (!samples)
        return NULL;
    struct baseband tapered = replica->drawn;
    tapered.samples = memcpy(samples + length, replica->tapered, replica->count * sizeof *samples);
    baseband_resample(&tapered, 0, (struct time_map){0, 0}, sampling, 0, length, samples);
    return samples;
}

// In the type's own sampling where that suits, so that a delay spread does not depend on other
// types.
struct sounder sounder_create(const struct baseband *baseband, const struct signature *signature,
                              const struct segment *segment, struct delay_span span,
                              struct pool *pool) {
    const struct replica *replica = segment->replica;
    const struct sampling *sampling =
        replica->decimation > 1 ? &replica->sampling : &signature->sampling;
    const double rate_hz = sampling->rate_hz;
    const double ratio = rate_hz / replica->sampling.rate_hz;
    const size_t length = (size_t)ceil((double)replica->count * ratio);
    const size_t lobe = main_lobe_lags(replica);
    const double first_lag = floor(span.from_s * rate_hz);
    const size_t lags = (size_t)(ceil(span.to_s * rate_hz) - first_lag) + 1;
    struct sounder sounder = {
        .baseband = baseband,
        .segment = segment,
        .sampling = sampling,
        .length = length,
        .lobe_lags = (size_t)ceil((double)lobe * ratio) + 1,
        .sidelobe_share = clamp(vector_largest(replica->sidelobes + lobe, replica->count - lobe), 0,
                                REPEAT_SHARE),
        .first_s = first_lag / rate_hz,
        .lags = lags,
        .correlator = correlator_create(fft_quick_size(min_size(lags, 3 * length) + length), pool),
        .samples = POOL_ARRAY(pool, float complex, lags + length),
        .blanked = POOL_ARRAY(pool, float complex, lags + length),
        .scratch = POOL_ARRAY(pool, float, lags),
    };
    const float complex *tapered = resample_taper(replica, sampling, length, pool);
    sounder.prepared = correlator_prepare(&sounder.correlator, tapered, length, pool);
    return sounder;
}

// The median of an exponential distribution is ln 2 of its mean. Every third lag is independent.
static double noise_in(const float *power, size_t count, float *scratch) {
    size_t taken = 0;
    for (size_t lag = 0; lag < count; lag += max_size(3, count / MOST_NOISE_LAGS))
        scratch[taken++] = power[lag];
    return taken > 0 ? quantile(scratch, taken, 0.5) / M_LN2 : 0;
}

static double compression_of(const float *power, size_t lags) {
    return power[index_of_largest(power, lags)] / vector_sum(power, lags);
}

// A click would spread over a marker's length of delays. But a chirp that sweeps through a
// transducer's resonance looks like one, so blanking is kept only if it sharpens the profile.
static void correlate(const struct sounder *sounder, float *power) {
    const size_t length = sounder->length;
    correlator_power(&sounder->correlator, sounder->prepared, length, sounder->samples,
                     sounder->lags, power);
    if (!element_is_chirp(sounder->segment->element) || length < CLICK_SAFE_SAMPLES)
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
                                double reach_s, struct pool *pool) {
    const struct sampling *sampling = sounder->sampling;
    const size_t count = sounder->lags + sounder->length - 1;
    struct arrivals arrivals = {.profile = {POOL_ARRAY(pool, float, sounder->lags), sounder->lags,
                                            sounder->first_s, 1 / sampling->rate_hz}};
    if (pool->failed)
        return (struct arrivals){0};
    float *power = arrivals.profile.power;
    baseband_resample(sounder->baseband, channel, map, sampling,
                      sounder->segment->start_s + sounder->first_s, count, sounder->samples);
    correlate(sounder, power);
    const size_t reach = (size_t)fmin(reach_s * sampling->rate_hz + 1, (double)sounder->lags);
    const struct overlap near =
        overlap_of(llround(-sounder->first_s * sampling->rate_hz) - (int64_t)reach, 2 * reach + 1,
                   sounder->lags);
    const size_t peak = near.from + index_of_largest(power + near.from, near.count);
    arrivals.noise = noise_in(power, sounder->lags, sounder->scratch);
    arrivals.peak_power = power[peak];
    arrivals.peak_s =
        sounder->first_s + refine_power_peak(power, sounder->lags, peak) / sampling->rate_hz;
    return arrivals;
}

// Noise passes this many times its mean, anywhere in the profile, with a chance of exp(-rarity).
static double noise_bound(const struct arrivals *arrivals, double rarity) {
    return log((double)arrivals->profile.count / 2) + rarity;
}

bool arrivals_are_heard_among(const struct arrivals *arrivals, size_t channels) {
    return arrivals->peak_power >
           noise_bound(arrivals, 4 + log((double)channels)) * arrivals->noise;
}

// Data that ends shortly before the marker fills the early lags, but is no path. It fades over
// them, so where there are too few before a lag to judge by, any raised floor rules it out.
static bool stands_out(const struct sounder *sounder, const struct arrivals *arrivals, size_t lag,
                       size_t peak) {
    const size_t count = min_size(sounder->length / 4, arrivals->profile.count);
    const float *power = arrivals->profile.power;
    if (lag < count && peak > 2 * count &&
        noise_in(power, min_size(lag + NEARBY_LAGS, count), sounder->scratch) >
            RAISED_FLOOR * (arrivals->noise + sounder->sidelobe_share * power[lag]))
        return false;
    return power[lag] >= noise_bound(arrivals, 8) *
                             noise_in(power + lag - min_size(lag, count), count, sounder->scratch);
}

// Whether a stronger path would put as much here, where the replica nearly repeats itself.
static bool is_repeat(const struct sounder *sounder, const float *power, size_t count, size_t lag) {
    for (size_t apart = sounder->lobe_lags; apart < min_size(sounder->length, count); apart++) {
        const double sidelobe = replica_sidelobe_at(sounder->segment->replica,
                                                    (double)apart / sounder->sampling->rate_hz);
        const double share = fmin(SIDELOBE_FACTOR * sidelobe, 1);
        if (sidelobe > REPEAT_SHARE &&
            ((lag >= apart && power[lag] < share * power[lag - apart]) ||
             (lag + apart < count && power[lag] < share * power[lag + apart])))
            return true;
    }
    return false;
}

double arrivals_clean(const struct sounder *sounder, const struct arrivals *arrivals) {
    const struct delay_profile *profile = &arrivals->profile;
    float *power = profile->power;
    const bool repeats = sounder->sidelobe_share >= REPEAT_SHARE;
    const size_t peak = (size_t)llround((arrivals->peak_s - profile->first_s) / profile->spacing_s);
    const double sidelobe = SIDELOBE_FACTOR * sounder->sidelobe_share * arrivals->peak_power;
    const double noise_before = fmax(noise_in(power, peak, sounder->scratch), arrivals->noise);
    const double first_level = fmax(fmax(FIRST_ARRIVAL_SHARE * arrivals->peak_power, sidelobe),
                                    noise_bound(arrivals, 8) * noise_before);
    size_t first = 0;
    while (first < peak && (power[first] < first_level || power[first + 1] > power[first] ||
                            !stands_out(sounder, arrivals, first, peak) ||
                            (repeats && is_repeat(sounder, power, profile->count, first))))
        first++;
    const double first_s =
        profile->first_s + refine_power_peak(power, profile->count, first) * profile->spacing_s;

    const double path_level = fmin(fmax(fmax(FAINTEST_PATH_SHARE * arrivals->peak_power, sidelobe),
                                        noise_bound(arrivals, 5) * arrivals->noise),
                                   arrivals->peak_power);
    float *all = memcpy(sounder->scratch, power, profile->count * sizeof *power);
    for (size_t lag = 0; lag < profile->count; lag++)
        if (lag + MAIN_LOBE_LAGS < first || all[lag] < path_level ||
            (repeats && lag != peak && is_repeat(sounder, all, profile->count, lag)))
            power[lag] = 0;
    return first_s;
}
