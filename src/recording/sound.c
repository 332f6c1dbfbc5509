// Sound files, through libsndfile.
#include "base/numbers.h"
#include "recording/formats.h"
#include "recording/wav_chunks.h"

#include <fcntl.h>
#include <sndfile.h>
#include <stdalign.h>
#include <stdio.h>
#include <unistd.h>

// More than any header or tag takes.
enum { MOST_METADATA_BYTES = 1 << 18, COUNTING_FLOATS = 2048 };

enum { SHORTS_AT_ONCE = 1 << 15 };

struct sound_reader {
    SNDFILE *file;
    SF_INFO header;
    int64_t position;
    alignas(64) short shorts[SHORTS_AT_ONCE];
};

// The same values as sf_readf_float gives, with far fewer calls to the system.
static sf_count_t read_shorts(struct sound_reader *reader, size_t count, float *frames) {
    const size_t channels = (size_t)reader->header.channels;
    size_t done = 0;
    for (sf_count_t got = 1; got > 0 && done < count; done += (size_t)got) {
        got = sf_readf_short(reader->file, reader->shorts,
                             (sf_count_t)min_size(count - done, SHORTS_AT_ONCE / channels));
        for (size_t i = 0; i < (size_t)got * channels; i++)
            frames[done * channels + i] = (float)reader->shorts[i] / 32768;
    }
    return (sf_count_t)done;
}

static bool read_frames(const struct recording *recording, int64_t first, size_t count,
                        float *frames, struct error *error) {
    struct sound_reader *reader = recording->reader;
    if (reader->position != first)
        reader->position = sf_seek(reader->file, first, SEEK_SET);
    if (reader->position == first)
        reader->position += (reader->header.format & SF_FORMAT_SUBMASK) == SF_FORMAT_PCM_16
                                ? read_shorts(reader, count, frames)
                                : sf_readf_float(reader->file, frames, (sf_count_t)count);
    return reader->position == first + (int64_t)count ||
           FAIL(error, "cannot be read past frame %lld of %lld; use --to for the part before",
                (long long)(reader->position > first ? reader->position : first),
                (long long)recording->frames);
}

static void close_reader(void *context) {
    struct sound_reader *reader = context;
    if (reader->file)
        sf_close(reader->file);
    reader->file = NULL;
}

static bool reopen(struct sound_reader *reader, const char *path, SF_INFO header) {
    close_reader(reader);
    reader->header = header;
    reader->file = sf_open(path, SFM_READ, &reader->header);
    return reader->file;
}

static const char *format_name(int format) {
    SF_FORMAT_INFO description = {.format = format};
    return sf_command(NULL, SFC_GET_FORMAT_INFO, &description, sizeof description) == 0
               ? description.name
               : "unknown";
}

static struct wav_chunks read_chunks(const struct recording *recording) {
    const int descriptor = open(recording->path, O_RDONLY | O_CLOEXEC);
    const struct wav_chunks chunks = wav_chunks_parse(
        &(struct byte_source){.descriptor = descriptor, .size = recording->size_bytes});
    if (descriptor >= 0)
        close(descriptor);
    return chunks;
}

static const struct plain_encoding {
    unsigned wav_encoding;
    unsigned bytes;
    int subtype;
} PLAIN_ENCODINGS[] = {
    {WAV_INTEGER, 1, SF_FORMAT_PCM_U8}, {WAV_INTEGER, 2, SF_FORMAT_PCM_16},
    {WAV_INTEGER, 3, SF_FORMAT_PCM_24}, {WAV_INTEGER, 4, SF_FORMAT_PCM_32},
    {WAV_FLOAT, 4, SF_FORMAT_FLOAT},    {WAV_FLOAT, 8, SF_FORMAT_DOUBLE},
    {WAV_A_LAW, 1, SF_FORMAT_ALAW},     {WAV_MU_LAW, 1, SF_FORMAT_ULAW},
};

// 0 unless the samples can be read without the header.
static int plain_subtype(const struct wav_chunks *chunks, const struct sound_reader *reader) {
    for (size_t i = 0; i < COUNT_OF(PLAIN_ENCODINGS); i++) {
        const struct plain_encoding *plain = &PLAIN_ENCODINGS[i];
        if (chunks->data_offset > 0 && chunks->channels > 0 &&
            plain->wav_encoding == chunks->encoding &&
            plain->bytes * chunks->channels == chunks->frame_bytes &&
            (!reader->file || (reader->header.format & SF_FORMAT_SUBMASK) == plain->subtype))
            return plain->subtype;
    }
    return 0;
}

