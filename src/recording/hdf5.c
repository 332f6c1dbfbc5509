// HDF5 files, MATLAB v7.3 included.
#include "base/numbers.h"
#include "base/utc.h"
#include "recording/formats.h"
#include "recording/hdf5_search.h"

enum { TRANSPOSED_FRAMES = 1 << 15 };

struct hdf5_reader {
    hid_t file;
    hid_t dataset;
    const char *dataset_path;
    int rank;
    float *by_channel; // [channel][TRANSPOSED_FRAMES]; NULL if time is the first axis
};

static bool read_slab(const struct hdf5_reader *reader, const hsize_t *start, const hsize_t *count,
                      float *values) {
    const hid_t in_file = H5Dget_space(reader->dataset);
    const hid_t in_memory = H5Screate_simple(reader->rank, count, NULL);
    const bool read =
        H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL) >= 0 &&
        H5Dread(reader->dataset, H5T_NATIVE_FLOAT, in_memory, in_file, H5P_DEFAULT, values) >= 0;
    h5_close(in_memory);
    h5_close(in_file);
    return read;
}

static bool read_transposed(const struct hdf5_reader *reader, size_t channels, size_t first,
                            size_t count, float *frames) {
    for (size_t done = 0; done < count; done += TRANSPOSED_FRAMES) {
        const size_t run = min_size(TRANSPOSED_FRAMES, count - done);
        if (!read_slab(reader, (hsize_t[]){0, first + done}, (hsize_t[]){channels, run},
                       reader->by_channel))
            return false;
        for (size_t channel = 0; channel < channels; channel++)
            for (size_t i = 0; i < run; i++)
                frames[(done + i) * channels + channel] = reader->by_channel[channel * run + i];
    }
    return true;
}

static bool read_frames(const struct recording *recording, int64_t first, size_t count,
                        float *frames, struct error *error) {
    const struct hdf5_reader *reader = recording->reader;
    const bool read =
        reader->by_channel
            ? read_transposed(reader, recording->channels, (size_t)first, count, frames)
            : read_slab(reader, (hsize_t[]){(hsize_t)first, 0},
                        (hsize_t[]){count, recording->channels}, frames);
    return read || FAIL(error,
                        "%s cannot be read from frame %lld on: it is damaged, or compressed "
                        "with a filter that is not installed; rewrite it with h5py or h5repack",
                        reader->dataset_path, (long long)first);
}

static void close_reader(void *context) {
    const struct hdf5_reader *reader = context;
    h5_close(reader->dataset);
    h5_close(reader->file);
}

// Time is the longer axis, whichever way round the writer stored them.
static bool read_shape(struct recording *recording, struct hdf5_reader *reader, struct pool *pool,
                       struct error *error) {
    const hid_t type = H5Dget_type(reader->dataset);
    const hid_t space = H5Dget_space(reader->dataset);
    const H5T_class_t kind = H5Tget_class(type);
    reader->rank = H5Sget_simple_extent_ndims(space);
    hsize_t size[2] = {1, 1};
    const bool usable = (reader->rank == 1 || reader->rank == 2) &&
                        (kind == H5T_INTEGER || kind == H5T_FLOAT) &&
                        H5Sget_simple_extent_dims(space, size, NULL) >= 0;
    h5_close(space);
    h5_close(type);
    if (!usable)
        return FAIL(error,
                    "%s is not a vector or matrix of real numbers; name the passband samples "
                    "with --dataset",
                    reader->dataset_path);
    const bool time_last = size[1] > size[0];
    recording->channels = size[!time_last];
    recording->frames = recording->channels > 0 ? (int64_t)size[time_last] : 0;
    if (time_last && recording->channels <= MAX_CHANNELS)
        reader->by_channel = POOL_ARRAY(pool, float, recording->channels *TRANSPOSED_FRAMES);
    return true;
}

static void read_start_time(struct recording *recording, const struct hdf5_reader *reader,
                            struct pool *pool) {
    const hid_t owners[] = {reader->dataset, reader->file};
    for (size_t i = 0; i < COUNT_OF(owners) && !recording->start_source; i++) {
        const char *text = h5_text_attribute(owners[i], "start_time", pool);
        double utc_s = NAN;
        if (text && utc_parse(text, &utc_s)) {
            recording->start_utc_s = utc_s;
            recording->start_source = "attribute start_time";
        }
    }
}

bool hdf5_open(struct recording *recording, const char *dataset, struct pool *pool,
               struct error *error) {
    struct hdf5_reader *reader = POOL_NEW(pool, struct hdf5_reader);
    if (!reader)
        return FAIL_MEMORY(error);
    *reader = (struct hdf5_reader){.file = h5_open_file(recording->path), .dataset = -1};
    if (reader->file < 0)
        return FAIL(error, "is a damaged or cut HDF5 file; copy it again");
    recording->reader = reader;
    recording->read = read_frames;
    recording->close = close_reader;
    if (H5Aexists(reader->file, "uwaproc_results") > 0)
        return FAIL(error, "holds results, not a recording; see them with uwaproc inspect");
    reader->dataset_path = dataset ? dataset : hdf5_find_samples(reader->file, pool, error);
    if (!reader->dataset_path)
        return false;
    reader->dataset = h5_open_dataset(reader->file, reader->dataset_path);
    if (reader->dataset < 0)
        return FAIL(error,
                    "holds no dataset %s of its own; list them with h5ls -r, and correct --dataset",
                    reader->dataset_path);
    recording->format = pool_format(pool, "HDF5, dataset %s", reader->dataset_path);
    recording->sample_rate_hz = hdf5_find_sample_rate(reader->file, reader->dataset_path, pool);
    recording->trial_text = h5_text_attribute(reader->file, "trial", pool);
    read_start_time(recording, reader, pool);
    return read_shape(recording, reader, pool, error);
}
