#include "scheme/single_carrier/rotation.h"

#include "base/numbers.h"
#include "dsp/vector.h"
#include "scheme/single_carrier/soft.h"

// A block that cannot be decoded is about as far from a codeword whichever way it is turned. So
// another turn must bring it nearer by a share, and by odds of 150 to 1.
static const double NEARER_SHARE = 0.7;
static const double NEARER_NATS = 5;

struct rotation_finder rotation_finder_create(const struct waveform *waveform, struct pool *pool) {
    const struct bit_chain *chain = &waveform->chain;
    return (struct rotation_finder){
        .waveform = waveform,
        .symmetry = constellation_symmetry(&chain->constellation),
        .decoder = block_decoder_create(chain, pool),
        .filled = POOL_ARRAY(pool, uint8_t, chain->capacity_bits),
        .codeword = POOL_ARRAY(pool, float complex, chain->symbols),
        .turned = POOL_ARRAY(pool, float complex, chain->symbols),
    };
}

static void turn(const struct rotation_finder *finder, const size_t *turns,
                 const float complex *values) {
    const size_t share = finder->waveform->symbols_per_transmitter;
    for (size_t j = 0; j < finder->waveform->transmitters; j++)
        vector_rotate(values + j * share, share, 1, (double)turns[j] / (double)finder->symmetry, 0,
                      finder->turned + j * share);
}

// How much less likely the decoder's codeword is than the nearest points.
static double distance_nats(const struct rotation_finder *finder, const size_t *turns,
                            const float complex *values, const float *variances) {
    const struct bit_chain *chain = &finder->waveform->chain;
    turn(finder, turns, values);
    block_decoder_run(&finder->decoder,
                      &(struct soft_symbols){finder->turned, variances, TURBO_MAX_LOG_MAP, NULL});
    bit_chain_encode(chain, finder->decoder.info, finder->filled);
    bit_chain_map(chain, finder->filled, finder->codeword);
    double nats = 0;
    for (size_t i = 0; i < chain->symbols; i++) {
        const float complex value = finder->turned[i];
        nats += (power_of(value - finder->codeword[i]) -
                 power_of(value - constellation_nearest(&chain->constellation, value))) /
                variances[i];
    }
    return nats;
}

// The streams slip together, or one at a time.
static void search(struct rotation_finder *finder, const float complex *values,
                   const float *variances) {
    const size_t streams = finder->waveform->transmitters;
    size_t start[MAX_TRANSMITTERS];
    memcpy(start, finder->turns, sizeof start);
    double bound = NEARER_SHARE * distance_nats(finder, start, values, variances) - NEARER_NATS;
    for (size_t slipped = streams > 1 ? 0 : streams; bound > 0 && slipped <= streams; slipped++)
        for (size_t more = 1; more < finder->symmetry; more++) {
            size_t turns[MAX_TRANSMITTERS] = {0};
            for (size_t j = 0; j < streams; j++)
                turns[j] = start[j] + (slipped == streams || slipped == j ? more : 0);
            const double nats = distance_nats(finder, turns, values, variances);
            if (nats < bound) {
                bound = nats;
                memcpy(finder->turns, turns, sizeof turns);
            }
        }
}

const float complex *rotation_undo(struct rotation_finder *finder, const float complex *values,
                                   const float *variances) {
    if (finder->waveform->chain.code_type == CODE_NONE)
        return values;
    search(finder, values, variances);
    turn(finder, finder->turns, values);
    return finder->turned;
}
