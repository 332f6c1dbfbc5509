// The receiver `best` for differential OFDM. The whole packet is received by decision feedback,
// which follows a changing channel. Its opening is then detected coherently, and that is kept
// unless it expects more errors.
#include "scheme/ofdm/decision_directed.h"
#include "scheme/ofdm/differential/coherent.h"
#include "scheme/ofdm/quality.h"

#include <string.h>

// Later, a channel has seldom kept still, and decision feedback has learnt it anyway.
enum { MOST_SYMBOLS = 32, MOST_SAMPLES = 1 << 18 };

// Near 0 dB the expected errors hardly tell two detectors apart, and the one that also has the
// preamble's energy is the better guess. So it may expect this many times the other's.
static const double PREAMBLE_CREDIT = 1.5;

// Holds back the opening blocks, and passes the others on.
struct opening {
    const struct reception *reception;
    struct pool *pool;
    size_t blocks;
    struct differential_symbols kept;
    struct differential_symbols first;
    struct differential_symbols tried;
    double *cfo_hz; // [block][hydrophone]
};

static struct differential_symbols symbols_create(size_t count, struct pool *pool) {
    return (struct differential_symbols){POOL_ARRAY(pool, float complex, count),
                                         POOL_ARRAY(pool, float, count)};
}

static void copy_symbols(struct differential_symbols to, const float complex *values,
                         const float *variances, size_t count) {
    memcpy(to.values, values, count * sizeof *values);
    memcpy(to.variances, variances, count * sizeof *variances);
}

static double expected_errors(const struct constellation *constellation,
                              struct differential_symbols symbols, size_t count) {
    return quality_of(constellation, symbols.values, symbols.variances, count).expected_errors;
}

static bool is_affordable(const struct waveform *waveform, double duration_s, double reach_hz) {
    return duration_s * 2 * fmax(waveform->bandwidth_hz, reach_hz) < MOST_SAMPLES;
}

// Returns whether coherent detection did better.
static bool try_coherent(const struct opening *opening, bool with_preamble) {
    const struct waveform *waveform = opening->reception->waveform;
    const struct constellation *constellation = &waveform->chain.constellation;
    const size_t count = opening->blocks * waveform->chain.symbols;
    struct pool scratch = {0};
    const struct span span =
        span_create(opening->reception, opening->blocks, with_preamble, &scratch);
    const bool is_still =
        !scratch.failed && detect_coherently(&span, opening->first, opening->tried, &scratch);
    opening->pool->failed |= scratch.failed;
    pool_release(&scratch);
    const double allowed = with_preamble ? PREAMBLE_CREDIT : 1;
    if (!is_still || !(expected_errors(constellation, opening->tried, count) <=
                       allowed * expected_errors(constellation, opening->first, count)))
        return false;
    copy_symbols(opening->kept, opening->tried.values, opening->tried.variances, count);
    return true;
}

static void finish_opening(const struct opening *opening, const struct block_estimate *last) {
    const struct reception *reception = opening->reception;
    const struct waveform *waveform = reception->waveform;
    const size_t count = waveform->chain.symbols;
    const bool has_preamble = waveform->preamble.element && reception->blocks.first == 0 &&
                              is_affordable(waveform,
                                            waveform_block_start_s(waveform, opening->blocks) -
                                                waveform->preamble.start_s,
                                            waveform->preamble.reach_hz);
    copy_symbols(opening->kept, opening->first.values, opening->first.variances,
                 opening->blocks * count);
    if (!has_preamble || !try_coherent(opening, true))
        try_coherent(opening, false);
    for (size_t i = 0; !opening->pool->failed && i < opening->blocks; i++) {
        struct block_estimate estimate = *last;
        estimate.block = reception->blocks.first + i;
        estimate.symbols.values = opening->kept.values + i * count;
        estimate.symbols.variances = opening->kept.variances + i * count;
        estimate.cfo_hz = opening->cfo_hz + i * reception->signal->hydrophone_count;
        reception->deliver(reception->context, &estimate);
    }
}

static void take_block(void *context, const struct block_estimate *estimate) {
    const struct opening *opening = context;
    const struct reception *reception = opening->reception;
    const size_t index = estimate->block - reception->blocks.first;
    const size_t count = reception->waveform->chain.symbols;
    const size_t hydrophones = reception->signal->hydrophone_count;
    if (index >= opening->blocks) {
        reception->deliver(reception->context, estimate);
        return;
    }
    copy_symbols((struct differential_symbols){opening->first.values + index * count,
                                               opening->first.variances + index * count},
                 estimate->symbols.values, estimate->symbols.variances, count);
    memcpy(opening->cfo_hz + index * hydrophones, estimate->cfo_hz, hydrophones * sizeof(double));
    if (index + 1 == opening->blocks)
        finish_opening(opening, estimate);
}

// Products of points must be points again, but for a turn.
static size_t opening_blocks(const struct reception *reception) {
    const struct waveform *waveform = reception->waveform;
    const struct ofdm *ofdm = waveform->parameters;
    const struct constellation *constellation = &waveform->chain.constellation;
    for (size_t i = 0; i < constellation->size; i++)
        if (fabsf(power_of(constellation->points[i]) - 1) > 1e-3F)
            return 0;
    size_t blocks = min_size(MOST_SYMBOLS / ofdm->symbols_per_block,
                             reception->blocks.end - reception->blocks.first);
    while (
        blocks > 0 &&
        !is_affordable(waveform, waveform_block_start_s(waveform, blocks) - waveform->start_s, 0))
        blocks--;
    return ofdm->spreading_length > 1 ? 0 : blocks;
}

bool ofdm_receive_differential(const struct reception *reception, struct pool *pool) {
    const size_t blocks = opening_blocks(reception);
    const size_t count = blocks * reception->waveform->chain.symbols;
    struct opening opening = {
        .reception = reception,
        .pool = pool,
        .blocks = blocks,
        .kept = symbols_create(count, pool),
        .first = symbols_create(count, pool),
        .tried = symbols_create(count, pool),
        .cfo_hz = POOL_ARRAY(pool, double, blocks * reception->signal->hydrophone_count),
    };
    struct reception held = *reception;
    held.deliver = take_block;
    held.context = &opening;
    return !pool->failed && OFDM_DECISION_DIRECTED.run(&held, NULL, pool) && !pool->failed;
}
