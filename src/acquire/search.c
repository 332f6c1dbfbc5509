#include "acquire/search.h"

#include "acquire/surface.h"
#include "base/numbers.h"
#include "detect/energy.h"
#include "dsp/peaks.h"

// The signal is resampled at scales this many resolution cells of stretching apart. Between them
// Doppler is a frequency shift.
static const double COARSE_CELLS = 1.5;

// Lags with less than this SNR hold noise, whose level they show up to this limit.
static const float EMPTY_SNR = 0.25F;
static const float MOST_NOISE_LEVEL = 8;

// Blocks are often sent weaker than their markers, so the energy is also weighted for this share of
// the promised SNR.
static const float WEAKER_SHARE = 0.125F;

// Noise is seldom smoother than this over as few lags as a profile has.
static const double LEAST_ROUGHNESS = 0.75;

// Delays and shifts around one resampling.
struct grid {
    const struct search *search;
    struct surface surface;
    size_t reach; // lags to either side
    size_t places;
    double step_slope;
    double sigma_s; // of the delay, and of the slope, about what is expected
    double slope_sigma;
    float *powers;  // [hydrophone][shift][lag]
    float *matches; // [hydrophone][shift][place], and their sum after those
};

struct cell {
    size_t shift;
    size_t place;
    double merit_nats;
};

// The sums that a weighted energy's distribution follows from.
struct energy_sums {
    double energy;
    double weights;
    double squares;
    double signal;     // the mean SNRs, weighted
    double signal_sum; // and not
};

// Over so many hydrophones, which are worth `independent`.
static struct match match_of(struct energy_sums sums, const struct replica *replica,
                             double hydrophones, double independent) {
    if (!(sums.signal > 0))
        return (struct match){0};
    const double each =
        sums.weights * sums.weights / sums.squares / replica->lags_per_cell / hydrophones;
    const double cells = fmax(fmin(hydrophones, independent) * energy_sure_cells(each), 1);
    return (struct match){
        .surprisal_nats = energy_surprisal_nats(cells, sums.energy / sums.weights),
        .snr = fmax(sums.energy - sums.weights, 0) * sums.signal_sum / sums.signal /
               replica->lags_per_cell,
    };
}

// A NULL `power` is what is expected.
static void add_energy(const struct search *search, size_t hydrophone, const float *power,
                       float gain, float level, struct energy_sums *sums) {
    const size_t count = search->profiles->count;
    const float *shares = search->profiles->shares + hydrophone * count;
    const float cells = level * (float)replica_cells(search->replica);
    const float *values = power ? power : shares;
    float energy = 0;
    float weights = 0;
    float squares = 0;
    float signal = 0;
#pragma omp simd reduction(+ : energy, weights, squares, signal)
    for (size_t lag = 0; lag < count; lag++) {
        const float snr = cells * shares[lag];
        const float weight = snr / (1 + snr);
        energy += weight * values[lag];
        weights += weight;
        squares += weight * weight;
        signal += weight * snr;
    }
    sums->energy += power ? gain * energy : weights + signal;
    sums->weights += weights;
    sums->squares += squares;
    sums->signal += signal;
    sums->signal_sum += weights + signal;
}

static struct match array_match_of(struct energy_sums sums, const struct search *search) {
    return match_of(sums, search->replica, (double)search->profiles->hydrophones,
                    search->independent);
}

struct match search_expectation(const struct search *search, size_t hydrophone) {
    struct energy_sums sums = {0};
    for (size_t h = 0; h < search->profiles->hydrophones; h++)
        if (hydrophone == SIZE_MAX || h == hydrophone)
            add_energy(search, h, NULL, 1, 1, &sums);
    return hydrophone == SIZE_MAX ? array_match_of(sums, search)
                                  : match_of(sums, search->replica, 1, 1);
}

static struct grid grid_create(const struct search *search, size_t reach, size_t side,
                               struct pool *pool) {
    const struct replica *replica = search->replica;
    const size_t hydrophones = search->profiles->hydrophones;
    struct grid grid = {
        .search = search,
        .surface = surface_create(replica, search->profiles->count + 2 * reach, side, pool),
        .reach = reach,
        .places = 2 * reach + 1,
        .step_slope = 1 / (SURFACE_STEPS_PER_CELL * replica->duration_s * replica->centroid_hz),
    };
    grid.powers = pool_allocate_unzeroed(pool, hydrophones * grid.surface.shifts,
                                         grid.surface.lags * sizeof(float));
    grid.matches = POOL_ARRAY(pool, float, (hydrophones + 1) * grid.surface.shifts * grid.places);
    return grid;
}

