// Markers: the elements that packets are found and timed by, such as preamble and postamble.
#pragma once

#include "scheme/envelope.h"
#include "trial/packet_type.h"

#include <math.h>

// A signal to listen for. Markers that sound the same share one.
struct marker_shape {
    const struct element *element;
    double carrier_hz;
    // Doppler moves a correlation peak. What the peak tells, whatever the speed, is when this
    // instant (from the marker's start) arrives; for a chirp it lies outside the marker.
    double pivot_s;
};

struct marker {
    const struct element *element;
    size_t shape;
    double pivot_s;        // from the packet's start
    double quiet_before_s; // silence in the layout; infinite at the packet's ends
    double quiet_after_s;
    double clear_after_s; // the delays at which its echoes can be seen
    struct envelope replica;
    const float complex *tapered; // the same, weighted for low sidelobes
    double sidelobe_share;        // of the peak's power
};

static inline double marker_shape_bandwidth_hz(const struct marker_shape *shape) {
    return fabs(shape->element->stop_hz - shape->element->start_hz);
}

// So many alike make a train, which leaves no doubt when they are found in their places.
enum { TRAIN_MARKERS = 8 };

// A type's chirps; and its m-sequences and files, if they make a train or it has no chirp.
bool element_is_marker(const struct packet_type *type, const struct element *element);

// How a probe divides into parts that each have one Doppler scale and fill its band. A chirp or a
// short signal is one part. Failure marks the pool.
struct element_parts {
    double first_s; // from the element's start
    double length_s;
};

struct element_parts element_parts(const struct packet_type *type, const struct element *element,
                                   struct pool *pool);

// What is listened for of an element: the element itself, or a copy cut to its first part.
const struct element *marker_part(const struct packet_type *type, const struct element *element,
                                  struct pool *pool);

// Failure marks the pool.
struct marker_shape marker_shape_create(const struct packet_type *type,
                                        const struct element *element, struct pool *pool);

// `element` is the marker_part of `whole`. The replicas are drawn around center_hz. The caller sets
// `shape`. Failure marks the pool.
struct marker marker_create(const struct packet_type *type, const struct marker_shape *shape,
                            const struct element *whole, const struct element *element,
                            double center_hz, double rate_hz, struct pool *pool);
