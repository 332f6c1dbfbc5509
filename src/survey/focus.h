// Finds the law, rate and time with which a chirp of a given band compresses best.
#pragma once

#include "survey/chirp.h"
#include "survey/source.h"

// Corrects a chirp that is roughly right. `peak` is its limited, compressed power on the best
// channel.
bool focus_chirp(struct survey_source *source, struct chirp *chirp, double *peak,
                 struct error *error);
