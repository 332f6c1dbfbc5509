#include "recording/writer.h"

#include "base/files.h"
#include "base/utc.h"
#include "storage/growing_dataset.h"

#include <math.h>
#include <sndfile.h>
#include <string.h>

enum { CHUNK_BYTES = 1 << 18, SIGNED_HEAD_BYTES = 256, CHUNK_HEADER_BYTES = 8 };

struct recording_writer {
    struct staged_file file;
    SNDFILE *sound;
    hid_t hdf5;
    struct growing_dataset *samples;
    bool failed;
};

static bool open_hdf5(struct recording_writer *writer, const struct recording_header *header,
                      struct pool *pool) {
    writer->hdf5 = h5_create_file(writer->file.temporary_path, 0);
    writer->samples = growing_dataset_create(writer->hdf5, "samples", H5T_NATIVE_FLOAT, 1,
                                             &header->channels, CHUNK_BYTES, pool);
    return writer->samples &&
           h5_set_number(writer->samples->id, "sample_rate_hz", header->sample_rate_hz) &&
           (isnan(header->start_utc_s) ||
            h5_set_text(writer->samples->id, "start_time", utc_format(header->start_utc_s).text)) &&
           (!header->trial_text || h5_set_text(writer->hdf5, "trial", header->trial_text));
}

static bool open_sound(struct recording_writer *writer, const struct recording_header *header) {
    SF_INFO format = {.samplerate = (int)header->sample_rate_hz,
                      .channels = (int)header->channels,
                      .format = header->is_float ? SF_FORMAT_RF64 | SF_FORMAT_FLOAT
                                                 : SF_FORMAT_WAV | SF_FORMAT_PCM_16};
    writer->sound = sf_open(writer->file.temporary_path, SFM_WRITE, &format);
    if (!writer->sound)
        return false;
    sf_command(writer->sound, SFC_SET_CLIPPING, NULL, SF_TRUE);
    sf_command(writer->sound, SFC_RF64_AUTO_DOWNGRADE, NULL, SF_TRUE); // to plain WAV, under 4 GiB
    return isnan(header->start_utc_s) ||
           sf_set_string(writer->sound, SF_STR_DATE, utc_format(header->start_utc_s).text) == 0;
}

struct recording_writer *recording_writer_open(const char *path, const struct output_kind *kind,
                                               const struct recording_header *header,
                                               const struct text_list *inputs, struct pool *pool,
                                               struct error *error) {
    const bool is_hdf5 = path_is_hdf5(path);
    if (!is_hdf5 && header->sample_rate_hz != floor(header->sample_rate_hz)) {
        error_set(error, "%s: WAV cannot hold a rate of %.10g Hz; give a whole one, or an .h5 name",
                  path, header->sample_rate_hz);
        return NULL;
    }
    struct recording_writer *writer = POOL_NEW(pool, struct recording_writer);
    if (!(writer || FAIL_MEMORY(error)) ||
        !staged_file_begin(&writer->file, path, kind, inputs, pool, error))
        return NULL;
    writer->hdf5 = -1;
    writer->failed = !(is_hdf5 ? open_hdf5(writer, header, pool) : open_sound(writer, header));
    if (!writer->failed)
        return writer;
    recording_writer_close(writer, error);
    return NULL;
}

void recording_writer_sign(struct recording_writer *writer, const char *software) {
    writer->failed |= writer->sound ? sf_set_string(writer->sound, SF_STR_SOFTWARE, software) != 0
                                    : !h5_set_text(writer->hdf5, "software", software);
}

// It is in the chunk ISFT, before the samples. Past 4 GiB the file is RF64.
static bool wav_is_signed(const char *path, const char *software) {
    char head[SIGNED_HEAD_BYTES + 1] = {0};
    const size_t size = file_read_head(path, head, SIGNED_HEAD_BYTES);
    const char *chunk = memmem(head, size, "ISFT", 4);
    return (memcmp(head, "RIFF", 4) == 0 || memcmp(head, "RF64", 4) == 0) && chunk &&
           chunk + CHUNK_HEADER_BYTES < head + size &&
           strncmp(chunk + CHUNK_HEADER_BYTES, software, strlen(software)) == 0;
}

bool recording_is_signed(const char *path, const char *software) {
    if (!h5_is_hdf5(path))
        return wav_is_signed(path, software);
    struct pool pool = {0};
    const hid_t file = h5_open_file(path);
    const char *stated = file >= 0 ? h5_text_attribute(file, "software", &pool) : NULL;
    const bool is_signed = stated && strcmp(stated, software) == 0;
    h5_close(file);
    pool_release(&pool);
    return is_signed;
}

void recording_writer_add(struct recording_writer *writer, const float *frames, size_t count) {
    if (writer->samples)
        growing_dataset_append(writer->samples, frames, count);
    else
        writer->failed |=
            sf_writef_float(writer->sound, frames, (sf_count_t)count) != (sf_count_t)count;
}

static bool close_handles(struct recording_writer *writer) {
    writer->failed |= writer->samples && !growing_dataset_finish(writer->samples);
    writer->failed |= !h5_close(writer->hdf5);
    writer->failed |= writer->sound && sf_close(writer->sound) != 0;
    return !writer->failed;
}

bool recording_writer_close(struct recording_writer *writer, struct error *error) {
    return staged_file_finish(&writer->file, close_handles(writer), error);
}

void recording_writer_discard(struct recording_writer *writer) {
    close_handles(writer);
    staged_file_discard(&writer->file);
}
