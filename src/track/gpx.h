// GPX 1.0 and 1.1: track points, or waypoints and route points if there is no track.
#pragma once

#include "track/log.h"

// Appends the points that have a time to the log's track. False if there are none.
bool gpx_read(struct log *log);
