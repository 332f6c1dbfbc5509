// One reading of a detection: that it is this marker of this packet type. Holds the timing and
// Doppler that follow from it, and how well the recording bears it out.
#pragma once

#include "scheme/packet_signal.h"
#include "sync/detector.h"
#include "sync/follower.h"
#include "sync/unfit.h"
#include "track/geometry.h"
#include "warp/decisions.h"

enum doppler_source { DOPPLER_NONE, DOPPLER_POSTAMBLE, DOPPLER_GPS, DOPPLER_SIGNAL };

// What is known around a detection.
struct scene {
    const struct signatures *signatures;
    const struct baseband *baseband;
    const struct geometry *geometry;
    const struct detections *detections;
    double view_from_s;    // the recording is known from here on
    double previous_end_s; // of the packet before; minus infinity if there is none
    struct workers *workers;
};

// The type's markers that fall within the recording, and those of them that were detected.
struct marker_tally {
    size_t expected;
    size_t found;
    const struct marker *partner; // the furthest found across the blocks, from the same transmitter
};

struct sighting {
    struct pool pool; // all that it points to
    const struct signature *signature;
    const struct marker *marker;
    struct detection detection;
    double view_from_s; // as in the scene

    struct marker_tally markers;
    size_t stretches_available;
    size_t stretches_found;
    double stretch_score;
    double likeness; // see struct arrivals
    double peak_power;
    double loudness; // the power over the first blocks, over that around the marker; NaN if unknown
    bool contradicted;  // the blocks are loud, yet match no better than another type's would
    bool type_is_guess; // another type fits just as well

    enum doppler_source doppler_source;
    double scale;        // the mean over the packet; 0 if the source is none
    double marker_scale; // at the marker
    double start_s;      // the first arrival at the first hydrophone that hears it
    double end_s;
    struct packet_signal signal;    // the hydrophones that hear it, which may be none
    struct warp_evidence *evidence; // [those]
    double *starts_s;               // [those]
    size_t timed_count;             // so many heard the marker; the rest borrow the first's timing
    enum fitness *fitness;          // [channel]
    struct block_range blocks;      // those that can be received
};

struct marker_tally tally_markers(const struct scene *scene, const struct signature *signature,
                                  const struct marker *marker, const struct detection *detection);

// Fills in a sighting that has its signature, marker, detection and tally. Failure marks its pool.
void sighting_measure(struct sighting *sighting, const struct scene *scene, struct followed *last);

// Measures the marker's paths again, now that its Doppler is known. Failure marks its pool.
void sighting_sharpen(struct sighting *sighting, const struct scene *scene);

// The power in the last block over that just after it. NaN if other sound may follow there.
double sighting_end_contrast(struct sighting *sighting, const struct scene *scene);

// The delay of a hydrophone's first arrival, from its strongest path.
double sighting_lead_s(const struct sighting *sighting, size_t hydrophone);

// When an instant of the packet first reaches the first hydrophone.
double sighting_time_s(const struct sighting *sighting, double packet_time_s);
