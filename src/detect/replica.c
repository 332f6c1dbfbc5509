#include "detect/replica.h"

#include "base/numbers.h"
#include "dsp/correlator.h"
#include "dsp/peaks.h"

// A decimated replica's band leaves out this share of the energy at either end.
static const double EDGE_SHARE = 0.01;

// The autocorrelation's main lobe ends where its power falls under this.
static const float LOBE_SHARE = 0.05F;

// A sidelobe this high may be taken for the peak, where paths fade or noise is strong.
static const float REPEAT_SHARE = 0.3F;

// A residual carrier with this share of the energy is taken out of a replica of so many cells.
static const double CARRIER_SHARE = 0.2;
static const double CARRIER_CELLS = 16;

// Of a signal without any sweep, a scale tolerance is sqrt(12) / (2 pi centroid duration).
static const double TOLERANT_FACTOR = 2;

struct moments {
    double centroid_cycles; // per sample
    double width_cycles;
    double low_cycles;
    double high_cycles;
};

// Of the spectrum in fft->out, without its far skirts.
static struct moments measure_band(const struct fft *fft) {
    const size_t size = fft->size;
    const double total = vector_energy(fft->out, size);
    struct moments moments = {.low_cycles = -0.5};
    double sums[3] = {1e-300, 0, 0};
    double below = 0;
    for (size_t i = 0; i < size && below < (1 - EDGE_SHARE) * total; i++) {
        const double power = power_of(fft->out[i < size / 2 ? i + size - size / 2 : i - size / 2]);
        const double cycles = ((double)i - floor((double)size / 2)) / (double)size;
        below += power;
        moments.high_cycles = cycles;
        if (below < EDGE_SHARE * total) {
            moments.low_cycles = cycles;
            continue;
        }
        sums[0] += power;
        sums[1] += power * cycles;
        sums[2] += power * cycles * cycles;
    }
    moments.centroid_cycles = sums[1] / sums[0];
    moments.width_cycles = fmax(
        sqrt(12 * fmax(sums[2] / sums[0] - pow(moments.centroid_cycles, 2), 0)), 1 / (double)size);
    return moments;
}

double signal_bandwidth_hz(const float complex *samples, size_t count, double rate_hz,
                           struct pool *pool) {
    struct pool scratch = {0};
    const struct fft fft = fft_create(fft_quick_size(count), FFT_FORWARD, &scratch);
    double bandwidth_hz = rate_hz;
    if (!scratch.failed) {
        fft_load(&fft, samples, count);
        fft_run(&fft);
        bandwidth_hz *= measure_band(&fft).width_cycles;
    }
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    return bandwidth_hz;
}

// A scale a adds a t s'(t) to the passband signal s, and a delay d adds d s'(t). With the phase
// left free, the pivot is the d / a that fits best, and what that leaves is the Fisher information
// on a (Kelly and Wishner, 1965). `slopes` is the envelope's derivative, per sample.
static void measure_coupling(struct replica *replica, const float complex *slopes) {
    const float complex *samples = replica->drawn.samples;
    const size_t count = replica->drawn.count;
    const double carrier_rad = 2 * M_PI * replica->drawn.center_hz / replica->drawn.rate_hz;
    const double energy = vector_energy(samples, count);
    double complex delay_along = 0;
    double complex scale_along = 0;
    double gram[3] = {0}; // delay by delay, delay by scale, scale by scale
    for (size_t i = 0; i < count; i++) {
        const double complex delay = slopes[i];
        const double complex scale =
            ((double)i - (double)count / 2) * (delay + I * carrier_rad * samples[i]);
        delay_along += delay * conjf(samples[i]);
        scale_along += scale * conjf(samples[i]);
        gram[0] += creal(delay * conj(delay));
        gram[1] += creal(delay * conj(scale));
        gram[2] += creal(scale * conj(scale));
    }
    gram[0] -= creal(delay_along * conj(delay_along)) / energy;
    gram[1] -= creal(delay_along * conj(scale_along)) / energy;
    gram[2] -= creal(scale_along * conj(scale_along)) / energy;
    const double lever = gram[0] > 0 ? gram[1] / gram[0] : 0;
    replica->pivot_s = ((double)count / 2 + lever) / replica->drawn.rate_hz;
    replica->scale_tolerance = 1 / sqrt(fmax((gram[2] - lever * gram[1]) / energy, 1));
}

