// The one statistic of detection and acquisition: matched-filter energy, summed over delays and
// hydrophones. In noise, the mean of n independent powers has a gamma distribution.
#pragma once

// The surprisal, minus the log of the chance that such a mean is `ratio` times its expectation or
// more. To 0.3 nats, by the saddle-point form (Lugannani and Rice, 1980), with x the ratio:
//
//     n (x - 1 - ln x) + ln(1 + (x - 1) sqrt(2 pi n))
double energy_surprisal_nats(double cells, double ratio);

// The ratio that has this surprisal.
double energy_threshold(double cells, double surprisal_nats);

// The log-likelihood ratio of a surprisal s. In noise s is exponential with a mean of 1, and for a
// signal that fades (Swerling's case 1) with a mean of 1 + e:
//
//     s e / (1 + e) - ln(1 + e)
//
// In noise the ratio's expectation is 1, whatever e is. So a sum of such terms passes t with a
// chance of at most exp(-t).
double energy_evidence_nats(double surprisal_nats, double expected_nats);

// Far beyond the threshold, the rival is no longer noise but another packet's signal, against which
// more energy says little more: scale ln(1 + nats / scale).
double energy_discounted_nats(double nats, double scale_nats);

// What so many cells of one hydrophone are worth where the noise's level is itself uncertain, as it
// is among whistles and pings.
double energy_sure_cells(double cells);
