// The paper's receiver: linear equalisation, groupwise phase correction and layered detection,
// with the channel estimated anew from its own decisions (section 4).
#include "base/numbers.h"
#include "scheme/single_carrier/equalizer.h"

#include <string.h>

// The equaliser's response is taken to have died out this far from its centre.
enum { MARGIN_CHANNELS = 2, MARGIN_SYMBOLS = 48 };

// For the steadied form: the phase loop's gain per symbol, and its square over the frequency's
// gain.
static const double PHASE_GAIN = 0.008;
static const double PHASE_DAMPING = 8;

// The latest estimate's weight in a tap's mean power, and the SNR below which a tap is dropped.
static const float POWER_WEIGHT = 0.15F;
static const double SHRINK_LEVEL = 1.5;

struct layered {
    const struct waveform *waveform;
    const struct single_carrier_settings *settings;
    const struct known_channel *known;
    struct frame frame;
    struct carrier_channel channel;
    struct linear_equalizer equalizer;
    size_t margin;
    double phases_cycles[MAX_TRANSMITTERS];
    double steps_cycles[MAX_TRANSMITTERS]; // per symbol
    float *tap_powers;                     // [link][tap]; NULL unless it is steadied
    float complex *rebuilt;                // [window]: a stream as it is cancelled
    float complex *symbols;                // [transmitter][block]
    float *variances;
};

// Equations 19 to 23, for one group. Leaves the turned decisions in `decided`.
static void correct_group(struct layered *receiver, size_t transmitter,
                          const float complex *equalized, size_t count, float complex *corrected,
                          float complex *decided) {
    const struct constellation *constellation = &receiver->waveform->chain.constellation;
    double *phase_cycles = &receiver->phases_cycles[transmitter];
    if (receiver->settings->corrects_phase && !receiver->known) {
        const float complex back = phasor(-*phase_cycles);
        // Summing before taking the angle weighs each deviation by its symbol's size.
        float complex agreement = 0;
        for (size_t i = 0; i < count; i++)
            agreement += equalized[i] * back *
                         conjf(constellation_nearest(constellation, equalized[i] * back));
        const double share = (double)count / (double)min_size(receiver->settings->group_symbols,
                                                              receiver->settings->update_symbols);
        const double error_cycles = cargf(agreement) / (2 * M_PI);
        if (receiver->tap_powers) {
            const double gain = fmin(PHASE_GAIN * (double)count, 1);
            receiver->steps_cycles[transmitter] += gain * PHASE_GAIN / PHASE_DAMPING * error_cycles;
            *phase_cycles +=
                gain * error_cycles + (double)count * receiver->steps_cycles[transmitter];
        } else {
            *phase_cycles += share * error_cycles;
        }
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
    linear_equalizer_cancel(&receiver->equalizer, transmitter, receiver->rebuilt);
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

// Most taps hold more noise than signal, and are shrunk by Wiener's rule.
static void shrink_taps(const struct layered *receiver, bool is_first) {
    const struct tap_grid *grid = &receiver->channel.taps;
    const size_t size = receiver->frame.transmitters * grid->window.count;
    for (size_t h = 0; h < receiver->frame.hydrophones; h++) {
        const float noise = (float)(SHRINK_LEVEL * grid->tap_noise[h]);
        float kept = 0;
        for (size_t i = h * size; i < (h + 1) * size; i++) {
            float *power = &receiver->tap_powers[i];
            *power += (is_first ? 1 : POWER_WEIGHT) * (power_of(grid->responses[i]) - *power);
            const float gain = *power > noise ? 1 - noise / *power : 0;
            grid->responses[i] *= gain;
            kept += gain;
        }
        grid->tap_noise[h] *= kept / (double)size;
    }
}

// Detects `count` symbols from symbol `first` of the frame, which is `offset` into its block.
static void detect(struct layered *receiver, size_t first, size_t offset, size_t count) {
    const struct frame *frame = &receiver->frame;
    const int64_t window_first = (int64_t)first - (int64_t)receiver->margin;
    carrier_channel_estimate(&receiver->channel, frame, first);
    if (receiver->tap_powers)
        shrink_taps(receiver, first == frame->training);
    const struct tap_grid *taps = &receiver->channel.taps;
    for (size_t link = 0; receiver->known && link < frame->hydrophones * frame->transmitters;
         link++) {
        receiver->known->taps_at(receiver->known->context, link,
                                 frame->start_s +
                                     ((double)first + (double)count / 2) * taps->tap_spacing_s,
                                 tap_grid_at(taps, link, taps->window.first));
        taps->tap_noise[link / frame->transmitters] = 0;
    }
    linear_equalizer_load(&receiver->equalizer, &receiver->channel, frame, window_first);
    bool done[MAX_TRANSMITTERS] = {false};
    for (size_t layer = 0; layer < frame->transmitters; layer++) {
        const size_t j = strongest_stream(receiver, done);
        const size_t at = j * receiver->waveform->symbols_per_transmitter + offset;
        float variance = 0;
        const float complex *equalized = linear_equalizer_run(&receiver->equalizer, j, &variance);
        for (size_t i = 0; i < count; i += receiver->settings->group_symbols)
            correct_group(receiver, j, equalized + receiver->margin + i,
                          min_size(receiver->settings->group_symbols, count - i),
                          receiver->symbols + at + i, frame_symbols(frame, j) + first + i);
        for (size_t i = 0; i < count; i++)
            receiver->variances[at + i] = variance;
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
        .tap_powers =
            ((const struct layered_method *)method)->is_steadied
                ? POOL_ARRAY(pool, float, hydrophones * waveform->transmitters * window.count)
                : NULL,
        .rebuilt = POOL_ARRAY(pool, float complex, size),
        .symbols = POOL_ARRAY(pool, float complex, waveform->chain.symbols),
        .variances = POOL_ARRAY(pool, float, waveform->chain.symbols),
    };
    double *cfo_hz = POOL_ARRAY(pool, double, hydrophones);
    for (size_t block = reception->blocks.first; !pool->failed && block < reception->blocks.end;
         block += waveform->training_every) {
        frame_load(&receiver.frame, reception, block);
        receive_frame(&receiver, reception, cfo_hz);
    }
    return !pool->failed;
}
