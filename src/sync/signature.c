#include "sync/signature.h"

#include "base/numbers.h"
#include "scheme/scheme.h"
#include "transmit/probe.h"

static const double OVERSAMPLING = 1.5;

// Two free-running clocks differ by up to this, which looks like a speed.
static const double CLOCK_ERROR = 1e-4;

// Blocks with few pilots are joined into one stretch, as long as the channel is likely to hold.
static const double WANTED_PILOTS = 256;
static const double JOINED_STRETCH_S = 0.3;
static const double LONGEST_STRETCH_S = 0.7;

static const double ALIKE_CORRELATION = 0.9999; // squared

bool type_has_marker(const struct packet_type *type) {
    for (size_t i = 0; i < type->element_count; i++)
        if (element_is_marker(type, &type->elements[i]))
            return true;
    return false;
}

size_t type_sample_count(const struct packet_type *type) {
    return (size_t)ceil(type->duration_s * OVERSAMPLING * (type->high_hz - type->low_hz));
}

double plan_max_scale(const struct trial_plan *plan) {
    return plan->max_speed_mps / (plan->sound_speed_mps - plan->max_speed_mps) + CLOCK_ERROR;
}

static void add_markers(struct signatures *all, struct signature *signature, struct pool *pool) {
    const struct packet_type *type = signature->type;
    signature->markers = POOL_ARRAY(pool, struct marker, type->element_count);
    for (const struct element *element = type->elements;
         !pool->failed && element < type->elements + type->element_count; element++) {
        if (!element_is_marker(type, element))
            continue;
        const struct element *part = marker_part(type, element, pool);
        size_t shape = 0;
        while (shape < all->shape_count && !elements_sound_alike(all->shapes[shape].element, part))
            shape++;
        if (shape == all->shape_count)
            all->shapes[all->shape_count++] = marker_shape_create(type, part, pool);
        struct marker *marker = &signature->markers[signature->marker_count++];
        *marker = marker_create(type, &all->shapes[shape], element, part,
                                signature->sampling.center_hz, signature->sampling.rate_hz, pool);
        marker->shape = shape;
    }
}

// Keeps the part between the two times that holds signal, if there is one.
static void add_stretch(struct signature *signature, const struct envelope *known, double origin_s,
                        double from_s, double to_s, double bandwidth_hz, struct pool *pool) {
    size_t first = envelope_index(known, from_s);
    size_t end = envelope_index(known, fmin(to_s, from_s + LONGEST_STRETCH_S));
    const double energy = vector_energy(known->samples + first, end - first);
    struct stretch *stretches =
        pool_grow(pool, signature->stretches, signature->stretch_count, sizeof *stretches);
    if (energy == 0 || !stretches)
        return;
    signature->stretches = stretches;
    const float faint = (float)(0.01 * energy / (double)(end - first));
    while (power_of(known->samples[first]) < faint)
        first++;
    while (power_of(known->samples[end - 1]) < faint)
        end--;
    signature->stretches[signature->stretch_count++] = (struct stretch){
        .start_s = origin_s + (double)first / known->rate_hz,
        .duration_s = (double)(end - first) / known->rate_hz,
        .bandwidth_hz = bandwidth_hz,
        .samples = known->samples + first,
        .count = end - first,
        .energy = vector_energy(known->samples + first, end - first),
    };
}

static void add_block_stretches(struct signature *signature, size_t transmitter,
                                struct pool *pool) {
    const struct waveform *waveform = &signature->type->waveform;
    const struct envelope known = envelope_create(signature->type->duration_s,
                                                  signature->sampling.rate_hz, GRADE_RECEIVE, pool);
    struct pool scratch = {0};
    if (!pool->failed)
        waveform->scheme->modulate(waveform, transmitter, NULL, &known, &scratch);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    if (pool->failed)
        return;
    envelope_shift(&known, waveform->carrier_hz - signature->sampling.center_hz);
    const bool has_pilots = waveform->pilots_per_block > 0;
    const size_t step =
        has_pilots ? (size_t)fmax(fmin(ceil(WANTED_PILOTS / (double)waveform->pilots_per_block),
                                       floor(JOINED_STRETCH_S / waveform->block_s)),
                                  1)
                   : waveform->training_every;
    for (size_t block = 0; block < waveform->blocks; block += step) {
        const double start_s = waveform_block_start_s(waveform, block);
        const size_t last = min_size(block + step, waveform->blocks) - 1;
        add_stretch(
            signature, &known, 0,
            start_s - (waveform_training_precedes(waveform, block) ? waveform->training_s : 0),
            has_pilots ? waveform_block_start_s(waveform, last) + waveform->block_s : start_s,
            waveform->bandwidth_hz, pool);
    }
}

