#include "acquire/outline.h"

#include "acquire/tally.h"
#include "base/numbers.h"
#include "detect/occupancy.h"
#include "dsp/peaks.h"

// Known symbols decide alone where they put a type this far ahead.
static const double DECIDED_NATS = 150;

// The noise is the lowest fifth of the frames from this long before the anchor on.
static const double LEAD_S = 1;

// Reverberation and leakage fill every cell to this share of the anchor's strongest.
static const float FLOOR_SHARE = 0.02F;

// Powers follow Lomax's distribution of this shape: an exponential one with room for clicks.
static const float SHAPE = 4;

// Blocks are up to this many times 6 dB louder or softer than the anchor.
enum { LEVEL_STEPS = 2 };

struct outline {
    double first_s;
    double hop_s;
    size_t frames;
    const float *powers; // [frame][bin]
    float floors[OCCUPANCY_BINS];
    float gains[OCCUPANCY_BINS]; // 0 where the anchor sends nothing
};

static double blocks_start_s(const struct hypothesis *hypothesis) {
    return hypothesis->start_s + hypothesis->signature->type->waveform.start_s;
}

static double blocks_end_s(const struct hypothesis *hypothesis) {
    const struct waveform *waveform = &hypothesis->signature->type->waveform;
    return blocks_start_s(hypothesis) + (waveform->blocks > 0 ? waveform_duration_s(waveform) : 0);
}

// The frames whose middles lie between these times.
static struct overlap frames_between(const struct outline *outline, double from_s, double to_s) {
    const double first = ceil((from_s - outline->first_s) / outline->hop_s - 1);
    const double end = floor((to_s - outline->first_s) / outline->hop_s);
    return overlap_of((int64_t)first, (size_t)fmax(end - first, 0), outline->frames);
}

static void measure_channel(struct outline *outline, const struct anchor *anchor,
                            struct pool *pool) {
    const struct baseband *drawn = &anchor->detection.replica->drawn;
    const double start_s =
        anchor->detection.map.origin_s + anchor->channels[anchor->clearest].delay_s;
    const struct overlap marker =
        frames_between(outline, start_s + outline->hop_s,
                       start_s + anchor->detection.replica->duration_s - outline->hop_s);
    float sent[OCCUPANCY_BINS];
    occupancy_of_signal(drawn->samples, drawn->count, sent, pool);
    float *column = POOL_ARRAY(pool, float, outline->frames);
    float strongest = 0;
    for (size_t bin = 0; column && marker.count > 0 && bin < OCCUPANCY_BINS; bin++) {
        vector_gather(outline->powers + bin, OCCUPANCY_BINS, outline->frames, column);
        const float heard = vector_sum(column + marker.from, marker.count) / (float)marker.count;
        // The lowest fifth of an exponential distribution ends at -ln 0.8 of its mean.
        outline->floors[bin] = quantile(column, outline->frames, 0.2) / 0.223F;
        if (sent[bin] > 0.1F * vector_largest(sent, OCCUPANCY_BINS))
            outline->gains[bin] = greater(heard - outline->floors[bin], 0) / sent[bin];
        strongest = greater(outline->gains[bin] * sent[bin], strongest);
    }
    for (size_t bin = 0; bin < OCCUPANCY_BINS; bin++)
        outline->floors[bin] += FLOOR_SHARE * strongest + 1e-30F;
}

// Against no sound at all. Frames overlap by half, and a bin is 1.5 wide, so each cell counts a
// third.
static double outline_nats(const struct outline *outline, const struct hypothesis *hypothesis) {
    const struct overlap blocks =
        frames_between(outline, blocks_start_s(hypothesis), blocks_end_s(hypothesis));
    const float *spectrum = hypothesis->signature->block_spectrum;
    double best = 0;
    for (int step = -LEVEL_STEPS; step <= LEVEL_STEPS; step++) {
        double nats = 0;
        for (size_t bin = 0; bin < OCCUPANCY_BINS; bin++) {
            const float off = SHAPE * outline->floors[bin];
            const float on = off + ldexpf(SHAPE, 2 * step) * outline->gains[bin] * spectrum[bin];
            for (size_t frame = blocks.from; on > 1.01F * off && frame < blocks.from + blocks.count;
                 frame++) {
                const float power = outline->powers[frame * OCCUPANCY_BINS + bin];
                nats += (SHAPE + 1) * logf((1 + power / off) / (1 + power / on));
            }
            nats -= on > 1.01F * off ? (double)blocks.count * logf(on / off) : 0;
        }
        best = fmax(best, nats / 3);
    }
    return best;
}

