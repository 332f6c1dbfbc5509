// The scheme `osdm`: a matrix of pilot, data and null rows, sent as OSDM or as OFDM.
//
// In either order, row r lies on bins m N + r of the block's M N-point transform.
#pragma once

#include "scheme/scheme.h"

struct osdm {
    size_t vector_length;     // M
    size_t vectors_per_group; // P
    size_t groups;            // U
    size_t doppler_bins;      // Q
    size_t rows;              // N
    size_t length;            // M N
    size_t guard_symbols;     // L
    size_t pilot_shift;       // floor(L / J): how much later each transmitter's pilot is
    bool cyclic;
    bool ofdm_order;
};

extern const struct scheme OSDM_SCHEME;

static inline size_t osdm_first_data_row(const struct osdm *osdm, size_t group) {
    return 1 + 2 * osdm->doppler_bins + group * (osdm->vectors_per_group + 2 * osdm->doppler_bins);
}

// Element m of a transmitter's pilot row.
float complex osdm_pilot(const struct osdm *osdm, size_t transmitter, size_t m);

bool osdm_describe(struct node scheme, struct node receiver, struct waveform *waveform);
void osdm_modulate(const struct waveform *waveform, size_t transmitter,
                   const float complex *symbols, const struct envelope *out, struct pool *pool);
bool osdm_receive_best(const struct reception *reception, const void *method, struct pool *pool);
