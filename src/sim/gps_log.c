#include "sim/gps_log.h"

#include "base/files.h"
#include "base/numbers.h"

#include <string.h>
#include <time.h>

enum { MARGIN_S = 10, MINUTE_PARTS = 100000 };

// A position's error wanders slowly; a velocity's is new each second.
static const double ERROR_MEMORY_S = 60;
static const double VELOCITY_ERROR_MPS = 0.02;

static const char FIX_QUALITY[] = ",8,09,0.9,0.0,M,0.0,M,,";

static void write_sentence(FILE *stream, const char *body) {
    unsigned checksum = 0;
    for (const char *at = body; *at; at++)
        checksum ^= (unsigned char)*at;
    fprintf(stream, "$%s*%02X\r\n", body, checksum);
}

// Whole numbers only, so that no locale changes the point and no rounding gives 60 minutes.
static const char *angle_fields(double degrees, int digits, const char *letters,
                                struct pool *pool) {
    const long long parts = llround(fabs(degrees) * 60 * MINUTE_PARTS);
    return pool_format(pool, "%0*lld%02lld.%05lld,%c", digits, parts / MINUTE_PARTS / 60,
                       parts / MINUTE_PARTS % 60, parts % MINUTE_PARTS, letters[degrees < 0]);
}

static const char *hundredths(double value, struct pool *pool) {
    return pool_format(pool, "%lld.%02lld", llround(100 * value) / 100, llround(100 * value) % 100);
}

static void write_fix(FILE *stream, time_t utc_s, struct position position,
                      double complex velocity_mps, struct pool *pool) {
    struct tm when;
    gmtime_r(&utc_s, &when);
    const char *clock =
        pool_format(pool, "%02d%02d%02d.00", when.tm_hour, when.tm_min, when.tm_sec);
    const char *place = pool_format(pool, "%s,%s", angle_fields(position.lat_deg, 2, "NS", pool),
                                    angle_fields(remainder(position.lon_deg, 360), 3, "EW", pool));
    const double course_deg =
        fmod(atan2(creal(velocity_mps), cimag(velocity_mps)) * 180 / M_PI + 360, 360);
    write_sentence(stream, pool_format(pool, "GPRMC,%s,A,%s,%s,%s,%02d%02d%02d,,,S", clock, place,
                                       hundredths(cabs(velocity_mps) / MPS_PER_KNOT, pool),
                                       hundredths(course_deg, pool), when.tm_mday, when.tm_mon + 1,
                                       when.tm_year % 100));
    write_sentence(stream, pool_format(pool, "GPGGA,%s,%s%s", clock, place, FIX_QUALITY));
}

// The mode S and the quality 8 are NMEA's marks of a simulator.
void write_gps_log(FILE *stream, const struct voyage *voyage, double duration_s,
                   struct pool *pool) {
    const struct scenario *scenario = voyage->scenario;
    const gsl_rng random = random_stream(scenario->seed, FOR_GPS, 0, pool);
    if (pool->failed)
        return;
    const double kept = exp(-1 / ERROR_MEMORY_S);
    double complex error = random_gaussian(&random);
    const time_t end_s = (time_t)(scenario->start_utc_s + duration_s) + MARGIN_S;
    for (time_t utc_s = (time_t)scenario->start_utc_s - MARGIN_S; utc_s <= end_s && !pool->failed;
         utc_s++) {
        const struct pose pose = voyage_pose(voyage, (double)utc_s - scenario->start_utc_s);
        error = kept * error + sqrt(1 - kept * kept) * random_gaussian(&random);
        const double complex position_m = pose.position_m + scenario->gps_error_m * error;
        struct pool scratch = {0};
        write_fix(stream, utc_s,
                  geodesy_offset(scenario->station, creal(position_m), cimag(position_m)),
                  pose.velocity_mps + VELOCITY_ERROR_MPS * random_gaussian(&random), &scratch);
        pool->failed |= scratch.failed;
        pool_release(&scratch);
    }
}

bool is_simulated_log(const char *path) {
    char head[256] = {0};
    file_read_head(path, head, sizeof head - 1);
    return strstr(head, ",,,S*") && strstr(head, FIX_QUALITY);
}
