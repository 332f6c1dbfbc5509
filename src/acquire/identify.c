#include "acquire/identify.h"

#include "base/numbers.h"
#include "scheme/scheme.h"

// The lead in log-likelihood that rules a type out: this many nats, and this share of the best.
static const double DECISIVE_NATS = 20;
static const double DECISIVE_SHARE = 0.1;

// When all else is even. A code that holds another's codewords trails it by its extra bits only,
// which at a high SNR is a small share.
static const double LAST_SHARE = 0.01;

// A transmitter is heard if it brings this share of the strongest one's energy, beyond what late
// echoes of the marker's transmitter would put in its place.
static const double HEARD_SHARE = 0.08;

static const size_t BLOCKS_TRIED[] = {2, 8, 32};

struct hearing {
    const struct packet *packet;
    struct block_decoder decoder;
    uint8_t *filled;
    float complex *codeword;
    double evidence_nats;
    double energies[MAX_TRANSMITTERS];
    double span_s; // of the receiver's channel estimates
};

static bool is_usable(const struct soft_symbols *symbols, size_t i) {
    return isfinite(symbols->variances[i] + power_of(symbols->values[i])) &&
           symbols->variances[i] > 0;
}

// The log-likelihood of the symbols as `means` (or zeros) in Gaussian noise, whose variance is
// the receiver's plus `added`, times the factor that fits best. Constants are left out.
static double gaussian_likelihood(const struct soft_symbols *symbols, size_t count,
                                  const float complex *means, double added, double *factor) {
    double used = 0;
    double misfit = 0;
    double logs = 0;
    for (size_t i = 0; i < count; i++) {
        if (!is_usable(symbols, i))
            continue;
        const double variance = symbols->variances[i] + added;
        misfit += power_of(symbols->values[i] - (means ? means[i] : 0)) / variance;
        logs += logf((float)variance);
        used++;
    }
    *factor = used > 0 ? fmax(misfit / used, 1e-12) : 1;
    return -logs - used * (log(*factor) + 1);
}

// The same for independent points of the constellation, which needs no successful decoding.
static double mixture_likelihood(const struct bit_chain *chain, const struct soft_symbols *symbols,
                                 double factor) {
    const struct constellation *constellation = &chain->constellation;
    double sum = 0;
    for (size_t i = 0; i < chain->symbols; i++) {
        if (!is_usable(symbols, i))
            continue;
        const float variance = (float)(factor * symbols->variances[i]);
        const float least =
            power_of(symbols->values[i] - constellation_nearest(constellation, symbols->values[i]));
        float density = 0;
        for (size_t k = 0; k < constellation->size; k++) {
            const float excess =
                (power_of(symbols->values[i] - constellation->points[k]) - least) / variance;
            density += excess < 12 ? expf(-fmaxf(excess, 0)) : 0;
        }
        sum += logf(fmaxf(density, 1) / (variance * (float)constellation->size)) - least / variance;
    }
    return sum;
}

// How much likelier the symbols are as this type than as noise.
static double evidence_of(const struct hearing *hearing, const struct soft_symbols *symbols) {
    const struct bit_chain *chain = hearing->decoder.chain;
    double factor = 1;
    const double as_noise = gaussian_likelihood(symbols, chain->symbols, NULL, 1, &factor);
    block_decoder_run(&hearing->decoder, symbols);
    bit_chain_encode(chain, hearing->decoder.info, hearing->filled);
    bit_chain_map(chain, hearing->filled, hearing->codeword);
    double best = gaussian_likelihood(symbols, chain->symbols, hearing->codeword, 0, &factor) -
                  (double)chain->info_bits * M_LN2;
    // Distances to the nearest points understate the noise, so larger factors are tried too.
    bit_chain_map(chain, hearing->decoder.raw, hearing->codeword);
    gaussian_likelihood(symbols, chain->symbols, hearing->codeword, 0, &factor);
    if (best < as_noise + DECISIVE_NATS)
        best = fmax(best, fmax(mixture_likelihood(chain, symbols, 1.2 * factor),
                               mixture_likelihood(chain, symbols, 2 * factor)));
    else
        best = fmax(best, mixture_likelihood(chain, symbols, factor));
    return fmax(best - as_noise, 0);
}

static void hear_block(void *context, const struct block_estimate *estimate) {
    struct hearing *hearing = context;
    const struct channel_estimate *channel = &estimate->channel;
    const size_t transmitters = hearing->packet->signature->type->waveform.transmitters;
    hearing->evidence_nats += evidence_of(hearing, &estimate->symbols);
    hearing->span_s = (double)channel->taps * channel->tap_spacing_s;
    for (size_t link = 0; link < hearing->packet->signal.hydrophone_count * transmitters; link++)
        for (size_t tap = 0; tap < channel->taps; tap++) {
            const double power = power_of(channel->responses[link * channel->taps + tap]);
            if (power > 8 * channel->tap_noise[link / transmitters])
                hearing->energies[link % transmitters] += power;
        }
}

