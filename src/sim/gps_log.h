// The NMEA log of a simulated voyage.
#pragma once

#include "sim/voyage.h"

#include <stdio.h>

// RMC and GGA each second, from a little before the recording to a little after. Failure marks the
// pool.
void write_gps_log(FILE *stream, const struct voyage *voyage, double duration_s, struct pool *pool);

// Whether the file starts as those that write_gps_log makes.
bool is_simulated_log(const char *path);
