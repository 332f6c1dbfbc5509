// The decimator and the Doppler resampler beside soxr and liquid-dsp, as rows of a table. Each
// keeps a band of 12 kHz. Its error is what it adds to a tone in that band, with another tone to be
// stopped. The peers are handed complex samples that have been mixed down already.
#include "stopwatch.h"

#include "base/numbers.h"
#include "dsp/downconverter.h"
#include "dsp/interpolator.h"

// liquid-dsp has a function of that name too.
#define fft_run liquid_fft_run
#include <liquid/liquid.h>
#undef fft_run

#include <soxr.h>
#include <stdio.h>
#include <stdlib.h>

enum { COUNT = 1 << 20, EDGE = 4096, PIECE = 4096, FIT_RUN = 256 };

static const double CARRIER_HZ = 27000;
static const double PASS_HZ = 6000;
static const double WIDEST_SOXR_TRANSITION = 0.49;
static const double TONE_HZ = 5321;

struct job {
    double in_hz;
    double out_hz;
    double stop_hz;
    double attenuation_db;
    float *passband;
    float complex *in;
    float complex *out;
    struct downconverter converter;
    struct downconverter_work work;
    struct polyphase filter;
};

static void run_downconverter(void *context) {
    const struct job *job = context;
    const struct downconverter *converter = &job->converter;
    for (size_t i = 0; i * converter->in_hop + converter->in_size <= COUNT; i++)
        downconverter_run(converter, &job->work, (int64_t)i, job->passband + i * converter->in_hop,
                          1, job->out + i * converter->out_hop);
}

static void run_interpolator(void *context) {
    const struct job *job = context;
    interpolate(&job->filter, &(struct interpolator_input){.samples = job->in, .count = COUNT}, 0,
                job->in_hz / job->out_hz, (size_t)(COUNT * job->out_hz / job->in_hz), job->out);
}

// Its lowest quality with a sharp filter, which is still better than was asked for.
static void run_soxr(void *context) {
    const struct job *job = context;
    const double nyquist_hz = fmin(job->in_hz, job->out_hz) / 2;
    soxr_quality_spec_t quality = soxr_quality_spec(SOXR_LQ, 0);
    quality.passband_end = PASS_HZ / nyquist_hz;
    quality.stopband_begin =
        fmin(job->stop_hz / nyquist_hz, quality.passband_end + WIDEST_SOXR_TRANSITION);
    const soxr_error_t failure =
        soxr_oneshot(job->in_hz, job->out_hz, 2, job->in, COUNT, NULL, job->out,
                     (size_t)(COUNT * job->out_hz / job->in_hz), NULL, NULL, &quality, NULL);
    if (failure) {
        fprintf(stderr, "soxr: %s\n", failure);
        exit(1);
    }
}

// Kaiser's formula gives the length.
static void run_liquid(void *context) {
    const struct job *job = context;
    const double taps = (job->attenuation_db - 8) / (14.36 * (job->stop_hz - PASS_HZ) / job->in_hz);
    resamp_crcf resampler =
        resamp_crcf_create((float)(job->out_hz / job->in_hz), (unsigned)ceil(taps / 2),
                           (float)fmin((PASS_HZ + job->stop_hz) / 2 / job->in_hz, 0.499),
                           (float)job->attenuation_db, 512);
    float complex *out = job->out;
    for (size_t first = 0; first < COUNT; first += PIECE) {
        unsigned written = 0;
        resamp_crcf_execute_block(resampler, job->in + first, PIECE, out, &written);
        out += written;
    }
    resamp_crcf_destroy(resampler);
}

// The tone is fitted afresh in each short run, as some peers' rates are rounded.
static double error_db(const struct job *job, double tone_hz) {
    double error = 0;
    double power = 0;
    for (size_t first = EDGE; first < (size_t)2 * EDGE; first += FIT_RUN) {
        double complex turned[FIT_RUN];
        double complex mean = 0;
        for (size_t i = 0; i < FIT_RUN; i++) {
            turned[i] =
                job->out[first + i] * cexp(-2 * M_PI * I * tone_hz / job->out_hz * (double)i);
            mean += turned[i] / FIT_RUN;
        }
        for (size_t i = 0; i < FIT_RUN; i++) {
            error += pow(cabs(turned[i] - mean), 2);
            power += pow(cabs(mean), 2);
        }
    }
    return decibels(error / power);
}

static void compare(struct job *job, const char *name, void (*run_ours)(void *), double our_tone_hz,
                    double stopped_hz) {
    for (size_t i = 0; i < COUNT; i++) {
        const double time_s = (double)i / job->in_hz;
        job->in[i] = phasor(TONE_HZ * time_s) + (stopped_hz > 0 ? phasor(stopped_hz * time_s) : 0);
        job->passband[i] = crealf(job->in[i] * phasor(CARRIER_HZ * time_s));
    }
    const double ours_s = least_time_s(run_ours, job);
    const double our_error_db = error_db(job, our_tone_hz);
    const double soxr_s = least_time_s(run_soxr, job);
    printf("| %s | soxr | %.1f | error %.0f dB, ours %.0f |\n", name, soxr_s / ours_s,
           error_db(job, TONE_HZ), our_error_db);
    const double liquid_s = least_time_s(run_liquid, job);
    printf("| %s | liquid-dsp | %.1f | error %.0f dB, ours %.0f |\n", name, liquid_s / ours_s,
           error_db(job, TONE_HZ), our_error_db);
}

int main(void) {
    struct pool pool = {0};
    struct job job = {
        .in_hz = 96000,
        .stop_hz = 8400,
        .attenuation_db = 80,
        .passband = POOL_ARRAY(&pool, float, COUNT),
        .in = POOL_ARRAY(&pool, float complex, COUNT),
        .out = POOL_ARRAY(&pool, float complex, COUNT + PIECE),
        .converter = downconverter_create(96000, CARRIER_HZ - PASS_HZ, CARRIER_HZ + PASS_HZ, &pool),
    };
    job.work = downconverter_work_create(&job.converter, &pool);
    job.out_hz = job.converter.rate_hz;
    const double stop_hz = job.out_hz - PASS_HZ;
    job.filter =
        interpolator_lowpass(PASS_HZ / job.out_hz, stop_hz / job.out_hz, GRADE_RECEIVE, &pool);
    if (pool.failed)
        return 1;
    compare(&job, "decimator", run_downconverter, TONE_HZ + CARRIER_HZ - job.converter.center_hz,
            8700);
    job.in_hz = job.out_hz;
    job.out_hz *= 0.99873;
    job.stop_hz = stop_hz;
    job.attenuation_db = 60;
    compare(&job, "resampler", run_interpolator, TONE_HZ, 0);
    pool_release(&pool);
    return 0;
}
