#include "trial/file_element.h"

#include "base/numbers.h"
#include "dsp/fft.h"
#include "dsp/vector.h"
#include "recording/recording.h"

static const int64_t MAX_FRAMES = 1 << 24;

// The band leaves this share of the energy out at either end.
static const double EDGE_SHARE = 0.002;

static bool measure_band(struct element *element, const struct fft *fft, const char *path,
                         struct error *error) {
    fft_run(fft);
    const size_t bins = fft->size / 2;
    const double total = vector_energy(fft->out + 1, bins); // an offset is no part of the signal
    if (!(total > 0 && isfinite(total)))
        return FAIL(error, "%s: is silent, or holds samples that are not numbers; export it again",
                    path);
    size_t low = 1;
    size_t high = bins;
    for (double energy = 0; low < high && energy < EDGE_SHARE * total; low++)
        energy += power_of(fft->out[low]);
    for (double energy = 0; high > low && energy < EDGE_SHARE * total; high--)
        energy += power_of(fft->out[high]);
    element->start_hz = (double)(low - 1) * element->rate_hz / (double)fft->size;
    element->stop_hz = (double)min_size(high + 1, bins) * element->rate_hz / (double)fft->size;
    return true;
}

static bool load(struct element *element, const struct recording *recording, struct pool *pool,
                 struct pool *scratch, struct error *error) {
    if (recording->channels != 1 || isnan(recording->sample_rate_hz) ||
        recording->frames > MAX_FRAMES)
        return FAIL(error,
                    "%s: has %zu channels of %lld frames; give one channel of at most %lld, "
                    "in a file that states its rate",
                    recording->path, recording->channels, (long long)recording->frames,
                    (long long)MAX_FRAMES);
    const size_t count = (size_t)recording->frames;
    const struct fft fft =
        fft_create(fft_quick_size(max_size(count, 64)), FFT_FORWARD_REAL, scratch);
    float complex *samples = POOL_ARRAY(pool, float complex, count);
    if (!samples || scratch->failed)
        return FAIL_MEMORY(error);
    float *real = (float *)fft.in;
    if (!recording_read(recording, 0, count, real, error))
        return false;
    for (size_t i = 0; i < count; i++)
        samples[i] = real[i];
    element->samples = samples;
    element->sample_count = count;
    element->rate_hz = recording->sample_rate_hz;
    element->duration_s = (double)count / element->rate_hz;
    return measure_band(element, &fft, recording->path, error);
}

bool file_element_load(struct element *element, const char *path, struct pool *pool,
                       struct error *error) {
    struct pool scratch = {0};
    struct recording recording;
    const bool done = recording_open(&recording, path, NULL, &scratch, error) &&
                      load(element, &recording, pool, &scratch, error);
    recording_close(&recording);
    pool_release(&scratch);
    return done;
}
