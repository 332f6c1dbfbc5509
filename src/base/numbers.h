// Small numeric helpers.
#pragma once

#include <complex.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

static inline size_t min_size(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b) {
    return a > b ? a : b;
}

// Each is one instruction, unlike fminf and fmaxf, and gives `b` if either is NaN.
static inline float lesser(float a, float b) {
    return a < b ? a : b;
}

static inline float greater(float a, float b) {
    return a > b ? a : b;
}

static inline double clamp(double value, double low, double high) {
    return fmin(fmax(value, low), high);
}

// The position of any index, negative too, in a cycle of `period`.
static inline size_t wrap_index(int64_t index, size_t period) {
    const int64_t rest = period > 0 ? index % (int64_t)period : 0;
    return (size_t)(rest < 0 ? rest + (int64_t)period : rest);
}

// The part of `count` items from index `first` that lies within 0 to size - 1.
struct overlap {
    size_t before; // items ahead of that part
    size_t from;   // its first index
    size_t count;
};

static inline struct overlap overlap_of(int64_t first, size_t count, size_t size) {
    const size_t before = first < 0 ? min_size((size_t)-first, count) : 0;
    const size_t from = first < 0 ? 0 : min_size((size_t)first, size);
    return (struct overlap){before, from, min_size(count - before, size - from)};
}

static inline float complex complex_of(float real, float imaginary) {
    const union {
        float parts[2];
        float complex value;
    } number = {{real, imaginary}};
    return number.value;
}

static inline float power_of(float complex value) {
    return crealf(value) * crealf(value) + cimagf(value) * cimagf(value);
}

// exp(j 2 pi cycles). Whole cycles go in double precision, so hours of carrier stay exact.
static inline float complex phasor(double cycles) {
    const float angle_rad = (float)(2 * M_PI * (cycles - floor(cycles + 0.5)));
    return complex_of(cosf(angle_rad), sinf(angle_rad));
}

// NaN unless the ratio is positive and finite.
static inline double decibels(double power_ratio) {
    return power_ratio > 0 && isfinite(power_ratio) ? 10 * log10(power_ratio) : NAN;
}

// NaN where there is nothing to divide by.
static inline double ratio_of(double part, double whole) {
    return whole > 0 ? part / whole : NAN;
}