static float *row_of(const struct grid *grid, size_t hydrophone, size_t shift) {
    return grid->powers + (hydrophone * grid->surface.shifts + shift) * grid->surface.lags;
}

static float *matches_of(const struct grid *grid, size_t hydrophone) {
    return grid->matches + hydrophone * grid->surface.shifts * grid->places;
}

static void grid_fill(const struct grid *grid, struct warp_point center) {
    const struct search *search = grid->search;
    const struct profiles *profiles = search->profiles;
    const size_t size = grid->surface.shifts * grid->places;
    float *sum = matches_of(grid, profiles->hydrophones);
    for (size_t i = 0; i < size; i++)
        sum[i] = 0;
    for (size_t h = 0; h < profiles->hydrophones; h++) {
        const struct search_hydrophone *own = &search->hydrophones[h];
        const struct warp_point point = {center.time_s, center.delay_s + own->delay_s,
                                         center.slope + own->slope};
        surface_fill(
            &grid->surface, search->white, own->channel, time_map_tangent(search->base, point),
            search->start_s + profiles->first_s[h] - (double)grid->reach * profiles->spacing_s,
            row_of(grid, h, 0));
        float *matches = matches_of(grid, h);
        for (size_t shift = 0; shift < grid->surface.shifts; shift++)
            for (size_t place = 0; place < grid->places; place++)
                matches[shift * grid->places + place] =
                    vector_dot_real(profiles->shares + h * profiles->count,
                                    row_of(grid, h, shift) + place, profiles->count);
        vector_add_scaled_real(matches, 1, size, sum);
    }
}

// A match is worth about this many nats.
static double nats_per_match(const struct search *search) {
    const size_t count = search->profiles->hydrophones * search->profiles->count;
    const float *shares = search->profiles->shares;
    const double share = vector_dot_real(shares, shares, count) / vector_sum(shares, count);
    return 1 / (search->replica->lags_per_cell * (share + 1 / replica_cells(search->replica)));
}

// The edges only serve to refine a peak next to them.
static struct cell best_cell(const struct grid *grid, const struct search_region *region,
                             double center_slope) {
    const float *sum = matches_of(grid, grid->search->profiles->hydrophones);
    const double worth = nats_per_match(grid->search);
    const size_t edge = grid->surface.side > 0;
    struct cell best = {grid->surface.side, grid->reach, -INFINITY};
    for (size_t shift = edge; shift + edge < grid->surface.shifts; shift++) {
        const double step = ((double)shift - (double)grid->surface.side) * grid->step_slope;
        const double off = (center_slope + step - region->center.slope) / grid->slope_sigma;
        for (size_t place = 1; place + 1 < grid->places; place++) {
            const double delay_s =
                ((double)place - (double)grid->reach) * grid->search->profiles->spacing_s;
            const double late = (delay_s - region->delay_per_slope_s * step) / grid->sigma_s;
            const double merit =
                worth * sum[shift * grid->places + place] - (off * off + late * late) / 2;
            if (merit > best.merit_nats && fabs(late) <= SEARCH_SIGMAS)
                best = (struct cell){shift, place, merit};
        }
    }
    return best;
}

// The top of three values that may also lie on its flank, up to a step away.
static double vertex_of(float before, float middle, float after) {
    const double low = sqrtf(sqrtf(before));
    const double high = sqrtf(sqrtf(after));
    const double curvature = 2 * sqrtf(sqrtf(middle)) - low - high;
    return curvature > 0 ? clamp((high - low) / (2 * curvature), -1, 1)
                         : (high > low) - (high < low);
}

// From the grid's centre.
static struct warp_point refine(const struct grid *grid, size_t hydrophone, struct cell cell) {
    const float *at = matches_of(grid, hydrophone) + cell.shift * grid->places + cell.place;
    const double steps =
        grid->surface.side > 0 ? vertex_of(*(at - grid->places), *at, at[grid->places]) : 0;
    return (struct warp_point){
        0,
        ((double)cell.place - (double)grid->reach + vertex_of(at[-1], *at, at[1])) *
            grid->search->profiles->spacing_s,
        ((double)cell.shift - (double)grid->surface.side + steps) * grid->step_slope};
}

