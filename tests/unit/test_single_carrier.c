// The single-carrier estimator and equaliser against the paper's dense matrices, RLS against
// least squares, and the tracker's parts against closed forms.
#include "dense_reference.h"

#include "dsp/rls.h"
#include "scheme/single_carrier/equalizer.h"
#include "scheme/single_carrier/phase_loop.h"
#include "scheme/single_carrier/soft.h"

enum {
    J = 2,
    K = 4,
    TAPS = 5,
    FIRST_TAP = -1,
    UNKNOWNS = J * TAPS,
    LENGTH = 256,
    PAD = 8,
    STRIDE = LENGTH + 2 * PAD
};

// Random symbols through random taps, with noise of power 1.
static struct frame random_frame(struct pool *pool) {
    struct noise noise = {3, 0};
    const struct frame frame = {.hydrophones = K,
                                .transmitters = J,
                                .pad = PAD,
                                .stride = STRIDE,
                                .training = LENGTH,
                                .samples = gaussian_array(&noise, (size_t)K * STRIDE, pool),
                                .symbols = gaussian_array(&noise, (size_t)J * STRIDE, pool)};
    for (size_t i = 0; i < (size_t)K * UNKNOWNS; i++) {
        const float complex tap = gaussian(&noise);
        const float complex *symbols = frame_symbols(&frame, i / TAPS % J) - FIRST_TAP - i % TAPS;
        for (size_t n = 0; n < LENGTH; n++)
            frame_samples(&frame, i / UNKNOWNS)[n] += tap * symbols[n];
    }
    return frame;
}

static struct carrier_channel estimate(const struct frame *frame, struct pool *pool) {
    const struct single_carrier parameters = {.training_symbols = LENGTH};
    const struct waveform waveform = {
        .transmitters = J, .symbol_rate_hz = 1, .parameters = &parameters};
    const struct reception reception = {.waveform = &waveform,
                                        .signal = &(struct packet_signal){.hydrophone_count = K}};
    struct carrier_channel channel =
        carrier_channel_create(&reception, (struct tap_window){FIRST_TAP, TAPS}, pool);
    REQUIRE(!pool->failed);
    carrier_channel_estimate(&channel, frame, LENGTH);
    return channel;
}

// Equations 4 and 7.
static void channel_estimate_equals_the_dense_solve(void **state) {
    const struct frame frame = random_frame(*state);
    const struct carrier_channel channel = estimate(&frame, *state);
    const size_t rows = LENGTH - TAPS + 1;
    for (size_t k = 0; k < K; k++) {
        double complex *matrix = POOL_ARRAY(*state, double complex, (rows + UNKNOWNS) * UNKNOWNS);
        double complex right[LENGTH + UNKNOWNS];
        for (size_t row = 0; row < rows; row++) {
            right[row] = frame_samples(&frame, k)[row + TAPS - 1 + FIRST_TAP];
            for (size_t i = 0; i < UNKNOWNS; i++)
                matrix[i * (rows + UNKNOWNS) + row] =
                    frame_symbols(&frame, i / TAPS)[row + TAPS - 1 - i % TAPS];
        }
        solve_ridge(matrix, rows, UNKNOWNS, 1, right);
        for (size_t i = 0; i < UNKNOWNS; i++)
            ASSERT_NEAR(cabs(channel.taps.responses[k * UNKNOWNS + i] - right[i]), 0, 1e-4);
        ASSERT_NEAR(channel.noise[k], 1, 0.25);
    }
}

// Equation 13, with filters as long as the window. `known` streams are subtracted first.
static const double complex *dense_equalizer(const struct frame *frame,
                                             const struct carrier_channel *channel, size_t known,
                                             struct pool *pool) {
    const size_t rows = (size_t)K * LENGTH;
    const size_t columns = (J - known) * LENGTH;
    double complex *matrix = POOL_ARRAY(pool, double complex, (rows + columns) * columns);
    double complex *right = POOL_ARRAY(pool, double complex, rows + columns);
    for (size_t row = 0; row < rows; row++) {
        const size_t k = row / LENGTH;
        const double gain = 1 / sqrt(channel->noise[k] + UNKNOWNS * channel->taps.tap_noise[k]);
        right[row] = gain * frame_samples(frame, k)[row % LENGTH];
        for (size_t i = 0; i < UNKNOWNS; i++) {
            const size_t n = row % LENGTH - FIRST_TAP - i % TAPS;
            const double complex tap = gain * channel->taps.responses[k * UNKNOWNS + i];
            if (n < LENGTH && i / TAPS < known)
                right[row] -= tap * frame_symbols(frame, i / TAPS)[n];
            else if (n < LENGTH)
                matrix[((i / TAPS - known) * LENGTH + n) * (rows + columns) + row] = tap;
        }
    }
    solve_ridge(matrix, rows, columns, 1, right);
    return right;
}

