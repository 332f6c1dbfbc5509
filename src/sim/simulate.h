// Plays a scenario into a recording, its GPS log and its true values.
#pragma once

#include "base/observer.h"
#include "sim/scenario.h"

struct simulation_request {
    const struct scenario *scenario;
    size_t packets; // 0 for the whole schedule; else so many, the types in turn
    const char *out;
    const char *gps_path; // optional
    size_t jobs;
};

struct simulation_outcome {
    size_t packets;
    double duration_s;
    struct text_list paths; // written
};

// Beside the recording go X.truth.json and, for WAV, X.trial.json.
bool simulate(const struct simulation_request *request, const struct observer *observer,
              struct simulation_outcome *outcome, struct pool *pool, struct error *error);