// libsndfile believes the header, so where that is wrong the samples are opened as bare ones.
static void reach_true_end(struct recording *recording, struct sound_reader *reader,
                           const struct wav_chunks *chunks, int subtype) {
    const int64_t frames = chunks->data_bytes / chunks->frame_bytes;
    const int64_t stated = chunks->stated_bytes / chunks->frame_bytes;
    if (frames != stated)
        warn(&recording->notes,
             "%s: its header says %lld frames but it holds %lld, as after %s; all are read",
             recording->path, (long long)stated, (long long)frames,
             frames < stated                            ? "a loss of power or a cut copy"
             : chunks->data_bytes > (int64_t)UINT32_MAX ? "a size that wrapped at 4 GiB"
                                                        : "a loss of power");
    if (reader->file && reader->header.frames == frames)
        return;
    const int endian = chunks->is_big_endian ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE;
    sf_count_t offset = chunks->data_offset;
    if (reopen(reader, recording->path,
               (SF_INFO){.samplerate = 1,
                         .channels = (int)chunks->channels,
                         .format = SF_FORMAT_RAW | subtype | endian}))
        sf_command(reader->file, SFC_SET_RAW_START_OFFSET, &offset, sizeof offset);
    reader->header.frames = frames;
    reader->header.samplerate = (int)min_size(chunks->sample_rate_hz, INT32_MAX);
    reader->position = -1;
}

// A compressed file that was cut or never closed has no true length but what can be unpacked.
static void count_frames(struct recording *recording, struct sound_reader *reader) {
    float frames[COUNTING_FLOATS];
    const sf_count_t stated = reader->header.frames;
    reader->position = -1;
    if (stated > 0 && stated <= MAX_RECORDING_FRAMES &&
        sf_seek(reader->file, stated - 1, SEEK_SET) == stated - 1 &&
        sf_readf_float(reader->file, frames, 1) == 1)
        return;
    if (!reopen(reader, recording->path, (SF_INFO){0}))
        return;
    sf_count_t counted = 0;
    for (sf_count_t read = 1; read > 0 && sf_error(reader->file) == 0; counted += read)
        read = sf_readf_float(reader->file, frames, COUNTING_FLOATS / reader->header.channels);
    reopen(reader, recording->path, (SF_INFO){0});
    reader->header.frames = counted;
    reader->position = 0;
    if (counted != stated)
        warn(&recording->notes,
             "%s: is cut, or its header was not finished; the %lld frames that it holds are read",
             recording->path, (long long)counted);
}

static void check_length(struct recording *recording, struct sound_reader *reader) {
    const SF_INFO *header = &reader->header;
    const int type = header->format & SF_FORMAT_TYPEMASK;
    if (type == SF_FORMAT_FLAC || type == SF_FORMAT_OGG) {
        count_frames(recording, reader);
        return;
    }
    const double sample_bytes =
        (double)sf_current_byterate(reader->file) / header->samplerate * (double)header->frames;
    if (sample_bytes >= 0 &&
        (double)recording->size_bytes > 1.02 * sample_bytes + MOST_METADATA_BYTES)
        warn(&recording->notes,
             "%s: is much larger than the %lld frames that its header states, and only those are "
             "read; to have the rest, copy it with sox --ignore-length",
             recording->path, (long long)header->frames);
}

static void read_date(struct recording *recording, SNDFILE *file) {
    const char *date = sf_get_string(file, SF_STR_DATE);
    const char *comment = sf_get_string(file, SF_STR_COMMENT);
    recording->stamp = stamp_in_text(date ? date : "");
    const bool has_date = !isnan(recording->stamp.clock_s);
    if (!has_date)
        recording->stamp = stamp_in_comment(comment ? comment : "");
    if (!isnan(recording->stamp.clock_s))
        recording->start_source = has_date ? "date tag" : "recorder comment";
}

bool sound_open(struct recording *recording, struct pool *pool, struct error *error) {
    struct sound_reader *reader = POOL_NEW(pool, struct sound_reader);
    if (!reader)
        return FAIL_MEMORY(error);
    recording->reader = reader;
    recording->read = read_frames;
    recording->close = close_reader;
    const struct wav_chunks chunks = read_chunks(recording);
    recording->channels = chunks.channels;
    if (chunks.channels > MAX_CHANNELS)
        return true; // for the caller to refuse
    recording->stamp = chunks.start;
    recording->start_source = chunks.start_source;
    const bool is_sound = reopen(reader, recording->path, (SF_INFO){0});
    if (is_sound && !chunks.start_source)
        read_date(recording, reader->file);
    const int subtype = plain_subtype(&chunks, reader);
    const int format = is_sound ? reader->header.format : SF_FORMAT_WAV | subtype;
    if (subtype)
        reach_true_end(recording, reader, &chunks, subtype);
    else if (is_sound)
        check_length(recording, reader);
    if (!reader->file)
        return FAIL(error,
                    "is damaged, or neither a sound file nor HDF5 (%s); copy it again, or convert "
                    "it to WAV",
                    sf_strerror(NULL));
    recording->format = pool_format(pool, "%s, %s", format_name(format & SF_FORMAT_TYPEMASK),
                                    format_name(format & SF_FORMAT_SUBMASK));
    recording->sample_rate_hz = reader->header.samplerate;
    recording->channels = (size_t)reader->header.channels;
    recording->frames = reader->header.frames;
    return true;
}
