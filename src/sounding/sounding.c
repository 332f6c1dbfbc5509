#include "sounding/sounding.h"

#include "base/mean.h"
#include "base/numbers.h"
#include "dsp/peaks.h"
#include "measure/channel.h"
#include "sounding/time_variation.h"

// A mean power counts as a path at this share of the strongest, and this many times the noise.
static const double COUNTED_SHARE = 0.01;
static const double NOISE_FACTOR = 2;

// Of the band: beyond it, the pulse hides the channel's own frequency correlation.
static const double WIDEST_COHERENCE_SHARE = 0.5;

void sounding_allocate(struct sounding *sounding, const struct packet_signal *signal,
                       struct pool *pool) {
    sounding->hydrophone_numbers = POOL_ARRAY(pool, double, sounding->hydrophones);
    sounding->transmitter_numbers = POOL_ARRAY(pool, double, sounding->transmitters);
    sounding->responses = pool_allocate(pool, sounding->times.count * sounding_links(sounding),
                                        sounding->delays.count * sizeof(float complex));
    sounding->phases_rad = POOL_ARRAY(pool, double, sounding->times.count * sounding->hydrophones);
    sounding->tap_noise = POOL_ARRAY(pool, double, sounding->hydrophones);
    if (pool->failed)
        return;
    for (size_t h = 0; h < sounding->hydrophones; h++)
        sounding->hydrophone_numbers[h] = (double)signal->hydrophones[h].channel;
    for (size_t j = 0; j < sounding->transmitters; j++)
        sounding->transmitter_numbers[j] = (double)j;
}

// Noise in a mean over few times can be several times its expected value.
static double noise_level(const struct sounding *sounding, size_t link) {
    const double excess = (log((double)sounding->delays.count) + 5) / (double)sounding->times.count;
    return sounding->tap_noise[link / sounding->transmitters] *
           fmax(NOISE_FACTOR, 1 + sqrt(2 * excess) + excess / 2);
}

// Where the profile's transform, the channel's frequency correlation, falls to a half.
static double coherence_bandwidth_hz(const struct sounding *sounding, const float *power,
                                     double noise) {
    const size_t count = sounding->delays.count;
    double total = 0;
    for (size_t tap = 0; tap < count; tap++)
        total += power[tap] > noise ? power[tap] : 0;
    const double step_hz = 1 / (8 * (double)count * sounding->delays.step);
    double before = 1;
    for (size_t step = 1;
         total > 0 && (double)step * step_hz < WIDEST_COHERENCE_SHARE * sounding->bandwidth_hz;
         step++) {
        const double complex turn = phasor((double)step / (8 * (double)count));
        double complex sum = 0;
        for (size_t tap = count; tap-- > 0;)
            sum = sum * turn + (power[tap] > noise ? power[tap] : 0);
        // The measurement's own pulse correlates as a triangle.
        const double now =
            cabs(sum) / total / (1 - (double)step * step_hz / sounding->bandwidth_hz);
        if (now < 0.5)
            return ((double)step - (0.5 - now) / (before - now)) * step_hz;
        before = now;
    }
    return NAN;
}

// Marks the taps [link][delay] that hold a path.
static void analyze_delays(struct sounding *sounding, bool *is_path) {
    const size_t count = sounding->delays.count;
    struct mean spread = {0};
    struct mean coherence = {0};
    for (size_t link = 0; link < sounding_links(sounding); link++) {
        float *power = sounding->delay_profiles + link * count;
        for (size_t time = 0; time < sounding->times.count; time++)
            for (size_t tap = 0; tap < count; tap++)
                power[tap] += power_of(sounding_response(sounding, time, link)[tap]) /
                              (float)sounding->times.count;
        const double noise = noise_level(sounding, link);
        const double level = fmax(COUNTED_SHARE * power[index_of_largest(power, count)], noise);
        for (size_t tap = 0; tap < count; tap++)
            is_path[link * count + tap] = power[tap] > level;
        if (count > 1) {
            mean_add(&spread, rms_delay_spread_s(power, count, sounding->delays.step, noise));
            mean_add(&coherence, coherence_bandwidth_hz(sounding, power, noise));
        }
    }
    sounding->statistics.rms_delay_spread_s = mean_of(spread);
    sounding->statistics.coherence_bandwidth_hz = mean_of(coherence);
}

static void analyze_links(struct sounding *sounding, struct pool *scratch) {
    const size_t links = sounding_links(sounding);
    float *now = POOL_ARRAY(scratch, float, links *links);
    float *work = POOL_ARRAY(scratch, float, links * sounding->delays.count);
    struct mean rx = {0};
    struct mean tx = {0};
    for (size_t time = 0; !scratch->failed && time < sounding->times.count; time++) {
        const struct channel_estimate estimate = {.taps = sounding->delays.count,
                                                  .tap_spacing_s = sounding->delays.step,
                                                  .responses = sounding_response(sounding, time, 0),
                                                  .tap_noise = sounding->tap_noise};
        const struct channel_statistics statistics =
            measure_channel(&estimate, sounding->hydrophones, sounding->transmitters, now, work);
        mean_add(&rx, statistics.rx_correlation);
        mean_add(&tx, statistics.tx_correlation);
        for (size_t i = 0; i < links * links; i++)
            sounding->correlations[i] += now[i] / (float)sounding->times.count;
    }
    sounding->statistics.rx_correlation = mean_of(rx);
    sounding->statistics.tx_correlation = mean_of(tx);
}

void soundings_add(struct soundings *list, struct sounding *sounding, struct pool *pool) {
    const size_t links = sounding_links(sounding);
    struct pool scratch = {0};
    bool *is_path = POOL_ARRAY(&scratch, bool, links * sounding->delays.count);
    sounding->delay_profiles = POOL_ARRAY(pool, float, links * sounding->delays.count);
    sounding->correlations = POOL_ARRAY(pool, float, links *links);
    struct sounding *items = pool_grow(pool, list->items, list->count, sizeof *items);
    if (!pool->failed && is_path) {
        analyze_delays(sounding, is_path);
        analyze_links(sounding, &scratch);
        analyze_time_variation(sounding, is_path, pool);
        list->items = items;
        items[list->count++] = *sounding;
    }
    pool->failed |= scratch.failed;
    pool_release(&scratch);
}
