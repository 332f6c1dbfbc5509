// OFDM for the iterative receiver. The streams are separated at each place, and interference
// between subcarriers and between symbols is left to cancellation.
#include "base/numbers.h"
#include "scheme/iterative/iterative.h"
#include "scheme/iterative/mmse.h"
#include "scheme/iterative/tones.h"
#include "scheme/ofdm/decision_directed.h"
#include "scheme/ofdm/links.h"
#include "scheme/ofdm/quality.h"

#include <string.h>

static const double LONGEST_HOP_S = 0.07;

// Of the useful part. Such ramps add 0.2 dB of noise.
static const double RAMP_SHARE = 1.0 / 16;

// In a channel that keeps still, decisions can seem to gain this much on each symbol (2 dB) just by
// averaging the estimate and by confirming themselves.
static const double STILL_GAIN_NATS = 0.46;

struct ofdm_modem {
    const struct waveform *waveform;
    const struct ofdm *ofdm;
    struct timeline timeline;
    struct fft forward;
    struct fft inverse;
    float complex *values; // [subcarrier]
    float complex *grams;  // [transmitter][transmitter][symbol]
    struct batch *work;
};

static struct tones tones_of(const struct ofdm_modem *modem, size_t symbol) {
    const struct ofdm *ofdm = modem->ofdm;
    const double origin =
        timeline_position(&modem->timeline, ofdm_useful_start_s(modem->waveform, symbol));
    const double guard = ofdm->guard_s * modem->timeline.rate_hz;
    struct tones tones = {.period = modem->forward.size, .origin = origin};
    if (ofdm->cyclic)
        tones.prefix = (size_t)(ceil(origin - 1e-6) - ceil(origin - guard - 1e-6));
    else
        tones.ramp = (size_t)fmin(guard, RAMP_SHARE * (double)tones.period);
    return tones;
}

// Refers `values` to the whole sample before the useful part's start, or with a sign of -1 back.
static void turn_values(const struct ofdm_modem *modem, size_t symbol, double origin, int sign) {
    const size_t count = modem->ofdm->subcarriers;
    const double step_cycles = sign * (floor(origin) - origin) / (double)modem->forward.size;
    vector_rotate(modem->values, count, 1 / sqrtf((float)modem->forward.size),
                  sign * ofdm_restart_cycles(modem->waveform, symbol) -
                      step_cycles * (double)count / 2,
                  step_cycles, modem->values);
}

static void draw_symbol(const struct ofdm_modem *modem, size_t symbol, float complex *stream) {
    const struct fft *fft = &modem->inverse;
    const struct tones tones = tones_of(modem, symbol);
    const size_t count = modem->ofdm->subcarriers;
    turn_values(modem, symbol, tones.origin, 1);
    fft_load_folded(fft, modem->values, count, -(int64_t)count / 2);
    fft_run(fft);
    const size_t first = tones_first_sample(&tones);
    size_t from = wrap_index((int64_t)first - (int64_t)tones.origin, fft->size);
    for (size_t i = 0; i < tones.prefix + tones.period;
         i++, from = from + 1 < fft->size ? from + 1 : 0)
        stream[first + i] = fft->out[from];
}

static void place_known(const struct ofdm_modem *modem, struct index_set set) {
    memset(modem->values, 0, modem->ofdm->subcarriers * sizeof *modem->values);
    for (size_t i = 0; i < set.count; i++)
        modem->values[set.indices[i]] = modem->ofdm->known_symbols[i];
}

static void draw(void *context, size_t block, size_t transmitter, const float complex *symbols,
                 float complex *stream) {
    const struct ofdm_modem *modem = context;
    const struct ofdm *ofdm = modem->ofdm;
    const size_t first_symbol = ofdm_first_symbol(modem->waveform, block);
    const float *chips = ofdm->chips + transmitter * ofdm->spreading_length;
    if (waveform_training_precedes(modem->waveform, block)) {
        place_known(modem, ofdm->training);
        draw_symbol(modem, first_symbol - modem->waveform->transmitters + transmitter, stream);
    }
    for (size_t symbol = 0, chip = 0; symbol < ofdm->symbols_per_block; symbol++) {
        place_known(modem, ofdm->pilots[transmitter]);
        for (size_t i = 0; i < ofdm->data.count; i++) {
            modem->values[ofdm->data.indices[i]] = *symbols * chips[chip];
            chip = chip + 1 < ofdm->spreading_length ? chip + 1 : 0;
            symbols += chip == 0;
        }
        draw_symbol(modem, first_symbol + symbol, stream);
    }
}

// Adds the data places of one OFDM symbol's `values` to their data symbols' sums, times the chips.
static void despread(const struct ofdm_modem *modem, size_t first_place, const float *chips,
                     const float *other_chips, float complex *sums) {
    const struct ofdm *ofdm = modem->ofdm;
    sums += first_place / ofdm->spreading_length;
    for (size_t i = 0, chip = first_place % ofdm->spreading_length; i < ofdm->data.count; i++) {
        *sums += modem->values[ofdm->data.indices[i]] *
                 (chips[chip] * (other_chips ? other_chips[chip] : 1));
        chip = chip + 1 < ofdm->spreading_length ? chip + 1 : 0;
        sums += chip == 0;
    }
}

