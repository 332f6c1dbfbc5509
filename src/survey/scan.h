// Finds every arrival of one chirp.
#pragma once

#include "survey/chirp.h"
#include "survey/source.h"

struct chirp_arrival {
    double start_s;     // by the first strong path
    double strongest_s; // by the strongest
    double energy;      // of that path; comparable between chirps
    double peak;        // limited and compressed
};

struct chirp_series {
    struct chirp chirp;
    struct chirp_arrival *arrivals; // in time order
    size_t count;
    // The band's power on the quieter side of the arrivals, over that in its quietest moments.
    double surroundings;
    bool is_under_signal; // heard only among other sound; set by the caller
};

// Fills in all but the chirp.
bool scan_for_chirp(struct survey_source *source, struct chirp_series *series, struct pool *pool,
                    struct error *error);

// The first arrival that starts at this time or later, or the count.
size_t series_arrival_from(const struct chirp_series *series, double time_s);
