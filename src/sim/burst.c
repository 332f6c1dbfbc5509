#include "sim/burst.h"

#include "base/numbers.h"
#include "measure/score.h"
#include "transmit/transmitter.h"

// Receivers learn a packet's noise and delays from all its blocks, so a burst has several.
enum { BURST_BLOCKS = 12, MARGIN_TAPS = 64 };

static const double FAINTEST_SHARE = 1e-3;

void burst_setup_complete(struct burst_setup *setup, struct pool *pool) {
    struct waveform *waveform = &setup->waveform;
    const double rate_hz = tap_rate_hz(waveform);
    const size_t span = tapped_channel_window(setup->model, &setup->conditions, waveform).count;
    waveform->blocks = min_size(waveform->blocks, max_size(BURST_BLOCKS, waveform->training_every));
    waveform->preamble = (struct preamble){0};
    waveform->start_s = MARGIN_TAPS / rate_hz;
    setup->samples_per_tap = (size_t)ceil(1.6 * waveform->bandwidth_hz / rate_hz);
    setup->duration_s =
        2 * waveform->start_s + waveform_duration_s(waveform) + (double)span / rate_hz;
    setup->filter =
        waveform_receive_filter(waveform, (double)setup->samples_per_tap * rate_hz, pool);
    float *power = POOL_ARRAY(pool, float, setup->model->span);
    setup->profile = (struct delay_profile){power, setup->model->span, 0, 1 / rate_hz};
    double strongest = 0;
    for (size_t i = 0; i < setup->model->count; i++)
        strongest = fmax(strongest, setup->model->taps[i].power);
    for (const struct model_tap *tap = setup->model->taps;
         power && tap < setup->model->taps + setup->model->count; tap++)
        power[tap->delay] += tap->power >= FAINTEST_SHARE * strongest ? (float)tap->power : 0;
}

// Eb is the energy that a hydrophone gets on average, as each link's mean gain is 1.
static void pass_through(const struct burst_setup *setup, const struct payload *payload,
                         const struct tapped_channel *channel, const gsl_rng *random,
                         const struct baseband *out, struct pool *pool) {
    const struct waveform *waveform = &setup->waveform;
    const float complex *symbols = transmit_symbols(waveform, payload, pool);
    double power = 0;
    for (size_t j = 0; !pool->failed && j < waveform->transmitters; j++) {
        const struct envelope sent =
            envelope_create(setup->duration_s, out->rate_hz, GRADE_RECEIVE, pool);
        if (!pool->failed)
            waveform->scheme->modulate(waveform, j, symbols, &sent, pool);
        for (size_t block = 0; !pool->failed && block < waveform->blocks; block++) {
            const size_t first = envelope_index(&sent, waveform_block_start_s(waveform, block));
            const size_t count =
                envelope_index(&sent, waveform_block_start_s(waveform, block) + waveform->block_s) -
                first;
            power +=
                vector_energy(sent.samples + first, count) / (double)(count * waveform->blocks);
        }
        for (size_t h = 0; !pool->failed && h < out->channels; h++)
            tapped_channel_apply(channel, h * waveform->transmitters + j, &sent,
                                 setup->samples_per_tap, baseband_channel(out, h));
    }
    const double noise_density =
        power / waveform_bit_rate_bps(waveform) / pow(10, setup->conditions.ebn0_db / 10);
    const float deviation = (float)sqrt(noise_density * out->rate_hz);
    for (size_t i = 0; i < out->channels * out->count; i++)
        out->samples[i] += deviation * random_gaussian(random);
}

struct counter {
    struct scorer scorer;
    struct burst_counts *counts;
};

static void count_block(void *context, const struct block_estimate *estimate) {
    const struct counter *counter = context;
    const struct block_score score =
        scorer_score(&counter->scorer, estimate->block, &estimate->symbols);
    counter->counts->raw_errors += (double)score.raw_errors;
    counter->counts->errors += (double)score.errors;
    counter->counts->block_errors += score.errors > 0;
    counter->counts->output_snr += score.output_snr;
}

static bool run_in_pool(const struct burst_setup *setup, size_t number,
                        const struct receiver *const *receivers, size_t count,
                        struct burst_counts *counts, struct pool *pool) {
    const struct waveform *waveform = &setup->waveform;
    const double rate_hz = (double)setup->samples_per_tap * tap_rate_hz(waveform);
    const size_t length = envelope_create(setup->duration_s, rate_hz, GRADE_RECEIVE, pool).count;
    const struct baseband baseband = {
        .rate_hz = rate_hz,
        .center_hz = waveform->carrier_hz,
        .recorded_s = setup->duration_s,
        .channels = setup->hydrophones,
        .count = length,
        .capacity = length,
        .samples = POOL_ARRAY(pool, float complex, setup->hydrophones *length)};
    const gsl_rng random = random_stream(setup->seed, FOR_SWEEP, number, pool);
    uint8_t *bits = POOL_ARRAY(pool, uint8_t, waveform->blocks * waveform->chain.info_bits);
    struct hydrophone *hydrophones = POOL_ARRAY(pool, struct hydrophone, setup->hydrophones);
    const struct payload payload = {bits};
    struct counter counter = {.scorer = scorer_create(waveform, &payload, pool)};
    if (pool->failed)
        return false;
    for (size_t i = 0; i < waveform->blocks * waveform->chain.info_bits; i++)
        bits[i] = (uint8_t)gsl_rng_uniform_int(&random, 2);
    for (size_t h = 0; h < setup->hydrophones; h++)
        hydrophones[h] = (struct hydrophone){.channel = h, .profile = setup->profile};
    const struct tapped_channel channel = tapped_channel_draw(
        setup->model, &setup->conditions, waveform, setup->hydrophones, &random, pool);
    pass_through(setup, &payload, &channel, &random, &baseband, pool);

    const struct known_channel known = {
        tapped_channel_window(setup->model, &setup->conditions, waveform), tapped_channel_taps_at,
        &channel};
    const struct packet_signal signal = {
        &baseband, waveform->carrier_hz, &setup->filter, setup->hydrophones, hydrophones, INFINITY,
        1500};
    const struct reception reception = {
        waveform,    &signal,  {0, waveform->blocks},
        count_block, &counter, setup->known_channel ? &known : NULL};
    struct error no_memory;
    for (size_t i = 0; !pool->failed && i < count; i++) {
        counter.counts = &counts[i];
        pool->failed |= receivers[i] && !receiver_run(receivers[i], &reception, &no_memory);
    }
    return !pool->failed;
}

bool burst_run(const struct burst_setup *setup, size_t number,
               const struct receiver *const *receivers, size_t count, struct burst_counts *counts) {
    struct pool pool = {0};
    const bool done = run_in_pool(setup, number, receivers, count, counts, &pool);
    pool_release(&pool);
    return done;
}
