// Constellations and decoders against closed forms, published figures and exhaustive search.
#include "check.h"

#include "coding/bit_chain.h"
#include "coding/qpp.h"

struct link {
    struct bit_chain chain;
    struct block_decoder decoder;
    struct noise noise;
    uint8_t *info;
    uint8_t *filled;
    float complex *symbols;
    float *variances;
};

// For a chain that has its constellation, code and counts of bits.
static void open_link(struct link *link, struct pool *pool) {
    struct bit_chain *chain = &link->chain;
    uint32_t *in_order = POOL_ARRAY(pool, uint32_t, chain->coded_bits);
    for (uint32_t i = 0; i < chain->coded_bits; i++)
        in_order[i] = i;
    chain->capacity_bits = chain->coded_bits;
    chain->symbols = chain->coded_bits / chain->constellation.bits;
    chain->interleaver = in_order;
    chain->fill = POOL_NEW(pool, uint8_t);
    link->decoder = block_decoder_create(chain, pool);
    link->info = POOL_ARRAY(pool, uint8_t, chain->info_bits);
    link->filled = POOL_ARRAY(pool, uint8_t, chain->coded_bits);
    link->symbols = POOL_ARRAY(pool, float complex, chain->symbols);
    link->variances = POOL_ARRAY(pool, float, chain->symbols);
    REQUIRE(!pool->failed);
}

// Returns the bit errors of one random block.
static size_t send_block(struct link *link, double symbol_snr, enum turbo_algorithm algorithm) {
    for (size_t i = 0; i < link->chain.info_bits; i++)
        link->info[i] = uniform(&link->noise) < 0.5;
    bit_chain_encode(&link->chain, link->info, link->filled);
    bit_chain_map(&link->chain, link->filled, link->symbols);
    for (size_t i = 0; i < link->chain.symbols; i++) {
        link->symbols[i] += gaussian(&link->noise) / (float)sqrt(symbol_snr);
        link->variances[i] = (float)(1 / symbol_snr);
    }
    block_decoder_run(&link->decoder,
                      &(struct soft_symbols){link->symbols, link->variances, algorithm, NULL});
    size_t errors = 0;
    for (size_t i = 0; i < link->chain.info_bits; i++)
        errors += link->decoder.info[i] != link->info[i];
    return errors;
}

static double tail(double x) {
    return erfc(x / M_SQRT2) / 2;
}

static void uncoded_error_rates_follow_the_closed_forms(void **state) {
    const double snrs[] = {2, 4, 20, 20};
    const double x = sqrt(snrs[3] / 5);
    const double wanted[] = {tail(sqrt(2 * snrs[0])), tail(sqrt(snrs[1])),
                             2 * tail(sqrt(2 * snrs[2]) * sin(M_PI / 8)) / 3,
                             (3 * tail(x) + 2 * tail(3 * x) - tail(5 * x)) / 4};
    const size_t bits = 600000;
    for (enum modulation modulation = MODULATION_BPSK; modulation <= MODULATION_16QAM;
         modulation++) {
        struct link link = {
            .chain = {constellation_of(modulation), .info_bits = bits, .coded_bits = bits}};
        open_link(&link, *state);
        const double errors = wanted[modulation] * (double)bits;
        ASSERT_NEAR((double)send_block(&link, snrs[modulation], TURBO_MAX_LOG_MAP), errors,
                    3.5 * sqrt(errors));
    }
}

static double turbo_frame_error_rate(double ebn0_db, enum turbo_algorithm algorithm, size_t frames,
                                     struct pool *pool) {
    struct link link = {.chain = {constellation_of(MODULATION_BPSK), .info_bits = 328,
                                  .coded_bits = 996, .code_type = CODE_TURBO,
                                  .code.turbo = {328, qpp_permutation(328, pool)}}};
    open_link(&link, pool);
    size_t failed = 0;
    for (size_t frame = 0; frame < frames; frame++)
        failed += send_block(&link, pow(10, ebn0_db / 10) * 328 / 996, algorithm) > 0;
    return (double)failed / (double)frames;
}

