// Reads and checks the keys of the scheme.
#include "scheme/osdm/osdm.h"

enum { MAX_VECTOR_LENGTH = 65536, MAX_UNKNOWNS = 256, MAX_GROUPS = 1024, MAX_DOPPLER_BINS = 64 };

static const size_t MAX_BLOCK_SYMBOLS = (size_t)1 << 20;

static bool check_sizes(struct node scheme, const struct osdm *osdm, size_t transmitters) {
    if (osdm->length > MAX_BLOCK_SYMBOLS)
        return NODE_FAIL(scheme,
                         "a block of %zu rows of %zu is over the limit of %zu symbols; lower "
                         "vector_length or groups",
                         osdm->rows, osdm->vector_length, MAX_BLOCK_SYMBOLS);
    if (transmitters > 1 &&
        (osdm->pilot_shift == 0 || (transmitters - 1) * osdm->pilot_shift >= osdm->vector_length))
        return NODE_FAIL(
            node_child(scheme, "guard_symbols"),
            "is %zu, which does not set the pilots of %zu transmitters apart; it must be "
            "from %zu to vector_length (%zu)",
            osdm->guard_symbols, transmitters, transmitters, osdm->vector_length);
    return node_ok(scheme);
}

bool osdm_describe(struct node scheme, struct node receiver, struct waveform *waveform) {
    struct osdm *osdm = POOL_NEW(node_pool(scheme), struct osdm);
    if (!NODE_HAS_ONLY(scheme, "type", "order", "symbol_rate_hz", "rolloff", "vector_length",
                       "vectors_per_group", "groups", "doppler_bins", "guard", "guard_symbols") ||
        (node_present(receiver) && !NODE_HAS_ONLY(receiver, "name")) || !osdm)
        return false;
    scheme_describe_pulse(scheme, waveform);
    const struct node order = node_child(scheme, "order");
    osdm->ofdm_order = node_present(order) && NODE_CHOICE(order, "osdm", "ofdm") == 1;
    osdm->vector_length = node_whole(node_child(scheme, "vector_length"), 1, MAX_VECTOR_LENGTH);
    osdm->vectors_per_group = node_whole(node_child(scheme, "vectors_per_group"), 1,
                                         MAX_UNKNOWNS / waveform->transmitters);
    osdm->groups = node_whole(node_child(scheme, "groups"), 1, MAX_GROUPS);
    osdm->doppler_bins = node_whole(node_child(scheme, "doppler_bins"), 0, MAX_DOPPLER_BINS);
    osdm->cyclic = NODE_CHOICE(node_child(scheme, "guard"), "zero", "cyclic") == 1;
    osdm->guard_symbols = node_whole(node_child(scheme, "guard_symbols"), 0, MAX_BLOCK_SYMBOLS);
    osdm->rows = osdm_first_data_row(osdm, osdm->groups);
    osdm->length = osdm->rows * osdm->vector_length;
    osdm->pilot_shift = osdm->guard_symbols / waveform->transmitters;
    if (!check_sizes(scheme, osdm, waveform->transmitters))
        return false;

    waveform->parameters = osdm;
    waveform->block_s = (double)(osdm->length + osdm->guard_symbols) / waveform->symbol_rate_hz;
    waveform->symbols_per_transmitter =
        osdm->groups * osdm->vectors_per_group * osdm->vector_length;
    waveform->null_subcarriers = 2 * osdm->doppler_bins * (osdm->groups + 1) * osdm->vector_length;
    waveform->spacing_hz = waveform->symbol_rate_hz / (double)osdm->length;
    waveform->most_known_taps = osdm->vector_length;
    waveform->pilots_per_block = osdm->vector_length;
    // Qi's waveform has a cyclic prefix and one transmitter; Ebihara's is zero-padded.
    const bool follows_qi = osdm->cyclic && waveform->transmitters == 1 && !osdm->ofdm_order;
    waveform->published = scheme_find_receiver(waveform, follows_qi ? "cfo-c-osdm" : "bem-zf");
    return true;
}
