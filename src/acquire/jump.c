#include "acquire/jump.h"

#include "base/numbers.h"

enum { PARTS = 8, MOST_COMPARED = 8 };

// Beside sidelobes, the place that a real jump leaves empty has under this share of the other's
// SNR.
static const double EMPTY_SHARE = 0.1;

// The parts after the cut must gain this share of a segment's SNR, or it lies at the last segment.
static const double LEAST_GAIN_SHARE = 0.1;

// The old track's SNR less the new one's.
static double part_gain(const struct jump_question *question, size_t index, size_t part,
                        struct pool *pool) {
    const struct segment *segment = &question->premise->signature->segments[index];
    const struct replica *whole = segment->replica;
    const size_t first = part * whole->count / PARTS;
    const struct replica replica =
        replica_part(whole, first, (part + 1) * whole->count / PARTS - first);
    struct search search = *question->search;
    search.replica = &replica;
    search.start_s = segment->start_s + (double)first / whole->sampling.rate_hz;
    struct warp_point point = question->points[index];
    const double old_snr = search_at(&search, point, pool).snr;
    point.delay_s += question->lateness_s;
    return old_snr - search_at(&search, point, pool).snr;
}

// The first from `index` on whose middle lies beyond that time.
static size_t segment_beyond(const struct signature *signature, size_t index, ptrdiff_t step,
                             size_t last, double time_s) {
    while (index != last &&
           (double)step * (segment_middle_s(&signature->segments[index]) - time_s) <= 0)
        index += (size_t)step;
    return index;
}

struct jump jump_locate(const struct jump_question *question, struct pool *pool) {
    const struct signature *signature = question->premise->signature;
    const struct segment *last = &signature->segments[question->to];
    const ptrdiff_t step = question->to > question->from ? 1 : -1;
    double cut_s = NAN;
    double gain = 0;
    double most = -INFINITY;
    for (size_t i = question->from; i != question->to + (size_t)step;) {
        const struct segment *segment = &signature->segments[i];
        const double part_s = segment->replica->duration_s / PARTS;
        const bool counts = !segment_is_marker(segment) &&
                            segment->transmitter == last->transmitter &&
                            segment->replica->decimation == last->replica->decimation &&
                            question->points[i].time_s == segment_middle_s(segment);
        for (size_t k = 0; counts && i != question->from && k < PARTS; k++) {
            const size_t part = step > 0 ? k : PARTS - 1 - k;
            cut_s = gain > most ? segment->start_s + (double)(part + (step < 0)) * part_s : cut_s;
            most = fmax(gain, most);
            gain += part_gain(question, i, part, pool);
        }
        i += (size_t)step;
    }
    if (!(most - gain > LEAST_GAIN_SHARE * search_expectation(question->search, SIZE_MAX).snr))
        cut_s = last->start_s + (step < 0 ? last->replica->duration_s : 0);
    return (struct jump){
        cut_s, (double)step * question->lateness_s,
        segment_beyond(signature, question->from + (size_t)step, step, question->to, cut_s)};
}

bool jump_is_real(const struct premise *premise, const struct search *search,
                  const struct warp_point *points, struct jump jump, struct pool *pool) {
    const struct signature *signature = premise->signature;
    const struct profiles *profiles = search->profiles;
    // Within their span, the profiles have already weighed the paths.
    if (fabs(jump.size_s) < (double)profiles->count * profiles->spacing_s / 2)
        return true;
    double excess[2] = {0}; // before and after
    const struct overlap near = overlap_of((int64_t)jump.segment - MOST_COMPARED,
                                           2 * MOST_COMPARED + 1, signature->segment_count);
    for (size_t i = near.from; i < near.from + near.count; i++) {
        const struct segment *segment = &signature->segments[i];
        if (segment->replica->decimation != profiles->decimation ||
            points[i].time_s != segment_middle_s(segment))
            continue;
        const bool is_after = points[i].time_s > jump.time_s;
        struct search own = *search;
        own.replica = segment->replica;
        own.start_s = segment->start_s;
        struct warp_point other = points[i];
        other.delay_s += is_after ? -jump.size_s : jump.size_s;
        const struct match there = search_at(&own, other, pool);
        const double share = EMPTY_SHARE + 2 * replica_sidelobe_at(segment->replica, jump.size_s);
        // The segment that the jump cuts lies in both places.
        if (fabs(points[i].time_s - jump.time_s) >
                segment->replica->duration_s / 2 + fabs(jump.size_s) ||
            segment_is_marker(segment))
            excess[is_after] +=
                there.snr - 2 * sqrt(there.snr) - share * search_at(&own, points[i], pool).snr;
    }
    return excess[0] <= 0 && excess[1] <= 0;
}

bool jump_add_whole_blocks(struct jump *jump, double postamble_lateness_s,
                           const struct signature *signature) {
    const double block_s = signature->type->waveform.block_s;
    const double blocks = round(postamble_lateness_s / block_s);
    if (signature->type->waveform.pilots_per_block == 0 || blocks == 0 ||
        fabs(postamble_lateness_s - blocks * block_s) > block_s / 16)
        return false;
    jump->size_s += blocks * block_s;
    return true;
}