// The figures are those of two independent decoders, within three standard deviations of the count.
static void turbo_decoder_matches_independent_figures(void **state) {
    ASSERT_NEAR(turbo_frame_error_rate(0.5, TURBO_MAX_LOG_MAP, 1000, *state), 0.29, 0.043);
    ASSERT_NEAR(turbo_frame_error_rate(1.0, TURBO_MAX_LOG_MAP, 3000, *state), 0.037, 0.011);
    ASSERT_NEAR(turbo_frame_error_rate(1.5, TURBO_MAX_LOG_MAP, 8000, *state), 1.4e-3, 1.3e-3);
}

static void log_map_beats_max_log_map(void **state) {
    assert_true(turbo_frame_error_rate(0.5, TURBO_LOG_MAP, 300, *state) <
                0.9 * turbo_frame_error_rate(0.5, TURBO_MAX_LOG_MAP, 300, *state));
}

static void every_turbo_interleaver_is_a_permutation(void **state) {
    size_t sizes = 0;
    for (size_t size = 1; size <= 7000; size++) {
        if (qpp_nearest_size(size) != size)
            continue;
        const uint32_t *permutation = qpp_permutation(size, *state);
        bool *seen = POOL_ARRAY(*state, bool, size);
        for (size_t i = 0; i < size; i++) {
            assert_false(seen[permutation[i]]);
            seen[permutation[i]] = true;
        }
        sizes++;
    }
    assert_int_equal(sizes, 188);
}

static double distance_to(const struct link *link, const uint8_t *info, float complex *codeword) {
    bit_chain_encode(&link->chain, info, link->filled);
    bit_chain_map(&link->chain, link->filled, codeword);
    double distance = 0;
    for (size_t i = 0; i < link->chain.symbols; i++)
        distance += power_of(codeword[i] - link->symbols[i]);
    return distance;
}

// Of 9 payload bits.
static void assert_maximum_likelihood(struct link *link, struct pool *pool) {
    open_link(link, pool);
    float complex *codeword = POOL_ARRAY(pool, float complex, link->chain.symbols);
    size_t errors = 0;
    for (size_t block = 0; block < 40; block++) {
        errors += send_block(link, 1, TURBO_MAX_LOG_MAP);
        double least = INFINITY;
        for (unsigned word = 0; word < 512; word++) {
            for (size_t i = 0; i < 9; i++)
                link->info[i] = word >> i & 1;
            least = fmin(least, distance_to(link, link->info, codeword));
        }
        ASSERT_NEAR(distance_to(link, link->decoder.info, codeword), least, 1e-4);
    }
    assert_true(errors > 0);
}

static void viterbi_finds_the_nearest_punctured_codeword(void **state) {
    struct convolutional code = {
        .info_bits = 9, .constraint_length = 5, .puncture_period = 2, .kept = {3, 1}};
    convolutional_set_generators(&code, (const uint32_t[]){023, 035}, 2, *state);
    struct link link = {.chain = {constellation_of(MODULATION_QPSK), .info_bits = 9,
                                  .coded_bits = convolutional_coded_bits(&code),
                                  .code_type = CODE_CONVOLUTIONAL, .code.convolutional = code}};
    assert_maximum_likelihood(&link, *state);
}

static void viterbi_finds_the_nearest_space_time_codeword(void **state) {
    const uint32_t generator[] = {0, 4, 0, 2, 0, 1, 4, 0, 2, 0, 5, 0};
    struct link link = {
        .chain = {constellation_natural_psk(3), .info_bits = 9, .coded_bits = 24,
                  .code_type = CODE_SPACE_TIME,
                  .code.space_time = space_time_create(generator, 6, 2, 3, 4, 9, *state)}};
    assert_maximum_likelihood(&link, *state);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOL_TEST(uncoded_error_rates_follow_the_closed_forms),
        POOL_TEST(turbo_decoder_matches_independent_figures),
        POOL_TEST(log_map_beats_max_log_map),
        POOL_TEST(every_turbo_interleaver_is_a_permutation),
        POOL_TEST(viterbi_finds_the_nearest_punctured_codeword),
        POOL_TEST(viterbi_finds_the_nearest_space_time_codeword),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
