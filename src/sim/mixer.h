// Makes a simulated recording a stretch at a time: the noise, and the packets that are in the
// water.
#pragma once

#include "base/observer.h"
#include "base/workers.h"
#include "recording/writer.h"
#include "sim/ambient.h"
#include "sim/replay.h"
#include "sim/voyage.h"

#include <cJSON.h>

// Starts as {0}.
struct mixer {
    const struct scenario *scenario;
    struct timetable timetable;
    struct workers *workers;
    struct voyage voyage;
    struct replay replay;
    struct noise_source noise;
    size_t channels;
    struct sending next;
    double end_s;      // of the sound so far
    double full_scale; // micropascals
    struct sound_in_water *sounds;
    float *frames;
    float complex *scratch;
    cJSON *truth; // of the packets so far
};

// Close it even after a failure.
bool mixer_open(struct mixer *mixer, const struct timetable *timetable, size_t jobs,
                struct warnings *warnings, struct pool *pool, struct error *error);

// Returns the recording's duration, or NaN on failure.
double mixer_record(struct mixer *mixer, struct recording_writer *writer,
                    const struct observer *observer, struct error *error);

void mixer_close(struct mixer *mixer);