// From the spectrum in forward->out, at every `decimation` lags.
static void measure_sidelobes(struct replica *replica, const struct fft *forward,
                              const struct fft *inverse) {
    for (size_t bin = 0; bin < forward->size; bin++)
        inverse->in[bin] = power_of(forward->out[bin]);
    fft_run(inverse);
    const float gain = 1 / crealf(inverse->out[0]);
    size_t lobe = 0;
    for (size_t lag = 0; lag < replica->count; lag++) {
        replica->sidelobes[lag] = power_of(gain * inverse->out[lag * replica->decimation]);
        lobe += lobe == lag && replica->sidelobes[lag] >= LOBE_SHARE;
    }
    replica->lags_per_cell =
        2 * vector_sum(replica->sidelobes, min_size(8 * lobe, replica->count)) - 1;
    size_t lag = 1;
    while (lag < replica->count && replica->sidelobes[lag] < replica->sidelobes[lag - 1])
        lag++;
    while (lag < replica->count &&
           (replica->sidelobes[lag] < REPEAT_SHARE ||
            (lag + 1 < replica->count && replica->sidelobes[lag + 1] > replica->sidelobes[lag])))
        lag++;
    replica->repeat_s = lag < replica->count ? (double)lag / replica->sampling.rate_hz : INFINITY;
}

static void decimate(struct replica *replica, const struct search_band *band,
                     struct moments moments, struct polyphase *filters, struct pool *pool) {
    const double width = band->bandwidth_hz / band->rate_hz;
    const size_t most = min_size(MOST_DECIMATION, max_size(replica->drawn.count / 8, 1));
    const size_t decimation =
        (size_t)clamp(width / (moments.high_cycles - moments.low_cycles), 1, (double)most);
    const double edge = width / (double)(2 * decimation);
    if (!filters[decimation].weights)
        filters[decimation] =
            interpolator_lowpass(edge, 1 / (double)decimation - edge,
                                 decimation > 1 ? GRADE_RECEIVE : GRADE_SEARCH, pool);
    replica->decimation = decimation;
    replica->sampling = (struct sampling){band->center_hz, &filters[decimation],
                                          band->rate_hz / (double)decimation};
    replica->passed_hz = band->bandwidth_hz;
    replica->samples = replica->drawn.samples;
    replica->count = (replica->drawn.count + decimation - 1) / decimation;
    float complex *samples =
        decimation > 1 ? POOL_ARRAY(pool, float complex, replica->count) : NULL;
    if (!samples || pool->failed)
        return;
    replica->sampling.center_hz += (moments.low_cycles + moments.high_cycles) / 2 * band->rate_hz;
    // The filter's slopes pass a part of the noise.
    replica->passed_hz = 0.9 * replica->sampling.rate_hz;
    baseband_resample(&replica->drawn, 0, (struct time_map){0, 0}, &replica->sampling, 0,
                      replica->count, samples);
    replica->samples = samples;
}

// A carrier tells no time, the data may have it too, and the front end may notch it. Leaves the
// spectrum in fft->out.
static void remove_carrier(float complex *samples, size_t count, const struct fft *fft) {
    fft_load(fft, samples, count);
    fft_run(fft);
    float *power = (float *)fft->in;
    vector_power(fft->out, fft->size, power);
    const size_t peak = index_of_largest(power, fft->size);
    if (power[peak] < CARRIER_SHARE * (double)count * vector_energy(samples, count) ||
        measure_band(fft).width_cycles * (double)count < CARRIER_CELLS)
        return;
    const double cycles =
        ((double)peak + parabola_vertex(power[wrap_index((int64_t)peak - 1, fft->size)],
                                        power[peak], power[(peak + 1) % fft->size])) /
        (double)fft->size;
    for (size_t i = 0; i < count; i++)
        fft->in[i] = phasor(cycles * (double)i);
    vector_add_scaled(fft->in, -vector_dot(samples, fft->in, count) / (float)count, count, samples);
    fft_load(fft, samples, count);
    fft_run(fft);
}

