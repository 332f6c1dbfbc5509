// Follows the strongest path from a marker through the packet's known stretches. That both shows
// whether the packet is of this type, and measures its Doppler scale as it changes.
#pragma once

#include "sync/ambiguity.h"

struct course_point {
    double time_s;
    double arrival_s; // as measured, which hops when the strongest path changes
    double travel_s;  // the same without the hops
    double scale;
    double scale_variance;
};

struct course {
    size_t available; // stretches that the recording holds
    size_t count;     // those that were found
    double total_score;
    struct course_point *points; // [count], in time order
};

struct follower {
    struct listeners listeners;
    const struct signature *signature;
    const struct marker *marker;
    double pivot_arrival_s;
    double view_from_s; // the recording is known from here on
    double sound_speed_mps;
    double max_scale;
    double preferred_scale; // NaN for none
    bool preferred_is_sure; // then only scales near it are tried
};

// The last search, which another type with the same pilots need not repeat. Starts as {0}.
struct followed {
    struct follower follower;
    struct course course;
};

// The course may be that of `last`, whose pool must then outlive it. Failure marks the pool.
struct course follower_run(const struct follower *follower, struct followed *last,
                           struct pool *pool);

// For a course with points. NaN if the stretches are too short to tell a speed within the bound.
double course_mean_scale(const struct course *course, const struct follower *follower);

// The scale at the point nearest to that time.
double course_scale_near(const struct course *course, double time_s);
