#include "sounding/from_tone.h"

#include "base/numbers.h"
#include "dsp/fft.h"

// The spectrum is kept over this share of the tone's frequency, which is 4.5 m/s to either side.
static const double SPAN_SHARE = 0.006;

// The echoes take this long to build up.
static const double SETTLING_S = 0.05;

// The tone is looked for this far from where it should be, as the packet may have no Doppler scale.
static const double SEARCH_SHARE = 0.01;

enum { FEWEST_TIMES = 8 };

static int64_t strongest_bin(const float complex *spectra, size_t hydrophones, size_t size,
                             int64_t center, int64_t reach) {
    int64_t strongest = center;
    float most = 0;
    for (int64_t bin = center - reach; bin <= center + reach; bin++) {
        float power = 0;
        for (size_t h = 0; h < hydrophones; h++)
            power += power_of(spectra[h * size + wrap_index(bin, size)]);
        strongest = power > most ? bin : strongest;
        most = fmaxf(most, power);
    }
    return strongest;
}

void sound_tone(const struct packet *packet, const struct element *tone, struct soundings *list,
                struct pool *pool, struct pool *scratch) {
    const struct packet_signal *signal = &packet->signal;
    const struct sampling *sampling = &packet->signature->sampling;
    const double settling_s = fmin(SETTLING_S, tone->duration_s / 4);
    const size_t count = (size_t)((tone->duration_s - 1.2 * settling_s) * sampling->rate_hz);
    const size_t size = fft_quick_size(count);
    const double bin_hz = sampling->rate_hz / (double)size;
    const size_t bins =
        min_size(fft_quick_size((size_t)(SPAN_SHARE * tone->start_hz / bin_hz)), size);
    struct sounding sounding = {
        .source = "tone",
        .center_hz = tone->start_hz,
        .bandwidth_hz = (double)bins * bin_hz,
        .hydrophones = signal->hydrophone_count,
        .transmitters = 1,
        .times = {bins * count / size, tone->start_s + settling_s, 1 / ((double)bins * bin_hz)},
        .delays = {1, 0, 1 / ((double)bins * bin_hz)},
    };
    if (sounding.times.count < FEWEST_TIMES)
        return;
    const struct fft forward = fft_create(size, FFT_FORWARD, scratch);
    const struct fft inverse = fft_create(bins, FFT_INVERSE, scratch);
    float complex *spectra = POOL_ARRAY(scratch, float complex, sounding.hydrophones *size);
    sounding_allocate(&sounding, signal, pool);
    if (scratch->failed || pool->failed)
        return;
    for (size_t h = 0; h < sounding.hydrophones; h++) {
        baseband_resample(&packet->sound, signal->hydrophones[h].channel,
                          signal->hydrophones[h].map, sampling, sounding.times.first, count,
                          forward.in);
        fft_run(&forward);
        vector_scale(forward.out, 1 / (float)size, size, spectra + h * size);
    }
    const double nominal_hz = tone->start_hz - sampling->center_hz;
    const int64_t peak =
        strongest_bin(spectra, sounding.hydrophones, size, llround(nominal_hz / bin_hz),
                      llround(SEARCH_SHARE * tone->start_hz / bin_hz));
    sounding.doppler_offset_hz = (double)peak * bin_hz - nominal_hz;
    for (size_t h = 0; h < sounding.hydrophones; h++) {
        for (int64_t bin = -(int64_t)bins / 2; bin < (int64_t)(bins - bins / 2); bin++)
            inverse.in[wrap_index(bin, bins)] = spectra[h * size + wrap_index(peak + bin, size)];
        fft_run(&inverse);
        for (size_t time = 0; time < sounding.times.count; time++)
            *sounding_response(&sounding, time, h) = inverse.out[time];
    }
    sounding.transmitter_numbers[0] = (double)tone->transmitter;
    soundings_add(list, &sounding, pool);
}
