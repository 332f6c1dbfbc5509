#include "scheme/ofdm/delay_filter.h"

#include "base/numbers.h"

// How much the speed changes in a second: a clock, a mooring, a ship's heave and a hand.
static const double WALKS_MPS[MOVING_MODELS / 2] = {1e-3, 0.02, 0.1, 0.5};

// The error of a speed that the markers have measured well.
static const double KNOWN_SPEED_MPS = 0.01;

// No model falls further behind, so that it can take over when the motion changes.
static const double MOST_LAG_NATS = 8;

struct delay_filter delay_filter_create(struct warp_point point, double max_slope,
                                        double fading_s2_per_s, double sound_speed_mps) {
    struct delay_filter filter = {.fading_s2_per_s = fading_s2_per_s};
    filter.models[MOVING_MODELS] =
        kalman_create((struct warp_point){point.time_s, point.delay_s, 0}, 0, 0, 0);
    for (size_t i = 0; i < MOVING_MODELS; i++) {
        const double deviation =
            i % 2 ? max_slope / 2 : fmin(KNOWN_SPEED_MPS / sound_speed_mps, max_slope / 2);
        filter.log_likelihoods[i] = i % 2 ? -MOST_LAG_NATS / 2 : 0;
        filter.models[i] = kalman_create(point, 0, deviation * deviation,
                                         pow(WALKS_MPS[i / 2] / sound_speed_mps, 2));
    }
    return filter;
}

void delay_filter_move(struct delay_filter *filter, double time_s) {
    struct kalman *fading = &filter->models[MOVING_MODELS];
    fading->covariance[KALMAN_DELAY][KALMAN_DELAY] +=
        filter->fading_s2_per_s * (time_s - fading->time_s);
    for (size_t i = 0; i < DELAY_MODELS; i++)
        kalman_move(&filter->models[i], time_s);
}

void delay_filter_update(struct delay_filter *filter, const struct warp_measurement *measurement) {
    if (!(measurement->variance > 0 && isfinite(measurement->variance + measurement->value)))
        return;
    double *logs = filter->log_likelihoods;
    for (size_t i = 0; i < DELAY_MODELS; i++) {
        const struct innovation news = kalman_update(&filter->models[i], measurement);
        // Student's t with four degrees of freedom, since the variances know nothing of fading.
        logs[i] -=
            (log(news.variance) + 5 * log1p(news.error * news.error / news.variance / 4)) / 2;
    }
    for (size_t i = 0; i < DELAY_MODELS; i++)
        filter->likeliest = logs[i] > logs[filter->likeliest] ? i : filter->likeliest;
    const double most = logs[filter->likeliest];
    for (size_t i = 0; i < DELAY_MODELS; i++)
        logs[i] = fmax(logs[i] - most, -MOST_LAG_NATS);
}

void delay_filter_anchor(struct delay_filter *filter, double delay_s) {
    for (struct kalman *model = filter->models; model < filter->models + DELAY_MODELS; model++)
        *model =
            kalman_create((struct warp_point){model->time_s, delay_s, model->mean[KALMAN_SLOPE]}, 0,
                          model->covariance[KALMAN_SLOPE][KALMAN_SLOPE], model->walk_per_s);
}

double delay_filter_log_density(const struct delay_filter *filter, double delay_s, double blur_s2) {
    double density = 0;
    for (size_t i = 0; i < DELAY_MODELS; i++) {
        const struct kalman *model = &filter->models[i];
        const double variance_s2 = model->covariance[KALMAN_DELAY][KALMAN_DELAY] + blur_s2;
        const double error_s = delay_s - model->mean[KALMAN_DELAY];
        density += exp(filter->log_likelihoods[i] - error_s * error_s / variance_s2 / 2) /
                   sqrt(variance_s2);
    }
    return log(density);
}