static void equalizer_equals_the_dense_solve(void **state) {
    const struct frame frame = random_frame(*state);
    const struct carrier_channel channel = estimate(&frame, *state);
    struct linear_equalizer equalizer = linear_equalizer_create(LENGTH, K, J, *state);
    linear_equalizer_load(&equalizer, &channel, &frame, 0);
    for (size_t layer = 0; layer < J; layer++) {
        const double complex *wanted = dense_equalizer(&frame, &channel, layer, *state);
        float variance = 0;
        const float complex *symbols = linear_equalizer_run(&equalizer, layer, &variance);
        for (size_t n = LENGTH / 4; n < 3 * LENGTH / 4; n++)
            ASSERT_NEAR(cabs(symbols[n] / (1 + variance) - wanted[n]), 0, 1e-4);
        linear_equalizer_subtract(&equalizer, layer, frame_symbols(&frame, layer), 0);
    }
}

static void rls_equals_weighted_least_squares(void **state) {
    enum { INPUTS = 7, STEPS = 60 };
    const double forgetting = 0.95;
    struct noise noise = {4, 0};
    struct rls *rls = rls_create(INPUTS, 1, forgetting, *state);
    double complex matrix[INPUTS * (STEPS + INPUTS)] = {0};
    double complex right[STEPS + INPUTS];
    rls_reset(rls, 2);
    for (size_t step = 0; step < STEPS; step++) {
        const float complex *inputs = gaussian_array(&noise, INPUTS, *state);
        const float complex wanted = gaussian(&noise);
        const double weight = pow(forgetting, (double)(STEPS - 1 - step) / 2);
        rls_update(rls, inputs, &(float complex){wanted - rls_output(rls, 0, inputs)});
        right[step] = weight * wanted;
        for (size_t i = 0; i < INPUTS; i++)
            matrix[i * (STEPS + INPUTS) + step] = weight * inputs[i];
    }
    solve_ridge(matrix, STEPS, INPUTS, 2 * pow(forgetting, STEPS), right);
    for (size_t i = 0; i < INPUTS; i++) {
        float complex unit[INPUTS] = {0};
        unit[i] = 1;
        ASSERT_NEAR(cabs(rls_output(rls, 0, unit) - right[i]), 0, 1e-5);
    }
}

// For QPSK each part's mean is a hyperbolic tangent.
static void soft_decisions_equal_the_closed_form(void **state) {
    enum { COUNT = 75 };
    const struct constellation qpsk = constellation_of(MODULATION_QPSK);
    const float variance = 0.6F;
    const float complex *values = gaussian_array(&(struct noise){5, 0}, COUNT, *state);
    float complex means[COUNT];
    struct soft_sums sums = {0};
    soft_decide(&qpsk, values, COUNT, variance, means, &sums);
    double log_likelihood = 0;
    for (size_t i = 0; i < COUNT; i++) {
        const double real = sqrt(2) * crealf(values[i]) / variance;
        const double imaginary = sqrt(2) * cimagf(values[i]) / variance;
        ASSERT_NEAR(cabs(means[i] - (tanh(real) + I * tanh(imaginary)) / sqrt(2)), 0, 1e-3);
        log_likelihood +=
            log(cosh(real) * cosh(imaginary) / variance) - (power_of(values[i]) + 1) / variance;
    }
    ASSERT_NEAR(sums.log_likelihood, log_likelihood, 0.05);
    assert_true(soft_evidence_nats(&sums) < 0);
    assert_int_equal(constellation_symmetry(&qpsk), 4);
}

// The RMS error for a phase of `cycles` sin(2 t), measured to 0.02 cycles every 5 ms.
static double phase_loop_error(double cycles, double direction) {
    enum { STEPS = 2000, SETTLING_STEPS = 200 };
    struct noise noise = {6, 0};
    struct phase_loop loop = phase_loop_create(0, 2 * cycles, 1, 8, 0.25);
    double sum = 0;
    for (size_t step = 1; step <= STEPS; step++) {
        phase_loop_move(&loop, direction * 0.005 * (double)step);
        const double truth = cycles * sin(2 * loop.time_s);
        const double measured = truth + 0.02 * sqrt(2) * crealf(gaussian(&noise));
        phase_loop_update(&loop, measured - loop.mixed.cycles, 0.02 * 0.02);
        sum += step > SETTLING_STEPS ? pow(loop.mixed.cycles - truth, 2) : 0;
    }
    return sqrt(sum / (STEPS - SETTLING_STEPS));
}

static void phase_loop_is_narrow_unless_the_phase_moves(void **state) {
    (void)state;
    ASSERT_NEAR(phase_loop_error(0, 1), 0, 0.005);
    ASSERT_NEAR(phase_loop_error(2, 1), 0, 0.012);
    ASSERT_NEAR(phase_loop_error(2, -1), 0, 0.012);
}

int main(void) {
    const struct CMUnitTest tests[] = {POOL_TEST(channel_estimate_equals_the_dense_solve),
                                       POOL_TEST(equalizer_equals_the_dense_solve),
                                       POOL_TEST(rls_equals_weighted_least_squares),
                                       POOL_TEST(soft_decisions_equal_the_closed_form),
                                       POOL_TEST(phase_loop_is_narrow_unless_the_phase_moves)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
