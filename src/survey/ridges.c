// A chirp is sharpest in the spectrogram where it climbs about one bin in a frame. Doubling the
// window makes every slope four times steeper, so each resolution need only try 0.5 to 2.
#include "survey/ridges.h"

#include "base/numbers.h"
#include "survey/spectrogram.h"

#include <stdlib.h>
#include <string.h>

enum {
    FEWEST_BINS = 32,
    MAX_RESOLUTIONS = 10,
    LINE_FRAMES = 16,
    BLOCK_FRAMES = 64, // in which lines may start
    HELD_FRAMES = BLOCK_FRAMES + LINE_FRAMES,
    LEAST_RISE = LINE_FRAMES / 2, // bins over a line
    MOST_RISE = 2 * LINE_FRAMES,
    NEAR_FLANK = 3, // bins from a ridge
    FAR_FLANK = 5,
    LANES = 16,
    // Ridges compete only within a class, so that one loud signal does not hide the others.
    SLOPE_CLASSES = 4,
    BAND_CLASSES = 32,
    KEPT_IN_CLASS = 3,
    MAX_RIDGES = MAX_RESOLUTIONS * SLOPE_CLASSES * BAND_CLASSES * KEPT_IN_CLASS,
};

static const double LONGEST_WINDOW_S = 0.06;
static const double LEAST_SCORE = 5;

// In natural logarithms of power. The bounds keep a few loud cells from making a line.
static const float LEAST_CONTRAST = -1.5F;
static const float MOST_CONTRAST = 3;

struct ridge_search {
    const struct survey_source *source;
    size_t resolutions;
    struct spectrogram spectrograms[MAX_RESOLUTIONS];
    float *power;    // [frame][bin], of one channel
    float *level;    // [frame][bin], of all
    float *contrast; // [frame][bin], with MOST_RISE zeros on both sides of each frame
    float *means;    // [bin]
    struct ridge ridges[MAX_RIDGES];
};

// The part of one spectrogram that is in hand.
struct block {
    size_t resolution;
    size_t bins;
    int64_t first; // frame of the recording
    float line_deviation;
};

static size_t most_bins(const struct ridge_search *search) {
    return (size_t)FEWEST_BINS << (search->resolutions - 1);
}

static size_t padded(size_t bins) {
    return bins + (size_t)2 * MOST_RISE;
}

struct ridge_search *ridge_search_create(const struct survey_source *source, struct pool *pool) {
    struct ridge_search *search = POOL_NEW(pool, struct ridge_search);
    if (!search)
        return NULL;
    search->source = source;
    do {
        search->resolutions++;
        search->spectrograms[search->resolutions - 1] = spectrogram_create(most_bins(search), pool);
    } while (search->resolutions < MAX_RESOLUTIONS &&
             2 * (double)most_bins(search) < LONGEST_WINDOW_S * source->rate_hz);
    const size_t bins = most_bins(search);
    search->power = POOL_ARRAY(pool, float, HELD_FRAMES *bins);
    search->level = POOL_ARRAY(pool, float, HELD_FRAMES *bins);
    search->contrast = POOL_ARRAY(pool, float, HELD_FRAMES *padded(bins));
    search->means = POOL_ARRAY(pool, float, bins);
    return pool->failed ? NULL : search;
}

size_t ridge_search_length(const struct ridge_search *search) {
    return (HELD_FRAMES + 1) * most_bins(search);
}

size_t ridge_search_advance(const struct ridge_search *search) {
    return BLOCK_FRAMES * most_bins(search);
}

static void average_frames(const float *values, size_t stride, size_t bins, float *means) {
    memset(means, 0, bins * sizeof *means);
    for (size_t frame = 0; frame < HELD_FRAMES; frame++)
        for (size_t bin = 0; bin < bins; bin++)
            means[bin] += values[frame * stride + bin] * (1.0F / HELD_FRAMES);
}

// Each bin of each channel is taken against its own mean, so tones and loud channels weigh no more.
static void measure_levels(struct ridge_search *search, const struct block *block,
                           const float *samples) {
    const size_t bins = block->bins;
    for (size_t i = 0; i < HELD_FRAMES * bins; i++)
        search->level[i] = 1e-6F;
    for (size_t c = 0; c < search->source->channel_count; c++) {
        spectrogram_run(&search->spectrograms[block->resolution],
                        samples + c * ridge_search_length(search), HELD_FRAMES, search->power);
        average_frames(search->power, bins, bins, search->means);
        for (size_t bin = 0; bin < bins; bin++)
            search->means[bin] = 1 / (search->means[bin] + 1e-12F);
        for (size_t at = 0; at < HELD_FRAMES * bins; at += bins)
            for (size_t bin = 0; bin < bins; bin++)
                search->level[at + bin] += search->power[at + bin] * search->means[bin];
    }
    for (size_t i = 0; i < HELD_FRAMES * bins; i++)
        search->level[i] = logf(search->level[i]);
}

// Against the flanks in the same frame, which cancels clicks and wideband signals.
static void contrast_frame(const float *level, size_t bins, float *contrast) {
    for (size_t bin = FAR_FLANK; bin + FAR_FLANK < bins; bin++) {
        float flanks = 0;
        for (size_t away = NEAR_FLANK; away <= FAR_FLANK; away++)
            flanks += level[bin - away] + level[bin + away];
        const float excess = level[bin] - flanks * (0.5F / (FAR_FLANK - NEAR_FLANK + 1));
        const float capped = excess < MOST_CONTRAST ? excess : MOST_CONTRAST;
        contrast[bin] = capped > LEAST_CONTRAST ? capped : LEAST_CONTRAST;
    }
}

