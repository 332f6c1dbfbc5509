#include "pipeline/packet_job.h"

#include "base/mean.h"
#include "base/numbers.h"
#include "measure/channel.h"
#include "measure/levels.h"
#include "measure/score.h"

#include <string.h>

static const char *const DOPPLER_SOURCES[] = {"none", "postamble", "gps", "signal"};

// Where a receiver's blocks go.
struct block_sink {
    struct packet_job *job;
    const struct sighting *sighting;
    const struct waveform *waveform;
    const struct results_shape *shape;
    const struct levels *levels;
    struct pool *pool;
    struct scorer scorer;
    const char *receiver;
    size_t row;
    float *correlations; // [link][link], of the hydrophones that heard the packet
    float *scratch;
    size_t scratch_size;
};

struct packet_row packet_row_at(const struct inputs *inputs, const struct packet_type *type,
                                double start_s, double end_s) {
    return (struct packet_row){
        .packet_type = type->name,
        .time_s = start_s,
        .utc = inputs->recording.start_utc_s + start_s,
        .doppler_scale = NAN,
        .speed_mps = NAN,
        .doppler_hz = NAN,
        .doppler_source = DOPPLER_SOURCES[DOPPLER_NONE],
        .snr_db = NAN,
        .rms_delay_spread_s = NAN,
        .range_m = geometry_range_m(&inputs->geometry, (start_s + end_s) / 2),
        .gps_speed_mps = geometry_speed_mps(&inputs->geometry, start_s, end_s),
    };
}

static void *array_row(const struct block_sink *sink, enum array_id id) {
    return packet_results_row(&sink->job->results, sink->shape, id, sink->row);
}

// The link's place among those of all channels and of the most transmitters that any type has.
static size_t stored_link(const struct block_sink *sink, size_t link) {
    const size_t transmitters = sink->waveform->transmitters;
    return sink->sighting->signal.hydrophones[link / transmitters].channel *
               sink->shape->sizes[AXIS_TRANSMITTER] +
           link % transmitters;
}

