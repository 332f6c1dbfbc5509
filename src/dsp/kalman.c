#include "dsp/kalman.h"

#include <math.h>

// Far more than the variance of any phase, and still small enough for double precision.
static const double UNKNOWN_PHASE_S2 = 1e-6;

struct kalman kalman_create(struct warp_point point, double delay_variance_s2,
                            double slope_variance, double walk_per_s) {
    return (struct kalman){point.time_s,
                           walk_per_s,
                           {point.delay_s, point.slope, 0},
                           {{delay_variance_s2, 0, 0}, {0, slope_variance, 0}, {0, 0, 0}}};
}

void kalman_move(struct kalman *filter, double time_s) {
    const double step_s = time_s - filter->time_s;
    double(*covariance)[KALMAN_STATES] = filter->covariance;
    filter->time_s = time_s;
    filter->mean[KALMAN_DELAY] += step_s * filter->mean[KALMAN_SLOPE];
    for (size_t i = 0; i < KALMAN_STATES; i++)
        covariance[KALMAN_DELAY][i] += step_s * covariance[KALMAN_SLOPE][i];
    for (size_t i = 0; i < KALMAN_STATES; i++)
        covariance[i][KALMAN_DELAY] += step_s * covariance[i][KALMAN_SLOPE];
    const double walk = filter->walk_per_s * fabs(step_s);
    covariance[KALMAN_DELAY][KALMAN_DELAY] += walk * step_s * step_s / 3;
    covariance[KALMAN_DELAY][KALMAN_SLOPE] += walk * step_s / 2;
    covariance[KALMAN_SLOPE][KALMAN_DELAY] += walk * step_s / 2;
    covariance[KALMAN_SLOPE][KALMAN_SLOPE] += walk;
}

void kalman_restart(struct kalman *filter, const struct warp_measurement *measurement) {
    if (measurement->quantity == WARP_JUMP) {
        filter->mean[KALMAN_DELAY] += measurement->value;
        filter->covariance[KALMAN_DELAY][KALMAN_DELAY] += measurement->variance;
    } else if (measurement->quantity == WARP_FIRST_PHASE) {
        filter->mean[KALMAN_PHASE] = measurement->value - filter->mean[KALMAN_DELAY];
        for (size_t i = 0; i < KALMAN_STATES; i++)
            filter->covariance[i][KALMAN_PHASE] = filter->covariance[KALMAN_PHASE][i] = 0;
        filter->covariance[KALMAN_PHASE][KALMAN_PHASE] = UNKNOWN_PHASE_S2;
    }
}

struct innovation kalman_update(struct kalman *filter, const struct warp_measurement *measurement) {
    const enum warp_quantity quantity = measurement->quantity;
    if (quantity == WARP_JUMP)
        return (struct innovation){.variance = 1, .used_variance = 1};
    struct innovation news = {
        .row = {quantity != WARP_SLOPE, quantity == WARP_SLOPE ? 1 : measurement->lever_s,
                quantity == WARP_PHASE || quantity == WARP_FIRST_PHASE},
        .error = measurement->value,
        .variance = measurement->variance,
    };
    double spread[KALMAN_STATES] = {0}; // P H'
    for (size_t i = 0; i < KALMAN_STATES; i++) {
        for (size_t k = 0; k < KALMAN_STATES; k++)
            spread[i] += filter->covariance[i][k] * news.row[k];
        news.error -= news.row[i] * filter->mean[i];
        news.variance += news.row[i] * spread[i];
    }
    news.variance = fmax(news.variance, measurement->variance); // against rounding
    news.used_variance =
        fmax(news.variance, news.error * news.error / (OUTLIER_SIGMAS * OUTLIER_SIGMAS));
    const double precision = 1 / news.used_variance;
    for (size_t i = 0; i < KALMAN_STATES; i++) {
        news.gain[i] = spread[i] * precision;
        filter->mean[i] += news.gain[i] * news.error;
        for (size_t k = 0; k < KALMAN_STATES; k++)
            filter->covariance[i][k] -= spread[i] * spread[k] * precision;
    }
    return news;
}
