// The Viterbi and turbo decoders beside libfec and IT++ on the same noisy blocks, as rows of a
// table.
#include "itpp_turbo.h"
#include "stopwatch.h"

#include "base/numbers.h"
#include "coding/bit_chain.h"
#include "coding/qpp.h"
#include "sim/random.h"

#include <fec.h>
#include <stdio.h>

enum { BLOCKS = 200, INFO_BITS = 1024, MOST_CODED = 3 * INFO_BITS + 12, TAIL_BITS = 6 };

struct job {
    struct bit_chain chain;
    struct block_decoder decoder;
    uint8_t sent[BLOCKS * INFO_BITS];
    uint8_t decoded[BLOCKS * INFO_BITS];
    float llrs[BLOCKS * MOST_CODED];
    uint8_t soft_bytes[BLOCKS * MOST_CODED];
};

static void send(struct job *job, double ebn0_db, struct pool *pool) {
    const gsl_rng random = random_stream(1, FOR_SWEEP, 0, pool);
    const size_t count = job->chain.capacity_bits = job->chain.coded_bits;
    const float variance = (float)((double)count / INFO_BITS / pow(10, ebn0_db / 10));
    job->chain.info_bits = INFO_BITS;
    job->chain.fill = job->sent;
    job->decoder = block_decoder_create(&job->chain, pool);
    for (size_t block = 0; !pool->failed && block < BLOCKS; block++) {
        uint8_t coded[MOST_CODED];
        for (size_t i = 0; i < INFO_BITS; i++)
            job->sent[block * INFO_BITS + i] = (uint8_t)gsl_rng_uniform_int(&random, 2);
        bit_chain_encode(&job->chain, job->sent + block * INFO_BITS, coded);
        for (size_t i = 0; i < count; i++) {
            const float value =
                (coded[i] ? -1.0F : 1.0F) + sqrtf(variance) * crealf(random_gaussian(&random));
            job->llrs[block * count + i] = 4 * value / variance;
            job->soft_bytes[block * count + i] = (uint8_t)clamp(128 - 40 * value, 0, 255);
        }
    }
}

static void run_ours(void *context) {
    struct job *job = context;
    for (size_t block = 0; block < BLOCKS; block++) {
        const float *llrs = job->llrs + block * job->chain.coded_bits;
        uint8_t *info = job->decoded + block * INFO_BITS;
        if (job->chain.code_type == CODE_TURBO)
            turbo_decode(job->decoder.turbo, TURBO_MAX_LOG_MAP, llrs, info);
        else
            convolutional_decode(&job->chain.code.convolutional, job->decoder.viterbi, llrs,
                                 job->decoder.scratch, info);
    }
}

static void run_libfec(void *context) {
    struct job *job = context;
    void *viterbi = create_viterbi27(INFO_BITS);
    for (size_t block = 0; viterbi && block < BLOCKS; block++) {
        uint8_t bytes[INFO_BITS / 8];
        init_viterbi27(viterbi, 0);
        update_viterbi27_blk(viterbi, job->soft_bytes + block * job->chain.coded_bits,
                             INFO_BITS + TAIL_BITS);
        chainback_viterbi27(viterbi, bytes, INFO_BITS, 0);
        for (size_t i = 0; i < INFO_BITS; i++)
            job->decoded[block * INFO_BITS + i] = bytes[i / 8] >> (7 - i % 8) & 1;
    }
    delete_viterbi27(viterbi);
}

static void run_itpp(void *context) {
    struct job *job = context;
    itpp_turbo_decode(job->chain.code.turbo.permutation, INFO_BITS, BLOCKS, job->llrs,
                      job->decoded);
}

static size_t errors_of(const struct job *job) {
    size_t errors = 0;
    for (size_t i = 0; i < COUNT_OF(job->sent); i++)
        errors += job->sent[i] != job->decoded[i];
    return errors;
}

static void compare(struct job *job, const char *names, void (*run_peer)(void *)) {
    const double ours_s = least_time_s(run_ours, job);
    const size_t our_errors = errors_of(job);
    const double peer_s = least_time_s(run_peer, job);
    printf("| %s | %.1f | %zu bit errors, ours %zu |\n", names, peer_s / ours_s, errors_of(job),
           our_errors);
}

int main(void) {
    struct pool pool = {0};
    struct job *job = POOL_NEW(&pool, struct job);
    if (!job)
        return 1;
    struct convolutional *code = &job->chain.code.convolutional;
    job->chain.code_type = CODE_CONVOLUTIONAL;
    *code = (struct convolutional){
        .info_bits = INFO_BITS, .constraint_length = 7, .puncture_period = 1, .kept = {3}};
    // libfec's polynomials have the newest input in their lowest bit.
    convolutional_set_generators(code, (const uint32_t[]){0133, 0171}, 2, &pool);
    set_viterbi27_polynomial((int[]){0155, 0117});
    job->chain.coded_bits = convolutional_coded_bits(code);
    send(job, 2.5, &pool);
    if (pool.failed)
        return 1;
    compare(job, "Viterbi, 64 states | libfec", run_libfec);

    job->chain.code_type = CODE_TURBO;
    job->chain.code.turbo = (struct turbo){INFO_BITS, qpp_permutation(INFO_BITS, &pool)};
    job->chain.coded_bits = turbo_coded_bits(&job->chain.code.turbo);
    send(job, 0.7, &pool);
    if (pool.failed)
        return 1;
    compare(job, "turbo | IT++", run_itpp);
    pool_release(&pool);
    return 0;
}
