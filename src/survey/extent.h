// Finds where a chirp begins and ends. Echoes blur its ends in time, but all have its band.
#pragma once

#include "survey/chirp.h"
#include "survey/source.h"

enum { MOST_ARRIVALS_MEASURED = 12 };

struct extent {
    struct band band;
    double snr; // the chirp's power over that of all else in its band
};

// From the 1 to MOST_ARRIVALS_MEASURED arrivals of the chirp that start at these times.
bool measure_extent(struct survey_source *source, const struct chirp *chirp, const double *starts_s,
                    size_t count, struct extent *extent, struct error *error);