static void take_subcarriers(const struct ofdm_modem *modem) {
    const struct fft *fft = &modem->forward;
    const size_t half = modem->ofdm->subcarriers / 2;
    memcpy(modem->values, fft->out + fft->size - half, half * sizeof *modem->values);
    memcpy(modem->values + half, fft->out, half * sizeof *modem->values);
}

static void equalize(void *context, size_t block, const struct combiner *combiner,
                     const float *doubts, float complex *corrections, float *biases) {
    const struct ofdm_modem *modem = context;
    const struct ofdm *ofdm = modem->ofdm;
    const size_t streams = modem->waveform->transmitters;
    const size_t share = modem->waveform->symbols_per_transmitter;
    double leak = 0;
    memset(corrections, 0, streams * share * sizeof *corrections);
    memset(modem->grams, 0, streams * streams * share * sizeof *modem->grams);
    for (size_t i = 0; i < ofdm->symbols_per_block; i++) {
        const size_t symbol = ofdm_first_symbol(modem->waveform, block) + i;
        const struct tones tones = tones_of(modem, symbol);
        for (size_t a = 0; a < streams; a++) {
            const float *chips = ofdm->chips + a * ofdm->spreading_length;
            tones_transform(&tones, combiner, a, &modem->forward);
            take_subcarriers(modem);
            turn_values(modem, symbol, tones.origin, -1);
            despread(modem, i * ofdm->data.count, chips, NULL, corrections + a * share);
            for (size_t b = a; b < streams; b++) {
                leak += (doubts[b] + (a == b ? 0 : doubts[a])) *
                        tones_gram(&tones, combiner, &(struct tone_pair){{a, b}, 0, 0},
                                   &modem->forward);
                take_subcarriers(modem);
                despread(modem, i * ofdm->data.count, chips,
                         ofdm->chips + b * ofdm->spreading_length,
                         modem->grams + (a * streams + b) * share);
            }
        }
    }
    leak *= (double)ofdm->spreading_length / (double)(streams * ofdm->symbols_per_block);
    mmse_solve(&(struct mmse_systems){streams, share, modem->grams, doubts, corrections, biases,
                                      modem->work, (float)leak});
}

struct audition {
    const struct bit_chain *chain;
    double capacity_nats;
};

static void add_capacity(void *context, const struct block_estimate *estimate) {
    struct audition *audition = context;
    audition->capacity_nats += quality_of(&audition->chain->constellation, estimate->symbols.values,
                                          estimate->symbols.variances, audition->chain->symbols)
                                   .capacity_nats;
}

// Of a symbol, in the mean.
static double capacity_nats_with(const struct receiver *receiver, const struct reception *reception,
                                 struct pool *pool) {
    struct audition audition = {&reception->waveform->chain, 0};
    struct reception heard = *reception;
    heard.deliver = add_capacity;
    heard.context = &audition;
    struct error no_memory;
    pool->failed |= !receiver_run(receiver, &heard, &no_memory);
    return audition.capacity_nats /
           (double)((reception->blocks.end - reception->blocks.first) * audition.chain->symbols);
}

// A channel that follows the decisions can slip by a quarter turn unseen, and one from the training
// cannot. So the first is taken only where the channel has plainly changed.
static const struct receiver *choose_first_receiver(const struct reception *reception,
                                                    struct pool *pool) {
    const struct receiver *usual = ofdm_usual_receiver(reception->waveform);
    return ofdm_needs_training(reception) &&
                   capacity_nats_with(&OFDM_DECISION_DIRECTED, reception, pool) >
                       capacity_nats_with(usual, reception, pool) + STILL_GAIN_NATS
               ? &OFDM_DECISION_DIRECTED
               : usual;
}

bool ofdm_receive_best(const struct reception *reception, const void *method, struct pool *pool) {
    (void)method;
    const struct waveform *waveform = reception->waveform;
    const struct ofdm *ofdm = waveform->parameters;
    const size_t streams = waveform->transmitters;
    if (ofdm->differential)
        return ofdm_receive_differential(reception, pool);
    const size_t size = fft_quick_size(ofdm->subcarriers * 3 / 2);
    const double period_s = ofdm->useful_s + ofdm->guard_s;
    struct ofdm_modem modem = {
        .waveform = waveform,
        .ofdm = ofdm,
        .timeline = timeline_create(
            reception, (double)size / ofdm->useful_s, period_s / ceil(period_s / LONGEST_HOP_S),
            fmax(streams > 1 ? ofdm->guard_s : 0, ofdm_channel_length_s(reception, pool))),
        .forward = fft_create(size, FFT_FORWARD, pool),
        .inverse = fft_create(size, FFT_INVERSE, pool),
        .values = POOL_ARRAY(pool, float complex, ofdm->subcarriers),
        .grams = POOL_ARRAY(pool, float complex, streams * waveform->chain.symbols),
        .work = POOL_ARRAY(pool, struct batch, mmse_work_size(streams)),
    };
    return iterative_receive(reception,
                             &(struct modem){choose_first_receiver(reception, pool),
                                             &modem.timeline, ofdm->spreading_length, &modem, draw,
                                             equalize},
                             pool);
}
