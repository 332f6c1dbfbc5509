// Filter shapes as functions of continuous time. Frequencies are in cycles per sample.
#pragma once

// A Kaiser-windowed sinc with a gain of 1.
struct lowpass {
    double cutoff;
    double half_length; // samples
    double beta;
    double window_peak;
};

struct lowpass lowpass_design(double pass_edge, double stop_edge, double attenuation_db);
double lowpass_at(const struct lowpass *filter, double time_samples);

// The root raised cosine pulse of unit energy.
double root_raised_cosine(double rolloff, double time_symbols);

// How far from its peak that pulse is worth following.
double root_raised_cosine_reach_symbols(double rolloff);
