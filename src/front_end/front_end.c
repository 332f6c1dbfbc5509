#include "front_end/front_end.h"

#include "base/numbers.h"
#include "front_end/gain_control.h"
#include "front_end/whitener.h"

#include <stdlib.h>

enum {
    BLOCK_SAMPLES = WHITENER_OUTPUTS - 2 * GAIN_MARGIN,
    LEAD_SAMPLES = WHITENER_TAPS / 2 + GAIN_MARGIN,
};

struct front_end_space {
    struct whitener whitener;
    float complex *sound; // [WHITENER_INPUTS]
    float complex *flat;
};

struct front_end_block {
    const struct front_end *front_end;
    int64_t number;
    struct baseband sound;
    float complex *page;
    struct task task; // a part for each channel
};

static int64_t first_input(int64_t block) {
    return block * BLOCK_SAMPLES - LEAD_SAMPLES;
}

static void run_block(void *context, size_t channel) {
    const struct front_end_block *block = context;
    const struct front_end *front_end = block->front_end;
    const size_t channels = block->task.parts;
    struct front_end_space *space = &front_end->spaces[workers_space_index(
        front_end->stream.workers, front_end->block_count * channels,
        (size_t)(block - front_end->blocks) * channels + channel)];
    baseband_copy(&block->sound, channel, first_input(block->number), WHITENER_INPUTS,
                  space->sound);
    limit_loud_clicks(space->sound, WHITENER_INPUTS, (float *)space->flat);
    whitener_run(&space->whitener, space->sound, space->flat);
    gain_control(space->flat, BLOCK_SAMPLES, (float *)space->sound,
                 block->page + channel * BLOCK_SAMPLES);
}

static struct front_end_block *block_at(const struct front_end *front_end, int64_t number) {
    return &front_end->blocks[wrap_index(number, front_end->block_count)];
}

static float complex *finish_block(struct front_end *front_end) {
    struct front_end_block *block = block_at(front_end, front_end->next_block++);
    front_end->blocks_started--;
    workers_finish(front_end->stream.workers, &block->task);
    return block->page;
}

static void abandon_blocks(struct front_end *front_end) {
    while (front_end->blocks_started > 0)
        page_drop(&front_end->store, finish_block(front_end));
}

static void restart(struct front_end *front_end) {
    const struct baseband *sound = &front_end->stream.baseband;
    pages_drop(&front_end->store, &front_end->white);
    front_end->next_block = sound->first / BLOCK_SAMPLES;
    front_end->white.first = front_end->next_block * BLOCK_SAMPLES;
    front_end->white.count = 0;
    front_end->white.recorded_s = sound->recorded_s;
    front_end->ended = false;
}

static void create_blocks(struct front_end *front_end, struct pool *pool) {
    const struct stream *stream = &front_end->stream;
    const struct baseband *sound = &stream->baseband;
    front_end->block_count = (workers_backlog(stream->workers) - 1) / sound->channels + 1 +
                             (workers_count(stream->workers) > 1);
    front_end->blocks = POOL_ARRAY(pool, struct front_end_block, front_end->block_count);
    for (size_t i = 0; front_end->blocks && i < front_end->block_count; i++)
        front_end->blocks[i] = (struct front_end_block){
            .front_end = front_end,
            .sound.pages =
                POOL_ARRAY(pool, float complex *, baseband_pages_for(sound, WHITENER_INPUTS)),
        };
    const size_t spaces =
        workers_space_count(stream->workers, front_end->block_count * sound->channels);
    front_end->spaces = POOL_ARRAY(pool, struct front_end_space, spaces);
    for (size_t i = 0; front_end->spaces && i < spaces; i++)
        front_end->spaces[i] = (struct front_end_space){
            whitener_create((stream->source.low_hz - sound->center_hz) / sound->rate_hz,
                            (stream->source.high_hz - sound->center_hz) / sound->rate_hz, pool),
            POOL_ARRAY(pool, float complex, WHITENER_INPUTS),
            POOL_ARRAY(pool, float complex, WHITENER_INPUTS),
        };
}

bool front_end_open(struct front_end *front_end, const struct stream_source *source,
                    struct workers *workers, struct pool *pool, struct error *error) {
    // The block that holds from_s must be whole. The baseband's rate is more than its band.
    struct stream_source earlier = *source;
    earlier.from_s -= WHITENER_INPUTS / (source->high_hz - source->low_hz);
    if (!stream_open(&front_end->stream, &earlier, workers, pool, error))
        return false;
    const struct baseband *sound = &front_end->stream.baseband;
    front_end->white = (struct baseband){.rate_hz = sound->rate_hz,
                                         .center_hz = sound->center_hz,
                                         .channels = sound->channels,
                                         .capacity = BLOCK_SAMPLES};
    front_end->store.page_values = sound->channels * BLOCK_SAMPLES;
    create_blocks(front_end, pool);
    restart(front_end);
    return !pool->failed || FAIL_MEMORY(error);
}

// Whether the ring has room for the next block, and the sound holds it.
static bool can_start_block(const struct front_end *front_end) {
    const struct baseband *sound = &front_end->stream.baseband;
    const int64_t first = first_input(front_end->next_block + (int64_t)front_end->blocks_started);
    return front_end->blocks_started < front_end->block_count &&
           first + (front_end->stream.ended ? LEAD_SAMPLES + 1 : WHITENER_INPUTS) <=
               sound->first + (int64_t)sound->count;
}

static bool start_block(struct front_end *front_end) {
    const int64_t number = front_end->next_block + (int64_t)front_end->blocks_started;
    struct front_end_block *block = block_at(front_end, number);
    block->page = page_take(&front_end->store);
    if (!block->page)
        return false;
    block->number = number;
    block->sound = baseband_view(&front_end->stream.baseband, first_input(number), WHITENER_INPUTS,
                                 block->sound.pages);
    block->task = (struct task){.run = run_block, .context = block, .parts = block->sound.channels};
    front_end->blocks_started++;
    workers_start(front_end->stream.workers, &block->task);
    return true;
}

bool front_end_advance(struct front_end *front_end, double keep_from_s, struct error *error) {
    struct baseband *white = &front_end->white;
    const double needed_s = (double)first_input(front_end->next_block) / white->rate_hz;
    if (!stream_advance(&front_end->stream, fmin(keep_from_s, needed_s), error))
        return false;
    const size_t left_running = front_end->stream.ended ? 0 : front_end->block_count - 1;
    while (can_start_block(front_end) || front_end->blocks_started > left_running) {
        if (can_start_block(front_end) && !start_block(front_end))
            return FAIL_MEMORY(error);
        if (front_end->blocks_started <= left_running)
            continue;
        if (!pages_make_room(&front_end->store, white, &front_end->page_room, keep_from_s))
            return FAIL_MEMORY(error);
        pages_append(white, finish_block(front_end));
    }
    front_end->ended = front_end->stream.ended;
    return true;
}

bool front_end_cross_gap(struct front_end *front_end, double to_s) {
    abandon_blocks(front_end);
    if (!stream_cross_gap(&front_end->stream, to_s))
        return false;
    restart(front_end);
    return true;
}

void front_end_close(struct front_end *front_end) {
    abandon_blocks(front_end);
    stream_close(&front_end->stream);
    page_store_release(&front_end->store);
    free(front_end->white.pages);
    front_end->white.pages = NULL;
}
