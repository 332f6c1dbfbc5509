// Trainings show that samples were dropped between two of them, but not where. So the tracker reads
// as if there were no jump, from either side, and puts it where the two passes meet.
#pragma once

#include "scheme/single_carrier/steps.h"

// The signal with its warps as they are at `anchor_s`, and no jumps up to the last training.
// Failure marks the pool.
struct packet_signal signal_without_jumps(const struct steps *steps, double anchor_s,
                                          struct pool *pool);

// How much later that signal's warp is than the hydrophone's own, at `time_s`.
double jumps_left_out_s(const struct steps *steps, size_t hydrophone, double anchor_s,
                        double time_s);

// Adds measurements that undo the hydrophone's jumps, and make them again where the findings change
// from one pass to another. Failure marks the pool.
void move_jumps(const struct steps *steps, const struct findings *findings, size_t hydrophone,
                struct warp_measurements *track, struct pool *pool);
