#include "pipeline/packet_job.h"

#include "base/numbers.h"
#include "measure/channel.h"
#include "pipeline/block_rows.h"
#include "sounding/from_probes.h"

static const char *const DOPPLER_SOURCES[] = {"none", "postamble", "gps", "signal"};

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
        .bearing_deg = geometry_bearing_deg(&inputs->geometry, (start_s + end_s) / 2),
    };
}

static void describe_packet(struct packet_job *job, const struct levels *levels,
                            struct pool *pool) {
    const struct packet *packet = job->packet;
    const struct packet_type *type = packet->signature->type;
    const bool has_scale = packet->doppler_source != DOPPLER_NONE;
    const struct index_range rows = {0, levels->rows};
    struct packet_row *row = &job->results.row;
    *row = packet_row_at(job->inputs, type, packet->start_s, packet->end_s);
    row->status = packet->blocks.end - packet->blocks.first < type->waveform.blocks ? "truncated"
                                                                                    : "received";
    row->doppler_scale = has_scale ? packet->scale : NAN;
    row->speed_mps = row->doppler_scale * job->inputs->trial.plan.sound_speed_mps;
    row->doppler_hz = row->doppler_scale * type->waveform.carrier_hz;
    row->doppler_source = DOPPLER_SOURCES[packet->doppler_source];
    row->snr_db = decibels(levels_snr(levels, rows, (struct index_range){0, levels->hydrophones}));
    row->rms_delay_spread_s = marker_delay_spread_s(packet, pool);
    void *const *arrays = job->results.arrays;
    for (size_t h = 0; h < packet->signal.hydrophone_count; h++) {
        const struct hydrophone *hydrophone = &packet->signal.hydrophones[h];
        ((double *)arrays[ARRAY_PACKET_TIME])[hydrophone->channel] = packet->starts_s[h];
        ((double *)arrays[ARRAY_PACKET_SCALE])[hydrophone->channel] =
            has_scale ? hydrophone->map.scale : NAN;
        ((double *)arrays[ARRAY_PACKET_SNR])[hydrophone->channel] =
            decibels(levels_snr(levels, rows, (struct index_range){h, h + 1}));
    }
}

// From each hydrophone's own first arrival.
static void keep_baseband(const struct packet_job *job, struct pool *pool) {
    const struct packet *packet = job->packet;
    const struct sampling *sampling = &packet->signature->sampling;
    const size_t count = type_sample_count(packet->signature->type);
    void *const *arrays = job->results.arrays;
    float complex *samples = POOL_ARRAY(pool, float complex, count);
    *(double *)arrays[ARRAY_BASEBAND_RATE] = sampling->rate_hz;
    *(double *)arrays[ARRAY_BASEBAND_CENTER] = sampling->center_hz;
    for (size_t h = 0; samples && h < packet->signal.hydrophone_count; h++) {
        const struct hydrophone *hydrophone = &packet->signal.hydrophones[h];
        const size_t offset = hydrophone->channel * job->selection->shape.sizes[AXIS_SAMPLE];
        baseband_resample(&packet->sound, hydrophone->channel,
                          (struct time_map){packet->starts_s[h], hydrophone->map.scale}, sampling,
                          0, count, samples);
        vector_split(samples, count, (float *)arrays[ARRAY_BASEBAND_REAL] + offset,
                     (float *)arrays[ARRAY_BASEBAND_IMAG] + offset);
    }
}

void packet_job_run(void *context, size_t part) {
    (void)part;
    struct packet_job *job = context;
    struct packet *packet = job->packet;
    struct pool *pool = &packet->pool;
    const size_t rows = (packet->blocks.end - packet->blocks.first) *
                        job->selection->types[packet->signature->type_index].receiver_count;
    job->results = packet_results_create(&job->selection->shape, rows, pool);
    packet_refine(packet);
    const struct levels levels = measure_levels(job->packet, pool);
    if (!pool->failed)
        describe_packet(job, &levels, pool);
    if (!pool->failed && (job->selection->shape.keep & KEEP_BASEBAND))
        keep_baseband(job, pool);
    if (!pool->failed && ((job->selection->shape.keep & KEEP_SOUNDING) ||
                          packet->signature->type->waveform.blocks == 0))
        sound_probes(packet, &job->results.soundings, pool);
    job->done = (pool->failed || rows == 0 || receive_blocks(job, &levels, pool)) &&
                (!pool->failed || FAIL_MEMORY(&job->error));
    // Soundings number their hydrophones by the baseband's channels until now.
    for (size_t i = 0; job->done && i < job->results.soundings.count; i++) {
        const struct sounding *sounding = &job->results.soundings.items[i];
        for (size_t h = 0; h < sounding->hydrophones; h++)
            sounding->hydrophone_numbers[h] =
                (double)job->inputs->channels[(size_t)sounding->hydrophone_numbers[h]];
    }
}
