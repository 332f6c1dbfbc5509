// Tells the chirps that were sent from those that only come with them.
#pragma once

#include "survey/survey.h"

// Drops pilots, harmonics and parts of other chirps, and puts the most plainly heard first.
void survey_sift(struct survey *survey);
