#include "dsp/downconverter.h"

#include "base/numbers.h"
#include "dsp/filter.h"
#include "dsp/vector.h"

// The filter reaches 1 / MARGIN_SHARE of a segment to either side.
enum { MARGIN_SHARE = 32, SMALLEST_SIZE = 2048 };

// Of the band, which has a margin for Doppler: the least rate, and the filter's widest slope.
static const double OVERSAMPLING = 1.45;
static const double TRANSITION_SHARE = 0.2;

static const double ATTENUATION_DB = 80;

// Much larger samples would overflow as powers.
static const float LARGEST_SAMPLE = 1e12F;

// `fft` is a forward transform of in_size.
static void fill_weights(const struct downconverter *converter, const struct lowpass *lowpass,
                         const struct fft *fft) {
    const int64_t reach = (int64_t)lowpass->half_length;
    for (int64_t i = -reach; i <= reach; i++)
        fft->in[wrap_index(i, fft->size)] = (float)lowpass_at(lowpass, (double)i);
    fft_run(fft);
    const int64_t half = (int64_t)min_size(converter->out_size, fft->size) / 2;
    for (int64_t bin = -half; bin < half; bin++) {
        const float gain = crealf(fft->out[wrap_index(bin, fft->size)]) / (float)fft->size;
        const float complex turn =
            phasor(0.25 - (double)(converter->center_bin + bin) / (double)fft->size);
        converter->rising_weights[wrap_index(bin, converter->out_size)] = gain * (1 - turn);
        converter->falling_weights[wrap_index(bin, converter->out_size)] = gain * (1 + turn);
    }
}

static struct lowpass design_filter(double sample_rate_hz, double low_hz, double high_hz) {
    const double width_hz = high_hz - low_hz;
    // The stop band must begin before 0 Hz and the Nyquist frequency, where offsets and images lie.
    const double room_hz = fmin(low_hz, sample_rate_hz / 2 - high_hz);
    const double transition_hz = clamp(room_hz, 0.02 * width_hz, TRANSITION_SHARE * width_hz);
    const double pass_edge = width_hz / 2 / sample_rate_hz;
    return lowpass_design(pass_edge, pass_edge + transition_hz / sample_rate_hz, ATTENUATION_DB);
}

size_t downconverter_input_size(double sample_rate_hz, double low_hz, double high_hz) {
    const double half_length = design_filter(sample_rate_hz, low_hz, high_hz).half_length;
    size_t size = SMALLEST_SIZE;
    while ((double)size < MARGIN_SHARE * half_length && size <= INT32_MAX)
        size *= 2;
    return size;
}

struct downconverter downconverter_create(double sample_rate_hz, double low_hz, double high_hz,
                                          struct pool *pool) {
    const double width_hz = high_hz - low_hz;
    const struct lowpass lowpass = design_filter(sample_rate_hz, low_hz, high_hz);
    struct downconverter converter = {
        .in_size = downconverter_input_size(sample_rate_hz, low_hz, high_hz)};
    const double bin_hz = sample_rate_hz / (double)converter.in_size;
    converter.out_size = fft_smooth_size((size_t)ceil(OVERSAMPLING * width_hz / bin_hz));
    converter.in_hop = converter.in_size / MARGIN_SHARE * (MARGIN_SHARE - 2);
    converter.out_hop = converter.out_size / MARGIN_SHARE * (MARGIN_SHARE - 2);
    converter.center_bin = llround((low_hz + high_hz) / 2 / bin_hz);
    converter.center_hz = (double)converter.center_bin * bin_hz;
    converter.rate_hz = (double)converter.out_size * bin_hz;
    converter.rising_weights = POOL_ARRAY(pool, float complex, converter.out_size);
    converter.falling_weights = POOL_ARRAY(pool, float complex, converter.out_size);
    struct pool scratch = {0};
    const struct fft fft = fft_create(converter.in_size, FFT_FORWARD, &scratch);
    pool->failed |= scratch.failed;
    if (!pool->failed)
        fill_weights(&converter, &lowpass, &fft);
    pool_release(&scratch);
    return converter;
}

struct downconverter_work downconverter_work_create(const struct downconverter *converter,
                                                    struct pool *pool) {
    return (struct downconverter_work){fft_create(converter->in_size / 2, FFT_FORWARD, pool),
                                       fft_create(converter->out_size, FFT_INVERSE, pool)};
}

int64_t downconverter_first_frame(const struct downconverter *converter, int64_t segment) {
    return segment * (int64_t)converter->in_hop - (int64_t)(converter->in_size / MARGIN_SHARE);
}

// Sets `count` of the output's bins from `at` on, which are the input's from `first` on. Those may
// lie anywhere, as the spectrum repeats.
static void take_bins(const struct downconverter *converter, const struct downconverter_work *work,
                      int64_t first, size_t at, size_t count) {
    const struct fft *forward = &work->forward;
    for (const size_t end = at + count; at < end;) {
        const size_t rising = wrap_index(first, forward->size);
        const size_t falling = wrap_index(-first, forward->size);
        const size_t run = min_size(end - at, max_size(falling, 1));
        vector_add_mirrored(forward->out + rising, converter->rising_weights + at,
                            forward->out + falling, converter->falling_weights + at, run,
                            work->inverse.in + at);
        at += run;
        first += (int64_t)run;
    }
}

bool downconverter_run(const struct downconverter *converter, const struct downconverter_work *work,
                       int64_t segment, const float *in, size_t stride, float complex *out) {
    float *samples = (float *)work->forward.in;
    vector_gather(in, stride, converter->in_size, samples);
    // The output is not in the cache, and can be fetched meanwhile.
    vector_prefetch(out, converter->out_hop / 2);
    fft_run(&work->forward);
    vector_prefetch(out + converter->out_hop / 2, converter->out_hop / 2);
    // Bin 0 is the sum of the samples, so it shows any that is out of range.
    bool damaged = false;
    if (!(cabsf(work->forward.out[0]) < LARGEST_SAMPLE)) {
        for (size_t i = 0; i < converter->in_size; i++)
            if (!(fabsf(samples[i]) < LARGEST_SAMPLE)) {
                samples[i] = 0;
                damaged = true;
            }
        fft_run(&work->forward);
    }
    const size_t half = converter->out_size / 2;
    take_bins(converter, work, converter->center_bin, 0, half);
    take_bins(converter, work, converter->center_bin - (int64_t)half, half, half);
    fft_run(&work->inverse);

    const size_t start =
        wrap_index(downconverter_first_frame(converter, segment), converter->in_size);
    const double cycles =
        (double)start * (double)converter->center_bin / (double)converter->in_size;
    vector_rotate(work->inverse.out + converter->out_size / MARGIN_SHARE, converter->out_hop, 1,
                  -cycles, 0, out);
    return damaged;
}
