#include "pipeline/doubts.h"

#include "pipeline/no_packet.h"

#include <math.h>

// GPS gives the horizontal speed of the antenna, and the signal the slant speed of the source.
static const double SPEED_TOLERANCE_MPS = 0.4;
static const double SPEED_TOLERANCE_SHARE = 0.1;

static const double GOOD_SNR_DB = 8;
static const double COIN_TOSS_BER = 0.4;

static bool is_coin_toss(const struct packet_results *results) {
    for (size_t i = 0; i < results->block_count; i++)
        if (results->blocks[i].raw_ber < COIN_TOSS_BER)
            return false;
    return results->block_count > 0;
}

static void add_sized(struct sized_incidents *sized, double size, double time_s) {
    if (size == 0)
        return;
    if (sized->incidents.count == 0)
        sized->first_size = size;
    incidents_add(&sized->incidents, time_s);
}

void doubts_add(struct doubts *doubts, const struct packet_job *job) {
    const struct packet *packet = job->packet;
    const struct packet_row *row = &job->results.row;
    const bool has_blocks = packet->blocks.end > packet->blocks.first;
    doubts->packets++;
    if (fabs(row->speed_mps - row->gps_speed_mps) >
        SPEED_TOLERANCE_MPS + SPEED_TOLERANCE_SHARE * fabs(row->speed_mps)) {
        if (doubts->gps_conflict.count == 0) {
            doubts->first_signal_mps = row->speed_mps;
            doubts->first_gps_mps = row->gps_speed_mps;
        }
        incidents_add(&doubts->gps_conflict, row->time_s);
    }
    add_sized(&doubts->too_fast, fabs(row->doppler_scale) > packet->max_scale ? row->speed_mps : 0,
              row->time_s);
    add_sized(&doubts->jumps, packet->jump_s, row->time_s);
    add_sized(&doubts->postambles, packet->postamble_lateness_s, row->time_s);
    if (isnan(row->range_m))
        incidents_add(&doubts->no_gps, row->time_s);
    if (has_blocks && !packet->is_confirmed)
        incidents_add(&doubts->unconfirmed, row->time_s);
    if (row->snr_db >= GOOD_SNR_DB && is_coin_toss(&job->results))
        incidents_add(&doubts->coin_toss, row->time_s);
    if (packet->type_is_guess)
        incidents_add(&doubts->guessed_type, row->time_s);
    if (has_blocks && isnan(row->snr_db))
        incidents_add(&doubts->no_noise, row->time_s);
    const double *times_s = job->results.arrays[ARRAY_PACKET_TIME];
    for (size_t channel = 0; channel < job->inputs->channel_count; channel++)
        if (isnan(times_s[channel]))
            incidents_add(&doubts->left_out[channel][packet->fitness[channel]], row->time_s);
}

static void warn_of_gps(const struct doubts *doubts, const struct geometry *geometry,
                        struct warnings *warnings) {
    warn_of_incidents(
        warnings, doubts->gps_conflict, "GPS and the signal disagree on the speed",
        pool_format(
            warnings->pool,
            "there GPS gives %.2f m/s and the signal %.2f m/s, which is used; the recorder's "
            "clock is the usual cause, so check --start-time, then the station's position",
            doubts->first_gps_mps, doubts->first_signal_mps));
    const struct track *track = &geometry->track;
    if (track->count > 0 && !isnan(geometry->start_utc_s + geometry->station.lat_deg))
        warn_of_incidents(warnings, doubts->no_gps, "the GPS log has no fix for a packet",
                          "its range is left unknown");
}

static void warn_of_timing(const struct doubts *doubts, struct warnings *warnings) {
    warn_of_incidents(
        warnings, doubts->too_fast.incidents, "a packet's speed is beyond max_speed_mps",
        pool_format(warnings->pool,
                    "there it is %.2f m/s; raise max_speed_mps, since faster packets may be lost",
                    doubts->too_fast.first_size));
    const double jump_s = doubts->jumps.first_size;
    warn_of_incidents(
        warnings, doubts->jumps.incidents, "a packet's timing jumps",
        pool_format(
            warnings->pool,
            "there the rest comes %.2f ms %s, and was followed; the recorder may have dropped "
            "samples, or a gap in the trial's layout is wrong, and a block at the jump is lost",
            1e3 * fabs(jump_s), jump_s < 0 ? "early" : "late"));
    const double late_s = doubts->postambles.first_size;
    warn_of_incidents(
        warnings, doubts->postambles.incidents,
        "the postamble disagrees with the rest of its packet",
        pool_format(warnings->pool,
                    "there it comes %.2f ms %s, and the speed was taken without it; check the gap "
                    "before it in the trial's layout, or samples were dropped",
                    1e3 * fabs(late_s), late_s < 0 ? "early" : "late"));
}

static void warn_of_channels(const struct doubts *doubts, const struct inputs *inputs,
                             const struct stream *stream, struct warnings *warnings) {
    static const char *const REASONS[FITNESS_COUNT] = {
        [CHANNEL_FIT] = "did not hear a packet",
        [CHANNEL_NOISY] = "is too noisy beside the others",
        [CHANNEL_DROPS_OUT] = "falls silent within a packet"};
    if (stream->conditioner.gain != 1)
        warn(warnings,
             "the samples' scale is extreme, so they were multiplied by 2^%d; stored signals and "
             "levels include that factor",
             ilogbf(stream->conditioner.gain));
    for (size_t i = 0; i < inputs->channel_count; i++) {
        const size_t channel = inputs->channels[i];
        health_warn(&stream->health[i], channel, warnings);
        for (size_t why = 0; why < FITNESS_COUNT; why++)
            warn_of_incidents(warnings, doubts->left_out[i][why],
                              pool_format(warnings->pool, "channel %zu %s", channel, REASONS[why]),
                              "it was left out there");
    }
}

void doubts_warn(const struct doubts *doubts, const struct inputs *inputs,
                 const struct finder *finder, struct warnings *warnings) {
    warn_of_channels(doubts, inputs, &finder->front_end.stream, warnings);
    warn_of_gps(doubts, &inputs->geometry, warnings);
    warn_of_timing(doubts, warnings);
    warn_of_incidents(warnings, doubts->unconfirmed,
                      "a packet's pilots or training were not recognised",
                      "it is scored all the same; if the SNR is good, check the trial's layout, "
                      "scheme and max_speed_mps");
    warn_of_incidents(
        warnings, doubts->coin_toss, "half of a packet's bits are wrong although its SNR is good",
        "check the trial's payload, interleaver, known symbols and order of subcarriers");
    warn_of_incidents(warnings, doubts->guessed_type,
                      "several packet types fit a packet equally well",
                      "its type is a guess; set in_order in the trial if they were sent in turn");
    warn_of_incidents(
        warnings, doubts->no_noise, "a packet's SNR is unknown",
        "there is no quiet time near it to measure noise in, or it is no louder than the noise");
    warn_of_incidents(
        warnings, finder->unexplained, "a chirp belongs to no packet",
        "it may be a late echo, or its packet is cut off, too faint or not as the trial says");
    if (doubts->packets == 0)
        warn_of_no_packet(doubts->unreported_packets, inputs, finder, warnings);
}
