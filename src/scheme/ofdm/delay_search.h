// The delay d of an OFDM symbol against its channel estimate, by maximum likelihood. It turns the
// subcarrier at the frequency f by exp(-j 2 pi f d), so the carrier's phase and the timing count
// together, and in a wide band that tells a quarter turn from none.
#pragma once

#include "scheme/ofdm/delay_filter.h"
#include "scheme/ofdm/equalizer.h"

enum { MOST_SEARCHED_SYMBOLS = 128 };

// Some of an OFDM symbol's pilots and data, equalised with all the hydrophones.
struct delay_search {
    const struct constellation *constellation;
    double step_s;
    size_t count;
    struct searched_symbol {
        float complex value;
        float complex pilot; // 0 for data
        float precision;
        double frequency_hz;
    } symbols[MOST_SEARCHED_SYMBOLS];
};

// After ofdm_equalize of these `values`.
void delay_search_load(struct delay_search *search, const struct ofdm_equalizer *equalizer,
                       const float complex *values, size_t slot);

// The likeliest delay beyond `used_s`, at which the symbol was read, given the filter's prediction.
double delay_search_run(const struct delay_search *search, const struct delay_filter *filter,
                        double used_s);

// The Fisher information at this delay, as a share of what it would be if the data were known.
double delay_search_information_share(const struct delay_search *search, double delay_s);

// A hydrophone's own small delay, if the equaliser's decisions are right. `values` is [subcarrier].
struct warp_measurement ofdm_measure_delay(const struct ofdm_equalizer *equalizer,
                                           size_t hydrophone, const float complex *values);

// Takes a delay out of `values` [subcarrier].
void ofdm_remove_delay(const struct waveform *waveform, double delay_s, float complex *values);
