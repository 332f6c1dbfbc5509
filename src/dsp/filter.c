#include "dsp/filter.h"

#include "base/numbers.h"

#include <gsl/gsl_sf_bessel.h>

// Kaiser's formulas for attenuations over 50 dB.
struct lowpass lowpass_design(double pass_edge, double stop_edge, double attenuation_db) {
    const double beta = 0.1102 * (attenuation_db - 8.7);
    return (struct lowpass){
        .cutoff = (pass_edge + stop_edge) / 2,
        .half_length = (attenuation_db - 7.95) / (14.36 * (stop_edge - pass_edge)) / 2,
        .beta = beta,
        .window_peak = gsl_sf_bessel_I0(beta),
    };
}

double lowpass_at(const struct lowpass *filter, double time_samples) {
    const double position = time_samples / filter->half_length;
    if (fabs(position) >= 1)
        return 0;
    const double window =
        gsl_sf_bessel_I0(filter->beta * sqrt(1 - position * position)) / filter->window_peak;
    const double angle_rad = 2 * M_PI * filter->cutoff * time_samples;
    return 2 * filter->cutoff * window * (angle_rad == 0 ? 1 : sin(angle_rad) / angle_rad);
}

double root_raised_cosine(double rolloff, double time_symbols) {
    const double t = fabs(time_symbols);
    const double edge = 4 * rolloff * t;
    if (t < 1e-9)
        return 1 - rolloff + 4 * rolloff / M_PI;
    if (fabs(edge - 1) < 1e-7)
        return rolloff / M_SQRT2 *
               ((1 + 2 / M_PI) * sin(M_PI * t) + (1 - 2 / M_PI) * cos(M_PI * t));
    return (sin(M_PI * t * (1 - rolloff)) + edge * cos(M_PI * t * (1 + rolloff))) /
           (M_PI * t * (1 - edge * edge));
}

// The tail falls as 1 / (4 pi rolloff t^2); this leaves about -45 dB of its energy out.
double root_raised_cosine_reach_symbols(double rolloff) {
    return clamp(1.6 / fmax(rolloff, 1e-3), 5, 48);
}
