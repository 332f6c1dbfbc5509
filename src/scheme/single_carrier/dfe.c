// The fractionally spaced multichannel decision-feedback equaliser, adapted by recursive least
// squares, with a second-order phase-locked loop on each hydrophone (Stojanovic, Catipovic and
// Proakis, 1993). Each transmitter has its own weights, over inputs that they all share.
#include "base/numbers.h"
#include "dsp/rls.h"
#include "scheme/single_carrier/estimator.h"

enum {
    FEWEST_FORWARD_TAPS = 4,
    MOST_FORWARD_TAPS = 24,
    MOST_WEIGHTS = 256,
    MEMORY_PER_WEIGHT = 10,
    SHORTEST_MEMORY = 300
};

// Per symbol: a damping of 0.7, and a loop that settles in about 200 symbols.
static const double PHASE_GAIN = 0.01;
static const double FREQUENCY_GAIN = 5e-5;

// How much of the phase error on a hydrophone is its own rather than the array's.
static const double OWN_PHASE_SHARE = 0.2;

// Until symbols say otherwise, weights are held to be as small as this many symbols would show.
static const double PRIOR_SYMBOLS = 1;

struct loop {
    double gain; // brings the hydrophone's power to 1
    double phase_rad;
    double step_rad;
    double block_start_rad;
};

struct dfe {
    const struct waveform *waveform;
    struct frame frame;
    size_t forward_taps;
    size_t lead; // half symbols of the forward filter that lie ahead of the symbol
    size_t feedback_taps;
    struct rls *rls;
    struct loop *loops;     // [hydrophone]
    float complex *inputs;  // [hydrophone][forward_taps], then [transmitter][feedback_taps]
    float complex *decided; // [transmitter][frame.stride]
    double error_power[MAX_TRANSMITTERS];
    float complex *symbols; // [transmitter][block]
    float *variances;
};

static void gather_inputs(const struct dfe *dfe, size_t symbol) {
    const struct frame *frame = &dfe->frame;
    float complex *input = dfe->inputs;
    for (size_t h = 0; h < frame->hydrophones; h++) {
        const float complex turn =
            (float)dfe->loops[h].gain * phasor(-dfe->loops[h].phase_rad / (2 * M_PI));
        for (size_t tap = 0; tap < dfe->forward_taps; tap++) {
            const size_t half = 2 * (frame->pad + symbol) + dfe->lead - tap;
            *input++ =
                turn * (half % 2 ? frame->halfway : frame->samples)[h * frame->stride + half / 2];
        }
    }
    for (size_t j = 0; j < frame->transmitters; j++)
        for (size_t tap = 1; tap <= dfe->feedback_taps; tap++)
            *input++ = dfe->decided[j * frame->stride + frame->pad + symbol - tap];
}

// The gradient of the squared error with respect to a hydrophone's phase.
static double phase_error_rad(const struct dfe *dfe, size_t hydrophone,
                              const float complex *errors) {
    double sum = 0;
    for (size_t j = 0; j < dfe->frame.transmitters; j++)
        sum += cimagf(rls_partial_output(dfe->rls, j, dfe->inputs, hydrophone * dfe->forward_taps,
                                         dfe->forward_taps) *
                      conjf(errors[j]));
    return sum / (double)dfe->frame.transmitters;
}

static void advance_loops(const struct dfe *dfe, const float complex *errors, double *gradients) {
    const size_t hydrophones = dfe->frame.hydrophones;
    double common = 0;
    for (size_t h = 0; h < hydrophones; h++) {
        gradients[h] = phase_error_rad(dfe, h, errors);
        common += gradients[h];
    }
    for (size_t h = 0; h < hydrophones; h++) {
        const double error_rad = clamp((1 - OWN_PHASE_SHARE) * common +
                                           OWN_PHASE_SHARE * (double)hydrophones * gradients[h],
                                       -1, 1);
        dfe->loops[h].step_rad += FREQUENCY_GAIN * error_rad;
        dfe->loops[h].phase_rad += dfe->loops[h].step_rad + PHASE_GAIN * error_rad;
    }
}

// `offset` is the symbol's place in its block; training symbols have none.
static void equalize_symbol(struct dfe *dfe, size_t symbol, size_t offset, double *gradients) {
    const struct frame *frame = &dfe->frame;
    const bool is_training = symbol < frame->training;
    const double averaging = fmin((double)symbol / 4 + 1, 200);
    float complex errors[MAX_TRANSMITTERS];
    gather_inputs(dfe, symbol);
    for (size_t j = 0; j < frame->transmitters; j++) {
        const float complex output = rls_output(dfe->rls, j, dfe->inputs);
        const float bias = (float)fmax(1 - dfe->error_power[j], 0.5);
        float complex *turned = frame_symbols(frame, j) + symbol;
        const float complex decision =
            is_training ? *turned
                        : constellation_nearest(&dfe->waveform->chain.constellation, output / bias);
        if (!is_training) {
            dfe->symbols[j * dfe->waveform->symbols_per_transmitter + offset] = output / bias;
            dfe->variances[j * dfe->waveform->symbols_per_transmitter + offset] =
                (float)dfe->error_power[j] / bias;
        }
        errors[j] = decision - output;
        dfe->error_power[j] += (fmin(power_of(errors[j]), 1) - dfe->error_power[j]) / averaging;
        dfe->decided[j * frame->stride + frame->pad + symbol] = decision;
        *turned = decision * phasor(dfe->loops[0].phase_rad / (2 * M_PI));
    }
    advance_loops(dfe, errors, gradients);
    rls_update(dfe->rls, dfe->inputs, errors);
}