// Every part of an m-sequence or file, but for one that is a marker.
static void add_probe_stretches(struct signature *signature, const struct element *element,
                                struct pool *pool) {
    const struct packet_type *type = signature->type;
    const struct element_parts parts = element_parts(type, element, pool);
    const bool is_marker = element_is_marker(type, element);
    if (is_marker && parts.length_s == element->duration_s)
        return;
    const struct envelope known =
        probe_replica(element, type->waveform.carrier_hz, signature->sampling.center_hz,
                      signature->sampling.rate_hz, pool);
    const size_t count = (size_t)((element->duration_s - parts.first_s) / parts.length_s + 1e-9);
    for (size_t part = is_marker; !pool->failed && part < count; part++) {
        const double from_s = parts.first_s + (double)part * parts.length_s;
        add_stretch(signature, &known, element->start_s, from_s, from_s + parts.length_s,
                    element->stop_hz - element->start_hz, pool);
    }
}

static void add_stretches(struct signature *signature, struct pool *pool) {
    const struct packet_type *type = signature->type;
    const size_t transmitter = signature->markers[0].element->transmitter;
    for (const struct element *element = type->elements;
         !pool->failed && element < type->elements + type->element_count; element++) {
        if (element->kind == ELEMENT_BLOCKS)
            add_block_stretches(signature, transmitter, pool);
        else if (element->samples && element->transmitter == transmitter)
            add_probe_stretches(signature, element, pool);
    }
}

static void create_signature(struct signatures *all, struct signature *signature,
                             double baseband_rate_hz, struct pool *pool) {
    const struct packet_type *type = signature->type;
    const struct waveform *waveform = &type->waveform;
    signature->bandwidth_hz = type->high_hz - type->low_hz;
    signature->band_filter = band_filter(signature->bandwidth_hz, baseband_rate_hz, pool);
    signature->sampling =
        (struct sampling){(type->low_hz + type->high_hz) / 2, &signature->band_filter,
                          OVERSAMPLING * signature->bandwidth_hz};
    if (waveform->blocks > 0)
        signature->receive_filter = waveform_receive_filter(waveform, baseband_rate_hz, pool);
    add_markers(all, signature, pool);
    if (!pool->failed)
        add_stretches(signature, pool);
}

static bool stretches_are_alike(const struct stretch *a, const struct stretch *b) {
    return a->start_s == b->start_s && a->count == b->count && a->bandwidth_hz == b->bandwidth_hz &&
           power_of(vector_dot(a->samples, b->samples, a->count)) >
               ALIKE_CORRELATION * a->energy * b->energy;
}

static bool are_of_one_family(const struct signature *a, const struct signature *b) {
    bool alike = a->stretch_count == b->stretch_count && a->bandwidth_hz == b->bandwidth_hz &&
                 a->sampling.center_hz == b->sampling.center_hz &&
                 a->type->duration_s == b->type->duration_s;
    for (size_t i = 0; alike && i < a->stretch_count; i++)
        alike = stretches_are_alike(&a->stretches[i], &b->stretches[i]);
    return alike;
}

struct signatures signatures_create(const struct trial_plan *plan, const bool *usable,
                                    double baseband_rate_hz, struct pool *pool) {
    size_t elements = 0;
    for (size_t i = 0; i < plan->type_count; i++)
        elements += plan->types[i].element_count;
    struct signatures all = {
        .plan = plan,
        .max_scale = plan_max_scale(plan),
        .items = POOL_ARRAY(pool, struct signature, plan->type_count),
        .shapes = POOL_ARRAY(pool, struct marker_shape, elements),
    };
    for (size_t i = 0; !pool->failed && i < plan->type_count; i++) {
        if (!usable[i])
            continue;
        struct signature *signature = &all.items[all.count++];
        *signature = (struct signature){.type = &plan->types[i], .type_index = i};
        create_signature(&all, signature, baseband_rate_hz, pool);
        while (!pool->failed && signature->family + 1 < all.count &&
               !are_of_one_family(signature, &all.items[signature->family]))
            signature->family++;
    }
    return all;
}
