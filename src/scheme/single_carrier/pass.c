#include "scheme/single_carrier/pass.h"

#include "base/numbers.h"
#include "scheme/single_carrier/equalizer.h"
#include "scheme/single_carrier/jumps.h"
#include "scheme/single_carrier/stream.h"
#include "scheme/single_carrier/tap_filter.h"

// Room for paths to move, and for the equaliser's response beyond the channel's length.
enum { SPARE_TAPS = 8, MARGIN_SYMBOLS = 24 };

// The share of a warp's error that is a hydrophone's own.
static const double OWN_ERROR_SHARE = 0.3;

// Below this, equalising again would change no decision.
static const float SURE_DOUBT = 0.01F;

struct pass {
    const struct pass_request *request;
    const struct steps *steps;
    struct packet_signal signal;
    double anchor_s;
    struct tap_filter filter;
    struct linear_equalizer equalizer;
    // The window around the step. Its symbols are the means that the equaliser has cancelled.
    struct frame window;
    struct step step;
    struct warp_point line; // the streams' mean phase, along which the window is read
    struct stream_fit fits[MAX_TRANSMITTERS];
    struct stream_fit earlier[MAX_TRANSMITTERS]; // of the step before
    double shares[MAX_TRANSMITTERS];             // of the signal
    struct phase_loop *loops;                    // [hydrophone]: beyond the line
    double *levels;                              // [hydrophone]: the window's power as it came
    double *scales;                              // [hydrophone]: the power that the taps take for 1
    struct phase_error *errors;                  // [hydrophone]
    // These two are laid out as the window is, and turned as they came along the warp.
    float complex *means; // [transmitter]
    float complex *equalized;
    // Working space of [window]:
    float complex *change;
    struct stream_symbols decided;
};

static double line_cycles(const struct pass *pass, double time_s) {
    return -pass->signal.carrier_hz *
           (pass->line.delay_s + pass->line.slope * (time_s - pass->line.time_s));
}

// From the warp's phase to the line's, or with a sign of -1 back.
static void turn_to_line(const struct pass *pass, double sign, const float complex *in,
                         float complex *out) {
    const double first_s =
        steps_time_s(pass->steps, (double)pass->step.first - (double)pass->window.pad);
    const double step_cycles = -pass->signal.carrier_hz * pass->line.slope /
                               pass->steps->reception->waveform->symbol_rate_hz;
    vector_rotate(in, pass->window.stride, 1, -sign * line_cycles(pass, first_s),
                  -sign * step_cycles, out);
}

// Keeps the means that the pass has left behind.
static void slide_means(struct pass *pass, struct step step) {
    const size_t size = pass->window.stride;
    const struct overlap kept =
        overlap_of((int64_t)step.first - (int64_t)pass->step.first, size, size);
    for (size_t j = 0; j < pass->window.transmitters; j++) {
        float complex *means = pass->means + j * size;
        memmove(means + kept.before, means + kept.from, kept.count * sizeof *means);
        const size_t from = pass->request->is_backward ? 0 : pass->window.pad;
        const size_t end = pass->request->is_backward ? pass->window.pad + step.count : size;
        memset(means + from, 0, (end - from) * sizeof *means);
    }
    pass->step = step;
}

// The part of a change in level that is too large to leave to the taps, as after a step in gain.
static double sudden_change(const struct pass *pass, size_t hydrophone) {
    const double change =
        ratio_of(pass->levels[hydrophone], pass->filter.channel.levels[hydrophone]);
    return change > 0 ? change / clamp(change, 1 / USUAL_CHANGE, USUAL_CHANGE) : 1;
}

static void read_window(struct pass *pass) {
    const struct frame *window = &pass->window;
    const double carrier_hz = pass->signal.carrier_hz;
    const double time_s = steps_middle_s(pass->steps, pass->step);
    pass->line = (struct warp_point){.time_s = time_s};
    for (size_t j = 0; j < window->transmitters; j++) {
        const struct phase_loop *loop = &pass->fits[j].loop;
        pass->line.delay_s -= pass->shares[j] * phase_loop_cycles_at(loop, time_s) / carrier_hz;
        pass->line.slope -= pass->shares[j] * loop->mixed.hz / carrier_hz;
    }
    const int64_t first = (int64_t)pass->step.first - (int64_t)window->pad;
    const struct overlap sent = overlap_of(first, window->stride, pass->steps->symbols);
    for (size_t h = 0; h < window->hydrophones; h++) {
        phase_loop_move(&pass->loops[h], time_s);
        const struct phase_state *own = &pass->loops[h].mixed;
        struct warp_point point = {time_s, pass->line.delay_s - own->cycles / carrier_hz,
                                   pass->line.slope - own->hz / carrier_hz};
        float complex *samples = window->samples + h * window->stride;
        packet_signal_read_along(&pass->signal, h, &(struct time_warp){1, &point},
                                 steps_time_s(pass->steps, (double)first),
                                 pass->steps->reception->waveform->symbol_rate_hz, window->stride,
                                 samples);
        pass->levels[h] = normalize_power(samples, window->stride, sent.before, sent.count);
        const double power = ratio_of(pass->levels[h], pass->scales[h] * sudden_change(pass, h));
        vector_scale(samples, power > 0 ? (float)sqrt(power) : 0, window->stride, samples);
    }
    memset(window->symbols, 0, window->transmitters * window->stride * sizeof *window->symbols);
    linear_equalizer_compare(&pass->equalizer, pass->levels, pass->filter.channel.levels);
    linear_equalizer_load(&pass->equalizer, &pass->filter.channel, window, -(int64_t)window->pad);
}

