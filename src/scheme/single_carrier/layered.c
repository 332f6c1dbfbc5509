// The paper's receiver: linear equalisation, groupwise phase correction and layered detection,
// with the channel estimated anew from its own decisions (section 4). It does not learn from
// symbols that a fade or a burst of noise has plainly destroyed, which the paper does not speak of.
#include "base/numbers.h"
#include "scheme/single_carrier/equalizer.h"
#include "scheme/single_carrier/pruner.h"
#include "scheme/single_carrier/soft.h"

#include <string.h>

// The equaliser's response is taken to have died out this far from its centre.
enum { MARGIN_CHANNELS = 2, MARGIN_SYMBOLS = 48 };

// Noise alone hardly ever moves the power of 20 symbols by this factor.
static const double UPSET_FACTOR = 3;

// The estimate is held once this share of a step is destroyed, but not for longer than a channel
// is apt to last.
static const double HOLDING_SHARE = 0.3;
static const double LONGEST_HOLD_S = 2;

struct layered {
    const struct waveform *waveform;
    const struct single_carrier_settings *settings;
    const struct known_channel *known;
    struct frame frame;
    struct carrier_channel channel;
    struct pruner pruner;
    size_t sound_from; // the symbol after the last step that was destroyed
    size_t estimated_at;
    struct linear_equalizer equalizer;
    size_t margin;
    double *levels; // [hydrophone]: around the symbols being detected
    double phases_cycles[MAX_TRANSMITTERS];
    float complex *rebuilt; // [window]: a stream as it is cancelled
    float complex *symbols; // [transmitter][block]
    float *variances;
};

// Whether the symbols have neither the power that they should, nor the look of the constellation.
static bool are_destroyed(const struct layered *receiver, const float complex *equalized,
                          size_t count, float complex back, float variance) {
    const double power = vector_energy(equalized, count) / (double)count;
    const double ratio = power / (1 + variance);
    if (receiver->known || !(power > 0) || (ratio < UPSET_FACTOR && ratio > 1 / UPSET_FACTOR))
        return power == 0;
    const struct constellation *constellation = &receiver->waveform->chain.constellation;
    float complex *scaled = receiver->rebuilt;
    vector_rotate(equalized, count, (float)(1 / sqrt(power)), cargf(back) / (2 * M_PI), 0, scaled);
    float error = 0;
    for (size_t i = 0; i < count; i++)
        error += power_of(scaled[i] - constellation_nearest(constellation, scaled[i]));
    struct soft_sums sums = {0};
    soft_decide(constellation, scaled, count, error / (float)count + (float)FLOOR_SHARE, scaled,
                &sums);
    return soft_evidence_nats(&sums) < 0;
}

// Equations 19 to 23, for one group. Leaves the turned decisions in `decided`.
static void correct_group(struct layered *receiver, size_t transmitter,
                          const float complex *equalized, size_t count, float complex *corrected,
                          float complex *decided, bool is_sound) {
    const struct constellation *constellation = &receiver->waveform->chain.constellation;
    double *phase_cycles = &receiver->phases_cycles[transmitter];
    if (receiver->settings->corrects_phase && !receiver->known && is_sound) {
        const float complex back = phasor(-*phase_cycles);
        // Summing before taking the angle weighs each deviation by its symbol's size.
        float complex agreement = 0;
        for (size_t i = 0; i < count; i++)
            agreement += equalized[i] * back *
                         conjf(constellation_nearest(constellation, equalized[i] * back));
        const double share = (double)count / (double)min_size(receiver->settings->group_symbols,
                                                              receiver->settings->update_symbols);
        *phase_cycles += share * cargf(agreement) / (2 * M_PI);
    }
    const float complex turn = phasor(*phase_cycles);
    for (size_t i = 0; i < count; i++) {
        corrected[i] = equalized[i] * conjf(turn);
        decided[i] = constellation_nearest(constellation, corrected[i]) * turn;
    }
}

