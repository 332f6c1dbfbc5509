#include "sounding/from_blocks.h"

#include "base/numbers.h"

static void begin(struct sounding *sounding, const struct packet *packet,
                  const struct channel_estimate *channel, struct pool *pool) {
    const struct waveform *waveform = &packet->signature->type->waveform;
    *sounding = (struct sounding){
        .source = "blocks",
        .center_hz = waveform->carrier_hz,
        .bandwidth_hz = 1 / channel->tap_spacing_s,
        .hydrophones = packet->signal.hydrophone_count,
        .transmitters = waveform->transmitters,
        .times = {packet->blocks.end - packet->blocks.first, channel->time_s, waveform->block_s},
        .delays = {channel->taps, channel->first_delay_s, channel->tap_spacing_s},
    };
    sounding_allocate(sounding, &packet->signal, pool);
    sounding->times.count = 0;
}

// A receiver keeps no phase from block to block, and the blocks are too far apart to follow the
// source's own motion. So each estimate is turned to match the one before, and the CFO stands for
// the phase that is common to all paths.
void sounding_take_block(struct sounding *sounding, const struct packet *packet,
                         const struct block_estimate *estimate, struct pool *pool) {
    const struct channel_estimate *channel = &estimate->channel;
    if (!sounding->source)
        begin(sounding, packet, channel, pool);
    const size_t time = sounding->times.count;
    const double since_s =
        channel->time_s - sounding->times.first - ((double)time - 1) * sounding->times.step;
    if (pool->failed || (time > 0 && since_s < sounding->times.step / 100))
        return;
    const size_t size = sounding->transmitters * channel->taps;
    for (size_t h = 0; h < sounding->hydrophones; h++) {
        const float complex *taps = channel->responses + h * size;
        const size_t link = h * sounding->transmitters;
        const double turn_rad =
            time > 0 ? cargf(vector_dot(sounding_response(sounding, time - 1, link), taps, size))
                     : 0;
        vector_rotate(taps, size, 1, turn_rad / (2 * M_PI), 0,
                      sounding_response(sounding, time, link));
        double *phase_rad = sounding->phases_rad + time * sounding->hydrophones + h;
        if (time > 0)
            *phase_rad =
                *(phase_rad - sounding->hydrophones) +
                (isnan(estimate->cfo_hz[h]) ? 0 : 2 * M_PI * estimate->cfo_hz[h] * since_s);
        sounding->tap_noise[h] +=
            (channel->tap_noise[h] - sounding->tap_noise[h]) / (double)(time + 1);
    }
    if (time > 0)
        sounding->times.step = (channel->time_s - sounding->times.first) / (double)time;
    sounding->times.count++;
}