// Returns the variance that the equaliser expects.
static float equalize(const struct pass *pass, size_t transmitter) {
    float variance = 0;
    const size_t size = pass->window.stride;
    memcpy(pass->equalized, linear_equalizer_run(&pass->equalizer, transmitter, &variance),
           size * sizeof *pass->equalized);
    vector_add_scaled(pass->window.symbols + transmitter * size, 1, size, pass->equalized);
    turn_to_line(pass, -1, pass->equalized, pass->equalized);
    return variance;
}

static struct stream_step stream_step_of(const struct pass *pass, size_t transmitter,
                                         struct step part, float variance) {
    const struct waveform *waveform = pass->steps->reception->waveform;
    return (struct stream_step){
        .constellation = &waveform->chain.constellation,
        .equalized = pass->equalized + (pass->window.pad + part.first - pass->step.first),
        .count = part.count,
        .first_s = steps_time_s(pass->steps, (double)part.first),
        .symbol_s = 1 / waveform->symbol_rate_hz,
        .is_backward = pass->request->is_backward,
        .variance = variance,
        .known = steps_known(pass->steps, transmitter, part.first),
    };
}

static struct stream_symbols symbols_of(const struct pass *pass, size_t transmitter,
                                        struct step part) {
    const size_t at = pass->window.pad + part.first - pass->step.first;
    return (struct stream_symbols){pass->decided.values + at, pass->decided.variances + at,
                                   pass->means + transmitter * pass->window.stride + at};
}

// Over the symbols ahead that share samples with the step's.
static void look_ahead(const struct pass *pass, size_t transmitter) {
    const struct steps *steps = pass->steps;
    const size_t reach = pass->filter.channel.taps.window.count;
    const size_t after = pass->step.first + pass->step.count;
    size_t first =
        pass->request->is_backward ? pass->step.first - min_size(reach, pass->step.first) : after;
    const size_t end =
        pass->request->is_backward ? pass->step.first : min_size(after + reach, steps->symbols);
    while (first < end) {
        const size_t within = first % steps->period;
        const size_t left = (within < steps->training ? steps->training : steps->period) - within;
        const struct step part = {first, min_size(left, end - first)};
        const struct stream_step step = stream_step_of(pass, transmitter, part, 0);
        const struct stream_symbols out = symbols_of(pass, transmitter, part);
        stream_look_ahead(&step, &pass->fits[transmitter], &out);
        first += part.count;
    }
}

// With `may_cancel`, the equaliser is told of the new means.
static void decide_stream(struct pass *pass, size_t transmitter, bool may_cancel) {
    const size_t size = pass->window.stride;
    const struct stream_step step =
        stream_step_of(pass, transmitter, pass->step, equalize(pass, transmitter));
    const struct stream_symbols out = symbols_of(pass, transmitter, pass->step);
    struct stream_fit *fit = &pass->fits[transmitter];
    *fit = stream_decide(&step, &pass->earlier[transmitter].loop, &out);
    const struct findings *findings = pass->request->findings;
    if (findings->values) {
        const size_t at = transmitter * pass->steps->symbols + pass->step.first;
        memcpy(findings->values + at, out.values, step.count * sizeof *out.values);
        memcpy(findings->variances + at, out.variances, step.count * sizeof *out.variances);
    }
    if (fit->evidence_nats > 0)
        look_ahead(pass, transmitter);
    float complex *cancelled = pass->window.symbols + transmitter * size;
    vector_scale(cancelled, -1, size, pass->change);
    turn_to_line(pass, 1, pass->means + transmitter * size, cancelled);
    vector_add_scaled(cancelled, 1, size, pass->change);
    if (may_cancel)
        linear_equalizer_subtract(&pass->equalizer, transmitter, pass->change,
                                  fmaxf(fit->doubt, SURE_DOUBT));
}

