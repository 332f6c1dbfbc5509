// A scenario's `trial` and `station`.
#pragma once

#include "sim/scenario.h"

// Sets the scenario's trial, trial_text and station.
bool scenario_describe_trial(struct node root, struct scenario *scenario);
