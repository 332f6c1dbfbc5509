#include "scheme/single_carrier/training.h"

#include "base/numbers.h"
#include "dsp/dense.h"
#include "scheme/single_carrier/gram.h"
#include "scheme/single_carrier/tap_powers.h"

#include <string.h>

enum { MOST_ROUNDS = 8, LEAST_ROUNDS = 3 };

// The rounds end when the noise falls by less than this.
static const double LEAST_PROGRESS = 0.05;

// The share of its noise that an empty tap adds to a receiver that shrinks or prunes it.
static const double TAP_COST = 0.4;

// The speed by which a warp is apt to be off at a training.
static const double WARP_ERROR_MPS = 0.3;

struct trainer {
    struct trained_channel *channel;
    const struct waveform *waveform;
    struct frame frame; // of the training alone
    size_t unknowns;
    int64_t first_row; // the samples that are used
    size_t rows;
    double freedom; // the number of taps that the samples decide
    double cfo_prior_weight;
    size_t *active; // the taps with a power
    size_t active_count;
    float complex *gram;    // [unknowns][unknowns]
    float complex *system;  // the same, of the active taps
    float complex *vector;  // [unknowns]
    float complex *rebuilt; // [row]
    float *spreads;         // [unknown]: the variance of its estimate without its own prior
    float *clarities;       // [unknown]: that estimate's mean power over that variance
};

// The symbols that an unknown multiplies, from the first row on.
static const float complex *regressor(const struct trainer *trainer, size_t unknown) {
    const struct tap_window window = trainer->channel->window;
    return frame_symbols(&trainer->frame, unknown / window.count) + trainer->first_row -
           window.first - (int64_t)(unknown % window.count);
}

// Factors the active taps' system, and finds their errors and what the samples say of each.
static bool factor(struct trainer *trainer) {
    const struct trained_channel *channel = trainer->channel;
    const size_t unknowns = trainer->unknowns;
    size_t size = 0;
    for (size_t i = 0; i < unknowns; i++)
        if (channel->powers[i] > 0)
            trainer->active[size++] = i;
    trainer->active_count = size;
    trainer->freedom = 0;
    fill_gram(&trainer->frame, trainer->first_row - channel->window.first, trainer->rows,
              channel->window.count, trainer->gram);
    for (size_t column = 0; column < size; column++) {
        const size_t unknown = trainer->active[column];
        for (size_t row = column; row < size; row++)
            trainer->system[column * size + row] =
                trainer->gram[unknown * unknowns + trainer->active[row]];
        trainer->system[column * (size + 1)] += 1 / channel->powers[unknown];
    }
    if (size > 0 &&
        !(cholesky_factor(trainer->system, size) && cholesky_invert_factor(trainer->system, size)))
        return false;
    for (size_t column = 0; column < size; column++) {
        const size_t i = trainer->active[column];
        channel->errors[i] =
            (float)vector_energy(trainer->system + column * (size + 1), size - column);
        const float decided = fmaxf(1 - channel->errors[i] / channel->powers[i], 1e-3F);
        trainer->spreads[i] = channel->errors[i] / decided;
        trainer->freedom += decided;
    }
    const double spare = fmax(1 - trainer->freedom / (double)trainer->rows, 0.1);
    for (size_t i = 0; i < unknowns; i++)
        if (channel->powers[i] == 0) {
            trainer->spreads[i] =
                (float)(1 / (spare * fmax(crealf(trainer->gram[i * (unknowns + 1)]), 1)));
            channel->errors[i] = 0;
        }
    return true;
}

