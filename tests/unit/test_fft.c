// Every way of transforming, against the definition.
#include "check.h"

#include "dsp/fft.h"
#include "dsp/kernels.h"

enum { CHECKED_BINS = 97 };

// A large transform is checked at bins spread over all of it.
static void check_transform(const float complex *in, const float complex *weights, size_t size,
                            int sign, const float complex *out) {
    for (size_t i = 0; i < min_size(size, CHECKED_BINS); i++) {
        const size_t bin = size <= CHECKED_BINS ? i : (size - 1 + i * 7919) % size;
        const double complex step = cexp(2 * M_PI * I * sign * (double)bin / (double)size);
        double complex turn = 1;
        double complex wanted = 0;
        for (size_t n = 0; n < size; n++, turn *= step)
            wanted += turn * in[n] * (weights ? weights[n] : 1);
        ASSERT_NEAR(cabs(out[bin] - wanted) / sqrt((double)size), 0, 2e-6);
    }
}

static void check_lanes(const struct kernels *kernels, size_t size, struct pool *pool) {
    struct noise noise = {size, 0};
    // One item in, so that nothing is aligned.
    const float complex *in = gaussian_array(&noise, size + 1, pool) + 1;
    const float complex *weights = gaussian_array(&noise, size + 1, pool) + 1;
    float complex *out = gaussian_array(&noise, size + 1, pool) + 1;
    for (int sign = -1; sign <= 1; sign += 2) {
        const struct lane_fft *plan = lane_fft_create(size, sign, kernels->complex_lanes, pool);
        REQUIRE(plan);
        kernels->transform(plan, in, sign > 0 ? weights : NULL, out);
        check_transform(in, sign > 0 ? weights : NULL, size, sign, out);
    }
}

static void each_instruction_set_transforms_every_size_that_fits(void **state) {
    const size_t large[] = {8192, 6720, 20480, 65536};
    const struct kernels *sets[MOST_KERNEL_SETS];
    for (size_t set = kernels_available(sets); set-- > 0;) {
        for (size_t size = 1; sets[set]->transform && size <= 1600; size++)
            if (lane_fft_fits(size, sets[set]->complex_lanes))
                check_lanes(sets[set], size, *state);
        for (size_t i = 0; sets[set]->transform && i < COUNT_OF(large); i++)
            check_lanes(sets[set], large[i], *state);
    }
}

static void any_size_is_transformed_by_whichever_way(void **state) {
    const size_t sizes[] = {1, 2, 11, 61, 64, 67, 96, 127, 128, 129, 704, 1397, 2049};
    struct noise noise = {1, 0};
    for (size_t i = 0; i < 2 * COUNT_OF(sizes); i++) {
        const size_t size = sizes[i / 2];
        const struct fft fft = fft_create(size, i % 2 ? FFT_INVERSE : FFT_FORWARD, *state);
        const float complex *in = gaussian_array(&noise, size + 1, *state) + 1;
        const float complex *weights = gaussian_array(&noise, size, *state);
        float complex *out = gaussian_array(&noise, size + 1, *state) + 1;
        fft_transform(&fft, in, weights, out);
        check_transform(in, weights, size, i % 2 ? 1 : -1, out);
        fft_load(&fft, in, size);
        fft_run(&fft);
        check_transform(in, NULL, size, i % 2 ? 1 : -1, fft.out);
        assert_memory_equal(fft.in, in, size * sizeof *in);
    }
}

static void smooth_sizes_skip_large_factors(void **state) {
    (void)state;
    assert_int_equal(fft_smooth_size(0), 64);
    assert_int_equal(fft_smooth_size(640), 640);
    assert_int_equal(fft_smooth_size(641), 768); // 704 is 11 times 64
    assert_int_equal(fft_smooth_size(769), 896);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOL_TEST(each_instruction_set_transforms_every_size_that_fits),
        POOL_TEST(any_size_is_transformed_by_whichever_way),
        POOL_TEST(smooth_sizes_skip_large_factors)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
