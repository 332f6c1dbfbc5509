// Reads the recording once and hands out its packets in order, each with its own samples.
#pragma once

#include "acquire/packet.h"
#include "acquire/sequence.h"
#include "front_end/front_end.h"

struct search_request {
    const struct trial_plan *plan;
    const bool *usable; // [type]: those to look for, each of which can be found
    const struct geometry *geometry;
    const struct recording *recording;
    const size_t *channels;
    size_t channel_count;
    double from_s; // all packets that start between these are found, and some just outside
    double to_s;
};

// Starts as {0}.
struct finder {
    struct front_end front_end;
    struct signatures signatures;
    struct incidents unexplained; // markers that belong to no packet
    bool done;
    double to_s;

    const struct trial_plan *plan;
    const bool *usable;
    struct task preparation; // of the signatures and the detector
    struct pool pool;        // which holds them
    struct detector *detector;
    struct detections detections;
    size_t next_detection;
    struct scene scene;
    struct candidate *candidates;      // that are still open, in time order
    struct sequence sequence;          // the best set of them
    struct candidate *settled;         // that of the last packet
    const struct hypothesis *previous; // that packet; NULL before the first
    double previous_until_s;           // the end of it on any hydrophone
    double longest_s;                  // of the packet types
    double lead_s;       // the most that a packet can start before a segment that is searched for
    double first_lead_s; // the same for the first of those
};

// Leaves most of the work to the workers, until finder_get_ready. Close it even after a failure.
bool finder_open(struct finder *finder, const struct search_request *request,
                 struct workers *workers, struct pool *pool, struct error *error);

bool finder_get_ready(struct finder *finder, struct error *error);

// Does a little more of the search. It may give a packet (else NULL), or set `done`.
bool finder_step(struct finder *finder, struct packet **packet, struct error *error);

// Ends a packet that it gave, on the same thread. Takes NULL too.
void finder_take_back(struct finder *finder, struct packet *packet);

// How far into the recording it has read.
double finder_position_s(const struct finder *finder);

// Whether the next step weighs a detection.
bool finder_will_acquire(const struct finder *finder);

void finder_close(struct finder *finder);