static void measure_contrast(struct ridge_search *search, struct block *block) {
    const size_t bins = block->bins;
    const size_t stride = padded(bins);
    memset(search->contrast, 0, HELD_FRAMES * stride * sizeof *search->contrast);
    float *contrast = search->contrast + MOST_RISE;
    for (size_t frame = 0; frame < HELD_FRAMES; frame++)
        contrast_frame(search->level + frame * bins, bins, contrast + frame * stride);
    average_frames(contrast, stride, bins, search->means);
    double squares = 0;
    for (float *row = contrast; row < contrast + HELD_FRAMES * stride - MOST_RISE; row += stride)
        for (size_t bin = 0; bin < bins; bin++) {
            row[bin] -= search->means[bin];
            squares += row[bin] * row[bin];
        }
    const double cells = HELD_FRAMES * ((double)bins - 2 * FAR_FLANK);
    // The least deviation is for digital silence.
    block->line_deviation = (float)sqrt(LINE_FRAMES * fmax(squares / cells, 0.1));
}

static void offer(struct ridge_search *search, const struct block *block, size_t frame, size_t bin,
                  int rise, double score) {
    const double hop_s = (double)block->bins / search->source->rate_hz;
    const double bin_hz = 0.5 / hop_s;
    const double center_hz = (double)bin * bin_hz;
    const struct chirp line = {.start_hz = center_hz - rise * bin_hz / 2,
                               .stop_hz = center_hz + rise * bin_hz / 2,
                               .duration_s = (LINE_FRAMES - 1) * hop_s,
                               .start_s = (double)block->first / search->source->rate_hz +
                                          (double)(frame + 1) * hop_s};
    const struct band band = chirp_band(&line);
    const struct ridge ridge = {
        chirp_over_band(&line, (struct band){fmax(band.low_hz, bin_hz),
                                             fmin(band.high_hz, search->source->rate_hz / 2)}),
        score};
    const size_t slope_class = (size_t)(rise > 0) * 2 + (abs(rise) >= LINE_FRAMES);
    const size_t band_class =
        min_size((size_t)(4 * log2((double)block->bins / (double)bin)), BAND_CLASSES - 1);
    struct ridge *kept =
        search->ridges +
        ((block->resolution * SLOPE_CLASSES + slope_class) * BAND_CLASSES + band_class) *
            KEPT_IN_CLASS;
    // It takes the place of another view of the same ridge, or else of the weakest.
    struct ridge *rival = kept;
    for (struct ridge *other = kept; other < kept + KEPT_IN_CLASS; other++) {
        if (other->score > 0 && fabs(other->line.start_s - line.start_s) < 2 * line.duration_s) {
            rival = other;
            break;
        }
        rival = other->score < rival->score ? other : rival;
    }
    if (score > rival->score)
        *rival = ridge;
}

// Sums along the lines that start in this frame and climb `rise` bins.
static void try_lines(struct ridge_search *search, const struct block *block, size_t frame,
                      int rise) {
    const float *rows[LINE_FRAMES];
    for (size_t i = 0; i < LINE_FRAMES; i++)
        rows[i] = search->contrast + (frame + i) * padded(block->bins) + MOST_RISE +
                  lround(rise * ((double)i / (LINE_FRAMES - 1) - 0.5));
    const float least_sum = (float)LEAST_SCORE * block->line_deviation;
    for (size_t first = 0; first < block->bins; first += LANES) {
        float sums[LANES] = {0};
        for (size_t i = 0; i < LINE_FRAMES; i++)
            for (size_t lane = 0; lane < LANES; lane++)
                sums[lane] += rows[i][first + lane];
        for (size_t lane = 0; lane < LANES; lane++)
            if (sums[lane] > least_sum && first + lane >= FAR_FLANK)
                offer(search, block, frame, first + lane, rise, sums[lane] / block->line_deviation);
    }
}

static void search_block(struct ridge_search *search, struct block block, const float *samples) {
    measure_levels(search, &block, samples);
    measure_contrast(search, &block);
    for (size_t frame = 0; frame < BLOCK_FRAMES; frame += LINE_FRAMES / 2)
        // A steeper ridge is also a wider one.
        for (int rise = LEAST_RISE; rise < MOST_RISE; rise += rise < LINE_FRAMES ? 1 : 2) {
            try_lines(search, &block, frame, rise);
            try_lines(search, &block, frame, -rise);
        }
}

void ridge_search_add(struct ridge_search *search, const float *samples, int64_t first) {
    const double left = search->source->to_s * search->source->rate_hz - (double)first;
    for (size_t resolution = 0; resolution < search->resolutions; resolution++) {
        const size_t bins = search->spectrograms[resolution].bins;
        for (size_t at = 0; at < ridge_search_advance(search) && (double)at < left;
             at += BLOCK_FRAMES * bins)
            search_block(search, (struct block){resolution, bins, first + (int64_t)at, 0},
                         samples + at);
    }
}

static int by_falling_score(const void *a, const void *b) {
    const double difference = ((const struct ridge *)b)->score - ((const struct ridge *)a)->score;
    return (difference > 0) - (difference < 0);
}

const struct ridge *ridge_search_finish(struct ridge_search *search, size_t *count) {
    qsort(search->ridges, MAX_RIDGES, sizeof *search->ridges, by_falling_score);
    for (*count = 0; *count < MAX_RIDGES && search->ridges[*count].score > 0;)
        ++*count;
    return search->ridges;
}
