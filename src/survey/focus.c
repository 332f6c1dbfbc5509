#include "survey/focus.h"

#include "base/numbers.h"
#include "dsp/peaks.h"
#include "dsp/vector.h"
#include "survey/excerpt.h"

#include <string.h>

enum { STEPS_EACH_WAY = 10, TRIALS = 2 * STEPS_EACH_WAY + 1 };

// Of the duration: how far the chirp may be from its supposed time.
static const double TIME_SHARE = 0.3;

// Where the two laws cannot be told apart, the linear one is the likelier.
static const double HYPERBOLIC_MARGIN = 1.15;

struct lens {
    struct excerpt excerpt;
    float complex *filter;
    float *power; // [count], over the channels
    size_t first;
    size_t count;
};

struct image {
    struct chirp chirp;
    double sharpness;
    double peak;
};

// The sharpness is the sum of squared powers, to which every path adds.
static struct image look(const struct lens *lens, struct chirp chirp) {
    const struct excerpt *excerpt = &lens->excerpt;
    excerpt_design_filter(excerpt, &chirp, lens->filter);
    memset(lens->power, 0, lens->count * sizeof *lens->power);
    double sharpness = 0;
    float peak = 0;
    for (size_t c = 0; c < excerpt->channels; c++) {
        const float complex *samples =
            excerpt_filter(excerpt, excerpt->limited + c * excerpt->size, lens->filter);
        for (size_t i = 0; i < lens->count; i++) {
            const float power = power_of(samples[lens->first + i]);
            lens->power[i] += power;
            sharpness += power * power;
            peak = power > peak ? power : peak;
        }
    }
    const double lag =
        refine_power_peak(lens->power, lens->count, index_of_largest(lens->power, lens->count));
    chirp.start_s += excerpt_time_s(excerpt, (double)lens->first + lag) -
                     chirp_time_s(&chirp, chirp_center_hz(&chirp));
    return (struct image){chirp, sharpness, peak};
}

// Half a step leaves an eighth of a cycle at the chirp's ends.
static struct chirp stepped(const struct chirp *chirp, bool is_hyperbolic, double steps) {
    const double step = fmin(2 / chirp_gain(chirp), 0.03);
    return chirp_reshaped(chirp, is_hyperbolic, chirp->duration_s * exp(steps * step));
}

static struct image focus_law(const struct lens *lens, const struct chirp *chirp,
                              bool is_hyperbolic) {
    float sharpness[TRIALS];
    for (size_t i = 0; i < TRIALS; i++)
        sharpness[i] =
            (float)look(lens, stepped(chirp, is_hyperbolic, (double)i - STEPS_EACH_WAY)).sharpness;
    const double best = refine_power_peak(sharpness, TRIALS, index_of_largest(sharpness, TRIALS));
    return look(lens, stepped(chirp, is_hyperbolic, best - STEPS_EACH_WAY));
}

static bool open_lens(struct lens *lens, struct survey_source *source, const struct chirp *chirp,
                      struct pool *pool, struct error *error) {
    const double reach_s = TIME_SHARE * chirp->duration_s;
    if (!excerpt_read(&lens->excerpt, source, chirp, chirp->start_s - reach_s,
                      chirp->start_s + chirp->duration_s + reach_s, pool, error))
        return false;
    const double center_s = chirp_time_s(chirp, chirp_center_hz(chirp));
    lens->first = excerpt_sample_at(&lens->excerpt, center_s - reach_s);
    lens->count = excerpt_sample_at(&lens->excerpt, center_s + reach_s) - lens->first + 1;
    lens->filter = POOL_ARRAY(pool, float complex, lens->excerpt.size);
    lens->power = POOL_ARRAY(pool, float, lens->count);
    return !pool->failed || FAIL_MEMORY(error);
}

bool focus_chirp(struct survey_source *source, struct chirp *chirp, double *peak,
                 struct error *error) {
    struct pool pool = {0};
    struct lens lens;
    const bool done = open_lens(&lens, source, chirp, &pool, error);
    if (done) {
        const struct image linear = focus_law(&lens, chirp, false);
        const struct image hyperbolic = focus_law(&lens, chirp, true);
        const struct image *best =
            hyperbolic.sharpness > HYPERBOLIC_MARGIN * linear.sharpness ? &hyperbolic : &linear;
        *chirp = best->chirp;
        *peak = best->peak;
    }
    pool_release(&pool);
    return done;
}