// The window also holds symbols that are yet to be decided, which get provisional decisions.
static void cancel_stream(struct layered *receiver, size_t transmitter,
                          const float complex *equalized, int64_t first, size_t decided_end) {
    const struct frame *frame = &receiver->frame;
    const float complex *symbols = frame_symbols(frame, transmitter) + first;
    const float complex turn = phasor(receiver->phases_cycles[transmitter]);
    for (size_t i = 0; i < receiver->equalizer.size; i++) {
        const int64_t at = first + (int64_t)i;
        if (at < 0)
            receiver->rebuilt[i] = equalized[i];
        else if (at < (int64_t)decided_end)
            receiver->rebuilt[i] = symbols[i];
        else if (at >= (int64_t)frame->length && frame->knows_sequel)
            receiver->rebuilt[i] = symbols[i] * turn;
        else
            receiver->rebuilt[i] =
                turn * constellation_nearest(&receiver->waveform->chain.constellation,
                                             equalized[i] * conjf(turn));
    }
    linear_equalizer_subtract(&receiver->equalizer, transmitter, receiver->rebuilt, 0);
}

// The stream with the most channel energy among those not yet `done`.
static size_t strongest_stream(const struct layered *receiver, const bool *done) {
    const struct tap_grid *taps = &receiver->channel.taps;
    const size_t streams = receiver->frame.transmitters;
    size_t strongest = 0;
    double most = -1;
    for (size_t j = 0; j < streams; j++) {
        double energy = 0;
        for (size_t h = 0; h < receiver->frame.hydrophones; h++)
            if (receiver->channel.noise[h] > 0)
                energy += vector_energy(tap_grid_at(taps, h * streams + j, taps->window.first),
                                        taps->window.count) /
                          receiver->channel.noise[h];
        if (!done[j] && energy > most) {
            most = energy;
            strongest = j;
        }
    }
    return strongest;
}

// Returns the estimate to equalise with, for `count` symbols from `first`.
static const struct carrier_channel *estimate(struct layered *receiver, size_t first,
                                              size_t count) {
    const struct frame *frame = &receiver->frame;
    struct carrier_channel *channel = &receiver->channel;
    const bool is_new =
        receiver->sound_from == 0 || first >= receiver->sound_from + channel->history ||
        (double)(first - receiver->estimated_at) * channel->taps.tap_spacing_s > LONGEST_HOLD_S;
    if (is_new) {
        carrier_channel_estimate(channel, frame, first);
        receiver->estimated_at = first;
    }
    const struct tap_grid *taps = &channel->taps;
    for (size_t link = 0; receiver->known && link < frame->hydrophones * frame->transmitters;
         link++) {
        receiver->known->taps_at(receiver->known->context, link,
                                 frame->start_s +
                                     ((double)first + (double)count / 2) * taps->tap_spacing_s,
                                 tap_grid_at(taps, link, taps->window.first));
        taps->tap_noise[link / frame->transmitters] = 0;
    }
    if (receiver->known || receiver->settings->channel_taps > 0)
        return channel;
    if (is_new)
        pruner_take(&receiver->pruner, channel);
    return &receiver->pruner.kept;
}

// Takes one stream's `count` equalised symbols to `at` in the block.
static void correct_stream(struct layered *receiver, size_t transmitter,
                           const float complex *equalized, size_t first, size_t count, size_t at,
                           float variance) {
    const size_t group = receiver->settings->group_symbols;
    size_t destroyed = 0;
    for (size_t i = 0; i < count; i += group) {
        const size_t size = min_size(group, count - i);
        // A short group is judged with the symbols around it.
        const size_t more = (USUAL_GROUP_SYMBOLS - min_size(size, USUAL_GROUP_SYMBOLS)) / 2;
        const bool is_sound =
            !are_destroyed(receiver, equalized + i - more, size + 2 * more,
                           phasor(-receiver->phases_cycles[transmitter]), variance);
        correct_group(receiver, transmitter, equalized + i, size, receiver->symbols + at + i,
                      frame_symbols(&receiver->frame, transmitter) + first + i, is_sound);
        const float own =
            is_sound ? variance : fmaxf((float)vector_energy(equalized + i, size) / (float)size, 1);
        for (size_t k = 0; k < size; k++)
            receiver->variances[at + i + k] = own;
        destroyed += is_sound ? 0 : size;
    }
    // A stream that was below its noise anyway says nothing of the others.
    if (variance < 1 && (double)destroyed >= HOLDING_SHARE * (double)count)
        receiver->sound_from = first + count;
}

