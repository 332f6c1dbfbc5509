// HDF5 files, MATLAB v7.3 included.
#include "base/numbers.h"
#include "recording/formats.h"
#include "recording/hdf5_facts.h"
#include "recording/hdf5_search.h"

#include <string.h>

enum { TRANSPOSED_FLOATS = 1 << 18, SPARE_CACHE_BYTES = 1 << 20, MAX_CACHE_BYTES = 1 << 30 };

// No compression comes near this ratio, so such a dataset was declared but never written.
static const double MAX_PACKING = 1e4;
static const double CHECKED_SAMPLES = 1e9;

struct hdf5_reader {
    hid_t file;
    hid_t dataset;
    hid_t memory_type;
    const char *dataset_path;
    struct sample_layout layout;
    float *by_channel; // [TRANSPOSED_FLOATS]; NULL if time is the first axis
};

static bool read_slab(const struct hdf5_reader *reader, size_t first, size_t count, float *values) {
    const struct sample_layout *layout = &reader->layout;
    hsize_t start[H5S_MAX_RANK] = {0};
    hsize_t size[H5S_MAX_RANK] = {0};
    for (int axis = 0; axis < layout->rank; axis++)
        size[axis] = axis == layout->channel_axis ? layout->channels : 1;
    start[layout->time_axis] = first;
    size[layout->time_axis] = count;
    const hid_t in_file = H5Dget_space(reader->dataset);
    const hid_t in_memory = H5Screate_simple(layout->rank, size, NULL);
    const bool read =
        H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, size, NULL) >= 0 &&
        H5Dread(reader->dataset, reader->memory_type, in_memory, in_file, H5P_DEFAULT, values) >= 0;
    h5_close(in_memory);
    h5_close(in_file);
    return read;
}

static bool read_transposed(const struct recording *recording, size_t first, size_t count,
                            float *frames) {
    const struct hdf5_reader *reader = recording->reader;
    const size_t width = floats_per_frame(recording);
    const size_t parts = recording->is_complex ? 2 : 1;
    for (size_t done = 0; done < count; done += TRANSPOSED_FLOATS / width) {
        const size_t run = min_size(TRANSPOSED_FLOATS / width, count - done);
        if (!read_slab(reader, first + done, run, reader->by_channel))
            return false;
        for (size_t column = 0; column < width; column++) {
            const float *from = reader->by_channel + column / parts * run * parts + column % parts;
            for (size_t i = 0; i < run; i++)
                frames[(done + i) * width + column] = from[i * parts];
        }
    }
    return true;
}

static bool read_frames(const struct recording *recording, int64_t first, size_t count,
                        float *frames, struct error *error) {
    const struct hdf5_reader *reader = recording->reader;
    return (reader->by_channel ? read_transposed(recording, (size_t)first, count, frames)
                               : read_slab(reader, (size_t)first, count, frames)) ||
           FAIL(error,
                "%s is damaged between frames %lld and %lld; copy the file again, or use --to "
                "and --from for the parts around",
                reader->dataset_path, (long long)first, (long long)first + (long long)count);
}

static void close_reader(void *context) {
    const struct hdf5_reader *reader = context;
    h5_close(reader->memory_type);
    h5_close(reader->dataset);
    h5_close(reader->file);
}

// HDF5 matches the members of compounds by name.
static hid_t create_memory_type(const struct hdf5_reader *reader) {
    if (reader->layout.real_member < 0)
        return H5Tcopy(H5T_NATIVE_FLOAT);
    const hid_t stored = H5Dget_type(reader->dataset);
    const hid_t type = H5Tcreate(H5T_COMPOUND, 2 * sizeof(float));
    for (int member = 0; member < 2; member++) {
        char *name = H5Tget_member_name(stored, (unsigned)member);
        H5Tinsert(type, name, member == reader->layout.real_member ? 0 : sizeof(float),
                  H5T_NATIVE_FLOAT);
        H5free_memory(name);
    }
    h5_close(stored);
    return type;
}

static bool check_filters(hid_t creation, struct error *error) {
    for (int i = 0; i < H5Pget_nfilters(creation); i++) {
        char name[32] = "";
        const H5Z_filter_t filter =
            H5Pget_filter2(creation, (unsigned)i, NULL, NULL, NULL, sizeof name, name, NULL);
        if (H5Zfilter_avail(filter) <= 0)
            return FAIL(error,
                        "is compressed with the filter %.*s (number %d), which is not installed; "
                        "copy it with h5py and compression=\"gzip\", or set HDF5_PLUGIN_PATH to "
                        "the filter's folder",
                        (int)strcspn(name, ";"), name, filter);
    }
    return true;
}

