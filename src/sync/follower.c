#include "sync/follower.h"

#include "base/numbers.h"

// Of a heaving boat or a hand-held source: the most that is searched for, and a usual value.
static const double MAX_ACCELERATION_MPS2 = 1.5;
static const double USUAL_ACCELERATION_MPS2 = 0.3;

// How far a speed from GPS or from the postamble may lie from that at the marker.
static const double PREFERRED_WIDTH_MPS = 1;

// In cells of 1 / bandwidth: the delays searched, and how well a peak among near paths is placed.
static const double LEAST_MARGIN_CELLS = 2;
static const double MOST_MARGIN_CELLS = 64;
static const double DELAY_ERROR_CELLS = 0.25;

// Noise gives a first lock, or a further one, with a chance of about exp(-rarity).
static const double FIRST_RARITY = 8;
static const double FURTHER_RARITY = 4;
static const double FADE_SHARE = 0.1;

enum { MISSES_BEFORE_FIRST = 4, MISSES_AFTER = 10 };

static struct expectation first_expectation(const struct follower *follower,
                                            const struct stretch *stretch) {
    const double middle_s = stretch_middle_s(stretch);
    const double apart_s = fmax(fabs(middle_s - follower->marker->pivot_s),
                                fabs(middle_s - follower->marker->element->start_s));
    const double width = PREFERRED_WIDTH_MPS / follower->sound_speed_mps;
    const double change = MAX_ACCELERATION_MPS2 / follower->sound_speed_mps;
    // A mean over the packet says less of its start the longer the packet is.
    const double reach = follower->preferred_is_sure
                             ? width * (1 + follower->signature->type->duration_s / 10)
                             : INFINITY;
    return (struct expectation){
        .time_s = follower->marker->pivot_s,
        .arrival_s = follower->pivot_arrival_s,
        .scale = NAN,
        .low_scale =
            clamp(follower->preferred_scale - reach, -follower->max_scale, follower->max_scale),
        .high_scale = fmax(fmin(follower->preferred_scale + reach, follower->max_scale),
                           -follower->max_scale),
        .margin_s = apart_s * fmin(change * apart_s / 2, follower->max_scale),
        .preferred_scale = follower->preferred_scale,
        .preferred_width = width,
    };
}

static struct expectation next_expectation(const struct follower *follower,
                                           const struct stretch *stretch,
                                           const struct course_point *last) {
    const double apart_s = fabs(stretch_middle_s(stretch) - last->time_s);
    const double error = 3 * sqrt(last->scale_variance);
    const double reach = MAX_ACCELERATION_MPS2 / follower->sound_speed_mps * apart_s + error;
    const double scale = clamp(last->scale, -follower->max_scale, follower->max_scale);
    return (struct expectation){
        .time_s = last->time_s,
        .arrival_s = last->arrival_s,
        .scale = scale,
        .low_scale = fmax(scale - reach, -follower->max_scale),
        .high_scale = fmin(scale + reach, follower->max_scale),
        .margin_s = apart_s * fmin(reach / 4 + error / 2, follower->max_scale),
        .preferred_scale = scale,
        .preferred_width = reach,
    };
}