// With the inverse W of the factor, the taps are W^H W P^H y. Leaves P h in `rebuilt`.
static void solve(const struct trainer *trainer, const float complex *samples,
                  float complex *taps) {
    const size_t size = trainer->active_count;
    memset(trainer->vector, 0, size * sizeof *trainer->vector);
    memset(taps, 0, trainer->unknowns * sizeof *taps);
    memset(trainer->rebuilt, 0, trainer->rows * sizeof *trainer->rebuilt);
    for (size_t i = 0; i < size; i++)
        vector_add_scaled(
            trainer->system + i * (size + 1),
            vector_dot(samples, regressor(trainer, trainer->active[i]), trainer->rows), size - i,
            trainer->vector + i);
    for (size_t i = 0; i < size; i++) {
        const size_t unknown = trainer->active[i];
        taps[unknown] = vector_dot(trainer->vector + i, trainer->system + i * (size + 1), size - i);
        vector_add_scaled(regressor(trainer, unknown), taps[unknown], trainer->rows,
                          trainer->rebuilt);
    }
}

// A Gauss-Newton step on the slope of the phase against `rebuilt`, which is taken out of the
// samples.
static void refine_cfo(const struct trainer *trainer, size_t hydrophone) {
    const struct frame *frame = &trainer->frame;
    struct trained_hydrophone *own = &trainer->channel->hydrophones[hydrophone];
    const float complex *samples = frame_samples(frame, hydrophone) + trainer->first_row;
    double moments[3] = {0};
    double crosses[2] = {0};
    for (size_t i = 0; i < trainer->rows; i++) {
        const double power = power_of(trainer->rebuilt[i]);
        const double cross = cimagf(samples[i] * conjf(trainer->rebuilt[i]));
        moments[0] += power;
        moments[1] += power * (double)i;
        moments[2] += power * (double)i * (double)i;
        crosses[0] += cross;
        crosses[1] += cross * (double)i;
    }
    if (!(moments[0] > 0))
        return;
    const double rate_hz = trainer->waveform->symbol_rate_hz;
    const double rad_per_hz = 2 * M_PI / rate_hz;
    const double centre = moments[1] / moments[0];
    const double score = 2 * rad_per_hz * (crosses[1] - centre * crosses[0]) / own->noise;
    own->cfo_weight = 2 * rad_per_hz * rad_per_hz * fmax(moments[2] - centre * moments[1], 0) *
                      fmax(1 - trainer->freedom / (double)trainer->rows, 0.25) / own->noise;
    const double step_hz = (score - trainer->cfo_prior_weight * own->cfo_hz) /
                           (own->cfo_weight + trainer->cfo_prior_weight);
    own->cfo_hz += step_hz;
    float complex *held = frame->samples + hydrophone * frame->stride;
    vector_rotate(held, frame->stride, 1, step_hz * (double)(frame->stride - 1) / 2 / rate_hz,
                  -step_hz / rate_hz, held);
}

// Adds to the clarities.
static void fit_hydrophone(const struct trainer *trainer, size_t hydrophone,
                           float complex *residual) {
    const struct trained_channel *channel = trainer->channel;
    const float complex *samples = frame_samples(&trainer->frame, hydrophone) + trainer->first_row;
    float complex *taps = channel->taps + hydrophone * trainer->unknowns;
    solve(trainer, samples, taps);
    for (size_t i = 0; i < trainer->rows; i++)
        residual[i] = samples[i] - trainer->rebuilt[i];
    const double noise = fmax(vector_energy(residual, trainer->rows) /
                                  fmax((double)trainer->rows - trainer->freedom, 1),
                              FLOOR_SHARE);
    channel->hydrophones[hydrophone].noise = noise;
    for (size_t i = 0; i < trainer->unknowns; i++) {
        const float complex score =
            channel->powers[i] > 0 ? taps[i] / channel->errors[i]
                                   : vector_dot(residual, regressor(trainer, i), trainer->rows);
        trainer->clarities[i] += power_of(score) * trainer->spreads[i] / (float)noise;
    }
    refine_cfo(trainer, hydrophone);
}

// For one transmitter. The strongest path is known to be there.
static void choose_powers(const struct trainer *trainer, size_t transmitter, size_t hydrophones) {
    const struct tap_window window = trainer->channel->window;
    const size_t count = window.count;
    float *powers = trainer->channel->powers + transmitter * count;
    float *clarities = trainer->clarities + transmitter * count;
    const float *spreads = trainer->spreads + transmitter * count;
    find_tap_powers(clarities, spreads, count, hydrophones, powers);
    powers[-window.first] = fmaxf(powers[-window.first], spreads[-window.first]);
}

