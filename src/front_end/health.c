#include "front_end/health.h"

#include <math.h>

// The step is a prime, so that it keeps time with no usual carrier.
enum { STEP_FRAMES = 47, FEWEST_CLIPPED = 6, FEWEST_JUDGED = 100 };

static const float NEAR_SHARE = 0.02F; // of the range

static void add_to_extreme(struct extreme *extreme, float value, float margin) {
    if (value < extreme->value - margin)
        return;
    if (value > extreme->value)
        *extreme = (struct extreme){
            value, 1, value - extreme->value < margin ? extreme->near + extreme->at : 0};
    else if (value == extreme->value)
        extreme->at++;
    else
        extreme->near++;
}

void health_add(struct channel_health *health, const float *samples, size_t stride, size_t count) {
    struct channel_health seen = *health;
    for (size_t i = 0; i < count; i += STEP_FRAMES) {
        const float value = samples[i * stride];
        if (!isfinite(value))
            continue;
        if (seen.count++ == 0) {
            seen.first = value;
            seen.highest.value = value;
            seen.lowest.value = -value;
        }
        const double step = fabs(value - seen.first);
        if (step > 0 && (step < seen.finest_step || seen.finest_step == 0))
            seen.finest_step = step;
        seen.sum += value - seen.first;
        seen.squares += (value - seen.first) * (value - seen.first);
        const float margin = NEAR_SHARE * (seen.highest.value + seen.lowest.value);
        add_to_extreme(&seen.highest, value, margin);
        add_to_extreme(&seen.lowest, -value, margin);
    }
    *health = seen;
}

// Clipping piles samples up on one value, at whatever scale. A steady tone crowds the values next
// to its peak as well, and a channel that only flickers in its last bit has no fine steps.
static size_t clipped_at(struct extreme extreme, bool has_fine_values) {
    return extreme.at >= FEWEST_CLIPPED && extreme.at > extreme.near && has_fine_values ? extreme.at
                                                                                        : 0;
}

void health_warn(const struct channel_health *health, size_t channel, struct warnings *warnings) {
    warn_of_incidents(warnings, health->damage,
                      pool_format(warnings->pool,
                                  "channel %zu has samples that are not numbers (NaN, infinite or "
                                  "far out of range)",
                                  channel),
                      "they were taken as zero");
    if (health->count < FEWEST_JUDGED)
        return;
    const double count = (double)health->count;
    const double mean = health->sum / count;
    const double deviation = sqrt(fmax(health->squares / count - mean * mean, 0));
    if (health->squares == 0)
        warn(warnings, "channel %zu is dead: it stays at %g", channel, health->first);
    else if (fabs(health->first + mean) > deviation)
        warn(warnings, "channel %zu has a DC offset of %.4g, larger than its sound; it is removed",
             channel, health->first + mean);
    const bool has_fine_values =
        health->highest.near + health->lowest.near > 0 ||
        health->finest_step < NEAR_SHARE * (health->highest.value + health->lowest.value);
    const size_t clipped =
        clipped_at(health->highest, has_fine_values) + clipped_at(health->lowest, has_fine_values);
    if (clipped > 0)
        warn(warnings,
             "channel %zu is clipped in about %.2g %% of its samples; that raises its errors and "
             "lowers its SNR, and --channels can leave it out",
             channel, 100 * (double)clipped / count);
}
