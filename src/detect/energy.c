#include "detect/energy.h"

#include <math.h>

enum { NEWTON_STEPS = 4 };

// A signal that is expected to be too faint to show has this chance of showing with so many nats.
static const double LOUDER_CHANCE = 0.1;
static const double LOUDER_NATS = 10;

// After the front end, pings leave the level of a matched filter uncertain by this share.
static const double LEVEL_ERROR = 0.11;

double energy_surprisal_nats(double cells, double ratio) {
    if (!(ratio > 1 && cells > 0))
        return 0;
    return cells * (ratio - 1 - log(ratio)) + log1p((ratio - 1) * sqrt(2 * M_PI * cells));
}

double energy_threshold(double cells, double surprisal_nats) {
    const double root = sqrt(2 * M_PI * cells);
    double ratio = 1 + sqrt(2 * surprisal_nats / cells) + surprisal_nats / cells;
    for (int step = 0; step < NEWTON_STEPS; step++)
        ratio -= (energy_surprisal_nats(cells, ratio) - surprisal_nats) /
                 (cells * (1 - 1 / ratio) + root / (1 + (ratio - 1) * root));
    return ratio;
}

static double fading_nats(double surprisal_nats, double expected_nats) {
    return surprisal_nats * expected_nats / (1 + expected_nats) - log1p(expected_nats);
}

double energy_evidence_nats(double surprisal_nats, double expected_nats) {
    const double surprisal = fmax(surprisal_nats, 0);
    const double promised = fading_nats(surprisal, fmax(expected_nats, 0)) + log1p(-LOUDER_CHANCE);
    const double louder =
        fading_nats(surprisal, fmax(expected_nats, LOUDER_NATS)) + log(LOUDER_CHANCE);
    return fmax(promised, louder) + log1p(exp(-fabs(promised - louder)));
}

double energy_discounted_nats(double nats, double scale_nats) {
    return nats > 0 ? scale_nats * log1p(nats / scale_nats) : nats;
}

double energy_sure_cells(double cells) {
    return cells / (1 + LEVEL_ERROR * LEVEL_ERROR * (cells - 1));
}
