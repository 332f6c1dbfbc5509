#include "detect/segments.h"

#include "base/numbers.h"
#include "dsp/wideband.h"
#include "scheme/scheme.h"
#include "transmit/probe.h"

// The sea and the speed hold still for about this long. A signal that is not a chirp is cut into
// parts if it is longer, as long as each still has enough cells to be found by.
static const double COHERENT_S = 0.3;
static const double SHORTEST_PART_S = 0.12;
static const double FEWEST_PART_CELLS = 200;

// Blocks with few pilots are joined into one segment, until it has this many.
static const double WANTED_PILOTS = 256;

// Of the mean power: less is the silence of a guard, or the tail of a pulse.
static const double FAINT_SHARE = 0.01;

// The mean magnitude squared, over the mean power: pi / 4 for noise, and under this for an impulse.
static const double IMPULSE_SHARE = 0.15;

static const double ALIKE_CORRELATION = 0.999; // squared

struct builder {
    struct signature *signature;
    struct signatures *all;
    struct pool *pool;
    struct pool scratch;
    bool has_marker;
};

// Samples of a drawn signal, whose first lies at origin_s in the packet.
struct drawing {
    const float complex *samples;
    size_t count;
    double origin_s;
    double known_share;
};

static bool is_alike(const struct replica *replica, struct drawing drawing, double energy) {
    const struct baseband *drawn = &replica->drawn;
    return drawn->count == drawing.count &&
           power_of(vector_dot(drawn->samples, drawing.samples, drawing.count)) >
               ALIKE_CORRELATION * energy * vector_energy(drawn->samples, drawn->count);
}

// NULL on failure.
static const struct replica *replica_of(struct builder *builder, struct drawing drawing,
                                        const struct element *element) {
    struct signatures *all = builder->all;
    const double energy = vector_energy(drawing.samples, drawing.count);
    for (size_t i = 0; i < all->replica_count; i++)
        if (is_alike(all->replicas[i], drawing, energy))
            return all->replicas[i];
    const struct replica **replicas =
        pool_grow(builder->pool, all->replicas, all->replica_count, sizeof(struct replica *));
    struct replica *replica = POOL_NEW(builder->pool, struct replica);
    float complex *samples = POOL_ARRAY(builder->pool, float complex, drawing.count);
    if (builder->pool->failed)
        return NULL;
    vector_scale(drawing.samples, (float)sqrt((double)drawing.count / energy), drawing.count,
                 samples);
    *replica = replica_create(samples, drawing.count, drawing.known_share, &all->band, all->filters,
                              builder->pool);
    if (!builder->pool->failed && element_is_chirp(element))
        replica_taper(replica,
                      element->kind == ELEMENT_HFM ? element->start_hz / element->stop_hz : 1,
                      builder->pool);
    // Paths give each tone a phase of its own, so that no sidelobe can be told from a path.
    if (element->kind == ELEMENT_TONE) {
        replica->coherent_s = fmin(element->duration_s, replica->duration_s);
        replica->repeat_s = INFINITY;
    }
    all->replicas = replicas;
    return replicas[all->replica_count++] = replica;
}

static void add_segment(struct builder *builder, struct segment segment) {
    struct signature *signature = builder->signature;
    struct segment *segments =
        pool_grow(builder->pool, signature->segments, signature->segment_count, sizeof segment);
    if (builder->pool->failed)
        return;
    size_t at = signature->segment_count++;
    for (; at > 0 && segments[at - 1].start_s > segment.start_s; at--)
        segments[at] = segments[at - 1];
    segments[at] = segment;
    signature->segments = segments;
}

static struct drawing part_of(struct drawing whole, size_t first, size_t count, double rate_hz) {
    return (struct drawing){whole.samples + first, count, whole.origin_s + (double)first / rate_hz,
                            whole.known_share};
}

static struct drawing trimmed(struct drawing drawing, double rate_hz) {
    const double faint =
        FAINT_SHARE * vector_energy(drawing.samples, drawing.count) / (double)drawing.count;
    size_t first = 0;
    size_t end = drawing.count;
    while (first < end && !(power_of(drawing.samples[first]) > faint))
        first++;
    while (first < end && !(power_of(drawing.samples[end - 1]) > faint))
        end--;
    return part_of(drawing, first, end - first, rate_hz);
}

// The front end would take it for a click, as with a training whose symbols are all the same.
static bool is_impulse(struct drawing drawing) {
    double sum = 0;
    for (size_t i = 0; i < drawing.count; i++)
        sum += sqrtf(power_of(drawing.samples[i]));
    return sum * sum <
           IMPULSE_SHARE * (double)drawing.count * vector_energy(drawing.samples, drawing.count);
}

