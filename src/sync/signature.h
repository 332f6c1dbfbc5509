// What can be known of each packet type's signal beforehand: its markers, pilots and training.
#pragma once

#include "dsp/baseband.h"
#include "sync/marker.h"
#include "trial/trial.h"

// A part of the packet, short enough to have one Doppler scale, with the data left out.
struct stretch {
    double start_s;
    double duration_s;
    double bandwidth_hz;
    const float complex *samples;
    size_t count;
    double energy;
};

struct signature {
    const struct packet_type *type;
    size_t type_index;
    double bandwidth_hz;
    struct sampling sampling; // the type's whole band; replicas and stretches are drawn in it
    struct polyphase band_filter;
    struct polyphase receive_filter;
    size_t marker_count;
    struct marker *markers;
    size_t stretch_count;
    struct stretch *stretches; // in time order, from the first marker's transmitter
    size_t family;             // shared by types whose stretches differ at most by a factor
};

struct signatures {
    const struct trial_plan *plan;
    double max_scale; // the bound on every Doppler search
    size_t count;
    struct signature *items;
    size_t shape_count;
    struct marker_shape *shapes;
};

bool type_has_marker(const struct packet_type *type);

// The samples of a whole packet in its signature's sampling.
size_t type_sample_count(const struct packet_type *type);

double plan_max_scale(const struct trial_plan *plan);

// For the types with `usable` set, each of which has a marker. Failure marks the pool.
struct signatures signatures_create(const struct trial_plan *plan, const bool *usable,
                                    double baseband_rate_hz, struct pool *pool);
