// Sloping ridges in spectrograms of many resolutions: the places where a chirp may be.
#pragma once

#include "survey/chirp.h"
#include "survey/source.h"

struct ridge {
    struct chirp line;
    double score; // standard deviations above its surroundings
};

struct ridge_search;

// NULL on failure.
struct ridge_search *ridge_search_create(const struct survey_source *source, struct pool *pool);

// Each call below takes `length` frames, and the next begins `advance` frames later.
size_t ridge_search_length(const struct ridge_search *search);
size_t ridge_search_advance(const struct ridge_search *search);

// `samples` is [channel][length], from the recording's frame `first`.
void ridge_search_add(struct ridge_search *search, const float *samples, int64_t first);

// Ends the search. Gives the best few of each slope and band, the highest score first.
const struct ridge *ridge_search_finish(struct ridge_search *search, size_t *count);
