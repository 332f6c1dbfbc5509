// NMEA 0183 logs: RMC, GGA, GNS, GLL, ZDA and VTG sentences from any talker.
#pragma once

#include "track/log.h"

// Appends the valid fixes to the log's track. False if there are none.
bool nmea_read(struct log *log);
