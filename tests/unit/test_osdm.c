// The OSDM estimator and equaliser against the equations of Ebihara et al., taken literally.
#include "dense_reference.h"

#include "scheme/osdm/demodulator.h"
#include "scheme/osdm/equalizer.h"

enum {
    M = 15,
    P = 2,
    U = 2,
    Q = 1,
    N = 1 + 2 * Q + U * (P + 2 * Q),
    LENGTH = M * N,
    BINS = 2 * Q + 1
};
enum { J = 2, K = 3, TAPS = 6, SHARE = U * P * M, UNKNOWNS = J * SHARE, ROWS = K * LENGTH };

static const struct tap_window WINDOWS[K * J] = {{0, TAPS},  {0, TAPS}, {-2, TAPS},
                                                 {-2, TAPS}, {1, TAPS}, {1, TAPS}};
static const double NOISE[K] = {0.5, 1, 3};

static double complex turn(double cycles) {
    return cexp(2 * M_PI * I * cycles);
}

static struct osdm shape(bool ofdm_order) {
    return (struct osdm){M, P, U, Q, N, LENGTH, 14, 7, true, ofdm_order};
}

// Sample n of the block that holds a 1 at this row and column (equations 6 and 7).
static double complex sent_sample(const struct osdm *osdm, size_t row, size_t column, size_t n) {
    if (osdm->ofdm_order)
        return turn((double)((column * N + row) * n) / LENGTH) / sqrt(LENGTH);
    const size_t vector = n / M;
    return n % M == column ? turn((double)(row * vector) / N) / sqrt(N) : 0;
}

// What the hydrophones get of it, added to `received` [K][LENGTH] (equations 9 to 11).
static void add_received(const struct osdm *osdm, const struct osdm_channel *channel,
                         size_t transmitter, size_t row, size_t column, double complex value,
                         double complex *received) {
    for (size_t at = 0; at < ROWS; at++) {
        const size_t link = at / LENGTH * J + transmitter;
        const int64_t n = (int64_t)(at % LENGTH);
        for (size_t bin = 0; bin < BINS; bin++)
            for (int64_t tap = 0; tap < TAPS; tap++)
                received[at] += value * osdm_channel_taps(osdm, channel, link, bin)[tap] *
                                turn(((double)bin - Q) * (double)n / LENGTH) *
                                sent_sample(osdm, row, column,
                                            wrap_index(n - WINDOWS[link].first - tap, LENGTH));
    }
}

static float complex *demodulate(const struct osdm_demodulator *demodulator,
                                 const double complex *received, struct pool *pool) {
    float complex *spectra = POOL_ARRAY(pool, float complex, ROWS);
    for (size_t k = 0; k < K; k++) {
        float complex samples[LENGTH];
        for (size_t n = 0; n < LENGTH; n++)
            samples[n] = (float complex)received[k * LENGTH + n];
        osdm_demodulate(demodulator, &(struct osdm_samples){samples, LENGTH, 0}, 0,
                        spectra + k * LENGTH);
    }
    return spectra;
}

static struct osdm_channel random_channel(struct pool *pool) {
    return (struct osdm_channel){
        K,       J,     Q,
        WINDOWS, NOISE, gaussian_array(&(struct noise){1, 0}, (size_t)K * J * BINS * M, pool)};
}

static void check_equalizer(bool ofdm_order, bool mmse, struct pool *pool) {
    const struct osdm osdm = shape(ofdm_order);
    const struct osdm_channel channel = random_channel(pool);
    const size_t height = ROWS + UNKNOWNS;
    double complex *matrix = POOL_ARRAY(pool, double complex, height *UNKNOWNS);
    double complex *right = POOL_ARRAY(pool, double complex, height);
    struct noise noise = {2, 0};
    for (size_t i = 0; i < UNKNOWNS; i++) {
        const size_t vector = i % SHARE / M;
        add_received(&osdm, &channel, i / SHARE,
                     osdm_first_data_row(&osdm, vector / P) + vector % P, i % M, 1,
                     matrix + i * height);
    }
    for (size_t at = 0; at < ROWS; at++)
        right[at] = 5 * gaussian(&noise);

    const struct osdm_demodulator demodulator = osdm_demodulator_create(&osdm, pool);
    float complex symbols[UNKNOWNS];
    float variances[UNKNOWNS];
    osdm_equalize(osdm_equalizer_create(&osdm, &channel, mmse, pool),
                  demodulate(&demodulator, right, pool), symbols, variances);

    for (size_t at = 0; at < ROWS; at++) {
        right[at] /= sqrt(NOISE[at / LENGTH]);
        for (size_t i = 0; i < UNKNOWNS; i++)
            matrix[i * height + at] /= sqrt(NOISE[at / LENGTH]);
    }
    solve_ridge(matrix, ROWS, UNKNOWNS, mmse, right);
    // The MMSE solution is the unbiased one times 1 / (1 + variance).
    for (size_t i = 0; i < UNKNOWNS; i++)
        ASSERT_NEAR(cabs(symbols[i] / (mmse ? 1 + variances[i] : 1) - right[i]), 0, 1e-4);
}

static void equalizer_equals_the_dense_solve(void **state) {
    for (int choice = 0; choice < 4; choice++)
        check_equalizer(choice & 1, choice & 2, *state);
}

static void check_pilot(bool ofdm_order, struct pool *pool) {
    const struct osdm osdm = shape(ofdm_order);
    const struct osdm_channel channel = random_channel(pool);
    double complex received[ROWS] = {0};
    for (size_t i = 0; i < (size_t)J * M; i++) {
        add_received(&osdm, &channel, i / M, 0, i % M, osdm_pilot(&osdm, i / M, i % M), received);
        add_received(&osdm, &channel, i / M, osdm_first_data_row(&osdm, 0), i % M, 1, received);
    }
    const struct osdm_demodulator demodulator = osdm_demodulator_create(&osdm, pool);
    const float complex *spectra = demodulate(&demodulator, received, pool);
    for (size_t link = 0; link < (size_t)K * J; link++)
        for (size_t bin = 0; bin < BINS; bin++) {
            float complex taps[M];
            osdm_pilot_taps(&demodulator, spectra + link / J * LENGTH, (int64_t)bin - Q, taps);
            for (int64_t tap = 0; tap < TAPS; tap++) {
                const size_t at = wrap_index(
                    WINDOWS[link].first + tap + (int64_t)(link % J * osdm.pilot_shift), M);
                ASSERT_NEAR(cabsf(taps[at] / osdm_pilot_phase(&osdm, link % J) -
                                  osdm_channel_taps(&osdm, &channel, link, bin)[tap]),
                            0, 1e-4);
            }
        }
}

static void pilot_gives_back_each_links_taps(void **state) {
    check_pilot(false, *state);
    check_pilot(true, *state);
}

int main(void) {
    const struct CMUnitTest tests[] = {POOL_TEST(equalizer_equals_the_dense_solve),
                                       POOL_TEST(pilot_gives_back_each_links_taps)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
