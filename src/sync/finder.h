// Reads the recording once and hands out its packets in order, each with its own samples.
#pragma once

#include "sync/acquire.h"
#include "sync/stream.h"

struct found_packet {
    struct sighting *sighting; // for finder_take_back; its signal points to its own excerpt
    // Nothing else was heard between these times and the packet. They lie within the excerpt.
    double quiet_from_s;
    double quiet_to_s;
};

struct search_request {
    const struct trial_plan *plan;
    const bool *usable; // [type]: those to look for, each with a marker
    const struct geometry *geometry;
    const struct recording *recording;
    const size_t *channels;
    size_t channel_count;
    double from_s; // all packets that start between these are found, and some just outside
    double to_s;
};

// Starts as {0}.
struct finder {
    struct stream stream;
    struct signatures signatures;
    struct incidents unexplained; // markers that belong to no packet
    bool done;

    const struct trial_plan *plan;
    const bool *usable;
    struct task preparation; // of the signatures and the detector
    struct pool pool;        // which holds them
    struct detector *detector;
    struct detections detections;
    size_t next_detection;
    struct scene scene;
    struct precedent precedent;
    struct sighting *pending; // a packet that a better reading may yet replace
    double to_s;
    double longest_s;    // of the packet types
    double lead_s;       // the most that a packet can start before one of its markers
    double first_lead_s; // the same for its first marker
};

// Leaves most of the work to the workers, until finder_get_ready. Close it even after a failure.
bool finder_open(struct finder *finder, const struct search_request *request,
                 struct workers *workers, struct pool *pool, struct error *error);

bool finder_get_ready(struct finder *finder, struct error *error);

// Does a little more of the search. It may give a packet (else a NULL sighting), or set `done`.
bool finder_step(struct finder *finder, struct found_packet *packet, struct error *error);

// Ends a packet that it gave, on the same thread. Takes NULL too.
void finder_take_back(struct finder *finder, struct sighting *sighting);

// How far into the recording it has read.
double finder_position_s(const struct finder *finder);

// Whether the next step tries a detection as a new packet.
bool finder_will_acquire(const struct finder *finder);

void finder_close(struct finder *finder);