// In parts that each fill its band, unless it is to stay whole.
static void add_drawing(struct builder *builder, struct drawing drawing, bool stays_whole,
                        const struct element *element, size_t transmitter) {
    const double rate_hz = builder->all->band.rate_hz;
    struct wideband_window window = {drawing.count, 0};
    if (!stays_whole && (double)drawing.count > COHERENT_S * rate_hz) {
        const double bandwidth_hz =
            signal_bandwidth_hz(drawing.samples, drawing.count, rate_hz, builder->pool);
        const double least_s = fmax(SHORTEST_PART_S, FEWEST_PART_CELLS / bandwidth_hz);
        window = wideband_window(drawing.samples, drawing.count, (size_t)(least_s * rate_hz));
    }
    for (size_t first = window.first;
         !builder->pool->failed && first + window.length <= drawing.count && window.length > 0;
         first += window.length) {
        struct drawing part = part_of(drawing, first, window.length, rate_hz);
        part = element_is_chirp(element) ? part : trimmed(part, rate_hz);
        if (part.count > 1 && !(builder->has_marker && is_impulse(part)))
            add_segment(builder, (struct segment){replica_of(builder, part, element), part.origin_s,
                                                  transmitter, element, false});
    }
}

// These segments again, so much later.
static void repeat_segments(struct builder *builder, const struct segment *first, size_t count,
                            const struct element *element, size_t transmitter, double later_s) {
    for (size_t i = 0; i < count; i++)
        add_segment(builder, (struct segment){first[i].replica, first[i].start_s + later_s,
                                              transmitter, element, false});
}

// Those that a drawing gives, without adding them to the signature.
static struct signature cut_drawing(struct builder *builder, struct drawing drawing,
                                    bool stays_whole, const struct element *element) {
    struct signature cut = {0};
    struct signature *own = builder->signature;
    builder->signature = &cut;
    add_drawing(builder, drawing, stays_whole, element, 0);
    builder->signature = own;
    return cut;
}

// The elements from `first` to `last`, from time 0.
static struct signature cut_probe(struct builder *builder, const struct element *first,
                                  const struct element *last) {
    const struct search_band *band = &builder->all->band;
    const struct envelope drawn = envelope_create(element_end_s(last) - first->start_s,
                                                  band->rate_hz, GRADE_RECEIVE, &builder->scratch);
    for (const struct element *element = first; !builder->scratch.failed && element <= last;
         element++) {
        struct element moved = *element;
        moved.start_s -= first->start_s;
        if (element_is_probe(element))
            probe_add(&moved, builder->signature->type->waveform.carrier_hz, band->center_hz, 1,
                      &drawn, &builder->scratch);
    }
    if (builder->scratch.failed)
        return (struct signature){0};
    return cut_drawing(builder, (struct drawing){drawn.samples, drawn.count, 0, 1},
                       element_is_chirp(first), first);
}

static void add_probes(struct builder *builder) {
    const struct packet_type *type = builder->signature->type;
    struct signature *cuts = POOL_ARRAY(&builder->scratch, struct signature, type->element_count);
    for (size_t i = 0; cuts && i < type->element_count; i++) {
        const struct element *element = &type->elements[i];
        if (!element_is_probe(element) || element->kind == ELEMENT_TONE)
            continue;
        size_t twin = 0;
        while (!elements_sound_alike(&type->elements[twin], element))
            twin++;
        cuts[i] = twin < i ? cuts[twin] : cut_probe(builder, element, element);
        repeat_segments(builder, cuts[i].segments, cuts[i].segment_count, element,
                        element->transmitter, element->start_s);
    }
}

// The last of the tones that follow `first` with only silence between; NULL if all are as high.
static const struct element *end_of_tones(const struct packet_type *type,
                                          const struct element *first) {
    const struct element *last = first;
    bool hops = false;
    for (const struct element *element = first; element < type->elements + type->element_count;
         element++) {
        if (element->kind == ELEMENT_TONE && element->transmitter == first->transmitter)
            last = element;
        else if (element->kind != ELEMENT_SILENCE)
            break;
        hops |= last->start_hz != first->start_hz;
    }
    return hops && first->kind == ELEMENT_TONE ? last : NULL;
}

bool type_has_tone_sequence(const struct packet_type *type) {
    for (size_t i = 0; i < type->element_count; i++)
        if (type->elements[i].kind == ELEMENT_TONE && end_of_tones(type, &type->elements[i]))
            return true;
    return false;
}

