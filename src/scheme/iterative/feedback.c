#include "scheme/iterative/feedback.h"

#include "base/numbers.h"
#include "dsp/vector.h"

#include <string.h>

static const float LEAST_DOUBT = 1e-4F;
static const float LEAST_VARIANCE = 1e-5F;
static const float UNKNOWN_VARIANCE = 1e6F;

// A block has settled below the first sum of variances, or the second if no decision has changed.
static const float SURE_ERRORS = 0.01F;
static const float STEADY_ERRORS = 1;

static const double LEAST_MISFIT = 0.5;
static const double MOST_MISFIT = 100;
enum { CALIBRATIONS = 3 };
static const float NEAR_NEPERS = 0.2F;

// Symbols are classed by their variance, in steps of a factor of 2.
enum { CLASSES = 16, LOWEST_EXPONENT = -10 };

// Of a belief, the most that is taken to come from the equaliser. Taking out more multiplies the
// noise that is fed back, above all with 16QAM, whose beliefs add little to the values.
static const float MOST_ECHO_SHARE = 0.45F;

// Feedback that needs more than this to keep the gain is only noise.
static const float MOST_SCALE = 2;

struct block_state block_state_create(const struct waveform *waveform, struct pool *pool) {
    struct block_state block = {
        .values = POOL_ARRAY(pool, float complex, waveform->chain.symbols),
        .variances = POOL_ARRAY(pool, float, waveform->chain.symbols),
        .means = POOL_ARRAY(pool, float complex, waveform->chain.symbols),
    };
    for (size_t j = 0; j < waveform->transmitters; j++)
        block.misfits[j] = 1;
    return block;
}

void block_state_correct(struct block_state *block, const struct waveform *waveform,
                         const float complex *corrections, const float *biases) {
    const size_t share = waveform->symbols_per_transmitter;
    for (size_t j = 0; j < waveform->transmitters; j++)
        for (size_t i = j * share; i < (j + 1) * share; i++) {
            const float gain = 1 / biases[i];
            block->values[i] = block->means[i] + gain * corrections[i];
            block->variances[i] = block->misfits[j] * block->doubts[j] * (gain - 1);
        }
}

// A symbol of which nothing is known becomes 0, with a large variance.
static void make_finite(const struct block_state *block, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const float variance = block->variances[i];
        if (!(variance >= 0 && variance < UNKNOWN_VARIANCE &&
              isfinite(power_of(block->values[i])))) {
            block->values[i] = 0;
            block->variances[i] = UNKNOWN_VARIANCE;
        } else if (variance < LEAST_VARIANCE) {
            block->variances[i] = LEAST_VARIANCE;
        }
    }
}

static size_t class_of(float variance) {
    const int exponent = ilogbf(variance) - LOWEST_EXPONENT;
    return exponent < 0 ? 0 : min_size((size_t)exponent, CLASSES - 1);
}

// For each class, the variance of a Gaussian prior that with the equaliser's estimates would leave
// as much doubt as there is.
static void class_doubts(const float *observed, const float *left, size_t count, float *doubts) {
    float members[CLASSES] = {0};
    float echoes[CLASSES] = {0};
    for (size_t i = 0; i < count; i++) {
        const size_t rank = class_of(observed[i]);
        members[rank]++;
        doubts[rank] += left[i];
        echoes[rank] += left[i] / observed[i];
    }
    for (size_t rank = 0; rank < CLASSES; rank++)
        if (echoes[rank] > 0) {
            const float echo = fminf(echoes[rank] / members[rank], MOST_ECHO_SHARE);
            doubts[rank] = fminf(doubts[rank] / echoes[rank] * echo / (1 - echo), 1);
        }
}