// Other sound in the replica's own band, such as another type's pilots, raises all lags alike. That
// shows at those without a path, and counts where it is a deviation clear of 1.
static float noise_level(const struct grid *grid, size_t hydrophone, struct cell cell) {
    const struct profiles *profiles = grid->search->profiles;
    const float *shares = profiles->shares + hydrophone * profiles->count;
    const float *power = row_of(grid, hydrophone, cell.shift) + cell.place;
    const float empty = EMPTY_SNR / (float)replica_cells(grid->search->replica);
    float sum = 0;
    float count = 0;
    for (size_t lag = 0; lag < profiles->count; lag++) {
        sum += shares[lag] < empty ? lesser(power[lag], MOST_NOISE_LEVEL) : 0;
        count += (float)(shares[lag] < empty);
    }
    const float deviation = sqrtf((float)grid->search->replica->lags_per_cell / (count + 1));
    return greater(sum / (count + 1) / (1 + deviation), 1);
}

// A whistle or ping fills few of the band's cells, so the powers change slowly with the lag, and
// their sum is worth fewer. In noise the mean change over two cells equals the mean power.
static double independent_share(const struct grid *grid, size_t hydrophone, struct cell cell) {
    const size_t count = grid->search->profiles->count;
    const float *power = row_of(grid, hydrophone, cell.shift) + cell.place;
    const double share = power_roughness(power, count, grid->search->replica->lags_per_cell) /
                         vector_sum(power, count) / LEAST_ROUGHNESS;
    return share < 1 ? share * share : 1;
}

static void add_sums(struct energy_sums *all, struct energy_sums sums) {
    all->energy += sums.energy;
    all->weights += sums.weights;
    all->squares += sums.squares;
    all->signal += sums.signal;
    all->signal_sum += sums.signal_sum;
}

// The second try costs a factor of two.
static struct match either_level(struct match promised, struct match weaker) {
    promised.surprisal_nats = fmax(promised.surprisal_nats, weaker.surprisal_nats - M_LN2);
    return promised;
}

static void describe_cell(const struct grid *grid, struct warp_point center, struct cell cell,
                          struct search_result *result) {
    const struct search *search = grid->search;
    const struct profiles *profiles = search->profiles;
    const struct warp_point common = refine(grid, profiles->hydrophones, cell);
    const double place = common.delay_s / profiles->spacing_s + (double)grid->reach;
    const size_t before = (size_t)clamp(floor(place), 0, (double)grid->places - 2);
    const float after = (float)(place - (double)before);
    struct energy_sums all[2] = {{0}};
    double share = 0;
    for (size_t h = 0; h < profiles->hydrophones; h++) {
        const float *row = row_of(grid, h, cell.shift);
        const float gain = 1 / noise_level(grid, h, cell);
        struct energy_sums sums[2] = {{0}};
        for (size_t i = 0; i < 2; i++) {
            add_energy(search, h, row + cell.place, gain, i ? WEAKER_SHARE : 1, &sums[i]);
            add_sums(&all[i], sums[i]);
        }
        share += independent_share(grid, h, cell) / (double)profiles->hydrophones;
        const struct warp_point own = refine(grid, h, cell);
        result->hydrophones[h] = either_level(match_of(sums[0], search->replica, 1, 1),
                                              match_of(sums[1], search->replica, 1, 1));
        result->hydrophones[h].point = (struct warp_point){
            center.time_s, search->hydrophones[h].delay_s + own.delay_s - common.delay_s,
            search->hydrophones[h].slope + own.slope - common.slope};
        for (size_t lag = 0; lag < profiles->count; lag++)
            result->powers[h * profiles->count + lag] =
                gain * ((1 - after) * row[before + lag] + after * row[before + lag + 1]);
    }
    result->array = either_level(array_match_of(all[0], search), array_match_of(all[1], search));
    result->array.surprisal_nats *= share;
    result->array.point = (struct warp_point){center.time_s, center.delay_s + common.delay_s,
                                              center.slope + common.slope};
}

// For slopes within `half_slope` of the centre.
static struct grid grid_for(const struct search *search, const struct search_region *region,
                            double half_slope, struct pool *pool) {
    const struct replica *replica = search->replica;
    const bool is_tolerant = replica_is_doppler_tolerant(replica);
    const double lever_s = is_tolerant ? replica->pivot_s - replica->duration_s / 2 : 0;
    const double coupled_s = fabs(region->delay_per_slope_s + lever_s) * half_slope;
    const double steps =
        half_slope * SURFACE_STEPS_PER_CELL * replica->duration_s * replica->centroid_hz;
    struct grid grid = grid_create(
        search, (size_t)ceil((region->delay_reach_s + coupled_s) / search->profiles->spacing_s) + 1,
        is_tolerant ? 0 : (size_t)ceil(steps - 0.5) + 1, pool);
    grid.sigma_s = (region->delay_reach_s + (is_tolerant ? coupled_s : 0)) / SEARCH_SIGMAS;
    grid.slope_sigma = fmax(region->slope_reach, grid.step_slope) / SEARCH_SIGMAS;
    return grid;
}

