// From a survey to a trial: a preset that sends the same chirps, or a draft of a new one.
#pragma once

#include "base/text.h"
#include "survey/survey.h"

// The chirp with no more digits than a trial needs.
struct chirp draft_rounded(const struct chirp *chirp);

// Such as "lfm from 21000 to 33000 Hz in 0.05 s".
const char *draft_describe(const struct chirp *chirp, struct pool *pool);

// What there is to say of a recording without chirps.
const char *draft_describe_rest(const struct survey *survey, struct pool *pool);

// The names of the presets that send a chirp of the survey, that of its first chirp first.
bool draft_find_presets(const struct survey *survey, struct text_list *names, struct pool *pool,
                        struct error *error);

// The text of a trial with a channel probe for each chirp; NULL if there is none. Failure marks the
// pool.
const char *draft_trial(const struct survey *survey, struct pool *pool);

// Whether the file is, to the letter, what draft_trial makes of the chirps in it.
bool draft_is_unedited(const char *path, struct pool *pool);
