#include "measure/levels.h"

#include "base/mean.h"
#include "base/numbers.h"
#include "dsp/correlator.h"
#include "dsp/filter.h"
#include "dsp/peaks.h"

static const double WINDOW_S = 0.01;
static const double FEWEST_WINDOW_VALUES = 16;
static const double EDGE_SHARE = 0.02; // of the band, for each of the filter's slopes
static const double ATTENUATION_DB = 50;

// The filter's reach to either side takes at most this share of the packet's excerpt.
static const double MOST_REACH_SHARE = 0.0625;

// The power in the band, sample by sample, of one hydrophone over the packet and its quiet time.
struct meter {
    const struct baseband *baseband;
    double view_from_s;
    double bandwidth_hz;
    int64_t first; // the baseband's sample at which `power` starts
    size_t count;
    size_t reach; // of the filter, to either side
    struct correlator correlator;
    const float complex *prepared;
    float *power;   // [count]
    float *windows; // the mean powers of quiet windows
    size_t window_count;
};

// All the times that any hydrophone is measured at.
static struct delay_span measured_span(const struct packet *packet) {
    struct delay_span span = {packet->quiet_from_s, packet->quiet_to_s};
    for (size_t h = 0; h < packet->signal.hydrophone_count; h++) {
        const struct time_map map = {packet->starts_s[h], packet->signal.hydrophones[h].map.scale};
        span.from_s = fmin(span.from_s, map.origin_s);
        span.to_s = fmax(span.to_s, time_map_at(map, packet->signature->type->duration_s));
    }
    return span;
}

static struct meter meter_create(const struct packet *packet, struct pool *pool) {
    const struct baseband *baseband = &packet->sound;
    const struct waveform *waveform = &packet->signature->type->waveform;
    const double center_hz =
        waveform->blocks ? waveform->carrier_hz : packet->signature->sampling.center_hz;
    const double bandwidth_hz =
        waveform->blocks ? waveform->bandwidth_hz : packet->signature->bandwidth_hz;
    const double width = bandwidth_hz / baseband->rate_hz;
    struct lowpass lowpass = lowpass_design(width * (0.5 - EDGE_SHARE / 2),
                                            width * (0.5 + EDGE_SHARE / 2), ATTENUATION_DB);
    const struct delay_span span = measured_span(packet);
    const size_t count = (size_t)ceil((span.to_s - span.from_s) * baseband->rate_hz) + 1;
    lowpass.half_length = fmin(lowpass.half_length, MOST_REACH_SHARE * (double)baseband->count);
    struct meter meter = {
        .baseband = baseband,
        .view_from_s = packet->view_from_s,
        .bandwidth_hz = bandwidth_hz,
        .first = (int64_t)floor(span.from_s * baseband->rate_hz),
        .count = count,
        .reach = (size_t)lowpass.half_length,
        .power = POOL_ARRAY(pool, float, count),
        .windows = POOL_ARRAY(pool, float, count / (size_t)FEWEST_WINDOW_VALUES + 1),
    };
    const size_t length = 2 * meter.reach + 1;
    size_t size = 1024;
    while (size < 8 * length)
        size *= 2;
    meter.correlator = correlator_create(size, pool);
    float complex *taps = POOL_ARRAY(pool, float complex, length);
    const double step_cycles =
        (center_hz * (1 + packet->scale) - baseband->center_hz) / baseband->rate_hz;
    for (size_t i = 0; taps && i < length; i++)
        taps[i] = (float)lowpass_at(&lowpass, (double)i - (double)meter.reach) *
                  phasor(step_cycles * (double)i);
    meter.prepared = correlator_prepare(&meter.correlator, taps, length, pool);
    return meter;
}

static size_t index_at(const struct meter *meter, double time_s) {
    const struct baseband *baseband = meter->baseband;
    const double index =
        round(clamp(time_s, meter->view_from_s, baseband->recorded_s) * baseband->rate_hz) -
        (double)meter->first;
    return (size_t)clamp(index, 0, (double)meter->count);
}

static void filter_channel(const struct meter *meter, size_t channel) {
    const struct fft *forward = &meter->correlator.forward;
    const size_t hop = forward->size - 2 * meter->reach;
    for (size_t done = 0; done < meter->count; done += hop) {
        baseband_copy(meter->baseband, channel,
                      meter->first + (int64_t)done - (int64_t)meter->reach, forward->size,
                      forward->in);
        fft_run(forward);
        vector_power(correlator_apply(&meter->correlator, meter->prepared),
                     min_size(hop, meter->count - done), meter->power + done);
    }
}

static void add_power(const struct meter *meter, double from_s, double to_s, struct mean *mean) {
    const size_t first = index_at(meter, from_s);
    const size_t count = index_at(meter, to_s) - first;
    mean->sum += vector_sum(meter->power + first, count);
    mean->count += (double)count;
}

