#include "scheme/iterative/mmse.h"

#include "dsp/solve.h"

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

static void load_system(const struct mmse_systems *systems, size_t i, double complex *gram,
                        double complex *covariance) {
    const size_t size = systems->unknowns;
    double trace = 0;
    for (size_t a = 0; a < size; a++) {
        for (size_t b = a + 1; b < size; b++) {
            gram[a * size + b] = systems->grams[(a * size + b) * systems->count + i];
            gram[b * size + a] = conj(gram[a * size + b]);
        }
        gram[a * (size + 1)] = crealf(systems->grams[a * (size + 1) * systems->count + i]);
        trace += creal(gram[a * (size + 1)]);
    }
    for (size_t a = 0; a < size; a++) {
        for (size_t b = a; b < size; b++) {
            double complex sum = gram[a * size + b];
            for (size_t k = 0; k < size; k++)
                sum += gram[a * size + k] * gram[k * size + b] * (double)systems->priors[k];
            covariance[a * size + b] = sum;
            covariance[b * size + a] = conj(sum);
        }
        covariance[a * (size + 1)] += systems->leak + RIDGE_SHARE * trace;
    }
}

static void solve_one(const struct mmse_systems *systems, size_t i) {
    const size_t size = systems->unknowns;
    double complex *gram = systems->work;
    double complex *covariance = gram + size * size;
    double complex *matched = covariance + size * size;
    load_system(systems, i, gram, covariance);
    hermitian_invert(covariance, size);
    for (size_t a = 0; a < size; a++)
        matched[a] = systems->values[a * systems->count + i];
    for (size_t a = 0; a < size; a++) {
        double complex estimate = 0;
        double bias = 0;
        for (size_t b = 0; b < size; b++) {
            double complex weight = 0;
            for (size_t k = 0; k < size; k++)
                weight += gram[a * size + k] * covariance[k * size + b];
            estimate += weight * matched[b];
            bias += creal(weight * gram[b * size + a]);
        }
        systems->values[a * systems->count + i] = (float complex)estimate * systems->priors[a];
        systems->biases[a * systems->count + i] = (float)bias * systems->priors[a];
    }
}

void mmse_solve(const struct mmse_systems *systems) {
    if (systems->unknowns == 1)
        solve_scalars(systems);
    else
        for (size_t i = 0; i < systems->count; i++)
            solve_one(systems, i);
}
