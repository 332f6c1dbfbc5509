// From a detection to a packet: tries it as each marker of each type, and keeps the best reading.
#pragma once

#include "sync/sighting.h"

// The packet before, as far as it bears on the next.
struct precedent {
    const struct signature *signature; // NULL before the first packet
    double last_marker_s;
    double peak_power;
};

struct acquisition {
    struct sighting *packet; // NULL if no type fits
    bool unexplained;        // it sounds like a marker all the same
};

bool acquire(const struct scene *scene, const struct precedent *precedent,
             const struct detection *detection, struct acquisition *result, struct error *error);

// From 0 to 3: how much of what the type promises was found.
double sighting_quality(const struct sighting *sighting);

// Whether it is beyond doubt, so that detections within it need no look.
bool sighting_is_certain(const struct sighting *sighting);

// Whether its pilots, training or m-sequence were found.
bool sighting_is_confirmed(const struct sighting *sighting);

// How far a packet may seem to start before the end of the one before.
double overlap_tolerance_s(const struct marker *marker);

// Takes NULL too.
void sighting_destroy(struct sighting *sighting);
