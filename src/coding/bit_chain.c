#include "coding/bit_chain.h"

#include "base/numbers.h"

#include <math.h>
#include <string.h>

// Keeps likelihood ratios within the range where the decoders' sums stay precise.
static const float SMALLEST_VARIANCE = 1e-4F;

enum { RUN_SYMBOLS = 16 * DEMAPPED_AT_ONCE };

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

// Nothing is known of a symbol that is not finite.
static void take_symbols(const struct soft_symbols *symbols, size_t first, size_t count,
                         float complex *values, float *variances) {
    for (size_t i = 0; i < count; i++) {
        const float complex value = symbols->values[first + i];
        const float variance = symbols->variances[first + i];
        const bool is_known = isfinite(crealf(value) + cimagf(value) + variance);
        values[i] = is_known ? value : 0;
        variances[i] = is_known ? greater(variance, SMALLEST_VARIANCE) : INFINITY;
    }
}

static void demap_run(const struct block_decoder *decoder, const struct soft_symbols *symbols,
                      size_t first, size_t count) {
    const struct bit_chain *chain = decoder->chain;
    const size_t bits = chain->constellation.bits;
    float complex values[RUN_SYMBOLS] = {0};
    float variances[RUN_SYMBOLS] = {0};
    quad llrs[RUN_SYMBOLS / DEMAPPED_AT_ONCE][MAX_SYMBOL_BITS];
    take_symbols(symbols, first, count, values, variances);
    for (size_t i = 0; i < count; i += DEMAPPED_AT_ONCE)
        constellation_demap(&chain->constellation, values + i, variances + i,
                            llrs[i / DEMAPPED_AT_ONCE]);
    const uint32_t *places = chain->interleaver + first * bits;
    float *all_llrs = decoder->llrs;
    for (size_t bit = 0; bit < bits; bit++)
        for (size_t i = 0; i < count; i++)
            all_llrs[places[i * bits + bit]] =
                llrs[i / DEMAPPED_AT_ONCE][bit][i % DEMAPPED_AT_ONCE];
    // This code's interleaver moves whole symbols.
    for (size_t i = 0; decoder->ordered_symbols && bits > 0 && i < count; i++) {
        decoder->ordered_symbols[places[i * bits] / bits] = values[i];
        decoder->scratch[places[i * bits] / bits] = variances[i];
    }
}

void block_decoder_demap(const struct block_decoder *decoder, const struct soft_symbols *symbols) {
    const struct bit_chain *chain = decoder->chain;
    for (size_t first = 0; first < chain->symbols; first += RUN_SYMBOLS)
        demap_run(decoder, symbols, first, min_size(RUN_SYMBOLS, chain->symbols - first));
    const float *llrs = decoder->llrs;
    uint8_t *restrict raw = decoder->raw;
    for (size_t i = 0, count = chain->capacity_bits; i < count; i++)
        raw[i] = llrs[i] < 0;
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
