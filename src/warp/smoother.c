#include "warp/smoother.h"

#include "base/numbers.h"
#include "dsp/kalman.h"

// How much the speed changes in a second: from a clock's drift to a hand-held source.
static const double WALKS_MPS[] = {1e-4, 1e-3, 0.004, 0.015, 0.05, 0.15, 0.5};

// The variances that come with measurements know of noise, and not of fading.
static const double INFLATIONS[] = {1, 4, 16, 100};

// A rougher model must be this much likelier to be chosen.
static const double OCCAM_NATS = 0.5;

static const double UNKNOWN_DELAY_S2 = 1e-4;

enum { KINDS = WARP_PHASE + 1 };

struct model {
    size_t walk;
    size_t inflations[KINDS];
};

// The filter around one measurement.
struct step {
    struct kalman before; // it has moved to the measurement's time
    struct kalman ready;  // and has taken any jump
    struct innovation news;
};

static size_t kind_of(enum warp_quantity quantity) {
    return min_size(quantity, WARP_PHASE);
}

static struct kalman first_state(const struct warp_measurements *list, struct warp_prior prior,
                                 size_t walk) {
    struct warp_point point = {list->items[0].time_s, 0, prior.slope};
    for (size_t i = list->count; i-- > 0;)
        if (list->items[i].quantity == WARP_DELAY)
            point.delay_s =
                list->items[i].value -
                prior.slope * (list->items[i].time_s + list->items[i].lever_s - point.time_s);
    return kalman_create(point, UNKNOWN_DELAY_S2, prior.slope_variance,
                         pow(WALKS_MPS[walk] / prior.sound_speed_mps, 2));
}

// Returns the log-likelihood, by Student's t with four degrees of freedom. `steps` may be NULL.
static double run_filter(const struct warp_measurements *list, struct warp_prior prior,
                         struct model model, struct step *steps, struct kalman *filter) {
    *filter = first_state(list, prior, model.walk);
    double log_likelihood = -OCCAM_NATS * (double)model.walk;
    for (size_t kind = 0; kind < KINDS; kind++)
        log_likelihood -= OCCAM_NATS * (double)model.inflations[kind];
    double product = 1; // of what is still to go into the logarithm
    for (size_t i = 0; i < list->count; i++) {
        struct warp_measurement measurement = list->items[i];
        kalman_move(filter, measurement.time_s);
        if (steps)
            steps[i].before = *filter;
        kalman_restart(filter, &measurement);
        if (steps)
            steps[i].ready = *filter;
        measurement.variance *= INFLATIONS[model.inflations[kind_of(measurement.quantity)]];
        const struct innovation news = kalman_update(filter, &measurement);
        const double tail = 1 + news.error * news.error / news.variance / 4;
        product *= news.variance * tail * tail * tail * tail * tail;
        if (product < 1e-150 || product > 1e150) {
            log_likelihood -= log(product) / 2;
            product = 1;
        }
        if (steps)
            steps[i].news = news;
    }
    return log_likelihood - log(product) / 2;
}

// Moves one of the model's own fields, which has `count` values, for as long as that helps. Returns
// whether it changed.
static bool choose(const struct warp_measurements *list, struct warp_prior prior,
                   const struct model *model, size_t *field, size_t count, double *most) {
    const size_t before = *field;
    size_t best = before;
    for (ptrdiff_t step = 1; step >= -1 && best == before; step -= 2)
        for (*field = before + (size_t)step; *field < count; *field += (size_t)step) {
            struct kalman filter;
            const double value = run_filter(list, prior, *model, NULL, &filter);
            if (!(value > *most))
                break;
            best = *field;
            *most = value;
        }
    *field = best;
    return best != before;
}

static struct model choose_model(const struct warp_measurements *list, struct warp_prior prior) {
    bool is_used[KINDS] = {false};
    for (size_t i = 0; i < list->count; i++)
        is_used[kind_of(list->items[i].quantity)] |= list->items[i].quantity != WARP_JUMP;
    // From the roughest: a filter that is too stiff loses its lock, and then a little less is no
    // better.
    struct model model = {.walk = COUNT_OF(WALKS_MPS) - 1};
    struct kalman filter;
    double most = run_filter(list, prior, model, NULL, &filter);
    for (bool changed = true; changed;) {
        choose(list, prior, &model, &model.walk, COUNT_OF(WALKS_MPS), &most);
        changed = false;
        for (size_t kind = 0; kind < KINDS; kind++)
            changed |= is_used[kind] && choose(list, prior, &model, &model.inflations[kind],
                                               COUNT_OF(INFLATIONS), &most);
    }
    return model;
}

