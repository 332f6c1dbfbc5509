#include "acquire/unfit.h"

#include "base/numbers.h"
#include "recording/recording.h"

// Both in noise and in SNR: a high gain alone, or a shadow alone, is no fault.
static const double WORSE_FACTOR = 10;

// Of the loudest block's power. No fade is this deep.
static const float SILENT_SHARE = 1e-6F;

enum { POINTS_PER_BLOCK = 4 };

static bool is_far_worse(const struct arrivals *one, const struct arrivals *other) {
    return arrivals_are_heard(other) && one->noise > WORSE_FACTOR * other->noise &&
           WORSE_FACTOR * one->peak_power * other->noise < other->peak_power * one->noise;
}

// At a few points about the block's middle, which an error in the map does not move out of it.
static float block_power(const struct baseband *baseband, size_t channel,
                         const struct waveform *waveform, struct time_map map, size_t block) {
    float power = 0;
    for (size_t i = 0; i < POINTS_PER_BLOCK; i++) {
        const double time_s = waveform_block_start_s(waveform, block) +
                              waveform->block_s * (0.25 + 0.5 * (double)i / POINTS_PER_BLOCK);
        float complex sample = 0;
        baseband_copy(baseband, channel, (int64_t)(time_map_at(map, time_s) * baseband->rate_hz), 1,
                      &sample);
        power += power_of(sample);
    }
    return power;
}

// Of those well within the recording.
static size_t silent_blocks(const struct baseband *baseband, double view_from_s,
                            const struct waveform *waveform, const struct hydrophone *hydrophone) {
    struct block_range held = {0, waveform->blocks};
    while (held.first < held.end &&
           time_map_at(hydrophone->map, waveform_block_start_s(waveform, held.first)) < view_from_s)
        held.first++;
    while (held.first < held.end &&
           time_map_at(hydrophone->map, waveform_block_start_s(waveform, held.end - 1) +
                                            waveform->block_s) > baseband->recorded_s)
        held.end--;
    float loudest = 0;
    float faintest = INFINITY;
    for (size_t block = held.first; block < held.end; block++) {
        const float power =
            block_power(baseband, hydrophone->channel, waveform, hydrophone->map, block);
        loudest = fmaxf(loudest, power);
        faintest = fminf(faintest, power);
    }
    size_t count = 0;
    for (size_t block = held.first; faintest <= SILENT_SHARE * loudest && block < held.end; block++)
        count += block_power(baseband, hydrophone->channel, waveform, hydrophone->map, block) <=
                 SILENT_SHARE * loudest;
    return count;
}

// Each is held against half of those that hear, so that one unusual hydrophone condemns no array.
void judge_channels(const struct baseband *baseband, double view_from_s,
                    const struct waveform *waveform, const struct hydrophone *hydrophones,
                    const struct arrivals *arrivals, enum fitness *fitness) {
    size_t silent[MAX_CHANNELS];
    size_t hearing = 0;
    for (size_t channel = 0; channel < baseband->channels; channel++) {
        hearing += arrivals_are_heard(&arrivals[channel]);
        silent[channel] = silent_blocks(baseband, view_from_s, waveform, &hydrophones[channel]);
    }
    const size_t needed = max_size(max_size(waveform->transmitters, 1), (hearing + 1) / 2);
    for (size_t channel = 0; channel < baseband->channels; channel++) {
        size_t clearer = 0;
        size_t steadier = 0;
        for (size_t other = 0; other < baseband->channels; other++) {
            clearer += silent[other] <= silent[channel] &&
                       is_far_worse(&arrivals[channel], &arrivals[other]);
            steadier += silent[other] < silent[channel] && arrivals_are_heard(&arrivals[other]) &&
                        !is_far_worse(&arrivals[other], &arrivals[channel]);
        }
        if (!arrivals_are_heard(&arrivals[channel]) || max_size(clearer, steadier) < needed)
            fitness[channel] = CHANNEL_FIT;
        else
            fitness[channel] = steadier >= needed ? CHANNEL_DROPS_OUT : CHANNEL_NOISY;
    }
}
