// The scheme `ofdm`: zero-padded or cyclic-prefix OFDM, with pilots or training.
#pragma once

#include "base/numbers.h"
#include "description/sequences.h"
#include "scheme/scheme.h"

struct ofdm {
    size_t subcarriers;
    double useful_s;
    double guard_s;
    bool cyclic;
    size_t symbols_per_block;
    struct index_set nulls;
    // Those beside a subcarrier in use. A null deep in a guard band tells nothing of the signal,
    // nor of the noise that it meets.
    struct index_set inner_nulls;
    struct index_set data;
    struct index_set pilots[MAX_TRANSMITTERS];
    struct index_set training; // all but the nulls; empty if there is no training
    const float complex *known_symbols;
    size_t spreading_length;
    const float *chips; // [transmitter][spreading_length]
    bool differential;
    bool carrier_restarts;
};

extern const struct scheme OFDM_SCHEME;

// OFDM symbols are counted through the `blocks` element, training included.
static inline size_t ofdm_first_symbol(const struct waveform *waveform, size_t block) {
    const struct ofdm *ofdm = waveform->parameters;
    return block * ofdm->symbols_per_block +
           waveform_trainings_before(waveform, block) * waveform->transmitters;
}

// The same, or the first of the training that comes before the block.
static inline size_t ofdm_opening_symbol(const struct waveform *waveform, size_t block) {
    return ofdm_first_symbol(waveform, block) -
           (waveform_training_precedes(waveform, block) ? waveform->transmitters : 0);
}

// From the packet's start.
static inline double ofdm_useful_start_s(const struct waveform *waveform, size_t symbol) {
    const struct ofdm *ofdm = waveform->parameters;
    return waveform->start_s + (double)symbol * (ofdm->useful_s + ofdm->guard_s) +
           (ofdm->cyclic ? ofdm->guard_s : 0);
}

static inline double ofdm_middle_s(const struct waveform *waveform, size_t symbol) {
    return ofdm_useful_start_s(waveform, symbol) +
           ((const struct ofdm *)waveform->parameters)->useful_s / 2;
}

// The turn that `carrier_restarts` gives the symbol's envelope.
static inline double ofdm_restart_cycles(const struct waveform *waveform, size_t symbol) {
    const struct ofdm *ofdm = waveform->parameters;
    return ofdm->carrier_restarts ? -waveform->carrier_hz * ofdm_useful_start_s(waveform, symbol)
                                  : 0;
}

// Where a subcarrier falls in a transform of `size` > subcarriers / 2 points over the useful part.
static inline size_t ofdm_bin(const struct ofdm *ofdm, size_t subcarrier, size_t size) {
    const size_t half = ofdm->subcarriers / 2;
    return subcarrier >= half ? subcarrier - half : size - half + subcarrier;
}

// `values` is [subcarrier].
static inline double ofdm_energy_on(const float complex *values, struct index_set set) {
    double sum = 0;
    for (size_t i = 0; i < set.count; i++)
        sum += power_of(values[set.indices[i]]);
    return sum;
}

static inline const struct receiver *ofdm_usual_receiver(const struct waveform *waveform) {
    return scheme_find_receiver(waveform, waveform->transmitters == 1 ? "mrc" : "mmse-osic");
}

bool ofdm_describe(struct node scheme, struct node receiver, struct waveform *waveform);
void ofdm_modulate(const struct waveform *waveform, size_t transmitter,
                   const float complex *symbols, const struct envelope *out, struct pool *pool);
bool ofdm_receive_differential(const struct reception *reception, struct pool *pool);
bool ofdm_receive_best(const struct reception *reception, const void *method, struct pool *pool);