// Where there are few delays, a postamble out of its place would raise their variance enough to
// hide itself. So the last one may raise it by one step only.
static struct model doubt_last_delay(const struct warp_measurements *list, struct warp_prior prior,
                                     struct model model) {
    struct warp_measurements others = *list;
    if (model.inflations[WARP_DELAY] < 2 || list->items[--others.count].quantity != WARP_DELAY ||
        others.count == 0)
        return model;
    struct model own = model;
    struct kalman filter;
    double most = run_filter(&others, prior, own, NULL, &filter);
    choose(&others, prior, &own, &own.inflations[WARP_DELAY], COUNT_OF(INFLATIONS), &most);
    model.inflations[WARP_DELAY] =
        min_size(model.inflations[WARP_DELAY], own.inflations[WARP_DELAY] + 1);
    return model;
}

static struct warp_point smoothed(const struct kalman *filter, const double *pull) {
    struct warp_point point = kalman_point(filter);
    for (size_t i = 0; i < KALMAN_STATES; i++) {
        point.delay_s += filter->covariance[KALMAN_DELAY][i] * pull[i];
        point.slope += filter->covariance[KALMAN_SLOPE][i] * pull[i];
    }
    return point;
}

// Fills `knots` [2 count] from its end.
static struct time_warp run_backwards(const struct warp_measurements *list,
                                      const struct step *steps, struct warp_point *knots) {
    struct warp_point *const end = knots + 2 * list->count;
    struct warp_point *first = end;
    double pull[KALMAN_STATES] = {0}; // their r
    for (size_t i = list->count; i-- > 0;) {
        const struct step *step = &steps[i];
        const enum warp_quantity quantity = list->items[i].quantity;
        double weight = step->news.error / step->news.used_variance;
        for (size_t k = 0; k < KALMAN_STATES; k++)
            weight -= step->news.gain[k] * pull[k];
        for (size_t k = 0; k < KALMAN_STATES; k++)
            pull[k] += step->news.row[k] * weight;
        if (first == end || first->time_s > step->ready.time_s)
            *--first = smoothed(&step->ready, pull);
        if (quantity == WARP_FIRST_PHASE)
            pull[KALMAN_PHASE] = 0;
        if (quantity == WARP_JUMP)
            *--first = smoothed(&step->before, pull);
        if (i > 0)
            pull[KALMAN_SLOPE] += (step->ready.time_s - step[-1].ready.time_s) * pull[KALMAN_DELAY];
    }
    return (struct time_warp){(size_t)(end - first), first};
}

struct warp_fit warp_smooth(const struct warp_measurements *measurements, struct warp_prior prior,
                            struct pool *pool) {
    struct warp_fit fit = {.mean_slope_variance = prior.slope_variance,
                           .surprises = POOL_ARRAY(pool, double, measurements->count)};
    struct warp_point *knots = POOL_ARRAY(pool, struct warp_point, 2 * measurements->count);
    struct pool scratch = {0};
    struct step *steps = POOL_ARRAY(&scratch, struct step, measurements->count);
    pool->failed |= scratch.failed;
    if (!pool->failed && measurements->count > 0) {
        struct kalman filter;
        run_filter(measurements, prior, (struct model){0}, NULL, &filter);
        fit.mean_slope_variance = filter.covariance[KALMAN_SLOPE][KALMAN_SLOPE];
        const struct model model =
            doubt_last_delay(measurements, prior, choose_model(measurements, prior));
        fit.log_likelihood = run_filter(measurements, prior, model, steps, &filter);
        fit.warp = run_backwards(measurements, steps, knots);
        for (size_t i = 0; i < measurements->count; i++)
            fit.surprises[i] = steps[i].news.error / sqrt(steps[i].news.variance);
    }
    pool_release(&scratch);
    return fit;
}
