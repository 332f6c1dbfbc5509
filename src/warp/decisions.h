// Refines the time warps by a receiver's own decisions, where a packet's known signals lie too far
// apart to show how the source moved.
#pragma once

#include "scheme/scheme.h"
#include "warp/smoother.h"

// What a hydrophone's warp was fitted to. Its delays count from `base`.
struct warp_evidence {
    struct time_map base;
    struct warp_prior prior;
    struct warp_measurements measurements;
    // From the last fit:
    double mean_slope_variance;
    double last_delay_error_s; // how late the last delay is, if all before it rule that out; else 0
};

// Sets the hydrophone's map to the mean scale over `duration_s`, and its warp to the rest. Failure
// marks the pool.
void hydrophone_fit_warp(struct hydrophone *hydrophone, struct warp_evidence *evidence,
                         double duration_s, struct pool *pool);

// Adds to `evidence` [hydrophone], and fits again. Failure marks the pool.
void refine_by_decisions(const struct waveform *waveform, const struct packet_signal *signal,
                         struct block_range blocks, double duration_s,
                         struct warp_evidence *evidence, struct pool *pool);
