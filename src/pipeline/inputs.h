// Opens all that a run reads, and checks that it fits together.
#pragma once

#include "pipeline/options.h"
#include "recording/recording.h"
#include "track/geometry.h"
#include "trial/trial.h"

// Starts as {0}.
struct inputs {
    struct recording recording;
    struct trial trial;
    struct geometry geometry;
    const size_t *channels;
    size_t channel_count;
    struct text_list paths; // every file that was read
};

// A file or a folder, with what the options say of it. Its warnings wait for recording_report_to.
// Close it even after a failure.
bool open_recording_as_told(struct recording *recording, const char *path,
                            const struct options *options, struct pool *pool, struct error *error);

// That it has a sample rate and a carrier, and the channels and the time that the options ask for.
bool check_recording_choices(const struct recording *recording, const struct options *options,
                             struct error *error);

// Close them even after a failure.
bool inputs_open(struct inputs *inputs, const struct options *options, struct warnings *warnings,
                 struct pool *pool, struct error *error);
void inputs_close(struct inputs *inputs);