struct replica replica_create(float complex *samples, size_t count, double known_share,
                              const struct search_band *band, struct polyphase *filters,
                              struct pool *pool) {
    struct replica replica = {
        .drawn = {.rate_hz = band->rate_hz,
                  .center_hz = band->center_hz,
                  .channels = 1,
                  .count = count,
                  .capacity = count,
                  .samples = samples},
        .duration_s = (double)count / band->rate_hz,
        .coherent_s = (double)count / band->rate_hz,
        .known_share = known_share,
    };
    struct pool scratch = {0};
    const size_t size = fft_quick_size(2 * count);
    const struct fft forward = fft_create(size, FFT_FORWARD, &scratch);
    const struct fft inverse = fft_create(size, FFT_INVERSE, &scratch);
    pool->failed |= scratch.failed;
    if (!pool->failed) {
        remove_carrier(samples, count, &forward);
        const struct moments moments = measure_band(&forward);
        replica.centroid_hz = band->center_hz + moments.centroid_cycles * band->rate_hz;
        replica.bandwidth_hz = fmax(moments.width_cycles * band->rate_hz, 1 / replica.duration_s);
        decimate(&replica, band, moments, filters, pool);
        replica.sidelobes = POOL_ARRAY(pool, float, replica.count);
    }
    if (!pool->failed) {
        replica.energy = vector_energy(replica.samples, replica.count);

        replica.tapered = replica.samples;
        measure_sidelobes(&replica, &forward, &inverse);
        for (size_t bin = 0; bin < size; bin++) {
            const double cycles = (double)bin / (double)size - (2 * bin >= size);
            inverse.in[bin] =
                forward.out[bin] * complex_of(0, (float)(2 * M_PI * cycles / (double)size));
        }
        fft_run(&inverse);
        measure_coupling(&replica, inverse.out);
    }
    pool_release(&scratch);
    return replica;
}

// A chirp's time is its frequency.
void replica_taper(struct replica *replica, double period_ratio, struct pool *pool) {
    const size_t count = replica->count;
    float complex *tapered = POOL_ARRAY(pool, float complex, count);
    for (size_t i = 0; tapered && i < count; i++) {
        const double share = ((double)i + 0.5) / (double)count;
        const double place = share * period_ratio / (1 + share * (period_ratio - 1));
        tapered[i] = replica->samples[i] * (0.54F - 0.46F * crealf(phasor(place)));
    }
    struct pool scratch = {0};
    const struct correlator correlator = correlator_create(fft_quick_size(2 * count), &scratch);
    const float complex *prepared =
        tapered ? correlator_prepare(&correlator, tapered, count, &scratch) : NULL;
    if (prepared) {
        fft_load(&correlator.forward, replica->samples, count);
        fft_run(&correlator.forward);
        const float complex *lobes = correlator_apply(&correlator, prepared);
        for (size_t lag = 1; lag < count; lag++)
            replica->sidelobes[lag] =
                fmaxf(power_of(lobes[lag]), power_of(lobes[correlator.forward.size - lag])) /
                power_of(lobes[0]);
        replica->tapered = tapered;
    }
    pool->failed |= scratch.failed;
    pool_release(&scratch);
}

struct replica replica_part(const struct replica *whole, size_t first, size_t count) {
    struct replica part = *whole;
    part.samples += first;
    part.count = count;
    part.duration_s = (double)count / whole->sampling.rate_hz;
    part.energy = vector_energy(part.samples, count);
    return part;
}

double replica_sidelobe_at(const struct replica *replica, double delay_s) {
    const struct overlap near =
        overlap_of(llround(fabs(delay_s) * replica->sampling.rate_hz) - 1, 3, replica->count);
    return fmax(vector_largest(replica->sidelobes + near.from, near.count), 0);
}

bool replica_is_doppler_tolerant(const struct replica *replica) {
    return replica->scale_tolerance * 2 * M_PI * replica->centroid_hz * replica->duration_s >
               TOLERANT_FACTOR * sqrt(12) &&
           fabs(replica->pivot_s - replica->duration_s / 2) > replica->duration_s / 8;
}
