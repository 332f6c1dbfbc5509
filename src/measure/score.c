#include "measure/score.h"

#include "base/numbers.h"

struct scorer scorer_create(const struct waveform *waveform, const struct payload *payload,
                            struct pool *pool) {
    return (struct scorer){
        .waveform = waveform,
        .payload = payload,
        .decoder = block_decoder_create(&waveform->chain, pool),
        .filled = POOL_ARRAY(pool, uint8_t, waveform->chain.capacity_bits),
        .sent = POOL_ARRAY(pool, float complex, waveform->chain.symbols),
    };
}

static void count_raw_errors(const struct scorer *scorer, struct block_score *score) {
    const struct bit_chain *chain = &scorer->waveform->chain;
    const size_t share = chain->capacity_bits / scorer->waveform->transmitters;
    for (size_t j = 0; j < scorer->waveform->transmitters; j++) {
        size_t bits = 0;
        size_t errors = 0;
        for (size_t i = j * share; i < (j + 1) * share; i++) {
            const size_t place = chain->interleaver[i];
            const bool is_coded = place < chain->coded_bits;
            bits += is_coded;
            errors += is_coded & (scorer->decoder.raw[place] ^ scorer->filled[place]);
        }
        score->transmitter_raw_bits[j] = bits;
        score->transmitter_raw_errors[j] = errors;
        score->raw_errors += errors;
    }
}

struct block_score scorer_score(const struct scorer *scorer, size_t block,
                                const struct soft_symbols *symbols) {
    const struct bit_chain *chain = &scorer->waveform->chain;
    block_decoder_run(&scorer->decoder, symbols);

    const uint8_t *payload = scorer->payload->bits + block * chain->info_bits;
    struct block_score score = {0};
    for (size_t i = 0; i < chain->info_bits; i++)
        score.errors += scorer->decoder.info[i] != payload[i];
    bit_chain_encode(chain, payload, scorer->filled);
    count_raw_errors(scorer, &score);

    bit_chain_map(chain, scorer->filled, scorer->sent);
    double power = 0;
    double error_power = 0;
    for (size_t i = 0; i < chain->symbols; i++) {
        power += power_of(scorer->sent[i]);
        error_power += power_of(symbols->values[i] - scorer->sent[i]);
    }
    score.output_snr = ratio_of(power, error_power);
    return score;
}
