#include "scheme/iterative/motion.h"

#include "base/numbers.h"

enum { PIECE_SAMPLES = 256 };

// Evenly from one block's middle to the next.
static double cfo_at(const struct reception *reception, const double *cfo_hz, double time_s) {
    const struct waveform *waveform = reception->waveform;
    const size_t last = reception->blocks.end - 1 - reception->blocks.first;
    const double first_s = waveform_block_start_s(waveform, reception->blocks.first);
    const double apart_s = waveform_block_start_s(waveform, reception->blocks.end - 1) - first_s;
    const double place =
        last > 0 ? clamp((time_s - first_s - waveform->block_s / 2) / apart_s, 0, 1) * (double)last
                 : 0;
    const size_t before = (size_t)place;
    return cfo_hz[before] +
           (place - (double)before) * (cfo_hz[min_size(before + 1, last)] - cfo_hz[before]);
}

// The packet's mean scale is known, so the mean CFO is a true shift and only the rest is motion.
void motion_resample(const struct reception *reception, const struct timeline *timeline,
                     const double *cfo_hz, size_t hydrophone, float complex *heard) {
    const struct packet_signal *signal = reception->signal;
    const size_t blocks = reception->blocks.end - reception->blocks.first;
    double mean_hz = 0;
    for (size_t block = 0; block < blocks; block++)
        mean_hz += cfo_hz[block] / (double)blocks;
    const size_t count = timeline_heard_count(timeline);
    const double first_s = timeline->origin_s + (double)timeline->window.first / timeline->rate_hz;
    const double piece_s = PIECE_SAMPLES / timeline->rate_hz;
    double delay_s = 0;
    for (size_t first = 0; first < count; first += PIECE_SAMPLES) {
        const double time_s = first_s + (double)first / timeline->rate_hz;
        struct warp_point point = {time_s, delay_s,
                                   (mean_hz - cfo_at(reception, cfo_hz, time_s + piece_s / 2)) /
                                       signal->carrier_hz};
        packet_signal_read_along(signal, hydrophone, &(struct time_warp){1, &point}, time_s,
                                 timeline->rate_hz, min_size(PIECE_SAMPLES, count - first),
                                 heard + first);
        delay_s += point.slope * piece_s;
    }
    const double power = vector_energy(heard, count) / (double)count;
    vector_rotate(heard, count, power > 1e-60 ? (float)(1 / sqrt(power)) : 0, 0,
                  -mean_hz / timeline->rate_hz, heard);
}

void motion_follow_phase(const struct convolver *convolver, float complex *plane,
                         float complex *heard, double *cycles) {
    const struct timeline *timeline = convolver->timeline;
    const size_t rows = convolver->cells / convolver->bins;
    const size_t count = timeline_heard_count(timeline);
    convolver_unfold(convolver, plane);
    size_t at = timeline->hop + (size_t)-timeline->window.first;
    double turned = 0;
    for (size_t knot = 1; knot < timeline->knots; knot++, at += timeline->hop) {
        float complex *taps = convolver->by_knot + knot * rows;
        const double change =
            cargf(vector_dot(taps, taps - rows, rows) * phasor(-turned)) / (2 * M_PI);
        vector_rotate(heard + at, timeline->hop, 1, -turned, -change / (double)timeline->hop,
                      heard + at);
        turned += change;
        vector_rotate(taps, rows, 1, -turned, 0, taps);
        cycles[knot] += turned;
    }
    vector_rotate(heard + at, count - at, 1, -turned, 0, heard + at);
    convolver_fold(convolver, plane);
}
