#include "detect/signature.h"

#include "base/numbers.h"
#include "detect/segments.h"
#include "scheme/packet_signal.h"

static const double OVERSAMPLING = 1.5;

// Two free-running clocks differ by up to this, which looks like a speed.
static const double CLOCK_ERROR = 1e-4;

// With this gain, 20 dB, a marker is found wherever a receiver could decode.
static const double AMPLE_CELLS = 100;

bool type_can_be_found(const struct packet_type *type) {
    for (size_t i = 0; i < type->element_count; i++)
        if (element_is_probe(&type->elements[i]) && type->elements[i].kind != ELEMENT_TONE)
            return true;
    return type->waveform.blocks > 0 || type_has_tone_sequence(type);
}

size_t type_sample_count(const struct packet_type *type) {
    return (size_t)ceil(type->duration_s * OVERSAMPLING * (type->high_hz - type->low_hz));
}

double plan_max_scale(const struct trial_plan *plan) {
    return plan->max_speed_mps / (plan->sound_speed_mps - plan->max_speed_mps) + CLOCK_ERROR;
}

static void search_for(struct signatures *all, const struct replica *replica, struct pool *pool) {
    for (size_t i = 0; i < all->searched_count; i++)
        if (all->searched[i] == replica)
            return;
    const struct replica **searched =
        pool_grow(pool, all->searched, all->searched_count, sizeof(struct replica *));
    if (searched) {
        searched[all->searched_count++] = replica;
        all->searched = searched;
    }
}

// In multipath, a marker of repeated words or of tones tells little more than one of them does.
static double telling_cells(const struct segment *segment) {
    const struct replica *replica = segment->replica;
    const double part_s =
        fmin(replica->coherent_s, segment_is_marker(segment) ? replica->repeat_s : INFINITY);
    return replica_cells(replica) * part_s / replica->duration_s;
}

// Chirps come first, as they need few Doppler scales; then the start of each other marker; then
// training or pilots. Each kind is searched for unless those before it are enough, or as good.
static void choose_searched(struct signatures *all, const struct signature *signature,
                            struct pool *pool) {
    double most_cells = 0;
    for (int rank = 0; rank < 3 && most_cells < AMPLE_CELLS; rank++) {
        const double cells_before = most_cells;
        for (size_t i = 0; i < signature->segment_count; i++) {
            const struct segment *segment = &signature->segments[i];
            const int own = element_is_chirp(segment->element) ? 0
                            : segment_is_marker(segment)       ? 1
                                                               : 2;
            const bool is_first = i == 0 || segment[-1].element != segment->element;
            const double cells = telling_cells(segment);
            if (own == rank && is_first && cells > 2 * cells_before) {
                search_for(all, segment->replica, pool);
                most_cells = fmax(most_cells, cells);
            }
        }
    }
}

static bool are_of_one_family(const struct signature *a, const struct signature *b) {
    bool alike = a->segment_count == b->segment_count;
    for (size_t i = 0; alike && i < a->segment_count; i++)
        alike = a->segments[i].replica == b->segments[i].replica &&
                a->segments[i].start_s == b->segments[i].start_s &&
                a->segments[i].transmitter == b->segments[i].transmitter;
    return alike;
}

static void create_signature(struct signatures *all, struct signature *signature,
                             struct pool *pool) {
    const struct packet_type *type = signature->type;
    signature->bandwidth_hz = type->high_hz - type->low_hz;
    signature->band_filter = band_filter(signature->bandwidth_hz, all->band.rate_hz, pool);
    signature->sampling =
        (struct sampling){(type->low_hz + type->high_hz) / 2, &signature->band_filter,
                          OVERSAMPLING * signature->bandwidth_hz};
    if (type->waveform.blocks > 0)
        signature->receive_filter =
            waveform_receive_filter(&type->waveform, all->band.rate_hz, pool);
    if (type->waveform.blocks > 0 && all->plan->type_count > 1)
        occupancy_of_blocks(&type->waveform, &all->band, signature->block_spectrum, pool);
    signature_add_segments(signature, all, pool);
    if (pool->failed)
        return;
    choose_searched(all, signature, pool);
    while (!are_of_one_family(signature, &all->items[signature->family]))
        signature->family++;
}

struct signatures signatures_create(const struct trial_plan *plan, const bool *usable,
                                    struct search_band band, struct pool *pool) {
    struct signatures all = {
        .plan = plan,
        .band = band,
        .max_scale = plan_max_scale(plan),
        .items = POOL_ARRAY(pool, struct signature, plan->type_count),
        .filters = POOL_ARRAY(pool, struct polyphase, MOST_DECIMATION + 1),
    };
    for (size_t i = 0; !pool->failed && i < plan->type_count; i++) {
        if (!usable[i])
            continue;
        struct signature *signature = &all.items[all.count++];
        *signature = (struct signature){.type = &plan->types[i], .type_index = i};
        create_signature(&all, signature, pool);
    }
    for (struct signature *signature = all.items; signature < all.items + all.count; signature++)
        for (size_t i = 0; i < signature->segment_count; i++)
            for (size_t k = 0; k < all.searched_count; k++)
                signature->segments[i].is_searched |=
                    signature->segments[i].replica == all.searched[k];
    return all;
}
