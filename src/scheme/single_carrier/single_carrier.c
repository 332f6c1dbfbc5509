// The scheme's keys, its modulator, and its entry in the table.
#include "scheme/single_carrier/single_carrier.h"

#include "base/numbers.h"
#include "description/sequences.h"
#include "scheme/single_carrier/track.h"

#include <string.h>

enum { MAX_SYMBOLS = 1 << 20, MAX_UNKNOWNS = 2048, MAX_FORWARD_TAPS = 256 };

// The defaults are those of the paper's section 5.
static struct single_carrier_settings describe_settings(struct node receiver, size_t transmitters) {
    struct single_carrier_settings settings = {.update_symbols = 200,
                                               .group_symbols = USUAL_GROUP_SYMBOLS,
                                               .corrects_phase = true,
                                               .layered = true};
    if (!node_present(receiver) ||
        !NODE_HAS_ONLY(receiver, "name", "channel_taps", "update_symbols", "estimate_symbols",
                       "group_symbols", "phase_correction", "layered", "forward_taps",
                       "feedback_taps", "forgetting"))
        return settings;
    const size_t most_taps = MAX_UNKNOWNS / transmitters;
    settings.channel_taps = node_whole_or(node_child(receiver, "channel_taps"), 1, most_taps, 0);
    settings.update_symbols = node_whole_or(node_child(receiver, "update_symbols"), 1, MAX_SYMBOLS,
                                            settings.update_symbols);
    settings.estimate_symbols =
        node_whole_or(node_child(receiver, "estimate_symbols"), 1, MAX_SYMBOLS, 0);
    settings.group_symbols = node_whole_or(node_child(receiver, "group_symbols"), 1, MAX_SYMBOLS,
                                           settings.group_symbols);
    settings.forward_taps =
        node_whole_or(node_child(receiver, "forward_taps"), 1, MAX_FORWARD_TAPS, 0);
    settings.feedback_taps = node_whole_or(node_child(receiver, "feedback_taps"), 1, most_taps, 0);
    settings.forgetting = node_number_or(node_child(receiver, "forgetting"), 0.9, 1, 0);
    const struct node phase_correction = node_child(receiver, "phase_correction");
    const struct node layered = node_child(receiver, "layered");
    settings.corrects_phase = !node_present(phase_correction) || node_flag(phase_correction);
    settings.layered = !node_present(layered) || node_flag(layered);
    return settings;
}

static bool describe(struct node scheme, struct node receiver, struct waveform *waveform) {
    struct single_carrier *parameters = POOL_NEW(node_pool(scheme), struct single_carrier);
    if (!NODE_HAS_ONLY(scheme, "type", "symbol_rate_hz", "rolloff", "block_symbols",
                       "training_symbols", "training_every", "known_symbols") ||
        !parameters)
        return false;
    const size_t transmitters = waveform->transmitters;
    scheme_describe_pulse(scheme, waveform);
    waveform->symbols_per_transmitter =
        node_whole(node_child(scheme, "block_symbols"), 1, MAX_SYMBOLS);
    waveform->training_every = node_whole(node_child(scheme, "training_every"), 1, INT32_MAX);
    parameters->training_symbols =
        node_whole(node_child(scheme, "training_symbols"), transmitters, MAX_SYMBOLS);
    parameters->training = read_known_symbols(node_child(scheme, "known_symbols"),
                                              transmitters * parameters->training_symbols);
    parameters->settings = describe_settings(receiver, transmitters);
    const size_t taps = parameters->settings.channel_taps;
    if (taps > 0 && parameters->training_symbols + 1 < (transmitters + 1) * taps)
        node_complain(node_child(receiver, "channel_taps"),
                      "is %zu, which needs %zu training symbols, and there "
                      "are %zu; lower it",
                      taps, (transmitters + 1) * taps - 1, parameters->training_symbols);
    waveform->parameters = parameters;
    waveform->block_s = (double)waveform->symbols_per_transmitter / waveform->symbol_rate_hz;
    waveform->spacing_hz = 1 / waveform->block_s;
    waveform->most_known_taps = parameters->training_symbols / (transmitters + 1);
    waveform->training_s = (double)parameters->training_symbols / waveform->symbol_rate_hz;
    waveform->published = scheme_find_receiver(waveform, "layered-le");
    return node_ok(scheme);
}

static void modulate(const struct waveform *waveform, size_t transmitter,
                     const float complex *symbols, const struct envelope *out, struct pool *pool) {
    const struct single_carrier *parameters = waveform->parameters;
    const size_t share = waveform->symbols_per_transmitter;
    const size_t count =
        waveform->blocks * share +
        waveform_trainings_before(waveform, waveform->blocks - 1) * parameters->training_symbols;
    float complex *stream = POOL_ARRAY(pool, float complex, count);
    if (!stream)
        return;
    float complex *next = stream;
    for (size_t block = 0; block < waveform->blocks; block++, next += share) {
        if (waveform_training_precedes(waveform, block)) {
            memcpy(next, parameters->training + transmitter * parameters->training_symbols,
                   parameters->training_symbols * sizeof *next);
            next += parameters->training_symbols;
        }
        if (symbols)
            memcpy(next, symbols + block * waveform->chain.symbols + transmitter * share,
                   share * sizeof *next);
    }
    envelope_shape_pulses(out, stream, count, waveform->start_s, waveform->symbol_rate_hz,
                          waveform->rolloff, pool);
}

static const struct receiver RECEIVERS[] = {
    {"layered-le", layered_receive, NULL, false},
    {"dfe", dfe_receive, NULL, false},
    {"best", single_carrier_receive_best, NULL, false},
};

const struct scheme SINGLE_CARRIER_SCHEME = {
    "single-carrier", describe, modulate, RECEIVERS, COUNT_OF(RECEIVERS), single_carrier_track};
