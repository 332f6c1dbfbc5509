// Sound files, through libsndfile.
#include "base/utc.h"
#include "recording/formats.h"

#include <sndfile.h>
#include <stdio.h>

struct sound_reader {
    SNDFILE *file;
    int64_t position;
};

static bool read_frames(const struct recording *recording, int64_t first, size_t count,
                        float *frames, struct error *error) {
    struct sound_reader *reader = recording->reader;
    if (reader->position != first)
        reader->position = sf_seek(reader->file, first, SEEK_SET);
    if (reader->position == first)
        reader->position += sf_readf_float(reader->file, frames, (sf_count_t)count);
    return reader->position == first + (int64_t)count ||
           FAIL(error, "cannot be read past frame %lld of %lld; use --to for the part before",
                (long long)(reader->position > first ? reader->position : first),
                (long long)recording->frames);
}

static void close_reader(void *reader) {
    sf_close(((struct sound_reader *)reader)->file);
}

static const char *format_name(int format) {
    SF_FORMAT_INFO description = {.format = format};
    return sf_command(NULL, SFC_GET_FORMAT_INFO, &description, sizeof description) == 0
               ? description.name
               : "unknown";
}

bool sound_open(struct recording *recording, struct pool *pool, struct error *error) {
    struct sound_reader *reader = POOL_NEW(pool, struct sound_reader);
    if (!reader)
        return FAIL_MEMORY(error);
    SF_INFO header = {0};
    reader->file = sf_open(recording->path, SFM_READ, &header);
    if (!reader->file)
        return FAIL(error,
                    "is neither a sound file nor HDF5 (%s); convert it to WAV, or from "
                    "MATLAB save it with -v7.3",
                    sf_strerror(NULL));
    recording->reader = reader;
    recording->read = read_frames;
    recording->close = close_reader;
    recording->format = pool_format(pool, "%s, %s", format_name(header.format & SF_FORMAT_TYPEMASK),
                                    format_name(header.format & SF_FORMAT_SUBMASK));
    recording->sample_rate_hz = header.samplerate;
    recording->channels = (size_t)header.channels;
    recording->frames = header.frames;
    const char *date = sf_get_string(reader->file, SF_STR_DATE);
    double utc_s = 0;
    if (date && utc_parse(date, &utc_s)) {
        recording->start_utc_s = utc_s;
        recording->start_source = "ICRD chunk";
    }
    return true;
}
