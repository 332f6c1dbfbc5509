#include "coding/beliefs.h"

#include "base/numbers.h"

static const size_t LARGEST_BCJR = (size_t)1 << 24;

// A point that costs this much more than the best has no weight.
static const float HOPELESS_NATS = 16;

struct beliefs beliefs_create(const struct bit_chain *chain, struct pool *pool) {
    struct beliefs beliefs = {
        .means = POOL_ARRAY(pool, float complex, chain->symbols),
        .variances = POOL_ARRAY(pool, float, chain->symbols),
        .decoder = block_decoder_create(chain, pool),
        .code_llrs = POOL_ARRAY(pool, float, chain->capacity_bits),
    };
    if (chain->code_type == CODE_SPACE_TIME)
        beliefs.code_costs = POOL_ARRAY(pool, float, chain->symbols * chain->constellation.size);
    if (chain->code_type == CODE_SPACE_TIME || chain->code_type == CODE_CONVOLUTIONAL) {
        const struct trellis trellis = chain->code_type == CODE_SPACE_TIME
                                           ? chain->code.space_time.trellis
                                           : convolutional_trellis(&chain->code.convolutional);
        beliefs.bcjr = bcjr_size(trellis) <= LARGEST_BCJR ? bcjr_create(trellis, pool) : NULL;
    }
    for (size_t i = chain->coded_bits; !pool->failed && i < chain->capacity_bits; i++)
        beliefs.code_llrs[i] = chain->fill[i - chain->coded_bits] ? -CERTAIN_NATS : CERTAIN_NATS;
    return beliefs;
}

bool beliefs_can_use_code(const struct beliefs *beliefs) {
    return beliefs->bcjr || beliefs->decoder.turbo;
}

static void ask_code(const struct beliefs *beliefs, const struct soft_symbols *symbols) {
    const struct block_decoder *decoder = &beliefs->decoder;
    const struct bit_chain *chain = decoder->chain;
    block_decoder_demap(decoder, symbols);
    if (chain->code_type == CODE_TURBO)
        turbo_extrinsic_llrs(decoder->turbo, decoder->llrs, decoder->info, beliefs->code_llrs);
    else if (chain->code_type == CODE_CONVOLUTIONAL)
        convolutional_extrinsic_llrs(&chain->code.convolutional, beliefs->bcjr, decoder->llrs,
                                     decoder->scratch, beliefs->code_llrs);
    else
        space_time_label_costs(&chain->code.space_time, beliefs->bcjr, &chain->constellation,
                               decoder->ordered_symbols, decoder->scratch, beliefs->code_costs);
}

// The negative log-probability of each point, but for a constant.
static void costs_of(const struct beliefs *beliefs, const struct soft_symbols *symbols, size_t i,
                     bool use_code, float *costs) {
    const struct bit_chain *chain = beliefs->decoder.chain;
    const struct constellation *constellation = &chain->constellation;
    const uint32_t *places = chain->interleaver + i * constellation->bits;
    if (use_code && beliefs->code_costs) {
        for (size_t k = 0; k < constellation->size; k++)
            costs[k] =
                beliefs->code_costs[places[0] / constellation->bits * constellation->size + k];
        return;
    }
    costs[0] = 0;
    for (size_t bit = 0; bit < constellation->bits; bit++) {
        const float llr = use_code ? beliefs->code_llrs[places[constellation->bits - 1 - bit]] : 0;
        for (size_t lower = 0; lower < (size_t)1 << bit; lower++)
            costs[lower | (size_t)1 << bit] = costs[lower] + llr;
    }
    const float precision = 1 / symbols->variances[i];
    for (size_t k = 0; k < constellation->size; k++)
        costs[k] += power_of(symbols->values[i] - constellation->points[k]) * precision;
}

uint64_t beliefs_form(const struct beliefs *beliefs, const struct soft_symbols *symbols,
                      bool use_code) {
    const struct bit_chain *chain = beliefs->decoder.chain;
    const struct constellation *constellation = &chain->constellation;
    if (use_code)
        ask_code(beliefs, symbols);
    uint64_t hash = 0;
    for (size_t i = 0; i < chain->symbols; i++) {
        float costs[MAX_POINTS] = {0};
        costs_of(beliefs, symbols, i, use_code, costs);
        size_t best = 0;
        for (size_t k = 1; k < constellation->size; k++)
            best = costs[k] < costs[best] ? k : best;
        hash = (hash ^ best) * 0x100000001B3 + 1;
        // Moments about the likeliest point keep a small variance precise.
        float total = 1;
        float complex offset = 0;
        float square = 0;
        for (size_t k = 0; k < constellation->size; k++) {
            if (k == best || !(costs[k] - costs[best] < HOPELESS_NATS))
                continue;
            const float weight = expf(costs[best] - costs[k]);
            const float complex apart = constellation->points[k] - constellation->points[best];
            total += weight;
            offset += weight * apart;
            square += weight * power_of(apart);
        }
        beliefs->means[i] = constellation->points[best] + offset / total;
        beliefs->variances[i] = square / total - power_of(offset / total);
    }
    return hash;
}