// Doppler and timing both tell how far the source has moved. Where stretches follow closely,
// Doppler tells it better and is blind to a hop between paths; across a long gap, timing does.
static struct course_point locate(const struct follower *follower, const struct stretch *stretch,
                                  const struct expectation *expectation, struct ambiguity_peak peak,
                                  double last_hops_s) {
    const double time_s = stretch_middle_s(stretch);
    const double apart_s = time_s - expectation->time_s;
    const double unseen_s = fmax(fabs(apart_s) - stretch->duration_s, 0);
    // The Cramer-Rao bound for a frequency.
    const double scale_error = sqrt(6 / peak.score) / (2 * M_PI * stretch->duration_s *
                                                       follower->listeners.sampling->center_hz);
    const double doppler_error_s =
        hypot(scale_error * apart_s,
              USUAL_ACCELERATION_MPS2 / follower->sound_speed_mps * unseen_s * unseen_s / 4);
    const double timing_error_s = DELAY_ERROR_CELLS / stretch->bandwidth_hz;
    const double trust = pow(doppler_error_s / hypot(doppler_error_s, timing_error_s), 2);
    const double surprise_s =
        peak.arrival_s - expectation_arrival_s(expectation, time_s, peak.scale);
    // The same weighing improves the scale itself, by as much as its own error explains.
    const double total_variance_s2 = pow(doppler_error_s, 2) + pow(timing_error_s, 2);
    const double scale_gain = scale_error * scale_error * apart_s / total_variance_s2;
    return (struct course_point){
        .time_s = time_s,
        .arrival_s = peak.arrival_s,
        .travel_s = peak.arrival_s - last_hops_s - (1 - trust) * surprise_s,
        .scale = peak.scale - scale_gain * surprise_s,
        .scale_variance = scale_error * scale_error * (1 - scale_gain * apart_s),
    };
}

static bool is_in_view(const struct follower *follower, const struct stretch *stretch) {
    const struct time_map map =
        time_map_through(follower->marker->pivot_s, follower->pivot_arrival_s,
                         isnan(follower->preferred_scale) ? 0 : follower->preferred_scale);
    const double middle_s = time_map_at(map, stretch_middle_s(stretch));
    return middle_s - stretch->duration_s / 4 >= follower->view_from_s &&
           middle_s + stretch->duration_s / 4 <= follower->listeners.baseband->recorded_s;
}

// From stretch `first` on, away from the marker. `points` is by stretch, and zero where not found.
static void follow(const struct follower *follower, ptrdiff_t first, ptrdiff_t step,
                   struct course *course, struct pool *pool) {
    const struct signature *signature = follower->signature;
    const struct course_point *last = NULL;
    size_t misses = 0;
    for (ptrdiff_t i = first; i >= 0 && i < (ptrdiff_t)signature->stretch_count; i += step) {
        const struct stretch *stretch = &signature->stretches[i];
        if (!is_in_view(follower, stretch))
            continue;
        course->available++;
        if (misses >= (last ? MISSES_AFTER : MISSES_BEFORE_FIRST))
            continue;
        struct expectation expectation =
            last ? next_expectation(follower, stretch, last) : first_expectation(follower, stretch);
        expectation.margin_s =
            fmin(expectation.margin_s + LEAST_MARGIN_CELLS / stretch->bandwidth_hz,
                 MOST_MARGIN_CELLS / stretch->bandwidth_hz);
        const struct ambiguity_peak peak =
            ambiguity_search(&follower->listeners, stretch, &expectation, pool);
        const double usual_score = last ? course->total_score / (double)course->count : 0;
        if (peak.score < fmax(log(peak.cells) + (last ? FURTHER_RARITY : FIRST_RARITY),
                              FADE_SHARE * usual_score)) {
            misses++;
            continue;
        }
        course->points[i] = locate(follower, stretch, &expectation, peak,
                                   last ? last->arrival_s - last->travel_s : 0);
        course->count++;
        course->total_score += peak.score;
        last = &course->points[i];
        misses = 0;
    }
}

// Rauch-Tung-Striebel smoothing, for a speed that walks at random.
static void smooth_scales(const struct course *course, double sound_speed_mps, struct pool *pool) {
    struct course_point *points = course->points;
    double *variances = POOL_ARRAY(pool, double, course->count);
    double *gains = POOL_ARRAY(pool, double, course->count);
    if (pool->failed || course->count == 0)
        return;
    variances[0] = points[0].scale_variance;
    for (size_t i = 1; i < course->count; i++) {
        const double walk =
            USUAL_ACCELERATION_MPS2 / sound_speed_mps * (points[i].time_s - points[i - 1].time_s);
        const double predicted = variances[i - 1] + walk * walk;
        const double weight = predicted / (predicted + points[i].scale_variance);
        gains[i - 1] = variances[i - 1] / predicted;
        points[i].scale = points[i - 1].scale + weight * (points[i].scale - points[i - 1].scale);
        variances[i] = (1 - weight) * predicted;
    }
    for (size_t i = course->count - 1; i-- > 0;)
        points[i].scale += gains[i] * (points[i + 1].scale - points[i].scale);
}