bool outlines_are_alike(const struct hypothesis *a, const struct hypothesis *b) {
    const float *first = a->signature->block_spectrum;
    const float *second = b->signature->block_spectrum;
    const float product = vector_dot_real(first, second, OCCUPANCY_BINS);
    return blocks_end_s(a) == blocks_end_s(b) &&
           product * product >= 0.9F * vector_dot_real(first, first, OCCUPANCY_BINS) *
                                    vector_dot_real(second, second, OCCUPANCY_BINS);
}

static bool is_in_doubt(const struct hypothesis *hypothesis, const struct hypothesis *best) {
    return hypothesis->is_credible && hypothesis->segment == best->segment &&
           hypothesis_nats(hypothesis) > hypothesis_nats(best) - DECIDED_NATS;
}

// Of the first element after the blocks that is not silence.
static double next_sound_s(const struct hypothesis *hypothesis) {
    const struct packet_type *type = hypothesis->signature->type;
    for (const struct element *element = type->elements;
         element < type->elements + type->element_count; element++)
        if (type->waveform.blocks > 0 && element->start_s > type->waveform.start_s &&
            element->kind != ELEMENT_SILENCE)
            return hypothesis->start_s + element->start_s;
    return INFINITY;
}

// The end of the longest hypothesis in doubt, or the start of any other sound. NaN if
// they all look alike.
static double compared_until_s(const struct scene *scene, const struct candidate *candidate,
                               const struct hypothesis *best) {
    double shortest_s = INFINITY;
    double longest_s = -INFINITY;
    double other_s = INFINITY;
    bool differ = false;
    for (const struct hypothesis *own = candidate->hypotheses;
         own < candidate->hypotheses + candidate->count; own++)
        if (is_in_doubt(own, best)) {
            differ |= !outlines_are_alike(own, best);
            other_s = fmin(other_s, next_sound_s(own));
            shortest_s = fmin(shortest_s, blocks_end_s(own));
            longest_s = fmax(longest_s, blocks_end_s(own));
        }
    const struct detections *all = scene->detections;
    for (size_t i = first_detection_from(all, shortest_s);
         i < all->count && all->items[i].map.origin_s < longest_s; i++)
        if (all->items[i].surprisal_nats >
            fmax(scene->threshold_nats, candidate->anchor.surprisal_nats / STRUCTURED_FACTOR))
            longest_s = all->items[i].map.origin_s;
    return differ ? fmin(fmin(longest_s, other_s), scene->sound->recorded_s) : NAN;
}

void compare_outlines(const struct scene *scene, struct candidate *candidate) {
    struct hypothesis *const all = candidate->hypotheses;
    const struct hypothesis *best = NULL;
    for (size_t i = 0; i < candidate->count; i++)
        if (all[i].is_credible && (!best || hypothesis_nats(&all[i]) > hypothesis_nats(best)))
            best = &all[i];
    const double until_s = best ? compared_until_s(scene, candidate, best) : NAN;
    const double rate_hz = scene->sound->rate_hz;
    const double first =
        best ? ceil(fmax(best->start_s - LEAD_S, scene->view_from_s) * rate_hz) : NAN;
    if (!(until_s * rate_hz > first + OCCUPANCY_BINS))
        return;
    struct pool scratch = {0};
    const size_t count = (size_t)(until_s * rate_hz - first);
    float complex *samples = POOL_ARRAY(&scratch, float complex, count);
    struct outline outline = {.first_s = first / rate_hz,
                              .hop_s = OCCUPANCY_HOP / rate_hz,
                              .frames = occupancy_frame_count(count)};
    if (samples) {
        baseband_copy(scene->sound, candidate->anchor.clearest, (int64_t)first, count, samples);
        outline.powers = occupancy_frames(samples, outline.frames, &scratch);
    }
    if (!scratch.failed)
        measure_channel(&outline, &candidate->anchor, &scratch);
    double most_nats = -INFINITY;
    for (size_t i = 0; !scratch.failed && i < candidate->count; i++)
        if (is_in_doubt(&all[i], best)) {
            all[i].misfit_nats = outline_nats(&outline, &all[i]);
            most_nats = fmax(most_nats, all[i].misfit_nats);
        }
    for (size_t i = 0; !scratch.failed && i < candidate->count; i++)
        all[i].misfit_nats = is_in_doubt(&all[i], best) ? most_nats - all[i].misfit_nats : 0;
    candidate->pool.failed |= scratch.failed;
    pool_release(&scratch);
}
