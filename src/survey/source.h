// The hydrophones and the time that a survey listens to.
#pragma once

#include "base/observer.h"
#include "recording/recording.h"

enum { SURVEY_CHANNELS = 4 };

struct survey_source {
    const struct recording *recording;
    const struct observer *observer;
    size_t channels[SURVEY_CHANNELS];
    size_t channel_count;
    double rate_hz;
    double from_s;
    double to_s;
    double progress;
    double gains[SURVEY_CHANNELS]; // bring each to a level of about 1; 0 until it has been heard
};

// Takes a few of the `channels`, evenly spread; NULL stands for all. The times may be NaN.
struct survey_source survey_source_create(const struct recording *recording, const size_t *channels,
                                          size_t channel_count, double from_s, double to_s,
                                          const struct observer *observer);

// False if all of this time lies in a gap between files.
bool survey_source_covers(const struct survey_source *source, double from_s, double to_s);

// Gives [channel][count], without offset, and with 0 for what is not a number. Fails too when the
// observer stops the job.
bool survey_source_read(struct survey_source *source, int64_t first, size_t count, float *samples,
                        struct error *error);
