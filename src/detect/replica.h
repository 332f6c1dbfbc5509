// A known signal, short enough to have one Doppler scale, and what its ambiguity function is like.
#pragma once

#include "dsp/baseband.h"

// The front end's band and sampling, in which known signals are drawn.
struct search_band {
    double center_hz;
    double rate_hz;
    double bandwidth_hz;
};

struct replica {
    struct baseband drawn; // in the search band, as if it were a recording of one channel
    double duration_s;
    double coherent_s; // over which a turning phase can only be Doppler, and not paths
    double centroid_hz;
    double bandwidth_hz; // of a flat spectrum with the same RMS width
    double known_share;  // of the power that is sent with it: less than 1 for pilots among data

    // The same at a rate that suits its own band, which is the search band's over `decimation`.
    size_t decimation;
    struct sampling sampling;
    double passed_hz; // the width of the white noise that comes through that sampling
    const float complex *samples;
    size_t count;
    double energy;
    const float complex *tapered; // a chirp weighted for low sidelobes; else the samples
    float *sidelobes;             // [count]: the power of that weighted filter's output, 1 at lag 0
    double repeat_s;              // the least delay at which it nearly repeats itself, or infinity
    double lags_per_cell;         // of its matched filter, for each independent value

    // Doppler moves a correlation peak. What the peak tells, whatever the speed, is when this
    // instant (from the replica's start) arrives; for a chirp it lies outside the replica.
    double pivot_s;
    // An error a in the scale lowers the peak's power by a factor of about exp(-(a / this)^2).
    double scale_tolerance;
};

// Keeps `samples`, less any residual carrier. `filters` [MOST_DECIMATION + 1] are shared, and made
// as they are needed. Failure marks the pool.
enum { MOST_DECIMATION = 128 };
struct replica replica_create(float complex *samples, size_t count, double known_share,
                              const struct search_band *band, struct polyphase *filters,
                              struct pool *pool);

// Weighs a chirp by Hamming's window over its band. `period_ratio` is a hyperbolic chirp's last
// period over its first, and 1 for a linear one. Failure marks the pool.
void replica_taper(struct replica *replica, double period_ratio, struct pool *pool);

// The bandwidth_hz that such a replica would have. Failure marks the pool.
double signal_bandwidth_hz(const float complex *samples, size_t count, double rate_hz,
                           struct pool *pool);

// Its samples from `first` on, for correlation only.
struct replica replica_part(const struct replica *whole, size_t first, size_t count);

// The independent values that it holds, which is its matched filter's gain.
static inline double replica_cells(const struct replica *replica) {
    return replica->duration_s * replica->bandwidth_hz * replica->known_share;
}

// The highest within a lag of that delay.
double replica_sidelobe_at(const struct replica *replica, double delay_s);

// Whether Doppler only moves its peak, as with a chirp, so that it cannot measure a speed.
bool replica_is_doppler_tolerant(const struct replica *replica);
