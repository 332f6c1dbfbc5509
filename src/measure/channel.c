#include "measure/channel.h"

#include "acquire/arrivals.h"
#include "base/mean.h"
#include "base/numbers.h"
#include "dsp/peaks.h"

static const double COUNTED_SHARE = 0.01;

double rms_delay_spread_s(const float *power, size_t count, double spacing_s, double noise_level) {
    const size_t peak = index_of_largest(power, count);
    const double level = fmax(COUNTED_SHARE * power[peak], noise_level);
    double total = 0;
    double first = 0;
    double second = 0;
    for (size_t tap = 0; tap < count; tap++) {
        if (power[tap] < level)
            continue;
        const double delay = (double)tap - (double)peak;
        total += power[tap];
        first += power[tap] * delay;
        second += power[tap] * delay * delay;
    }
    return total > 0 ? spacing_s * sqrt(fmax(second / total - pow(first / total, 2), 0)) : NAN;
}

static double spread_of(const struct delay_profile *profile) {
    return rms_delay_spread_s(profile->power, profile->count, profile->spacing_s, 0);
}

static void add_marker_spreads(const struct packet *packet, const struct segment *marker,
                               struct mean *spread, struct pool *pool) {
    const struct packet_signal *signal = &packet->signal;
    const struct sounder sounder =
        sounder_create(signal->baseband, packet->signature, marker,
                       segment_clear_span(packet->signature, marker, 0), pool);
    for (size_t h = 0; !pool->failed && h < signal->hydrophone_count; h++) {
        const struct hydrophone *hydrophone = &signal->hydrophones[h];
        const struct time_map map = hydrophone_map_at(hydrophone, segment_middle_s(marker));
        const struct arrivals arrivals =
            sounder_measure(&sounder, hydrophone->channel, map, INFINITY, pool);
        if (pool->failed || !arrivals_are_heard_among(&arrivals, signal->hydrophone_count))
            continue;
        arrivals_clean(&sounder, &arrivals);
        mean_add(spread, spread_of(&arrivals.profile));
    }
}

// One marker of each transmitter: the one that the packet was timed by, else its first. A closing
// chirp counts as well, since the paths fade.
double marker_delay_spread_s(const struct packet *packet, struct pool *pool) {
    const struct signature *signature = packet->signature;
    const struct segment *last = &signature->segments[signature->segment_count - 1];
    struct mean spread = {0};
    for (size_t h = 0; h < packet->timed_count; h++)
        mean_add(&spread, spread_of(&packet->signal.hydrophones[h].profile));
    bool measured[MAX_TRANSMITTERS] = {false};
    measured[packet->anchor->transmitter] = true;
    for (const struct segment *marker = signature->segments; marker <= last; marker++) {
        const bool closes = marker == last && marker != packet->anchor &&
                            element_is_chirp(marker->element) &&
                            packet->doppler_source == DOPPLER_POSTAMBLE &&
                            signature->type->waveform.transmitters <= 1;
        if (closes || (!measured[marker->transmitter] && segment_is_marker(marker))) {
            measured[marker->transmitter] = true;
            add_marker_spreads(packet, marker, &spread, pool);
        }
    }
    return mean_of(spread);
}

// Turns powers into magnitudes of zero mean and unit norm; NaN if they are all the same.
static void standardize(float *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = sqrtf(values[i]);
    const float mean = vector_sum(values, count) / (float)count;
    for (size_t i = 0; i < count; i++)
        values[i] -= mean;
    const float norm = sqrtf(vector_dot_real(values, values, count));
    const float gain = norm > 0 ? 1 / norm : NAN;
    for (size_t i = 0; i < count; i++)
        values[i] *= gain;
}

struct channel_statistics measure_channel(const struct channel_estimate *channel,
                                          size_t hydrophones, size_t transmitters,
                                          float *correlations, float *scratch) {
    const size_t links = hydrophones * transmitters;
    const size_t taps = channel->taps;
    // Noise alone passes this on one of the taps once in 150 estimates.
    const double noise_bound = log((double)taps) + 5;
    struct mean spread = {0};
    vector_power(channel->responses, links * taps, scratch);
    for (size_t link = 0; link < links; link++) {
        mean_add(&spread,
                 rms_delay_spread_s(scratch + link * taps, taps, channel->tap_spacing_s,
                                    noise_bound * channel->tap_noise[link / transmitters]));
        standardize(scratch + link * taps, taps);
    }
    struct mean rx = {0};
    struct mean tx = {0};
    for (size_t a = 0; a < links; a++)
        for (size_t b = 0; b <= a; b++) {
            const float product = vector_dot_real(scratch + a * taps, scratch + b * taps, taps);
            const float correlation = isnan(product) ? NAN
                                      : a == b       ? 1
                                                     : (float)clamp(product, -1, 1);
            correlations[a * links + b] = correlations[b * links + a] = correlation;
            if (a != b && a % transmitters == b % transmitters)
                mean_add(&rx, correlation);
            if (a != b && a / transmitters == b / transmitters)
                mean_add(&tx, correlation);
        }
    return (struct channel_statistics){mean_of(spread), mean_of(rx), mean_of(tx)};
}
