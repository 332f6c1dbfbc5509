// Follows a packet from its anchor through its other segments, forwards and then backwards. A
// Kalman filter says where each may be, and each adds its log-likelihood ratio whether it is found
// or not.
#pragma once

#include "acquire/anchor.h"
#include "dsp/time_warp.h"

// Noise is taken for a segment with a chance of exp(-this).
#define LOCK_NATS 4.0

enum effort {
    EFFORT_QUICK,   // gives up if the first pilots are missing, and takes paired_scale on trust
    EFFORT_PATIENT, // goes on to the end
    // Also looks for a missing segment elsewhere: beyond max_speed_mps, or after a jump.
    EFFORT_THOROUGH,
};

// That the anchor is this segment of this packet type.
struct premise {
    const struct scene *scene;
    const struct anchor *anchor;
    const struct signature *signature;
    size_t segment;
    double paired_scale; // from the postamble or from another type, and searched first; NaN if
                         // there is none
    double gps_scale;    // near which a fainter segment is believed; likewise
    enum effort effort;
    bool may_jump;
};

struct track_member {
    size_t channel;
    double delay_s; // of its strongest path, after the base
    double slope;   // at the anchor, less the array's
    double evidence_nats;
    double found_snr;                 // over the segments that the array found
    double expected_snr;              // the same, by the anchor
    struct warp_measurements offsets; // from the array's arrivals
};

struct jump {
    double time_s;  // in the packet
    double size_s;  // negative if samples were dropped; 0 if there is none
    size_t segment; // the first one beyond it
};

// One array's way through the packet.
struct array_track {
    struct time_map base;
    size_t member_count;
    struct track_member *members;
    struct warp_measurements measurements;
    double *arrivals_s; // [segment]: of its start; NaN if it was not found
    // Without the anchor's own:
    double marker_nats;
    double block_nats;
    double expected_block_nats;
    double repeat_nats;  // for the packet to lie a repeat of its pilots away
    size_t markers_held; // by the recording
    size_t markers_found;
    size_t others_held;
    size_t others_found;
    double found_snr;    // over the segments that were found
    double promised_snr; // the same, by the anchor
    bool is_abandoned;
    double first_slope;       // at the first segment that was found; NaN if there is none
    bool has_faded;           // a thorough search might find more
    double slope;             // at the last segment
    bool anchor_is_stray;     // a jump parts it from all else
    struct jump jump;         // those among the blocks, added up
    struct jump marker_jump;  // one that parts the last marker from them
    struct array_track *next; // of hydrophones that went another way
};

// `takes_part` is [channel]. NULL on failure.
struct array_track *follow_array(const struct premise *premise, const bool *takes_part,
                                 struct pool *pool);