// How far from delay 0, in one direction, the taps are worth their room.
static size_t worthwhile_reach(const struct trainer *trainer, int64_t direction) {
    const struct tap_window window = trainer->channel->window;
    double worth = 0;
    double most = 0;
    size_t reach = 0;
    for (int64_t tap = direction - window.first; tap >= 0 && tap < (int64_t)window.count;
         tap += direction) {
        for (size_t j = 0; j < trainer->frame.transmitters; j++)
            worth += trainer->channel->powers[j * window.count + (size_t)tap] -
                     TAP_COST / (double)trainer->frame.training;
        if (worth > most) {
            most = worth;
            reach = (size_t)(direction * (tap + window.first));
        }
    }
    return reach;
}

// The power of what was sent before the training, from 0 for silence to 1.
static double power_before(const struct trainer *trainer) {
    const struct frame *frame = &trainer->frame;
    const size_t count = min_size(frame->training / 8 + 1, frame->pad / 2);
    double before = 0;
    double within = 0;
    for (size_t h = 0; h < frame->hydrophones; h++) {
        const double noise = trainer->channel->hydrophones[h].noise;
        if (noise == 0)
            continue;
        const float complex *samples =
            frame_samples(frame, h) + trainer->channel->span.first - count;
        before += vector_energy(samples, count) / (double)count / noise - 1;
        within += 1 / noise - 1;
    }
    return within > 0 ? clamp(before / within, 0, 1) : 1;
}

// The power over the noise that unknown symbols add to a sample.
static double interference(const struct trainer *trainer, int64_t row, double before) {
    const struct tap_window window = trainer->channel->window;
    const size_t later = (size_t)clamp((double)(row + 1 - window.first), 0, (double)window.count);
    const size_t earlier =
        (size_t)clamp((double)(row + 1 - window.first) - (double)trainer->frame.training, 0,
                      (double)window.count);
    double sum = 0;
    for (size_t j = 0; j < trainer->frame.transmitters; j++) {
        const float *powers = trainer->channel->powers + j * window.count;
        sum +=
            vector_sum(powers, earlier) + before * vector_sum(powers + later, window.count - later);
    }
    return sum;
}

// Grows the rows from the training's cleanest sample, and stops where the taps' error is least.
static void choose_rows(struct trainer *trainer) {
    const struct tap_window span = trainer->channel->span;
    const double before = power_before(trainer);
    const int64_t training = (int64_t)trainer->frame.training;
    int64_t end = span.first + training;
    int64_t first = end;
    double total = 0;
    double most = 0;
    while (first > span.first || end < training) {
        const double earlier =
            first > span.first ? interference(trainer, first - 1, before) : INFINITY;
        const double later = end < training ? interference(trainer, end, before) : INFINITY;
        first -= earlier <= later;
        end += !(earlier <= later);
        total += fmin(earlier, later);
        const double rows = (double)(end - first);
        const double worth = fmax(rows - trainer->freedom, rows / 8) / (1 + total / rows);
        if (worth > most && 3 * (end - first) >= training) {
            most = worth;
            trainer->first_row = first;
            trainer->rows = (size_t)(end - first);
        }
    }
}

static void run_rounds(struct trainer *trainer, float complex *residual) {
    struct trained_channel *channel = trainer->channel;
    double last_nats = INFINITY;
    for (size_t round = 1; factor(trainer); round++) {
        memset(trainer->clarities, 0, trainer->unknowns * sizeof *trainer->clarities);
        size_t heard = 0;
        double nats = 0;
        for (size_t h = 0; h < trainer->frame.hydrophones; h++)
            if (channel->hydrophones[h].noise > 0) {
                fit_hydrophone(trainer, h, residual);
                nats += log(channel->hydrophones[h].noise);
                heard++;
            }
        if (heard == 0 || round == MOST_ROUNDS ||
            (round >= LEAST_ROUNDS && fabs(nats - last_nats) < LEAST_PROGRESS * (double)heard))
            return;
        last_nats = nats;
        for (size_t j = 0; j < trainer->frame.transmitters; j++)
            choose_powers(trainer, j, heard);
        const size_t lead = worthwhile_reach(trainer, -1);
        channel->span =
            (struct tap_window){-(int64_t)lead, lead + 1 + worthwhile_reach(trainer, 1)};
        choose_rows(trainer);
    }
}

