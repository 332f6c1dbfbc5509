#include "scheme/ofdm/differential/noise_field.h"

#include "base/numbers.h"
#include "dsp/solve.h"

#include <string.h>

// A triangle over 7 bands of 12 bins is worth 70 samples of the covariance, which loses 0.2 dB with
// four hydrophones (Reed, Mallett and Brennan, 1974).
enum { BAND_BINS = 12, NEAR_BANDS = 4, SAMPLES = 70 };

// Resampling and the symbols' sharp ends leave about this.
static const double NOISE_FLOOR = 1e-5;

struct noise_field noise_field_create(size_t hydrophones, size_t bins, struct pool *pool) {
    const size_t bands = (bins + BAND_BINS - 1) / BAND_BINS;
    return (struct noise_field){
        hydrophones,
        bins,
        bands,
        POOL_ARRAY(pool, double complex, bands *hydrophones *hydrophones),
        POOL_ARRAY(pool, double complex, bands *hydrophones *hydrophones),
        POOL_ARRAY(pool, float, hydrophones *bins),
    };
}

static size_t bins_in(const struct noise_field *field, size_t band) {
    return min_size(BAND_BINS, field->bins - band * BAND_BINS);
}

static void average_near(const struct noise_field *field, size_t band, double complex *covariance) {
    const size_t size = field->hydrophones * field->hydrophones;
    const struct overlap near =
        overlap_of((int64_t)band + 1 - NEAR_BANDS, 2 * NEAR_BANDS - 1, field->bands);
    double total = 0;
    memset(covariance, 0, size * sizeof *covariance);
    for (size_t other = near.from; other < near.from + near.count; other++) {
        const double share = NEAR_BANDS - fabs((double)other - (double)band);
        total += share * (double)bins_in(field, other);
        for (size_t i = 0; i < size; i++)
            covariance[i] += share * field->sums[other * size + i];
    }
    for (size_t i = 0; i < size; i++)
        covariance[i] /= total;
}

void noise_field_measure(const struct noise_field *field, const float complex *residuals,
                         const float *extra) {
    const size_t count = field->hydrophones;
    const size_t bins = field->bins;
    memset(field->sums, 0, field->bands * count * count * sizeof *field->sums);
    for (size_t i = 0; i < bins; i++)
        for (size_t a = 0; a < count; a++) {
            double complex *row = field->sums + (i / BAND_BINS * count + a) * count;
            for (size_t b = 0; b < count; b++)
                row[b] += residuals[a * bins + i] * conjf(residuals[b * bins + i]);
            row[a] += extra[a * bins + i] + NOISE_FLOOR;
        }
    for (size_t band = 0; band < field->bands; band++) {
        double complex *covariance = field->inverses + band * count * count;
        average_near(field, band, covariance);
        for (size_t a = 0; a < count; a++) {
            for (size_t i = 0; i < bins_in(field, band); i++)
                field->powers[a * bins + band * BAND_BINS + i] =
                    (float)creal(covariance[a * (count + 1)]);
            // The more hydrophones, the more of their correlation is chance.
            covariance[a * (count + 1)] *= 1 + (double)(count - 1) / SAMPLES;
        }
        hermitian_invert(covariance, count);
    }
}

// Steps from band to band would ring, so the inverse changes evenly between their middles.
void noise_field_weigh(const struct noise_field *field, const float complex *responses,
                       float complex *weighted) {
    const size_t count = field->hydrophones;
    for (size_t i = 0; i < field->bins; i++) {
        const double place =
            clamp(((double)i + 0.5) / BAND_BINS - 0.5, 0, (double)field->bands - 1);
        const double share = place - floor(place);
        const double complex *below = field->inverses + (size_t)place * count * count;
        const double complex *above = field->inverses + (size_t)ceil(place) * count * count;
        for (size_t a = 0; a < count; a++) {
            double complex sum = 0;
            for (size_t b = 0, at = a * count; b < count; b++, at++)
                sum +=
                    ((1 - share) * below[at] + share * above[at]) * responses[b * field->bins + i];
            weighted[a * field->bins + i] = (float complex)sum;
        }
    }
}
