// Real passband to complex baseband at a lower rate, by overlap-save: the inverse transform takes
// only the band's bins. Segments lie on a grid fixed to sample 0, and each stands alone.
#pragma once

#include "dsp/fft.h"

#include <stdint.h>

struct downconverter {
    double rate_hz; // of the output, about 1.5 times the band
    double center_hz;
    size_t in_size;
    size_t in_hop; // input frames that a segment advances by
    size_t out_size;
    size_t out_hop;
    int64_t center_bin;
    // The real input is transformed as half as many complex samples. An output bin is a weighted
    // sum of one of those bins and its mirror image. Both are [out_size].
    float complex *rising_weights;
    float complex *falling_weights;
};

// The buffers of one thread.
struct downconverter_work {
    struct fft forward;
    struct fft inverse;
};

// The in_size that such a downconverter has.
size_t downconverter_input_size(double sample_rate_hz, double low_hz, double high_hz);

// Failure marks the pool.
struct downconverter downconverter_create(double sample_rate_hz, double low_hz, double high_hz,
                                          struct pool *pool);
struct downconverter_work downconverter_work_create(const struct downconverter *converter,
                                                    struct pool *pool);

// The first of the in_size input frames that a segment needs.
int64_t downconverter_first_frame(const struct downconverter *converter, int64_t segment);

// Reads in[0], in[stride], ... and writes out_hop samples, those from index segment * out_hop.
// Samples that are not finite, or absurdly large, count as zero; returns whether there were any.
bool downconverter_run(const struct downconverter *converter, const struct downconverter_work *work,
                       int64_t segment, const float *in, size_t stride, float complex *out);
