// All that the iterative receiver holds of a packet.
#pragma once

#include "scheme/iterative/feedback.h"
#include "scheme/iterative/iterative.h"

struct iteration {
    const struct reception *reception;
    const struct waveform *waveform;
    const struct modem *modem;
    const struct timeline *timeline;
    size_t hydrophones;
    size_t block_count;
    size_t rounds;
    struct tracker tracker;
    struct combiner combiner;
    struct beliefs beliefs;
    struct track_state *tracks; // [hydrophone]
    struct block_state *blocks;
    struct block_state *firsts; // as the first receiver left them
    enum turbo_algorithm turbo_algorithm;
    double *cfo_hz;             // [block]: what resampling has taken out
    double *cycles;             // [hydrophone][knot]: the phase taken out after that
    float complex *raw_values;  // [block][symbol]
    float complex *streams;     // [transmitter][sent sample]
    float *doubts;              // [knot][transmitter]
    float complex *corrections; // [symbol]
    float *biases;
};

// Failure marks the pool.
struct iteration iteration_create(const struct reception *reception, const struct modem *modem,
                                  struct pool *pool);

// Hands the blocks, as they stand, to the reception. Failure marks the pool.
void iteration_deliver(const struct iteration *iteration, struct pool *pool);
