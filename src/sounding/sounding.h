// A channel measured against time, and its statistics.
#pragma once

#include "base/pool.h"
#include "sounding/statistics.h"

#include <complex.h>

struct axis_grid {
    size_t count;
    double first;
    double step;
};

// Links count through [hydrophone][transmitter].
struct sounding {
    const char *source; // "blocks", or the type of the elements
    double center_hz;
    double bandwidth_hz;
    size_t hydrophones;
    size_t transmitters;
    double *hydrophone_numbers;
    double *transmitter_numbers;
    struct axis_grid times;   // s, from the packet's start
    struct axis_grid delays;  // s, from each hydrophone's first arrival; one only for a tone
    float complex *responses; // [time][link][delay]
    double *phases_rad;       // [time][hydrophone]: what was taken out of the responses
    double *tap_noise;        // [hydrophone]

    double doppler_offset_hz; // of the frequency that the responses are relative to

    // Set by soundings_add:
    struct axis_grid dopplers; // Hz
    float *delay_profiles;     // [link][delay]
    float *doppler_spectra;    // [link][Doppler]
    float *scattering;         // [Doppler][delay], the mean over links
    float *correlations;       // [link][link]
    struct sounding_statistics statistics;
};

// Starts as {0}.
struct soundings {
    struct sounding *items;
    size_t count;
};

static inline size_t sounding_links(const struct sounding *sounding) {
    return sounding->hydrophones * sounding->transmitters;
}

static inline float complex *sounding_response(const struct sounding *sounding, size_t time,
                                               size_t link) {
    return sounding->responses + (time * sounding_links(sounding) + link) * sounding->delays.count;
}

struct packet_signal;

// For a sounding that has its counts: the arrays up to tap_noise, with the hydrophones numbered by
// the signal's channels and the transmitters from 0. Failure marks the pool.
void sounding_allocate(struct sounding *sounding, const struct packet_signal *signal,
                       struct pool *pool);

// Analyses the sounding and adds it to the list. Failure marks the pool.
void soundings_add(struct soundings *list, struct sounding *sounding, struct pool *pool);
