#pragma once

#include <math.h>
#include <time.h>

static inline double now_s(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

// The least of several runs, which is the one that was disturbed least.
static inline double least_time_s(void (*run)(void *context), void *context) {
    double least = INFINITY;
    for (int i = 0; i < 5; i++) {
        const double start_s = now_s();
        run(context);
        least = fmin(least, now_s() - start_s);
    }
    return least;
}