static void load(const struct trainer *trainer, const struct reception *reception, double start_s) {
    const struct frame *frame = &trainer->frame;
    const struct single_carrier *parameters = reception->waveform->parameters;
    const double rate_hz = reception->waveform->symbol_rate_hz;
    for (size_t h = 0; h < frame->hydrophones; h++) {
        float complex *held = frame->samples + h * frame->stride;
        packet_signal_read(reception->signal, h, start_s - (double)frame->pad / rate_hz, rate_hz,
                           frame->stride, held);
        const double level = normalize_power(held, frame->stride, frame->pad, frame->training);
        trainer->channel->hydrophones[h] =
            (struct trained_hydrophone){.level = level, .noise = level > 0};
    }
    for (size_t j = 0; j < frame->transmitters; j++)
        memcpy(frame_symbols(frame, j), parameters->training + j * frame->training,
               frame->training * sizeof *frame->symbols);
}

struct trained_channel train_channel(const struct reception *reception, size_t block,
                                     struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const size_t training = ((const struct single_carrier *)waveform->parameters)->training_symbols;
    const size_t most = most_trained_taps(waveform);
    const size_t unknowns = waveform->transmitters * most;
    const size_t stride = training + 4 * most + 4;
    const double start_s = waveform_block_start_s(waveform, block) - waveform->training_s;
    struct trained_channel channel = {
        .window = tap_window_widen(marker_window(reception, most), most),
        .span = {0, 1},
        .time_s = start_s + (double)(training - 1) / 2 / waveform->symbol_rate_hz,
        .taps = POOL_ARRAY(pool, float complex, hydrophones *unknowns),
        .powers = POOL_ARRAY(pool, float, unknowns),
        .errors = POOL_ARRAY(pool, float, unknowns),
        .hydrophones = POOL_ARRAY(pool, struct trained_hydrophone, hydrophones),
    };
    struct pool scratch = {0};
    struct trainer trainer = {
        .channel = &channel,
        .waveform = waveform,
        .frame = {.hydrophones = hydrophones,
                  .transmitters = waveform->transmitters,
                  .pad = 2 * most + 2,
                  .stride = stride,
                  .training = training,
                  .samples = POOL_ARRAY(&scratch, float complex, hydrophones *stride),
                  .symbols = POOL_ARRAY(&scratch, float complex, waveform->transmitters *stride)},
        .unknowns = unknowns,
        .rows = training,
        .cfo_prior_weight = pow(WARP_ERROR_MPS * hz_per_mps(reception->signal), -2),
        .active = POOL_ARRAY(&scratch, size_t, unknowns),
        .gram = pool_allocate_unzeroed(&scratch, unknowns * unknowns, sizeof(float complex)),
        .system = pool_allocate_unzeroed(&scratch, unknowns * unknowns, sizeof(float complex)),
        .vector = POOL_ARRAY(&scratch, float complex, unknowns),
        .rebuilt = POOL_ARRAY(&scratch, float complex, stride),
        .spreads = POOL_ARRAY(&scratch, float, unknowns),
        .clarities = POOL_ARRAY(&scratch, float, unknowns),
    };
    float complex *residual = POOL_ARRAY(&scratch, float complex, stride);
    pool->failed |= scratch.failed;
    if (!pool->failed) {
        load(&trainer, reception, start_s);
        run_rounds(&trainer, residual);
        channel.first_row = trainer.first_row;
    }
    pool_release(&scratch);
    return channel;
}