static double window_s(const struct meter *meter) {
    return fmax(WINDOW_S, FEWEST_WINDOW_VALUES / meter->bandwidth_hz);
}

// Keeps clear of the signal at both ends, which the filter's ringing would otherwise bring in.
static void add_quiet(struct meter *meter, double from_s, double to_s) {
    const double clearance_s = 8 / meter->bandwidth_hz;
    const size_t size = (size_t)(window_s(meter) * meter->baseband->rate_hz);
    const size_t first = index_at(meter, from_s + clearance_s);
    for (size_t end = index_at(meter, to_s - clearance_s); end >= first + size; end -= size)
        meter->windows[meter->window_count++] =
            vector_sum(meter->power + end - size, size) / (float)size;
}

// The median passes over clicks. A reverberant tail may fill most of the windows, so those that
// steady noise could not give, judging by the quietest fifth, are left out first.
static double steady_noise(const struct meter *meter) {
    size_t count = 0;
    const float median =
        meter->window_count ? quantile(meter->windows, meter->window_count, 0.5) : 0;
    // Zeros that pad a noisy recording are not its noise.
    for (size_t i = 0; i < meter->window_count; i++)
        if (meter->windows[i] > 1e-6F * median)
            meter->windows[count++] = meter->windows[i];
    if (count == 0)
        return NAN;
    const double values = window_s(meter) * meter->bandwidth_hz;
    const double limit = quantile(meter->windows, count, 0.2) * fmax(1 + 6 / sqrt(values), 2);
    size_t steady = 0;
    for (size_t i = 0; i < count; i++)
        if (meter->windows[i] <= limit)
            meter->windows[steady++] = meter->windows[i];
    // The median of a gamma distribution lies a third of a unit below its mean.
    return quantile(meter->windows, steady, 0.5) / (1 - 1 / (3 * values));
}

static double measure_noise(struct meter *meter, const struct packet *packet, struct time_map map) {
    const struct packet_type *type = packet->signature->type;
    meter->window_count = 0;
    add_quiet(meter, packet->quiet_from_s, map.origin_s);
    add_quiet(meter, time_map_at(map, type->duration_s), packet->quiet_to_s);
    for (const struct element *element = type->elements;
         element < type->elements + type->element_count; element++)
        if (element->kind == ELEMENT_SILENCE)
            add_quiet(meter, time_map_at(map, element->start_s),
                      time_map_at(map, element_end_s(element)));
    return steady_noise(meter);
}

static double measure_row(const struct meter *meter, const struct packet *packet, size_t row,
                          struct time_map map) {
    const struct packet_type *type = packet->signature->type;
    struct mean power = {0};
    if (type->waveform.blocks > 0) {
        const double start_s = waveform_block_start_s(&type->waveform, packet->blocks.first + row);
        add_power(meter, time_map_at(map, start_s),
                  time_map_at(map, start_s + type->waveform.block_s), &power);
        return mean_of(power);
    }
    for (const struct element *element = type->elements;
         element < type->elements + type->element_count; element++)
        if (element_is_probe(element))
            add_power(meter, time_map_at(map, element->start_s),
                      time_map_at(map, element_end_s(element)), &power);
    return mean_of(power);
}

struct levels measure_levels(const struct packet *packet, struct pool *pool) {
    struct levels levels = {
        .hydrophones = packet->signal.hydrophone_count,
        .rows = packet->signature->type->waveform.blocks ? packet->blocks.end - packet->blocks.first
                                                         : 1,
    };
    levels.noise = POOL_ARRAY(pool, double, levels.hydrophones);
    levels.powers = POOL_ARRAY(pool, double, levels.rows *levels.hydrophones);
    struct pool scratch = {0};
    struct meter meter = meter_create(packet, &scratch);
    pool->failed |= scratch.failed;
    for (size_t h = 0; !pool->failed && h < levels.hydrophones; h++) {
        const struct hydrophone *hydrophone = &packet->signal.hydrophones[h];
        filter_channel(&meter, hydrophone->channel);
        const struct time_map map = {packet->starts_s[h], hydrophone->map.scale};
        levels.noise[h] = measure_noise(&meter, packet, map);
        for (size_t row = 0; row < levels.rows; row++)
            levels.powers[row * levels.hydrophones + h] = measure_row(&meter, packet, row, map);
    }
    pool_release(&scratch);
    return levels;
}

double levels_snr(const struct levels *levels, struct index_range rows,
                  struct index_range hydrophones) {
    double total = 0;
    double noise = 0;
    for (size_t row = rows.first; row < rows.end; row++)
        for (size_t h = hydrophones.first; h < hydrophones.end; h++)
            if (!isnan(levels->noise[h])) {
                total += levels->powers[row * levels->hydrophones + h];
                noise += levels->noise[h];
            }
    return total > noise ? ratio_of(total - noise, noise) : NAN;
}
