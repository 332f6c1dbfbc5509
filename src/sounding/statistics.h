// The few numbers that sum up a sounding.
#pragma once

// Each is NaN where the measurement cannot tell it.
struct sounding_statistics {
    double rms_delay_spread_s;
    double rms_doppler_spread_hz;
    double coherence_time_s;
    double coherence_bandwidth_hz;
    double rx_correlation;
    double tx_correlation;
};
