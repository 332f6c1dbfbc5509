// A family of waveforms: how to read its keys, send it and receive it.
#pragma once

#include "description/node.h"
#include "scheme/envelope.h"
#include "scheme/packet_signal.h"
#include "scheme/waveform.h"

// The impulse responses that a receiver used for a block, all on one grid of delays.
struct channel_estimate {
    size_t taps;
    double tap_spacing_s;
    double first_delay_s;
    double time_s;                  // in the packet, at which it holds
    const float complex *responses; // [hydrophone][transmitter][tap]
    const double *tap_noise;        // [hydrophone]: the variance of a tap's error
};

struct block_estimate {
    size_t block;
    struct soft_symbols symbols;
    const double *cfo_hz; // [hydrophone]: beyond the warp; NaN if it is not estimated
    struct channel_estimate channel;
};

// Delays in taps, from `first` (which may be negative) on.
struct tap_window {
    int64_t first;
    size_t count;
};

// The true channel of a simulation, in taps one symbol or 1 / bandwidth apart.
struct known_channel {
    struct tap_window window;
    // Links count through [hydrophone][transmitter]; `taps` is [window.count].
    void (*taps_at)(const void *context, size_t link, double time_s, float complex *taps);
    const void *context;
};

// One job for a receiver, which delivers the blocks in order. If there is training, the first
// block follows one.
struct reception {
    const struct waveform *waveform;
    const struct packet_signal *signal;
    struct block_range blocks;
    void (*deliver)(void *context, const struct block_estimate *estimate);
    void *context;
    // If not NULL, it stands in for the channel estimates, and no CFO is looked for.
    const struct known_channel *known;
};

struct receiver {
    const char *name;
    // Its working space comes from the pool, and it returns false if that fails.
    bool (*run)(const struct reception *reception, const void *method, struct pool *pool);
    const void *method;
    bool single_transmitter; // it serves no more than one
};

struct scheme {
    const char *name;
    // Reads the packet's `scheme` object and the settings in its optional `receiver` object.
    bool (*describe)(struct node scheme, struct node receiver, struct waveform *waveform);
    // Draws one transmitter's blocks in the envelope. `symbols` is [block][chain.symbols], or NULL
    // for the pilots and training alone. Failure marks the pool.
    void (*modulate)(const struct waveform *waveform, size_t transmitter,
                     const float complex *symbols, const struct envelope *out, struct pool *pool);
    const struct receiver *receivers;
    size_t receiver_count;
    // NULL, or follows the blocks by its own decisions. It adds to `tracks` [hydrophone] how they
    // stray from each hydrophone's warp, and delivers nothing. Failure marks the pool.
    void (*track)(const struct reception *reception, struct warp_measurements *tracks,
                  struct pool *pool);
};

// Sets `scheme`, and all that the scheme sets, from a packet's description.
bool scheme_describe(struct node packet, struct waveform *waveform);

// "published" and the names of the scheme's receivers that serve this waveform.
struct text_list scheme_receiver_names(const struct waveform *waveform, struct pool *pool);

// NULL if the name is not among those.
const struct receiver *scheme_find_receiver(const struct waveform *waveform, const char *name);

bool receiver_run(const struct receiver *receiver, const struct reception *reception,
                  struct error *error);

// Reads `symbol_rate_hz` and `rolloff`, for schemes that shape pulses.
void scheme_describe_pulse(struct node scheme, struct waveform *waveform);