static void add_channel(struct block_sink *sink, const struct channel_estimate *channel,
                        struct block_row *row) {
    const size_t hydrophones = sink->sighting->signal.hydrophone_count;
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
    const struct packet_signal *signal = &sink->sighting->signal;
    const ptrdiff_t level_row = (ptrdiff_t)(estimate->block - sink->sighting->blocks.first);
    double *cfo_hz = array_row(sink, ARRAY_BLOCK_CFO);
    double *snr_db = array_row(sink, ARRAY_BLOCK_SNR);
    struct mean mean_cfo_hz = {0};
    for (size_t h = 0; h < signal->hydrophone_count; h++) {
        cfo_hz[signal->hydrophones[h].channel] = estimate->cfo_hz[h];
        snr_db[signal->hydrophones[h].channel] =
            decibels(levels_snr(sink->levels, level_row, (ptrdiff_t)h));
        mean_add(&mean_cfo_hz, estimate->cfo_hz[h]);
    }
    const double snr = levels_snr(sink->levels, level_row, EVERY);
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

static void split_parts(const float complex *values, size_t count, float *real, float *imaginary) {
    for (size_t i = 0; i < count; i++) {
        real[i] = crealf(values[i]);
        imaginary[i] = cimagf(values[i]);
    }
}

static void keep_block(const struct block_sink *sink, const struct block_estimate *estimate) {
    const size_t share = sink->waveform->symbols_per_transmitter;
    if (sink->shape->keep & KEEP_BITS)
        memcpy(array_row(sink, ARRAY_BITS), sink->scorer.decoder.info,
               sink->waveform->chain.info_bits);
    for (size_t j = 0; (sink->shape->keep & KEEP_SYMBOLS) && j < sink->waveform->transmitters; j++)
        split_parts(
            estimate->symbols.values + j * share, share,
            (float *)array_row(sink, ARRAY_SYMBOLS_REAL) + j * sink->shape->sizes[AXIS_SYMBOL],
            (float *)array_row(sink, ARRAY_SYMBOLS_IMAG) + j * sink->shape->sizes[AXIS_SYMBOL]);
}

static void take_block(void *context, const struct block_estimate *estimate) {
    struct block_sink *sink = context;
    const struct inputs *inputs = sink->job->inputs;
    const double start_s =
        sighting_time_s(sink->sighting, waveform_block_start_s(sink->waveform, estimate->block));
    const double end_s = start_s + sink->waveform->block_s / (1 + sink->sighting->scale);
    struct block_row *row = &sink->job->results.blocks[sink->row];
    *row = (struct block_row){
        .packet_type = sink->sighting->signature->type->name,
        .block = (int64_t)estimate->block,
        .receiver = sink->receiver,
        .time_s = start_s,
        .utc = inputs->recording.start_utc_s + start_s,
        .range_m = geometry_range_m(&inputs->geometry, (start_s + end_s) / 2),
        .gps_speed_mps = geometry_speed_mps(&inputs->geometry, start_s, end_s),
    };
    add_score(sink, estimate, row);
    add_hydrophones(sink, estimate, row);
    add_channel(sink, &estimate->channel, row);
    keep_block(sink, estimate);
    sink->row++;
}

static bool receive_blocks(struct packet_job *job, const struct levels *levels, struct pool *pool) {
    const struct sighting *sighting = job->packet.sighting;
    const size_t type_index = sighting->signature->type_index;
    const struct waveform *waveform = &sighting->signature->type->waveform;
    const struct text_list *receivers = &job->selection->types[type_index].receivers;
    const size_t links = sighting->signal.hydrophone_count * waveform->transmitters;
    struct block_sink sink = {
        .job = job,
        .sighting = sighting,
        .waveform = waveform,
        .shape = &job->selection->shape,
        .levels = levels,
        .pool = pool,
        .scorer = scorer_create(waveform, &job->inputs->trial.payloads[type_index], pool),
        .correlations = POOL_ARRAY(pool, float, links *links),
    };
    const struct reception reception = {waveform, &sighting->signal, sighting->blocks, take_block,
                                        &sink};
    for (size_t i = 0; !pool->failed && i < receivers->count; i++) {
        sink.receiver = receivers->items[i];
        if (!receiver_run(scheme_find_receiver(waveform, sink.receiver), &reception, &job->error))
            return false;
    }
    return true;
}

static void describe_packet(struct packet_job *job, const struct levels *levels,
                            struct pool *pool) {
    const struct sighting *sighting = job->packet.sighting;
    const struct packet_type *type = sighting->signature->type;
    const bool has_scale = sighting->doppler_source != DOPPLER_NONE;
    struct packet_row *row = &job->results.row;
    *row = packet_row_at(job->inputs, type, sighting->start_s, sighting->end_s);
    row->status = sighting->blocks.end - sighting->blocks.first < type->waveform.blocks
                      ? "truncated"
                      : "received";
    row->doppler_scale = has_scale ? sighting->scale : NAN;
    row->speed_mps = row->doppler_scale * job->inputs->trial.plan.sound_speed_mps;
    row->doppler_hz = row->doppler_scale * type->waveform.carrier_hz;
    row->doppler_source = DOPPLER_SOURCES[sighting->doppler_source];
    row->snr_db = decibels(levels_snr(levels, EVERY, EVERY));
    row->rms_delay_spread_s = marker_delay_spread_s(sighting, pool);
    void *const *arrays = job->results.arrays;
    for (size_t h = 0; h < sighting->signal.hydrophone_count; h++) {
        const struct hydrophone *hydrophone = &sighting->signal.hydrophones[h];
        ((double *)arrays[ARRAY_PACKET_TIME])[hydrophone->channel] = sighting->starts_s[h];
        ((double *)arrays[ARRAY_PACKET_SCALE])[hydrophone->channel] =
            has_scale ? hydrophone->map.scale : NAN;
        ((double *)arrays[ARRAY_PACKET_SNR])[hydrophone->channel] =
            decibels(levels_snr(levels, EVERY, (ptrdiff_t)h));
    }
}

// From each hydrophone's own first arrival.
static void keep_baseband(const struct packet_job *job, struct pool *pool) {
    const struct sighting *sighting = job->packet.sighting;
    const struct sampling *sampling = &sighting->signature->sampling;
    const size_t count = type_sample_count(sighting->signature->type);
    void *const *arrays = job->results.arrays;
    float complex *samples = POOL_ARRAY(pool, float complex, count);
    *(double *)arrays[ARRAY_BASEBAND_RATE] = sampling->rate_hz;
    *(double *)arrays[ARRAY_BASEBAND_CENTER] = sampling->center_hz;
    for (size_t h = 0; samples && h < sighting->signal.hydrophone_count; h++) {
        const struct hydrophone *hydrophone = &sighting->signal.hydrophones[h];
        const size_t offset = hydrophone->channel * job->selection->shape.sizes[AXIS_SAMPLE];
        baseband_resample(sighting->signal.baseband, hydrophone->channel,
                          (struct time_map){sighting->starts_s[h], hydrophone->map.scale}, sampling,
                          0, count, samples);
        split_parts(samples, count, (float *)arrays[ARRAY_BASEBAND_REAL] + offset,
                    (float *)arrays[ARRAY_BASEBAND_IMAG] + offset);
    }
}

void packet_job_run(void *context, size_t part) {
    (void)part;
    struct packet_job *job = context;
    struct sighting *sighting = job->packet.sighting;
    struct pool *pool = &sighting->pool;
    const size_t rows = (sighting->blocks.end - sighting->blocks.first) *
                        job->selection->types[sighting->signature->type_index].receivers.count;
    job->results = packet_results_create(&job->selection->shape, rows, pool);
    const struct levels levels = measure_levels(&job->packet, pool);
    if (!pool->failed)
        describe_packet(job, &levels, pool);
    if (!pool->failed && (job->selection->shape.keep & KEEP_BASEBAND))
        keep_baseband(job, pool);
    job->done = (pool->failed || rows == 0 || receive_blocks(job, &levels, pool)) &&
                (!pool->failed || FAIL_MEMORY(&job->error));
}
