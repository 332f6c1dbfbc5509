// What is known around a detection.
#pragma once

#include "detect/detector.h"
#include "track/geometry.h"

#include <math.h>

struct scene {
    const struct signatures *signatures;
    const struct baseband *sound;
    const struct baseband *white;
    const struct geometry *geometry;
    const struct detections *detections;
    double view_from_s;    // the recording is known from here on
    double previous_end_s; // of the packet before; minus infinity if there is none
    double candidate_nats; // the surprisal that makes a detection worth following
    double threshold_nats; // the evidence that makes a packet
    struct workers *workers;
};

// Noise gives the detector about one candidate a minute, which costs only time, and acquisition at
// most one packet a year.
#define FALSE_CANDIDATES_PER_S (1.0 / 60)
#define FALSE_PACKETS_PER_S (1.0 / (365 * 86400))

// The speed that max_speed_mps allows is searched first, and up to this many times it after that.
enum { BEYOND_MAX_SPEED = 2 };

// A packet's own blocks are not noise: all hydrophones hear them alike, and pilots may sweep as a
// chirp does. They match a marker by up to this many times the threshold.
enum { STRUCTURED_FACTOR = 3 };

// The scales of energy_discounted_nats. Types share pilots and training in part, and markers wholly
// or not at all.
enum { BLOCK_SCALE_NATS = 15, MARKER_SCALE_NATS = 150 };

// The latest that an echo of a marker is looked for, and so the earliest that a precursor is.
#define LONGEST_ECHO_S 0.25

// How far apart hydrophones, or clusters of paths in deep water, may hear one packet: 1.5 km.
#define FURTHEST_CLUSTER_S 1.0

// The scale that GPS gives over that time of the recording. NaN if it gives none within the bound.
static inline double scene_gps_scale(const struct scene *scene, double from_s, double to_s) {
    const double scale = geometry_speed_mps(scene->geometry, from_s, to_s) /
                         scene->signatures->plan->sound_speed_mps;
    return fabs(scale) <= scene->signatures->max_scale ? scale : NAN;
}
