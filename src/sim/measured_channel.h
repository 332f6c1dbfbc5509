// A measured channel in the uwa-channels format (MATLAB v7.3).
#pragma once

#include "base/staged_file.h"

#include <complex.h>

struct measured_channel {
    double center_hz;
    double delay_rate_hz;
    double time_rate_hz;
    double stretch; // f_resamp: the received over the sent duration
    size_t times;
    size_t receivers;
    size_t taps;
    float complex *responses; // [time][receiver][tap]
    size_t phase_count;       // 0 if there is no phase track
    double *phases_rad;       // [sample][receiver], at the delay rate
    bool phase_moves_delay;   // phi_hat rather than theta_hat
};

bool measured_channel_read(struct measured_channel *channel, const char *path, struct pool *pool,
                           struct error *error);

extern const struct output_kind EXPORTED_CHANNEL;

// Replaces only a file of that kind, and none of `inputs`.
bool measured_channel_write(const struct measured_channel *channel, const char *path,
                            const struct text_list *inputs, struct pool *pool, struct error *error);
