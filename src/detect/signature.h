// What can be known of each packet type's signal beforehand, as segments: its chirps, sequences,
// files and tones, and its training and pilots with the data left out.
#pragma once

#include "detect/occupancy.h"
#include "trial/trial.h"

struct segment {
    const struct replica *replica; // shared by all segments that sound the same
    double start_s;
    size_t transmitter;
    const struct element *element; // that it begins in
    bool is_searched;              // by the detector
};

struct signature {
    const struct packet_type *type;
    size_t type_index;
    double bandwidth_hz;
    struct sampling sampling; // the type's whole band
    struct polyphase band_filter;
    struct polyphase receive_filter;
    size_t segment_count;
    struct segment *segments;             // in time order
    size_t family;                        // shared by types with the same segments
    float block_spectrum[OCCUPANCY_BINS]; // in the search band, if there are other types
};

struct signatures {
    const struct trial_plan *plan;
    struct search_band band;
    double max_scale; // from max_speed_mps
    size_t count;
    struct signature *items;
    size_t replica_count;
    const struct replica **replicas;
    size_t searched_count;
    const struct replica **searched; // those that the detector looks for
    struct polyphase *filters;       // by decimation
};

static inline double segment_middle_s(const struct segment *segment) {
    return segment->start_s + segment->replica->duration_s / 2;
}

static inline double segment_pivot_s(const struct segment *segment) {
    return segment->start_s + segment->replica->pivot_s;
}

// Whether it is an element of its own, and not training or pilots.
static inline bool segment_is_marker(const struct segment *segment) {
    return segment->element->kind != ELEMENT_BLOCKS;
}

// False only for a type that sends nothing but tones of one frequency.
bool type_can_be_found(const struct packet_type *type);

// The samples of a whole packet in its signature's sampling.
size_t type_sample_count(const struct packet_type *type);

double plan_max_scale(const struct trial_plan *plan);

// For the types with `usable` set, each of which can be found. Failure marks the pool.
struct signatures signatures_create(const struct trial_plan *plan, const bool *usable,
                                    struct search_band band, struct pool *pool);
