// Finds candidates for known signals in the front end's white baseband, by the energy of a matched
// filter over windows of delay and over all hydrophones. It works on frames of a grid fixed to the
// recording's start, so what it finds depends neither on the threads nor on where reading began.
#pragma once

#include "base/workers.h"
#include "detect/signature.h"

struct detection {
    const struct replica *replica;
    struct time_map map;   // of the replica alone: when it starts, at the scale that matched best
    double surprisal_nats; // of the best window
    bool is_taken;         // by a packet that has been handed out
};

// In time order.
struct detections {
    struct detection *items;
    size_t count;
    size_t capacity;
};

struct detector;

// For a baseband in pages. Noise gives about so many false alarms. NULL on failure.
struct detector *detector_create(const struct signatures *signatures,
                                 const struct baseband *baseband, double false_alarms_per_s,
                                 struct workers *workers, struct pool *pool);

// The independent tests that it makes in a second of the recording.
double detector_tests_per_s(const struct detector *detector);

// Every signal that starts before this has been found. Infinite once the recording is done.
double detector_frontier_s(const struct detector *detector);

// It needs the baseband from this time on.
double detector_needs_from_s(const struct detector *detector);

// Searches as far as the baseband allows, and leaves the last few frames to the workers unless
// `ended` says that no more of it will come. The caller frees found->items.
bool detector_advance(struct detector *detector, bool ended, struct detections *found,
                      struct error *error);

// Starts again from the first sample that the baseband now holds.
void detector_restart(struct detector *detector);

// Before the baseband goes. Takes NULL too.
void detector_close(struct detector *detector);