// The clearest hydrophone alone, where it cannot miss a segment; else all. `profiles` is working
// space.
static struct search enough_hydrophones(const struct search *search, struct profiles *profiles) {
    struct search few = *search;
    double most_nats = AMPLE_NATS;
    for (size_t h = 0; h < search->profiles->hydrophones; h++) {
        const double nats = search_expectation(search, h).surprisal_nats;
        if (nats <= most_nats)
            continue;
        most_nats = nats;
        *profiles = *search->profiles;
        profiles->hydrophones = 1;
        profiles->first_s += h;
        profiles->shares += h * profiles->count;
        few.profiles = profiles;
        few.hydrophones = search->hydrophones + h;
    }
    return few;
}

// Narrows the region to the best of `count` resamplings' best cell.
static struct search_region narrow(const struct search *search, const struct search_region *region,
                                   size_t count, struct pool *pool) {
    const double half_slope = region->slope_reach / (double)count;
    const struct grid grid = grid_for(search, region, half_slope, pool);
    struct search_region best = {.center = region->center,
                                 .delay_reach_s = search->profiles->spacing_s};
    double most_nats = -INFINITY;
    for (size_t i = 0; !pool->failed && i < count; i++) {
        const double off = (double)(2 * i + 1) * half_slope - region->slope_reach;
        const struct warp_point center = {region->center.time_s,
                                          region->center.delay_s + region->delay_per_slope_s * off,
                                          region->center.slope + off};
        grid_fill(&grid, center);
        const struct cell cell = best_cell(&grid, region, center.slope);
        if (cell.merit_nats <= most_nats)
            continue;
        most_nats = cell.merit_nats;
        const struct warp_point peak = refine(&grid, search->profiles->hydrophones, cell);
        best.center.delay_s = center.delay_s + peak.delay_s;
        best.center.slope = center.slope + peak.slope;
    }
    return best;
}

static struct search_result result_create(const struct profiles *profiles, struct pool *pool) {
    return (struct search_result){
        .hydrophones = POOL_ARRAY(pool, struct match, profiles->hydrophones),
        .powers = POOL_ARRAY(pool, float, profiles->hydrophones * profiles->count)};
}

struct search_result search_run(const struct search *search, struct search_region region,
                                struct pool *pool) {
    const struct replica *replica = search->replica;
    const bool is_tolerant = replica_is_doppler_tolerant(replica);
    const double coarse_slope = is_tolerant
                                    ? replica->scale_tolerance
                                    : COARSE_CELLS / (replica->duration_s * replica->bandwidth_hz);
    const size_t count = (size_t)fmax(ceil(2 * region.slope_reach / coarse_slope), 1);
    const double lever_s = replica->pivot_s - replica->duration_s / 2;
    const double delays_s =
        region.delay_reach_s +
        (is_tolerant ? fabs(region.delay_per_slope_s + lever_s) * region.slope_reach : 0);
    struct search_result result = result_create(search->profiles, pool);
    result.cost_nats = log(
        (1 + 2 * delays_s * replica->bandwidth_hz) *
        (1 +
         (is_tolerant ? 0 : 2 * region.slope_reach * replica->duration_s * replica->centroid_hz)));
    struct pool scratch = {0};
    // A peak is found without bias only where it lies near the centre.
    if (count > 1 || delays_s > 4 / replica->bandwidth_hz) {
        struct profiles profiles;
        const struct search few = enough_hydrophones(search, &profiles);
        region = narrow(&few, &region, count, &scratch);
    }
    const struct grid grid = grid_for(search, &region, region.slope_reach, &scratch);
    pool->failed |= scratch.failed;
    if (!pool->failed) {
        grid_fill(&grid, region.center);
        describe_cell(&grid, region.center, best_cell(&grid, &region, region.center.slope),
                      &result);
    }
    pool_release(&scratch);
    return result;
}

struct match search_at(const struct search *search, struct warp_point point, struct pool *pool) {
    struct pool scratch = {0};
    const struct grid grid = grid_create(search, 0, 0, &scratch);
    struct energy_sums sums = {0};
    if (!scratch.failed)
        grid_fill(&grid, point);
    for (size_t h = 0; !scratch.failed && h < search->profiles->hydrophones; h++)
        add_energy(search, h, row_of(&grid, h, 0), 1, 1, &sums);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    return match_of(sums, search->replica, 1, 1);
}
