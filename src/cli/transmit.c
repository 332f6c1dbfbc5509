// uwaproc transmit
#include "cli/command.h"
#include "recording/writer.h"
#include "transmit/transmitter.h"

#include <math.h>
#include <stdio.h>

static const char SOFTWARE[] = "uwaproc transmit";

static bool is_transmitted(const char *path) {
    return recording_is_signed(path, SOFTWARE);
}

static const struct output_kind TRANSMISSION = {"a packet to play: transmit did not write it",
                                                "--out", is_transmitted, NULL};

static bool choose_type(const struct trial *trial, struct invocation *invocation, size_t *index) {
    const struct text_list *names = &invocation->options.packet_types;
    if (names->count == 1)
        return trial_find_type(trial, names->items[0], index, &invocation->error);
    *index = 0;
    return (names->count == 0 && trial->plan.type_count == 1) ||
           FAIL(&invocation->error, "%s: give --packet one of %s", trial->source,
                trial_type_names(trial, invocation->pool));
}

static bool save(const struct passband *sound, const struct trial *trial, const char *path,
                 struct pool *pool, struct error *error) {
    const struct recording_header header = {sound->rate_hz, sound->channels, NAN, trial->text,
                                            false};
    struct recording_writer *writer =
        recording_writer_open(path, &TRANSMISSION, &header, &trial->files, pool, error);
    if (!writer)
        return false;
    recording_writer_sign(writer, SOFTWARE);
    recording_writer_add(writer, sound->samples, sound->frames);
    return recording_writer_close(writer, error);
}

static enum status transmit(struct invocation *invocation) {
    const struct options *options = &invocation->options;
    struct error *error = &invocation->error;
    if (invocation->operands.count != 1 || isnan(options->sample_rate_hz) || !options->out)
        return USAGE_ERROR(invocation, "transmit needs a trial, --sample-rate HZ and --out FILE");
    struct trial trial;
    size_t index = 0;
    if (!trial_load(&trial, invocation->operands.items[0], invocation->pool, error) ||
        !choose_type(&trial, invocation, &index) ||
        !output_check(options->out, &TRANSMISSION, &trial.files, error))
        return STATUS_FAILED;
    const struct packet_type *type = &trial.plan.types[index];
    struct passband sound;
    if (!transmit_packet(type, &trial.payloads[index], options->sample_rate_hz, &sound,
                         invocation->pool, error))
        return status_of(FAIL_IN(error, "%s", trial.source));
    if (!save(&sound, &trial, options->out, invocation->pool, error))
        return STATUS_FAILED;
    if (!own_flag(invocation, "quiet"))
        printf("%s: packet type %s, %.6g s, %zu channel%s\n",
               text_printable(options->out, invocation->pool), type->name, type->duration_s,
               sound.channels, sound.channels == 1 ? "" : "s");
    return STATUS_DONE;
}

const struct command TRANSMIT_COMMAND = {
    .name = "transmit",
    .run = transmit,
    .shared = "packet sample-rate out",
    .flags = "quiet",
    .help = "Usage: uwaproc transmit TRIAL [--packet NAME] --sample-rate HZ --out FILE [--quiet]\n"
            "Writes one packet to play at sea, a channel for each transmitter. TRIAL is a\n"
            "file or a preset. FILE is 16-bit WAV, or HDF5 if its name ends in .h5.\n"
            "\n"
            "Example:\n"
            "  uwaproc transmit buzzards-bay --packet k1024 --sample-rate 96000 --out tx.wav\n",
};
