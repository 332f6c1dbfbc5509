#include "coding/bit_chain.h"

#include <math.h>
#include <string.h>

// Keeps likelihood ratios within the range where the decoders' sums stay precise.
static const float SMALLEST_VARIANCE = 1e-4F;

const char *const CODE_NAMES[] = {"none", "convolutional", "turbo", "sttc", NULL};

double bit_chain_nominal_rate(const struct bit_chain *chain) {
    if (chain->code_type != CODE_CONVOLUTIONAL)
        return chain->code_type == CODE_SPACE_TIME ? 1 / (double)chain->code.space_time.transmitters
               : chain->code_type == CODE_TURBO    ? 1.0 / 3
                                                   : 1;
    const struct convolutional *code = &chain->code.convolutional;
    double kept = 0;
    for (size_t column = 0; column < code->puncture_period; column++)
        kept += __builtin_popcount(code->kept[column]);
    return (double)code->puncture_period / kept;
}

void bit_chain_encode(const struct bit_chain *chain, const uint8_t *info, uint8_t *filled) {
    switch (chain->code_type) {
    case CODE_NONE:
        memcpy(filled, info, chain->info_bits);
        break;
    case CODE_CONVOLUTIONAL:
        convolutional_encode(&chain->code.convolutional, info, filled);
        break;
    case CODE_TURBO:
        turbo_encode(&chain->code.turbo, info, filled);
        break;
    case CODE_SPACE_TIME:
        space_time_encode(&chain->code.space_time, info, filled);
        break;
    }
    memcpy(filled + chain->coded_bits, chain->fill, chain->capacity_bits - chain->coded_bits);
}

void bit_chain_map(const struct bit_chain *chain, const uint8_t *filled, float complex *symbols) {
    const uint32_t *source = chain->interleaver;
    for (size_t i = 0; i < chain->symbols; i++) {
        size_t label = 0;
        for (size_t bit = 0; bit < chain->constellation.bits; bit++)
            label = label << 1 | filled[*source++];
        symbols[i] = chain->constellation.points[label];
    }
}

struct block_decoder block_decoder_create(const struct bit_chain *chain, struct pool *pool) {
    struct block_decoder decoder = {
        .chain = chain,
        .raw = POOL_ARRAY(pool, uint8_t, chain->capacity_bits),
        .info = POOL_ARRAY(pool, uint8_t, chain->info_bits),
        .llrs = POOL_ARRAY(pool, float, chain->capacity_bits),
    };
    if (chain->code_type == CODE_CONVOLUTIONAL) {
        const struct trellis trellis = convolutional_trellis(&chain->code.convolutional);
        decoder.viterbi = viterbi_create(trellis, pool);
        decoder.scratch = POOL_ARRAY(pool, float, trellis.steps *MAX_GENERATORS);
    } else if (chain->code_type == CODE_TURBO) {
        decoder.turbo = turbo_decoder_create(&chain->code.turbo, pool);
    } else if (chain->code_type == CODE_SPACE_TIME) {
        decoder.viterbi = viterbi_create(chain->code.space_time.trellis, pool);
        decoder.scratch = POOL_ARRAY(pool, float, chain->symbols);
        decoder.ordered_symbols = POOL_ARRAY(pool, float complex, chain->symbols);
    }
    return decoder;
}

void block_decoder_demap(const struct block_decoder *decoder, const struct soft_symbols *symbols) {
    const struct bit_chain *chain = decoder->chain;
    const size_t bits = chain->constellation.bits;
    for (size_t i = 0; i < chain->symbols; i++) {
        float complex value = symbols->values[i];
        float variance = symbols->variances[i];
        if (!isfinite(crealf(value) + cimagf(value) + variance)) { // nothing is known of it
            value = 0;
            variance = INFINITY;
        }
        variance = variance > SMALLEST_VARIANCE ? variance : SMALLEST_VARIANCE;
        float llrs[MAX_SYMBOL_BITS];
        constellation_demap(&chain->constellation, value, variance, llrs);
        const uint32_t *places = chain->interleaver + i * bits;
        for (size_t bit = 0; bit < bits; bit++) {
            decoder->llrs[places[bit]] = llrs[bit];
            decoder->raw[places[bit]] = llrs[bit] < 0;
        }
        if (decoder->ordered_symbols && bits > 0) { // this code's interleaver moves whole symbols
            decoder->ordered_symbols[places[0] / bits] = value;
            decoder->scratch[places[0] / bits] = variance;
        }
    }
}

void block_decoder_run(const struct block_decoder *decoder, const struct soft_symbols *symbols) {
    const struct bit_chain *chain = decoder->chain;
    block_decoder_demap(decoder, symbols);
    switch (chain->code_type) {
    case CODE_NONE:
        memcpy(decoder->info, decoder->raw, chain->info_bits);
        break;
    case CODE_CONVOLUTIONAL:
        convolutional_decode(&chain->code.convolutional, decoder->viterbi, decoder->llrs,
                             decoder->scratch, decoder->info);
        break;
    case CODE_TURBO:
        turbo_decode(decoder->turbo, symbols->turbo_algorithm, decoder->llrs, decoder->info);
        break;
    case CODE_SPACE_TIME:
        space_time_decode(&chain->code.space_time, decoder->viterbi, &chain->constellation,
                          decoder->ordered_symbols, decoder->scratch, decoder->info);
        break;
    }
    if (symbols->raw_values)
        block_decoder_demap(decoder, &(struct soft_symbols){.values = symbols->raw_values,
                                                            .variances = symbols->variances});
}
