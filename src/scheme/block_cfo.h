// Joins the CFOs that were searched for block by block, so that a noisy one follows the others.
//
// A CFO is the sum of three Gaussian terms: the packet's, its block's and its hydrophone's. Their
// variances are estimated by moments (DerSimonian and Laird, "Meta-Analysis in Clinical Trials",
// 1986), and each estimate is replaced by its posterior mean. So where the searches scatter no more
// than their own variances explain, all blocks get one value, and where that value is within its
// errors of zero, the time warp stands as it is.
#pragma once

#include <stddef.h>

struct cfo_estimate {
    double hz;
    double variance_hz2; // infinite if the block cannot tell
};

// The variance of the place where a sum of `terms` noise powers is least, from that sum and its
// second derivative there: the inverse of the Fisher information.
double cfo_search_variance(double least_cost, double curvature, double terms);

// How many of `blocks` to join at a time: enough estimates for their variances, in even groups.
size_t cfo_group_blocks(size_t blocks, size_t hydrophones);

// `estimates` and `cfo_hz` are [block][hydrophone]. No result is further from 0 than max_cfo_hz.
void cfo_shrink(const struct cfo_estimate *estimates, size_t blocks, size_t hydrophones,
                double max_cfo_hz, double *cfo_hz);