static void decide_streams(struct pass *pass) {
    const size_t streams = pass->window.transmitters;
    // A few wrong decisions do the phase no harm, but where symbols are wanted they are sought out.
    const size_t least = pass->request->findings->values ? 2 : 1;
    memcpy(pass->earlier, pass->fits, streams * sizeof *pass->fits);
    for (size_t round = 1; round <= least + 1; round++) {
        bool is_worth_more = round < least;
        for (size_t j = 0; j < streams; j++) {
            decide_stream(pass, j, round <= least || j + 1 < streams);
            is_worth_more |= pass->fits[j].doubt > SURE_DOUBT && pass->fits[j].doubt < 1;
        }
        if (!is_worth_more)
            return;
    }
}

static bool training_confirms(const struct pass *pass) {
    for (size_t j = 0; j < pass->window.transmitters; j++) {
        const struct stream_step step = stream_step_of(pass, j, pass->step, equalize(pass, j));
        if (!stream_confirms(&step, &pass->fits[j], &pass->decided))
            return false;
    }
    return true;
}

// Updates the taps and the hydrophones' own phases. Returns the error that all share.
static struct phase_error adapt(const struct pass *pass) {
    const struct frame *window = &pass->window;
    float doubts[MAX_TRANSMITTERS];
    for (size_t j = 0; j < window->transmitters; j++) {
        float complex *symbols = window->symbols + j * window->stride;
        vector_scale(symbols, 1 / pass->fits[j].level, window->stride, symbols);
        doubts[j] = pass->fits[j].doubt;
    }
    struct phase_error common = {0};
    for (size_t h = 0; h < window->hydrophones; h++) {
        const struct tap_step step = {h,
                                      frame_samples(window, h),
                                      pass->step.count,
                                      frame_symbols(window, 0),
                                      window->stride,
                                      doubts};
        pass->errors[h] = tap_filter_update(&pass->filter, &step);
        pass->scales[h] *= sqrt(sudden_change(pass, h));
        if (pass->levels[h] > 0)
            pass->filter.channel.levels[h] = sqrt(pass->filter.channel.levels[h] * pass->levels[h]);
        common.cycles += pass->errors[h].weight * pass->errors[h].cycles;
        common.weight += pass->errors[h].weight;
    }
    if (!(common.weight > 0))
        return (struct phase_error){0};
    common.cycles /= common.weight;
    for (size_t h = 0; h < window->hydrophones; h++)
        if (pass->errors[h].weight > 0)
            phase_loop_update(&pass->loops[h], pass->errors[h].cycles - common.cycles,
                              1 / pass->errors[h].weight);
    return common;
}

static void finish_step(const struct pass *pass, size_t index) {
    const size_t hydrophones = pass->window.hydrophones;
    struct step_finding *finding = &pass->request->findings->steps[index];
    *finding = (struct step_finding){.anchor_s = pass->anchor_s};
    double cycles = 0;
    bool has_lock = false;
    for (size_t j = 0; j < pass->window.transmitters; j++) {
        finding->evidence_nats += pass->shares[j] * pass->fits[j].evidence_nats;
        finding->phase_nats += pass->shares[j] * pass->fits[j].phase_nats;
        finding->cfo_hz += pass->shares[j] * pass->fits[j].loop.mixed.hz;
        cycles += pass->shares[j] * pass->fits[j].cycles;
        has_lock |= pass->fits[j].evidence_nats > 0;
    }
    const struct phase_error common = has_lock ? adapt(pass) : (struct phase_error){0};
    finding->has_phases = common.weight > 0;
    for (size_t h = 0; finding->has_phases && h < hydrophones; h++) {
        const struct phase_state *own = &pass->loops[h].mixed;
        pass->request->findings->phases[index * hydrophones + h] = (struct measured_phase){
            cycles + common.cycles + own->cycles, 1 / common.weight + own->cycles_variance};
    }
}

// The training's CFOs are split into what the hydrophones share and what is each one's own.
static void start_loops(struct pass *pass, const struct trained_channel *trained) {
    const double scale = hz_per_mps(&pass->signal);
    double weight = 0;
    double sum_hz = 0;
    for (size_t h = 0; h < pass->window.hydrophones; h++) {
        weight += trained->hydrophones[h].cfo_weight;
        sum_hz += trained->hydrophones[h].cfo_weight * trained->hydrophones[h].cfo_hz;
    }
    const double common_hz = weight > 0 ? sum_hz / weight : 0;
    const size_t symmetry =
        constellation_symmetry(&pass->steps->reception->waveform->chain.constellation);
    for (size_t j = 0; j < pass->window.transmitters; j++)
        pass->fits[j].loop =
            phase_loop_create(trained->time_s, common_hz, weight, scale, 1 / (double)symmetry);
    for (size_t h = 0; h < pass->window.hydrophones; h++) {
        const struct trained_hydrophone *own = &trained->hydrophones[h];
        pass->loops[h] = phase_loop_create(trained->time_s, own->cfo_hz - common_hz,
                                           own->cfo_weight, OWN_ERROR_SHARE * scale, 1);
    }
}

