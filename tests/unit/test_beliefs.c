// Soft decoding against a search of all codewords, and against the error that it claims.
#include "check.h"

#include "coding/beliefs.h"
#include "coding/qpp.h"

enum { MOST_BITS = 1000, SEARCHED_BITS = 8 };

struct block {
    struct bit_chain chain;
    uint32_t order[MOST_BITS];
    uint8_t info[MOST_BITS];
    uint8_t filled[MOST_BITS];
    float complex sent[MOST_BITS];
    float complex values[MOST_BITS];
    float variances[MOST_BITS];
};

static void send(struct block *block, float variance, struct noise *noise) {
    struct bit_chain *chain = &block->chain;
    for (uint32_t i = 0; i < chain->coded_bits; i++)
        block->order[i] = i;
    chain->capacity_bits = chain->coded_bits;
    chain->symbols = chain->coded_bits / chain->constellation.bits;
    chain->interleaver = block->order;
    chain->fill = block->info;
    for (size_t i = 0; i < chain->info_bits; i++)
        block->info[i] = uniform(noise) < 0.5;
    bit_chain_encode(chain, block->info, block->filled);
    bit_chain_map(chain, block->filled, block->sent);
    for (size_t i = 0; i < chain->symbols; i++) {
        block->values[i] = block->sent[i] + sqrtf(variance) * gaussian(noise);
        block->variances[i] = variance;
    }
}

// Each point is weighted by the likeliest codeword that has it there.
static float complex searched_mean(struct block *block, size_t symbol) {
    const struct bit_chain *chain = &block->chain;
    double weights[MAX_POINTS] = {0};
    for (size_t word = 0; word < (size_t)1 << SEARCHED_BITS; word++) {
        for (size_t i = 0; i < SEARCHED_BITS; i++)
            block->info[i] = word >> i & 1;
        bit_chain_encode(chain, block->info, block->filled);
        bit_chain_map(chain, block->filled, block->sent);
        double cost = 0;
        for (size_t i = 0; i < chain->symbols; i++)
            cost += power_of(block->values[i] - block->sent[i]) / block->variances[i];
        for (size_t k = 0; k < chain->constellation.size; k++)
            if (chain->constellation.points[k] == block->sent[symbol])
                weights[k] = fmax(weights[k], exp(-cost));
    }
    double complex sum = 0;
    double total = 0;
    for (size_t k = 0; k < chain->constellation.size; k++) {
        sum += weights[k] * chain->constellation.points[k];
        total += weights[k];
    }
    return (float complex)(sum / total);
}

static void check_against_search(struct block *block, struct pool *pool) {
    struct noise noise = {3, 0};
    send(block, 3, &noise);
    const struct beliefs beliefs = beliefs_create(&block->chain, pool);
    REQUIRE(!pool->failed);
    beliefs_form(&beliefs,
                 &(struct soft_symbols){.values = block->values, .variances = block->variances},
                 true);
    for (size_t i = 0; i < block->chain.symbols; i++)
        ASSERT_NEAR(cabsf(beliefs.means[i] - searched_mean(block, i)), 0, 1e-4);
}

static void a_punctured_convolutional_code_matches_the_search(void **state) {
    struct block block = {.chain = {.constellation = constellation_of(MODULATION_BPSK),
                                    .info_bits = SEARCHED_BITS,
                                    .code_type = CODE_CONVOLUTIONAL}};
    struct convolutional *code = &block.chain.code.convolutional;
    *code = (struct convolutional){SEARCHED_BITS, 5, 2, 2, {3, 1}, NULL, NULL};
    convolutional_set_generators(code, (const uint32_t[]){023, 035}, 2, *state);
    block.chain.coded_bits = convolutional_coded_bits(code);
    check_against_search(&block, *state);
}

static void a_space_time_code_matches_the_search(void **state) {
    struct block block = {.chain = {.constellation = constellation_natural_psk(2),
                                    .info_bits = SEARCHED_BITS,
                                    .coded_bits = 20,
                                    .code_type = CODE_SPACE_TIME}};
    block.chain.code.space_time = space_time_create((const uint32_t[]){0, 2, 0, 1, 2, 0, 1, 0}, 4,
                                                    2, 2, 5, SEARCHED_BITS, *state);
    check_against_search(&block, *state);
}

static void turbo_beliefs_err_about_as_much_as_they_claim(void **state) {
    struct block block = {.chain = {.constellation = constellation_of(MODULATION_QPSK),
                                    .info_bits = 328,
                                    .coded_bits = 996,
                                    .code_type = CODE_TURBO}};
    block.chain.code.turbo = (struct turbo){328, qpp_permutation(328, *state)};
    struct noise noise = {4, 0};
    send(&block, 1, &noise);
    const struct beliefs beliefs = beliefs_create(&block.chain, *state);
    REQUIRE(!((struct pool *)*state)->failed);
    double errors[2] = {0};
    double claims[2] = {0};
    for (size_t run = 0; run < 200; run++) {
        send(&block, 1.4F, &noise);
        const bool use_code = run % 2;
        beliefs_form(&beliefs,
                     &(struct soft_symbols){.values = block.values, .variances = block.variances},
                     use_code);
        for (size_t i = 0; i < block.chain.symbols; i++) {
            errors[use_code] += power_of(beliefs.means[i] - block.sent[i]);
            claims[use_code] += beliefs.variances[i];
        }
    }
    ASSERT_NEAR(claims[0] / errors[0], 1, 0.02);
    ASSERT_NEAR(log(claims[1] / errors[1]), 0, 0.5);
    assert_true(errors[1] < errors[0] / 3);
}

int main(void) {
    const struct CMUnitTest tests[] = {POOL_TEST(a_punctured_convolutional_code_matches_the_search),
                                       POOL_TEST(a_space_time_code_matches_the_search),
                                       POOL_TEST(turbo_beliefs_err_about_as_much_as_they_claim)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