static void train(struct dfe *dfe, double *gradients) {
    const struct frame *frame = &dfe->frame;
    rls_reset(dfe->rls, PRIOR_SYMBOLS);
    for (size_t h = 0; h < frame->hydrophones; h++) {
        const double energy = vector_energy(frame_samples(frame, h), frame->training);
        dfe->loops[h] =
            (struct loop){.gain = energy > 0 ? sqrt((double)frame->training / energy) : 0};
    }
    for (size_t symbol = 0; symbol < frame->training; symbol++)
        equalize_symbol(dfe, symbol, 0, gradients);
}

// The equaliser needs no channel estimate; `channel` is made for the statistics alone.
static void receive_frame(struct dfe *dfe, const struct reception *reception,
                          struct carrier_channel *channel, double *cfo_hz) {
    const struct frame *frame = &dfe->frame;
    const size_t share = dfe->waveform->symbols_per_transmitter;
    train(dfe, cfo_hz);
    for (size_t block = frame->blocks.first, symbol = frame->training; block < frame->blocks.end;
         block++) {
        for (size_t h = 0; h < frame->hydrophones; h++)
            dfe->loops[h].block_start_rad = dfe->loops[h].phase_rad;
        for (size_t offset = 0; offset < share; offset++)
            equalize_symbol(dfe, symbol++, offset, cfo_hz);
        for (size_t h = 0; h < frame->hydrophones; h++)
            cfo_hz[h] = (dfe->loops[h].phase_rad - dfe->loops[h].block_start_rad) /
                        (2 * M_PI * dfe->waveform->block_s);
        carrier_channel_estimate(channel, frame, symbol);
        const struct block_estimate estimate = {
            block,
            {dfe->symbols, dfe->variances, TURBO_MAX_LOG_MAP, NULL},
            cfo_hz,
            tap_grid_estimate(&channel->taps)};
        reception->deliver(reception->context, &estimate);
    }
}

// Least squares needs about two training symbols for each weight.
static void choose_sizes(struct dfe *dfe, struct tap_window window, size_t hydrophones) {
    const struct single_carrier *parameters = dfe->waveform->parameters;
    const struct single_carrier_settings *settings = &parameters->settings;
    const size_t transmitters = dfe->waveform->transmitters;
    const size_t budget = min_size(parameters->training_symbols / 2, MOST_WEIGHTS);
    const size_t echo_taps = (size_t)fmax((double)window.first + (double)window.count - 1, 0);
    dfe->feedback_taps = settings->feedback_taps
                             ? settings->feedback_taps
                             : min_size(echo_taps, 2 * budget / (3 * transmitters));
    const double left = (double)budget - (double)(transmitters * dfe->feedback_taps);
    dfe->forward_taps =
        settings->forward_taps
            ? settings->forward_taps
            : (size_t)clamp(left / (double)hydrophones, FEWEST_FORWARD_TAPS, MOST_FORWARD_TAPS);
    dfe->lead = dfe->forward_taps / 2;
}

bool dfe_receive(const struct reception *reception, const void *method, struct pool *pool) {
    (void)method;
    const struct waveform *waveform = reception->waveform;
    const double forgetting =
        ((const struct single_carrier *)waveform->parameters)->settings.forgetting;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const struct tap_window window = choose_channel_window(reception, pool);
    struct carrier_channel channel = carrier_channel_create(reception, window, pool);
    struct dfe dfe = {
        .waveform = waveform,
        .loops = POOL_ARRAY(pool, struct loop, hydrophones),
        .symbols = POOL_ARRAY(pool, float complex, waveform->chain.symbols),
        .variances = POOL_ARRAY(pool, float, waveform->chain.symbols),
    };
    choose_sizes(&dfe, window, hydrophones);
    const size_t weights =
        hydrophones * dfe.forward_taps + waveform->transmitters * dfe.feedback_taps;
    dfe.frame = frame_create(
        reception, channel_reach(window) + dfe.forward_taps + dfe.feedback_taps, true, pool);
    dfe.inputs = POOL_ARRAY(pool, float complex, weights);
    dfe.decided = POOL_ARRAY(pool, float complex, waveform->transmitters *dfe.frame.stride);
    dfe.rls = rls_create(
        weights, waveform->transmitters,
        forgetting > 0 ? forgetting
                       : 1 - 1 / (double)max_size(MEMORY_PER_WEIGHT * weights, SHORTEST_MEMORY),
        pool);
    double *cfo_hz = POOL_ARRAY(pool, double, hydrophones);
    for (size_t block = reception->blocks.first; !pool->failed && block < reception->blocks.end;
         block += waveform->training_every) {
        frame_load(&dfe.frame, reception, block);
        carrier_channel_begin(&channel, reception, &dfe.frame, pool);
        receive_frame(&dfe, reception, &channel, cfo_hz);
    }
    return !pool->failed;
}