// What the chunks that hold one frame take when they are unpacked; 0 if none needs unpacking.
static double chunk_row_bytes(const struct hdf5_reader *reader, hid_t creation) {
    hsize_t size[H5S_MAX_RANK] = {0};
    if (H5Pget_nfilters(creation) <= 0 || H5Pget_chunk(creation, H5S_MAX_RANK, size) <= 0)
        return 0;
    const hid_t type = H5Dget_type(reader->dataset);
    double bytes = (double)H5Tget_size(type);
    h5_close(type);
    for (int axis = 0; axis < reader->layout.rank; axis++) {
        const double length = (double)size[axis];
        bytes *= axis == reader->layout.channel_axis
                     ? length * ceil((double)reader->layout.channels / length)
                     : length;
    }
    return bytes;
}

// A chunk that does not fit the cache would be unpacked again for every read.
static bool prepare_storage(struct hdf5_reader *reader, struct error *error) {
    const hid_t creation = H5Dget_create_plist(reader->dataset);
    const bool has_filters = check_filters(creation, error);
    const double row_bytes = chunk_row_bytes(reader, creation);
    h5_close(creation);
    if (!has_filters)
        return false;
    if (!(row_bytes <= MAX_CACHE_BYTES))
        return FAIL(
            error, "has chunks of %.0f bytes, over the limit of %d; copy it with h5repack -l CONTI",
            row_bytes, MAX_CACHE_BYTES);
    const double samples = (double)reader->layout.frames * (double)reader->layout.channels;
    if (samples > CHECKED_SAMPLES &&
        samples > MAX_PACKING * (double)H5Dget_storage_size(reader->dataset))
        return FAIL(error,
                    "is declared with %.0f samples, but next to none were written; copy those "
                    "that were with h5py",
                    samples);
    h5_close(reader->dataset);
    reader->dataset = h5_open_cached_dataset(reader->file, reader->dataset_path,
                                             2 * (size_t)row_bytes + SPARE_CACHE_BYTES);
    return true;
}

static bool open_samples(struct recording *recording, struct hdf5_reader *reader, struct pool *pool,
                         struct error *error) {
    reader->layout = hdf5_layout_of(reader->dataset);
    const struct sample_layout *layout = &reader->layout;
    if (!layout->is_usable || h5_is_matlab_class(reader->dataset, "char", pool))
        return FAIL(error, "is not a vector or matrix of numbers; name the samples with --dataset");
    const bool is_empty = H5Aexists(reader->dataset, "MATLAB_empty") > 0;
    recording->channels = layout->channels;
    recording->frames = is_empty ? 0 : (int64_t)min_size(layout->frames, INT64_MAX);
    recording->is_complex = layout->real_member >= 0;
    reader->memory_type = create_memory_type(reader);
    if (layout->channel_axis >= 0 && layout->channel_axis < layout->time_axis)
        reader->by_channel = POOL_ARRAY(pool, float, TRANSPOSED_FLOATS);
    return layout->channels > MAX_CHANNELS || prepare_storage(reader, error);
}

bool hdf5_open(struct recording *recording, const char *dataset, struct pool *pool,
               struct error *error) {
    struct hdf5_reader *reader = POOL_NEW(pool, struct hdf5_reader);
    if (!reader)
        return FAIL_MEMORY(error);
    *reader = (struct hdf5_reader){
        .file = h5_open_file(recording->path), .dataset = -1, .memory_type = -1};
    if (reader->file < 0)
        return FAIL(error, "is a damaged or cut HDF5 file; copy it again, or if its writer was "
                           "stopped, try h5clear -s --increment on a copy");
    recording->reader = reader;
    recording->read = read_frames;
    recording->close = close_reader;
    if (H5Aexists(reader->file, "uwaproc_results") > 0)
        return FAIL(error, "holds results, not a recording; see them with uwaproc inspect");
    const char *path = dataset ? dataset : hdf5_find_samples(reader->file, pool, error);
    if (!path)
        return false;
    reader->dataset_path = path;
    reader->dataset = h5_open_dataset(reader->file, path);
    if (reader->dataset < 0)
        return FAIL(error,
                    "holds no dataset %s of its own (external links and storage are not "
                    "followed); list them with h5ls -r, and correct --dataset",
                    path);
    if (!open_samples(recording, reader, pool, error))
        return FAIL_IN(error, "%s", path);
    recording->format = pool_format(pool, "HDF5, dataset %s%s", path,
                                    recording->is_complex ? ", complex baseband" : "");
    recording->trial_text = h5_text_attribute(reader->file, "trial", pool);
    hdf5_read_facts(recording, reader->file, path, pool);
    return true;
}