// How many transmitters the packet can claim: all of them, or none if one is not heard.
static size_t transmitters_heard(const struct hearing *hearing) {
    const struct packet_signal *signal = &hearing->packet->signal;
    const size_t transmitters = hearing->packet->signature->type->waveform.transmitters;
    double early = 0;
    double late = 0;
    for (size_t h = 0; h < signal->hydrophone_count; h++) {
        const struct delay_profile *profile = &signal->hydrophones[h].profile;
        for (size_t lag = 0; lag < profile->count; lag++)
            *(profile->first_s + (double)lag * profile->spacing_s < hearing->span_s / 2 ? &early
                                                                                        : &late) +=
                profile->power[lag];
    }
    double weakest = INFINITY;
    double strongest = 0;
    for (size_t j = 0; j < transmitters; j++) {
        weakest = fmin(weakest, hearing->energies[j]);
        strongest = fmax(strongest, hearing->energies[j]);
    }
    return transmitters == 1 || weakest > (HEARD_SHARE + fmin(2 * late / early, 0.4)) * strongest
               ? transmitters
               : 0;
}

// One round, in which each contender is received on any thread.
struct round {
    struct packet **contenders;
    size_t block_count;
    double *evidence_nats; // [contender]; NaN if memory ran out
    double *transmitters;
};

static void try_blocks(void *context, size_t part) {
    const struct round *round = context;
    const struct packet *packet = round->contenders[part];
    round->evidence_nats[part] = round->transmitters[part] = 0;
    if (!packet || packet->signature->type->waveform.blocks == 0)
        return;
    const struct waveform *waveform = &packet->signature->type->waveform;
    struct pool pool = {0};
    struct hearing hearing = {
        .packet = packet,
        .decoder = block_decoder_create(&waveform->chain, &pool),
        .filled = POOL_ARRAY(&pool, uint8_t, waveform->chain.capacity_bits),
        .codeword = POOL_ARRAY(&pool, float complex, waveform->chain.symbols),
    };
    const struct block_range blocks = {
        packet->blocks.first,
        min_size(packet->blocks.first + round->block_count, packet->blocks.end)};
    const struct reception reception = {waveform,   &packet->signal, blocks,
                                        hear_block, &hearing,        NULL};
    struct error no_memory;
    const bool done = !pool.failed && receiver_run(waveform->published, &reception, &no_memory);
    round->evidence_nats[part] = done ? hearing.evidence_nats : NAN;
    round->transmitters[part] = (double)transmitters_heard(&hearing);
    pool_release(&pool);
}

// Drops those whose value falls short of the best by more than the margin. Returns how many stay.
static size_t keep_leaders(struct packet **contenders, const double *values, size_t count,
                           double least_margin, double margin_share) {
    double best = 0;
    for (size_t i = 0; i < count; i++)
        best = contenders[i] ? fmax(best, values[i]) : best;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (values[i] < best - fmax(least_margin, margin_share * best))
            contenders[i] = NULL;
        kept += contenders[i] != NULL;
    }
    return kept;
}

bool identify_by_blocks(struct packet **contenders, size_t count, struct workers *workers,
                        struct error *error) {
    struct pool pool = {0};
    double *evidence = POOL_ARRAY(&pool, double, count);
    double *transmitters = POOL_ARRAY(&pool, double, count);
    bool done = !pool.failed || FAIL_MEMORY(error);
    size_t left = 0;
    for (size_t i = 0; i < count; i++)
        left += contenders[i] != NULL;
    for (size_t round = 0; done && left > 1 && round < COUNT_OF(BLOCKS_TRIED); round++) {
        struct round tried = {contenders, BLOCKS_TRIED[round], evidence, transmitters};
        workers_run(workers, &(struct task){.run = try_blocks, .context = &tried, .parts = count});
        for (size_t i = 0; done && i < count; i++)
            done = !isnan(evidence[i]) || FAIL_MEMORY(error);
        left = keep_leaders(contenders, evidence, count, DECISIVE_NATS, DECISIVE_SHARE);
    }
    if (done && left > 1) {
        keep_leaders(contenders, transmitters, count, 0.5, 0);
        keep_leaders(contenders, evidence, count, DECISIVE_NATS, LAST_SHARE);
    }
    pool_release(&pool);
    return done;
}