// Detects `count` symbols from symbol `first` of the frame, which is `offset` into its block.
static void detect(struct layered *receiver, size_t first, size_t offset, size_t count) {
    const struct frame *frame = &receiver->frame;
    const int64_t window_first = (int64_t)first - (int64_t)receiver->margin;
    const struct carrier_channel *channel = estimate(receiver, first, count);
    const struct overlap sent = overlap_of(window_first, receiver->equalizer.size, frame->length);
    for (size_t h = 0; h < frame->hydrophones; h++)
        receiver->levels[h] =
            vector_energy(frame_samples(frame, h) + sent.from, sent.count) / (double)sent.count;
    if (!receiver->known)
        linear_equalizer_compare(&receiver->equalizer, receiver->levels, receiver->channel.levels);
    linear_equalizer_load(&receiver->equalizer, channel, frame, window_first);
    bool done[MAX_TRANSMITTERS] = {false};
    for (size_t layer = 0; layer < frame->transmitters; layer++) {
        const size_t j = strongest_stream(receiver, done);
        float variance = 0;
        const float complex *equalized = linear_equalizer_run(&receiver->equalizer, j, &variance);
        correct_stream(receiver, j, equalized + receiver->margin, first, count,
                       j * receiver->waveform->symbols_per_transmitter + offset, variance);
        done[j] = true;
        if (receiver->settings->layered && layer + 1 < frame->transmitters)
            cancel_stream(receiver, j, equalized, window_first, first + count);
    }
}

static double mean_phase_cycles(const struct layered *receiver) {
    double sum = 0;
    for (size_t j = 0; j < receiver->frame.transmitters; j++)
        sum += receiver->phases_cycles[j];
    return sum / (double)receiver->frame.transmitters;
}

static void receive_frame(struct layered *receiver, const struct reception *reception,
                          double *cfo_hz) {
    const struct frame *frame = &receiver->frame;
    const size_t share = receiver->waveform->symbols_per_transmitter;
    const size_t step = receiver->settings->update_symbols;
    receiver->sound_from = 0;
    memset(receiver->phases_cycles, 0, sizeof receiver->phases_cycles);
    for (size_t block = frame->blocks.first; block < frame->blocks.end; block++) {
        const size_t first = frame->training + (block - frame->blocks.first) * share;
        const double before_cycles = mean_phase_cycles(receiver);
        for (size_t offset = 0; offset < share; offset += step)
            detect(receiver, first + offset, offset, min_size(step, share - offset));
        for (size_t h = 0; h < frame->hydrophones; h++)
            cfo_hz[h] =
                receiver->settings->corrects_phase
                    ? (mean_phase_cycles(receiver) - before_cycles) / receiver->waveform->block_s
                    : NAN;
        const struct block_estimate estimate = {
            block,
            {receiver->symbols, receiver->variances, TURBO_MAX_LOG_MAP, NULL},
            cfo_hz,
            tap_grid_estimate(&receiver->channel.taps)};
        reception->deliver(reception->context, &estimate);
    }
}

bool layered_receive(const struct reception *reception, const void *method, struct pool *pool) {
    (void)method;
    const struct waveform *waveform = reception->waveform;
    const struct single_carrier_settings *settings =
        &((const struct single_carrier *)waveform->parameters)->settings;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const struct tap_window window = choose_channel_window(reception, pool);
    const size_t step = min_size(settings->update_symbols, waveform->symbols_per_transmitter);
    const size_t size =
        fft_quick_size(step + 2 * (MARGIN_CHANNELS * channel_reach(window) + MARGIN_SYMBOLS));
    struct layered receiver = {
        .waveform = waveform,
        .settings = settings,
        .known = reception->known,
        .frame = frame_create(reception, size, false, pool),
        .channel = carrier_channel_create(reception, window, pool),
        .equalizer = linear_equalizer_create(size, hydrophones, waveform->transmitters, pool),
        .margin = (size - step) / 2,
        .levels = POOL_ARRAY(pool, double, hydrophones),
        .rebuilt = POOL_ARRAY(pool, float complex, size),
        .symbols = POOL_ARRAY(pool, float complex, waveform->chain.symbols),
        .variances = POOL_ARRAY(pool, float, waveform->chain.symbols),
    };
    receiver.pruner = pruner_create(reception, &receiver.channel, pool);
    double *cfo_hz = POOL_ARRAY(pool, double, hydrophones);
    for (size_t block = reception->blocks.first; !pool->failed && block < reception->blocks.end;
         block += waveform->training_every) {
        frame_load(&receiver.frame, reception, block);
        carrier_channel_begin(&receiver.channel, reception, &receiver.frame, pool);
        receive_frame(&receiver, reception, cfo_hz);
    }
    return !pool->failed;
}
