// One packet as the hydrophones hear it, without noise.
#pragma once

#include "dsp/baseband.h"
#include "sim/timetable.h"

struct heard {
    // In micropascals, as if it were a recording of its own. Its time t is the recording's
    // origin_s + t stretch.
    struct baseband baseband;
    double origin_s;
    double stretch;
    double reach_hz; // of the signal, from the baseband's centre

    // The truth, at hydrophone 0 from transmitter 0; NaN where a replay does not know it.
    double arrival_s;
    double scale;
    double range_m;
    double rms_delay_spread_s; // the mean over links
};
