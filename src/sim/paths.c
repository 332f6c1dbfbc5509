#include "sim/paths.h"

#include <math.h>

double absorption_db_per_km(double frequency_hz) {
    const double square = pow(frequency_hz / 1000, 2);
    return 0.11 * square / (1 + square) + 44 * square / (4100 + square) + 2.75e-4 * square + 0.003;
}

static struct path reflected_path(const struct water *water, size_t bounces, bool goes_up) {
    const size_t surface = (bounces + goes_up) / 2;
    const size_t bottom = bounces - surface;
    const bool arrives_from_above = (bounces % 2 == 1) == goes_up;
    const double loss_db =
        (double)surface * water->surface_loss_db + (double)bottom * water->bottom_loss_db;
    return (struct path){
        .water_m = 2 * (double)bottom * water->depth_m,
        .hydrophone_sign = arrives_from_above ? 1 : -1,
        .source_sign = goes_up ? 1 : -1,
        .surface_bounces = (double)surface,
        .gain = (surface % 2 ? -1 : 1) * pow(10, -loss_db / 20),
        .fading_share = water->fading_share,
    };
}

static struct path straight_path(double gain, double extra_m, double fading_share) {
    return (struct path){.hydrophone_sign = 1,
                         .source_sign = -1,
                         .gain = gain,
                         .extra_m = extra_m,
                         .fading_share = fading_share};
}

struct paths paths_create(const struct scenario *scenario, double frequency_hz, struct pool *pool) {
    const struct water *water = &scenario->water;
    struct path *items = POOL_ARRAY(pool, struct path, 2 * water->bounces + 1 + water->echo_count);
    struct paths paths = {.items = items,
                          .level_db = scenario->source.level_db,
                          .frequency_hz = frequency_hz,
                          .sound_speed_mps = scenario->trial.plan.sound_speed_mps};
    if (!items)
        return paths;
    items[paths.count++] = straight_path(1, 0, water->direct_fading_share);
    for (size_t bounces = 1; bounces <= water->bounces; bounces++) {
        items[paths.count++] = reflected_path(water, bounces, false);
        items[paths.count++] = reflected_path(water, bounces, true);
    }
    for (const struct echo *echo = water->echoes; echo < water->echoes + water->echo_count; echo++)
        items[paths.count++] =
            straight_path(pow(10, echo->gain_db / 20), echo->delay_s * paths.sound_speed_mps,
                          water->fading_share);
    return paths;
}

// A wave lengthens the way by twice its height, and the waves of several bounces add as powers.
double path_length_m(const struct path *path, struct place source, struct place hydrophone,
                     double wave_m) {
    const double vertical_m = path->water_m + path->hydrophone_sign * hydrophone.depth_m +
                              path->source_sign * source.depth_m +
                              2 * sqrt(path->surface_bounces) * wave_m;
    const double east_m = source.x_m - hydrophone.x_m;
    const double north_m = source.y_m - hydrophone.y_m;
    return sqrt(east_m * east_m + north_m * north_m + vertical_m * vertical_m);
}

double path_amplitude(const struct paths *paths, const struct path *path, double length_m) {
    const double loss_db = absorption_db_per_km(paths->frequency_hz) * length_m / 1000;
    return M_SQRT2 * pow(10, (paths->level_db - loss_db) / 20) * path->gain / fmax(length_m, 0.1);
}

double paths_delay_spread_s(const struct paths *paths, struct place source,
                            struct place hydrophone) {
    const struct path *end = paths->items + paths->count;
    double strongest = 0;
    for (const struct path *path = paths->items; path < end; path++)
        strongest =
            fmax(strongest,
                 pow(path_amplitude(paths, path, path_length_m(path, source, hydrophone, 0)), 2));
    double total = 0;
    double first = 0;
    double second = 0;
    for (const struct path *path = paths->items; path < end; path++) {
        const double length_m = path_length_m(path, source, hydrophone, 0);
        const double power = pow(path_amplitude(paths, path, length_m), 2);
        if (power < strongest / 100)
            continue;
        total += power;
        first += power * (length_m + path->extra_m);
        second += power * pow(length_m + path->extra_m, 2);
    }
    return sqrt(fmax(second / total - pow(first / total, 2), 0)) / paths->sound_speed_mps;
}
