#include "pipeline/block_rows.h"

#include "base/mean.h"
#include "base/numbers.h"
#include "measure/aligner.h"
#include "measure/channel.h"
#include "measure/score.h"
#include "sounding/from_blocks.h"

#include <string.h>

// Where a receiver's blocks go.
struct block_sink {
    struct packet_job *job;
    const struct packet *packet;
    const struct waveform *waveform;
    const struct results_shape *shape;
    const struct levels *levels;
    struct pool *pool;
    struct scorer scorer;
    const char *receiver;
    struct packet_signal signal; // the hydrophones that it uses
    struct sounding *sounding;   // NULL unless its estimates are kept
    size_t row;
    struct aligner aligner;
    double *cfo_hz;      // [hydrophone]
    float *correlations; // [link][link], of the hydrophones that heard the packet
    float *scratch;
    size_t scratch_size;
};

static void *array_row(const struct block_sink *sink, enum array_id id) {
    return packet_results_row(&sink->job->results, sink->shape, id, sink->row);
}

// The link's place among those of all channels and of the most transmitters that any type has.
static size_t stored_link(const struct block_sink *sink, size_t link) {
    const size_t transmitters = sink->waveform->transmitters;
    return sink->packet->signal.hydrophones[link / transmitters].channel *
               sink->shape->sizes[AXIS_TRANSMITTER] +
           link % transmitters;
}

static void add_channel(struct block_sink *sink, const struct channel_estimate *channel,
                        struct block_row *row) {
    const size_t hydrophones = sink->signal.hydrophone_count;
    const size_t links = hydrophones * sink->waveform->transmitters;
    if (links * channel->taps > sink->scratch_size) {
        sink->scratch_size = links * channel->taps;
        sink->scratch = POOL_ARRAY(sink->pool, float, sink->scratch_size);
    }
    if (!sink->scratch)
        return;
    const struct channel_statistics statistics = measure_channel(
        channel, hydrophones, sink->waveform->transmitters, sink->correlations, sink->scratch);
    row->rms_delay_spread_s = statistics.rms_delay_spread_s;
    row->rx_correlation = statistics.rx_correlation;
    row->tx_correlation = statistics.tx_correlation;
    float *stored = array_row(sink, ARRAY_CORRELATION);
    for (size_t a = 0; a < links; a++)
        for (size_t b = 0; b < links; b++)
            stored[stored_link(sink, a) * sink->shape->sizes[AXIS_LINK] + stored_link(sink, b)] =
                sink->correlations[a * links + b];
}

static void add_hydrophones(const struct block_sink *sink, const struct block_estimate *estimate,
                            struct block_row *row) {
    const struct packet_signal *signal = &sink->signal;
    const size_t level_row = estimate->block - sink->packet->blocks.first;
    const struct index_range rows = {level_row, level_row + 1};
    double *cfo_hz = array_row(sink, ARRAY_BLOCK_CFO);
    double *snr_db = array_row(sink, ARRAY_BLOCK_SNR);
    struct mean mean_cfo_hz = {0};
    for (size_t h = 0; h < signal->hydrophone_count; h++) {
        cfo_hz[signal->hydrophones[h].channel] = estimate->cfo_hz[h];
        snr_db[signal->hydrophones[h].channel] =
            decibels(levels_snr(sink->levels, rows, (struct index_range){h, h + 1}));
        mean_add(&mean_cfo_hz, estimate->cfo_hz[h]);
    }
    const double snr =
        levels_snr(sink->levels, rows, (struct index_range){0, signal->hydrophone_count});
    row->cfo_hz = mean_of(mean_cfo_hz);
    row->snr_db = decibels(snr);
    row->ebn0_db =
        decibels(snr * sink->waveform->bandwidth_hz / waveform_bit_rate_bps(sink->waveform));
}

static void add_score(const struct block_sink *sink, const struct block_estimate *estimate,
                      struct block_row *row) {
    const struct bit_chain *chain = &sink->waveform->chain;
    const struct block_score score =
        scorer_score(&sink->scorer, estimate->block, &estimate->symbols);
    row->raw_bits = (int64_t)chain->coded_bits;
    row->raw_errors = (int64_t)score.raw_errors;
    row->raw_ber = (double)score.raw_errors / (double)chain->coded_bits;
    row->bits = (int64_t)chain->info_bits;
    row->errors = (int64_t)score.errors;
    row->ber = (double)score.errors / (double)chain->info_bits;
    row->block_error = score.errors > 0;
    row->osnr_db = decibels(score.output_snr);
    double *raw_bits = array_row(sink, ARRAY_RAW_BITS);
    double *raw_errors = array_row(sink, ARRAY_RAW_ERRORS);
    for (size_t j = 0; j < sink->waveform->transmitters; j++) {
        raw_bits[j] = (double)score.transmitter_raw_bits[j];
        raw_errors[j] = (double)score.transmitter_raw_errors[j];
    }
}