// Feedback that still echoes its own noise makes the channel seem stronger than it is, and the next
// round's symbols smaller, without end. So it is scaled to give the gain that expectation
// maximisation would.
static void keep_gain(const struct block_state *block, const struct beliefs *beliefs, size_t first,
                      size_t count) {
    float fed_match = 0;
    float fed_energy = 0;
    float match = 0;
    float energy = 0;
    for (size_t i = first; i < first + count; i++) {
        const float precision = 1 / block->variances[i];
        fed_match += precision * crealf(block->values[i] * conjf(block->means[i]));
        fed_energy += precision * power_of(block->means[i]);
        match += precision * crealf(block->values[i] * conjf(beliefs->means[i]));
        energy += precision * (power_of(beliefs->means[i]) + beliefs->variances[i]);
    }
    const float scale = fed_match / fed_energy * energy / match;
    if (scale > 1)
        vector_scale(block->means + first, fminf(scale, MOST_SCALE), count, block->means + first);
}

static void feed_back_stream(struct block_state *block, const struct beliefs *beliefs,
                             size_t transmitter, size_t count) {
    const size_t first = transmitter * count;
    float doubts[CLASSES] = {0};
    class_doubts(block->variances + first, beliefs->variances + first, count, doubts);
    float doubt = 0;
    float heard_doubt = 0;
    float precisions = 0;

    for (size_t i = first; i < first + count; i++) {
        const float precision = 1 / block->variances[i];
        const float own = doubts[class_of(block->variances[i])];
        block->means[i] =
            beliefs->means[i] - own * precision * (block->values[i] - beliefs->means[i]);

        doubt += own;
        heard_doubt += own * precision;
        precisions += precision;
    }
    keep_gain(block, beliefs, first, count);
    block->doubts[transmitter] = fmaxf(doubt / (float)count, LEAST_DOUBT);
    block->heard_doubts[transmitter] = heard_doubt / precisions;
}

// Scales each stream's variances to the errors that the beliefs imply: a step of expectation
// maximisation. Returns whether they were near enough already.
static bool calibrate(struct block_state *block, const struct waveform *waveform,
                      const struct beliefs *beliefs) {
    const size_t count = waveform->symbols_per_transmitter;
    bool was_near = true;
    for (size_t j = 0; j < waveform->transmitters; j++) {
        float sum = 0;
        for (size_t i = j * count; i < (j + 1) * count; i++)
            sum += (power_of(block->values[i] - beliefs->means[i]) + beliefs->variances[i]) /
                   block->variances[i];
        const float misfit =
            (float)clamp(block->misfits[j] * sum / (float)count, LEAST_MISFIT, MOST_MISFIT);
        const float factor = misfit / block->misfits[j];
        for (size_t i = j * count; i < (j + 1) * count; i++)
            block->variances[i] *= factor;
        block->misfits[j] = misfit;
        was_near &= fabsf(logf(factor)) < NEAR_NEPERS;
    }
    return was_near;
}

void block_state_feed_back(struct block_state *block, const struct waveform *waveform,
                           const struct beliefs *beliefs, bool use_code) {
    make_finite(block, waveform->chain.symbols);
    const uint64_t before = block->decisions_hash;
    for (size_t pass = 0; pass < CALIBRATIONS; pass++) {
        block->decisions_hash = beliefs_form(
            beliefs,
            &(struct soft_symbols){block->values, block->variances, TURBO_MAX_LOG_MAP, NULL},
            use_code);
        if (calibrate(block, waveform, beliefs))
            break;
    }
    block->expected_errors = vector_sum(beliefs->variances, waveform->chain.symbols);
    block->settled =
        block->expected_errors < (block->decisions_hash == before ? STEADY_ERRORS : SURE_ERRORS);
    for (size_t j = 0; j < waveform->transmitters; j++)
        feed_back_stream(block, beliefs, j, waveform->symbols_per_transmitter);
}

void block_state_copy(struct block_state *to, const struct block_state *from,
                      const struct waveform *waveform) {
    const struct block_state arrays = *to;
    const size_t count = waveform->chain.symbols;
    *to = *from;
    to->values = memcpy(arrays.values, from->values, count * sizeof *to->values);
    to->variances = memcpy(arrays.variances, from->variances, count * sizeof *to->variances);
    to->means = memcpy(arrays.means, from->means, count * sizeof *to->means);
}