// Puts the training where the first step will look for what lies behind it.
static void start_streams(struct pass *pass, const struct trained_channel *trained, size_t first) {
    const struct frame *window = &pass->window;
    const struct steps *steps = pass->steps;
    const size_t taps = trained->window.count;
    const double total = vector_sum(trained->powers, window->transmitters * taps);
    const int64_t window_first = (int64_t)pass->step.first - (int64_t)window->pad;
    const struct overlap held =
        overlap_of(window_first - (int64_t)first, window->stride, steps->training);
    for (size_t j = 0; j < window->transmitters; j++) {
        pass->shares[j] = total > 0 ? vector_sum(trained->powers + j * taps, taps) / total : 0;
        const struct phase_loop *loop = &pass->fits[j].loop;
        vector_rotate(steps_known(steps, j, 0) + held.from, held.count, 1,
                      phase_loop_cycles_at(loop, steps_time_s(steps, (double)(first + held.from))),
                      loop->mixed.hz / steps->reception->waveform->symbol_rate_hz,
                      pass->means + j * window->stride + held.before);
    }
}

static struct pass pass_create(const struct pass_request *request,
                               const struct trained_channel *trained, struct pool *pool) {
    const struct reception *reception = request->steps->reception;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const size_t streams = reception->waveform->transmitters;
    const struct tap_window heard = tap_window_join(
        trained->span, marker_window(reception, most_trained_taps(reception->waveform)));
    const struct tap_window taps = {heard.first - SPARE_TAPS / 2, heard.count + SPARE_TAPS};
    const size_t longest = request->steps->longest;
    const size_t size = fft_quick_size(longest + 3 * taps.count + 2 * (size_t)MARGIN_SYMBOLS);
    return (struct pass){
        .request = request,
        .steps = request->steps,
        // Symbols are wanted once the tracker has put the jumps right.
        .signal = request->findings->values
                      ? *reception->signal
                      : signal_without_jumps(request->steps, trained->time_s, pool),
        .anchor_s = trained->time_s,
        .filter = tap_filter_create(reception, trained, taps, longest, pool),
        .equalizer = linear_equalizer_create(size, hydrophones, streams, pool),
        .window = {.hydrophones = hydrophones,
                   .transmitters = streams,
                   .pad = (size - longest) / 2,
                   .stride = size,
                   .samples = POOL_ARRAY(pool, float complex, hydrophones *size),
                   .symbols = POOL_ARRAY(pool, float complex, streams *size)},
        .step = request->steps->items[request->first_step],
        .loops = POOL_ARRAY(pool, struct phase_loop, hydrophones),
        .levels = POOL_ARRAY(pool, double, hydrophones),
        .scales = POOL_ARRAY(pool, double, hydrophones),
        .errors = POOL_ARRAY(pool, struct phase_error, hydrophones),
        .means = POOL_ARRAY(pool, float complex, streams *size),
        .equalized = POOL_ARRAY(pool, float complex, size),
        .change = POOL_ARRAY(pool, float complex, size),
        .decided = {POOL_ARRAY(pool, float complex, size), POOL_ARRAY(pool, float, size), NULL},
    };
}

static size_t run_steps(struct pass *pass) {
    const struct pass_request *request = pass->request;
    const struct steps *steps = pass->steps;
    for (size_t done = 0;; done++) {
        const size_t index = request->first_step + (request->is_backward ? -done : done);
        if (index == steps->count ||
            (request->is_backward && steps_known(steps, 0, steps->items[index].first)))
            return done;
        slide_means(pass, steps->items[index]);
        read_window(pass);
        if (pass->step.first % steps->period == 0 && !training_confirms(pass))
            return done;
        decide_streams(pass);
        finish_step(pass, index);
    }
}

size_t pass_run(const struct pass_request *request, struct pool *pool) {
    const struct steps *steps = request->steps;
    const struct reception *reception = steps->reception;
    const size_t frame =
        steps->items[request->first_step].first / steps->period + request->is_backward;
    struct pool scratch = {0};
    const struct trained_channel trained = train_channel(
        reception, reception->blocks.first + frame * reception->waveform->training_every, &scratch);
    size_t done = 0;
    if (!scratch.failed) {
        struct pass pass = pass_create(request, &trained, &scratch);
        if (!scratch.failed) {
            memcpy(pass.scales, pass.filter.channel.levels,
                   pass.window.hydrophones * sizeof *pass.scales);
            start_loops(&pass, &trained);
            start_streams(&pass, &trained, frame * steps->period);
            done = run_steps(&pass);
        }
    }
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    return done;
}