static void keep_block(const struct block_sink *sink, const struct block_estimate *estimate) {
    const size_t share = sink->waveform->symbols_per_transmitter;
    if (sink->shape->keep & KEEP_BITS)
        memcpy(array_row(sink, ARRAY_BITS), sink->scorer.decoder.info,
               sink->waveform->chain.info_bits);
    for (size_t j = 0; (sink->shape->keep & KEEP_SYMBOLS) && j < sink->waveform->transmitters; j++)
        vector_split(
            estimate->symbols.values + j * share, share,
            (float *)array_row(sink, ARRAY_SYMBOLS_REAL) + j * sink->shape->sizes[AXIS_SYMBOL],
            (float *)array_row(sink, ARRAY_SYMBOLS_IMAG) + j * sink->shape->sizes[AXIS_SYMBOL]);
}

// The results count a CFO from the packet's mean scale, and a receiver from the warp.
static struct block_estimate with_warp(const struct block_sink *sink,
                                       struct block_estimate estimate) {
    const double start_s = waveform_block_start_s(sink->waveform, estimate.block);
    for (size_t h = 0; h < sink->signal.hydrophone_count; h++)
        sink->cfo_hz[h] = estimate.cfo_hz[h] +
                          packet_signal_warp_hz(&sink->signal, h, start_s, sink->waveform->block_s);
    estimate.cfo_hz = sink->cfo_hz;
    return estimate;
}

static void take_block(void *context, const struct block_estimate *received) {
    struct block_sink *sink = context;
    struct block_estimate whole = with_warp(sink, *received);
    const struct block_estimate *estimate = &whole;
    const struct inputs *inputs = sink->job->inputs;
    const double start_s =
        packet_time_s(sink->packet, waveform_block_start_s(sink->waveform, estimate->block));
    const double end_s = start_s + sink->waveform->block_s / (1 + sink->packet->scale);
    struct block_row *row = &sink->job->results.blocks[sink->row];
    *row = (struct block_row){
        .packet_type = sink->packet->signature->type->name,
        .block = (int64_t)estimate->block,
        .receiver = sink->receiver,
        .hydrophones = (int64_t)sink->signal.hydrophone_count,
        .time_s = start_s,
        .utc = inputs->recording.start_utc_s + start_s,
        .range_m = geometry_range_m(&inputs->geometry, (start_s + end_s) / 2),
        .gps_speed_mps = geometry_speed_mps(&inputs->geometry, start_s, end_s),
    };
    add_score(sink, estimate, row);
    add_hydrophones(sink, estimate, row);
    keep_block(sink, estimate);
    struct block_estimate aligned = *estimate;
    aligned.channel = align_first_arrivals(&sink->aligner, &estimate->channel, sink->packet,
                                           sink->signal.hydrophone_count, sink->pool);
    add_channel(sink, &aligned.channel, row);
    if (sink->sounding)
        sounding_take_block(sink->sounding, sink->packet, &aligned, sink->pool);
    sink->row++;
}

bool receive_blocks(struct packet_job *job, const struct levels *levels, struct pool *pool) {
    const struct packet *packet = job->packet;
    const size_t type_index = packet->signature->type_index;
    const struct waveform *waveform = &packet->signature->type->waveform;
    const struct type_selection *type = &job->selection->types[type_index];
    const size_t links = packet->signal.hydrophone_count * waveform->transmitters;
    struct block_sink sink = {
        .job = job,
        .packet = packet,
        .waveform = waveform,
        .shape = &job->selection->shape,
        .levels = levels,
        .pool = pool,
        .scorer = scorer_create(waveform, &job->inputs->trial.payloads[type_index], pool),
        .signal = packet->signal,
        .cfo_hz = POOL_ARRAY(pool, double, packet->signal.hydrophone_count),
        .correlations = POOL_ARRAY(pool, float, links *links),
    };
    const struct reception reception = {waveform,   &sink.signal, packet->blocks,
                                        take_block, &sink,        NULL};
    struct sounding sounding = {0};
    for (size_t i = 0; !pool->failed && i < type->receiver_count; i++) {
        sink.receiver = type->receivers[i].name;
        sink.signal.hydrophone_count =
            min_size(type->receivers[i].hydrophones, packet->signal.hydrophone_count);
        sink.sounding = i == 0 && (sink.shape->keep & KEEP_SOUNDING) ? &sounding : NULL;
        if (!receiver_run(type->receivers[i].receiver, &reception, &job->error))
            return false;
    }
    if (sounding.source && !pool->failed)
        soundings_add(&job->results.soundings, &sounding, pool);
    return true;
}
