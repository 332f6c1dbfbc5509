// A packet that has been acquired: its type, its hydrophones with their time warps and paths, and
// what is doubtful about them.
#pragma once

#include "acquire/hypothesis.h"
#include "acquire/unfit.h"
#include "warp/decisions.h"

enum doppler_source { DOPPLER_NONE, DOPPLER_POSTAMBLE, DOPPLER_GPS, DOPPLER_SIGNAL };

struct packet {
    struct pool pool; // all that it points to, but for the pages of `sound`
    const struct signature *signature;
    const struct segment *anchor;
    struct baseband sound; // as it was, from a little before the packet to a little after
    double view_from_s;    // the recording is known from here on
    // Nothing else was heard between these times and the packet. They lie within `sound`.
    double quiet_from_s;
    double quiet_to_s;

    struct packet_signal signal;    // the hydrophones that hear it, with any steady tone notched
    struct warp_evidence *evidence; // [those]
    double *leads_s;                // [those]: the first arrival's delay from the strongest path
    double *starts_s;               // [those]: when the packet's start first arrives
    size_t timed_count;             // so many heard the anchor; the rest borrow the first's timing
    enum fitness *fitness;          // [channel]
    struct block_range blocks;      // those that can be received
    double start_s;                 // on the first of those hydrophones
    double end_s;

    double scale; // the mean over the packet and the hydrophones
    enum doppler_source doppler_source;
    double gps_scale; // NaN if there is none
    double max_scale;
    bool has_postamble;          // markers were found on both sides of the blocks
    bool is_confirmed;           // see hypothesis_is_confirmed
    bool type_is_guess;          // another type fits just as well
    double jump_s;               // among the blocks, and negative if samples were dropped; or 0
    double postamble_lateness_s; // against all else, if it disagrees; or 0
};

// How far to either side of a packet its sound is kept.
#define PACKET_MARGIN_S 1.3

// Where a channel hears the packet.
struct packet_source {
    const struct hypothesis *hypothesis; // NULL if it does not
    double earliest_s; // of the same packet over another cluster of paths, from that one; or 0
};

// `sources` is [channel]. The caller must hold the pages of its sound. NULL on failure.
struct packet *packet_create(const struct scene *scene, const struct hypothesis *hypothesis,
                             const struct packet_source *sources);

// Refines its warps by decisions, on any thread. Failure marks its pool.
void packet_refine(struct packet *packet);

// Takes NULL too.
void packet_destroy(struct packet *packet);

// When an instant of the packet first reaches the first hydrophone.
double packet_time_s(const struct packet *packet, double packet_time_s);