// For followers of one scene.
static bool is_same_search(const struct follower *a, const struct follower *b) {
    bool same =
        a->signature->family == b->signature->family && a->marker->pivot_s == b->marker->pivot_s &&
        a->marker->element->start_s == b->marker->element->start_s &&
        a->marker->element->duration_s == b->marker->element->duration_s &&
        a->pivot_arrival_s == b->pivot_arrival_s &&
        (a->preferred_scale == b->preferred_scale ||
         (isnan(a->preferred_scale) && isnan(b->preferred_scale))) &&
        a->preferred_is_sure == b->preferred_is_sure && a->listeners.count == b->listeners.count;
    for (size_t i = 0; same && i < a->listeners.count; i++)
        same = a->listeners.channels[i] == b->listeners.channels[i] &&
               a->listeners.offsets_s[i] == b->listeners.offsets_s[i];
    return same;
}

struct course follower_run(const struct follower *follower, struct followed *last,
                           struct pool *pool) {
    if (last->course.points && is_same_search(follower, &last->follower))
        return last->course;
    const struct signature *signature = follower->signature;
    struct course course = {.points =
                                POOL_ARRAY(pool, struct course_point, signature->stretch_count)};
    if (pool->failed)
        return course;
    ptrdiff_t next = 0;
    while (next < (ptrdiff_t)signature->stretch_count &&
           signature->stretches[next].start_s < follower->marker->element->start_s)
        next++;
    follow(follower, next, 1, &course, pool);
    follow(follower, next - 1, -1, &course, pool);
    for (size_t i = 0, kept = 0; i < signature->stretch_count; i++)
        if (course.points[i].scale_variance > 0)
            course.points[kept++] = course.points[i];
    smooth_scales(&course, follower->sound_speed_mps, pool);
    *last = (struct followed){*follower, course};
    return course;
}

double course_scale_near(const struct course *course, double time_s) {
    const struct course_point *nearest = course->points;
    for (const struct course_point *point = nearest; point < course->points + course->count;
         point++)
        if (fabs(point->time_s - time_s) < fabs(nearest->time_s - time_s))
            nearest = point;
    return nearest->scale;
}

// Carries the course on to an end of the packet, from the marker if that is nearer to it. A course
// with stretches missing ends at its last point.
static struct course_point extend(const struct course *course, const struct follower *follower,
                                  double end_s) {
    const struct course_point *outer =
        end_s > 0 ? &course->points[course->count - 1] : course->points;
    const double marker_s = follower->marker->element->start_s;
    struct course_point from = *outer;
    if (fabs(marker_s - end_s) < fabs(outer->time_s - end_s)) {
        from.time_s = follower->marker->pivot_s;
        from.travel_s = follower->pivot_arrival_s;
    } else if (course->count < course->available ||
               follower->signature->stretch_count > course->available) {
        end_s = outer->time_s;
    }
    return (struct course_point){
        .time_s = end_s, .travel_s = from.travel_s + (end_s - from.time_s) / (1 + from.scale)};
}

double course_mean_scale(const struct course *course, const struct follower *follower) {
    double information = 0;
    for (size_t i = 0; i < course->count; i++)
        information += 1 / course->points[i].scale_variance;
    if (3 / sqrt(information) > follower->max_scale)
        return NAN;
    const struct course_point start = extend(course, follower, 0);
    const struct course_point end = extend(course, follower, follower->signature->type->duration_s);
    if (end.time_s <= start.time_s)
        return course->points[0].scale;
    return (end.time_s - start.time_s) / (end.travel_s - start.travel_s) - 1;
}
