#include "scheme/iterative/mmse.h"

// The matched filter gives G x, and noise with the covariance G + leak. So for a prior covariance
// V, the estimate is V G (G V G + G + leak)^-1 times that.

// Keeps the inverse finite where there are fewer hydrophones than unknowns.
static const double RIDGE_SHARE = 1e-7;

static void solve_scalars(const struct mmse_systems *systems) {
    const float prior = systems->priors[0];
    for (size_t i = 0; i < systems->count; i++) {
        const float gram = crealf(systems->grams[i]) > 0 ? crealf(systems->grams[i]) : 0;
        const float weight = prior * gram / (prior * gram * gram + gram + systems->leak + 1e-20F);
        systems->values[i] *= weight;
        systems->biases[i] = weight * gram;
    }
}

// `scaled` is working space.
static void form_covariance(const struct mmse_systems *systems, const struct batch *gram,
                            struct batch *scaled, struct batch *covariance) {
    const size_t size = systems->unknowns;
    double traces[BATCH] = {0};
    for (size_t a = 0; a < size; a++) {
        for (size_t i = 0; i < BATCH; i++)
            traces[i] += gram[a * (size + 1)].real[i];
        for (size_t at = a * size; at < (a + 1) * size; at++)
            for (size_t i = 0; i < BATCH; i++) {
                scaled[at].real[i] = systems->priors[a] * gram[at].real[i];
                scaled[at].imaginary[i] = systems->priors[a] * gram[at].imaginary[i];
            }
        for (size_t i = 0; i < BATCH; i++)
            scaled[a * (size + 1)].real[i] += 1;
    }
    batch_multiply(gram, scaled, size, size, size, covariance);
    for (size_t a = 0; a < size; a++)
        for (size_t i = 0; i < BATCH; i++)
            covariance[a * (size + 1)].real[i] += systems->leak + RIDGE_SHARE * traces[i];
}

static void solve_batch(const struct mmse_systems *systems, size_t first) {
    const size_t size = systems->unknowns;
    const size_t left = systems->count - first;
    struct batch *gram = systems->work;
    struct batch *covariance = gram + size * size;
    struct batch *weights = covariance + size * size;
    struct batch *sides = weights + size * size; // [unknown][a column of G, the matched filter]
    batch_load_hermitian(gram, size, systems->grams + first, systems->count, left, 0);
    form_covariance(systems, gram, weights, covariance);
    batch_invert(covariance, size);
    batch_multiply(gram, covariance, size, size, size, weights);
    for (size_t b = 0; b < size; b++)
        batch_load(&sides[2 * b + 1], systems->values + b * systems->count + first, left);
    for (size_t a = 0; a < size; a++) {
        for (size_t b = 0; b < size; b++)
            sides[2 * b] = gram[b * size + a];
        struct batch sums[2];
        batch_multiply(weights + a * size, sides, 1, size, 2, sums);
        for (size_t i = 0; i < BATCH; i++) {
            sums[0].real[i] *= systems->priors[a];
            sums[1].real[i] *= systems->priors[a];
            sums[1].imaginary[i] *= systems->priors[a];
        }
        batch_store_real(&sums[0], left, systems->biases + a * systems->count + first);
        batch_store(&sums[1], left, systems->values + a * systems->count + first);
    }
}

void mmse_solve(const struct mmse_systems *systems) {
    if (systems->unknowns == 1)
        solve_scalars(systems);
    else
        for (size_t first = 0; first < systems->count; first += BATCH)
            solve_batch(systems, first);
}