static void add_tone_sequences(struct builder *builder) {
    const struct packet_type *type = builder->signature->type;
    for (const struct element *first = type->elements; first < type->elements + type->element_count;
         first++) {
        const struct element *last = first->kind == ELEMENT_TONE ? end_of_tones(type, first) : NULL;
        if (!last)
            continue;
        const struct signature cut = cut_probe(builder, first, last);
        repeat_segments(builder, cut.segments, cut.segment_count, first, first->transmitter,
                        first->start_s);
        first = last;
    }
}

// The known part of `count` blocks, with or without a training before them, from time 0. Only a
// packet's first blocks need drawing, as the later ones repeat them.
static struct signature cut_blocks(struct builder *builder, const struct element *element,
                                   size_t transmitter, bool is_trained, size_t count) {
    const struct search_band *band = &builder->all->band;
    struct waveform waveform = builder->signature->type->waveform;
    const size_t first = !is_trained && waveform.training_every > 0;
    const double lead_s = is_trained ? waveform.training_s : 0;
    const double length_s = lead_s + (double)count * waveform.block_s;
    waveform.blocks = first + max_size(count, 1);
    waveform.start_s = 0;
    const double from_s = waveform_block_start_s(&waveform, first) - lead_s;
    const struct envelope drawn =
        envelope_create(from_s + length_s, band->rate_hz, GRADE_RECEIVE, &builder->scratch);
    if (!builder->scratch.failed)
        waveform.scheme->modulate(&waveform, transmitter, NULL, &drawn, &builder->scratch);
    if (builder->scratch.failed)
        return (struct signature){0};
    envelope_shift(&drawn, waveform.carrier_hz - band->center_hz);
    const double pilots = (double)waveform.pilots_per_block;
    const double pilot_share = pilots / (pilots + (double)waveform.symbols_per_transmitter) /
                               (double)waveform.transmitters;
    const double share =
        (lead_s / (double)waveform.transmitters + (length_s - lead_s) * pilot_share) / length_s;
    const struct drawing whole = {drawn.samples, drawn.count, -from_s, share};
    const size_t skipped = envelope_index(&drawn, from_s);
    return cut_drawing(builder, part_of(whole, skipped, drawn.count - skipped, band->rate_hz),
                       count > 0 && length_s < 2 * COHERENT_S, element);
}

static void add_blocks(struct builder *builder, const struct element *element, size_t transmitter) {
    const struct waveform *waveform = &builder->signature->type->waveform;
    const size_t every = waveform->training_every ? waveform->training_every : waveform->blocks;
    const size_t most =
        waveform->pilots_per_block == 0
            ? 0
            : (size_t)fmax(fmin(ceil(WANTED_PILOTS / (double)waveform->pilots_per_block),
                                floor(COHERENT_S / waveform->block_s)),
                           1);
    struct signature *cuts = POOL_ARRAY(&builder->scratch, struct signature, 2 * (most + 1));
    for (size_t block = 0; cuts && block < waveform->blocks;) {
        const bool is_trained = waveform_training_precedes(waveform, block);
        const size_t count =
            min_size(min_size(most, every - block % every), waveform->blocks - block);
        struct signature *cut = &cuts[2 * count + is_trained];
        if (!cut->segments)
            *cut = cut_blocks(builder, element, transmitter, is_trained, count);
        repeat_segments(builder, cut->segments, cut->segment_count, element, transmitter,
                        waveform_block_start_s(waveform, block) -
                            (is_trained ? waveform->training_s : 0));
        block += count > 0 ? count : every;
    }
}

void signature_add_segments(struct signature *signature, struct signatures *all,
                            struct pool *pool) {
    const struct packet_type *type = signature->type;
    struct builder builder = {signature, all, pool, {0}, false};
    add_probes(&builder);
    if (signature->segment_count == 0)
        add_tone_sequences(&builder);
    builder.has_marker = signature->segment_count > 0;
    // A packet is followed on the paths of the transmitter whose marker it was found by.
    bool is_followed[MAX_TRANSMITTERS] = {signature->segment_count == 0};
    for (size_t i = 0; i < signature->segment_count; i++)
        is_followed[signature->segments[i].transmitter] = true;
    for (size_t i = 0; i < type->element_count; i++)
        for (size_t j = 0; type->elements[i].kind == ELEMENT_BLOCKS && j < MAX_TRANSMITTERS; j++)
            if (is_followed[j])
                add_blocks(&builder, &type->elements[i], j);
    pool->failed |= builder.scratch.failed;
    pool_release(&builder.scratch);
}
