#include "sim/measured_channel.h"

#include "base/files.h"
#include "dsp/vector.h"
#include "storage/h5.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { HEADER_BYTES = 512, HEADER_TEXT_BYTES = 116 };

static const char HEADER_TEXT[] = "MATLAB 7.3 MAT-file, written by uwaproc. HDF5 schema 1.00 .";

// MATLAB's complex number, of floats or doubles.
static hid_t complex_type(hid_t part) {
    const hid_t type = H5Tcreate(H5T_COMPOUND, 2 * H5Tget_size(part));
    H5Tinsert(type, "real", 0, part);
    H5Tinsert(type, "imag", H5Tget_size(part), part);
    return type;
}

static bool read_responses(hid_t file, struct measured_channel *channel, struct pool *pool,
                           struct error *error) {
    const hid_t type = complex_type(H5T_NATIVE_FLOAT);
    const struct h5_array array = h5_read_array(file, "h_hat", type, pool);
    h5_close(type);
    const double energy = vector_energy(array.values, array.count);
    // MATLAB drops the time axis if it has one entry.
    if ((array.rank != 2 && array.rank != 3) || !(energy > 0 && isfinite(energy)))
        return pool->failed
                   ? FAIL_MEMORY(error)
                   : FAIL(error, "needs h_hat, finite complex taps by delay, receiver and time");
    channel->times = array.rank == 3 ? array.size[0] : 1;
    channel->receivers = array.size[array.rank - 2];
    channel->taps = array.size[array.rank - 1];
    channel->responses = array.values;
    return true;
}

static bool read_phases(hid_t file, struct measured_channel *channel, struct pool *pool,
                        struct error *error) {
    channel->phase_moves_delay = H5Lexists(file, "phi_hat", H5P_DEFAULT) > 0;
    const char *name = channel->phase_moves_delay ? "phi_hat" : "theta_hat";
    if (H5Lexists(file, name, H5P_DEFAULT) <= 0)
        return true;
    const struct h5_array array = h5_read_array(file, name, H5T_NATIVE_DOUBLE, pool);
    channel->phases_rad = array.values;
    double sum = 0;
    for (size_t i = 0; i < array.count; i++)
        sum += channel->phases_rad[i];
    if (array.count == 0 || array.rank != 2 || array.size[1] != channel->receivers ||
        !isfinite(sum))
        return FAIL(error, "%s needs finite phases for each of the %zu receivers", name,
                    channel->receivers);
    channel->phase_count = array.size[0];
    return true;
}

static bool read_channel(hid_t file, struct measured_channel *channel, struct pool *pool,
                         struct error *error) {
    if (file < 0 || !(h5_read_number(file, "version") >= 1))
        return FAIL(error, "is not a uwa-channels file of version 1 or later, saved with -v7.3");
    *channel = (struct measured_channel){
        .center_hz = h5_read_number(file, "params/fc"),
        .delay_rate_hz = h5_read_number(file, "params/fs_delay"),
        .time_rate_hz = h5_read_number(file, "params/fs_time"),
        .stretch =
            H5Lexists(file, "f_resamp", H5P_DEFAULT) > 0 ? h5_read_number(file, "f_resamp") : 1,
    };
    if (!(channel->center_hz > 0 && channel->center_hz < 1e8 && channel->delay_rate_hz > 0 &&
          channel->delay_rate_hz < 1e8 && channel->time_rate_hz > 0 &&
          channel->time_rate_hz < 1e8 && fabs(channel->stretch - 1) < 0.5))
        return FAIL(error,
                    "needs positive params.fc, fs_delay and fs_time, and any f_resamp near 1");
    return read_responses(file, channel, pool, error) && read_phases(file, channel, pool, error);
}

bool measured_channel_read(struct measured_channel *channel, const char *path, struct pool *pool,
                           struct error *error) {
    int64_t size_bytes = 0;
    if (!file_check_readable(path, &size_bytes, error))
        return false;
    const hid_t file = h5_open_file(path);
    const bool read = read_channel(file, channel, pool, error);
    h5_close(file);
    return read || FAIL_IN(error, "%s", path);
}

// MATLAB wants this attribute as a string of fixed length. Closes the object.
static bool close_as_class(hid_t object, const char *name) {
    const hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, strlen(name));
    const bool set = h5_set_attribute(object, "MATLAB_class", type, name);
    h5_close(type);
    return h5_close(object) && set;
}

static bool write_doubles(hid_t group, const char *name, hsize_t rows, hsize_t columns,
                          const double *values) {
    return close_as_class(
        h5_write_array(group, name, H5T_NATIVE_DOUBLE, 2, (hsize_t[]){rows, columns}, values),
        "double");
}

static bool write_responses(hid_t file, const struct measured_channel *channel, struct pool *pool) {
    const size_t count = channel->times * channel->receivers * channel->taps;
    double complex *values = POOL_ARRAY(pool, double complex, count);
    for (size_t i = 0; values && i < count; i++)
        values[i] = channel->responses[i];
    const hid_t type = complex_type(H5T_NATIVE_DOUBLE);
    const bool written = close_as_class(
        h5_write_array(file, "h_hat", type, 3,
                       (hsize_t[]){channel->times, channel->receivers, channel->taps}, values),
        "double");
    h5_close(type);
    return written;
}

static bool write_content(const char *path, const struct measured_channel *channel,
                          struct pool *pool) {
    const hid_t file = h5_create_file(path, HEADER_BYTES);
    const hid_t params = h5_create_group(file, "params");
    const bool has_params = write_doubles(params, "fc", 1, 1, &channel->center_hz) &&
                            write_doubles(params, "fs_delay", 1, 1, &channel->delay_rate_hz) &&
                            write_doubles(params, "fs_time", 1, 1, &channel->time_rate_hz);
    const bool written =
        close_as_class(params, "struct") && has_params && write_responses(file, channel, pool) &&
        write_doubles(file, "version", 1, 1, &(double){1}) &&
        write_doubles(file, "f_resamp", 1, 1, &channel->stretch) &&
        (channel->phase_count == 0 ||
         write_doubles(file, channel->phase_moves_delay ? "phi_hat" : "theta_hat",
                       channel->phase_count, channel->receivers, channel->phases_rad));
    return h5_close(file) && written;
}

// The text, no subsystem data, version 2.0, and the mark of little-endian bytes.
static bool write_header(const char *path) {
    FILE *file = fopen(path, "r+b");
    if (!file)
        return false;
    const bool written = fprintf(file, "%-*s", HEADER_TEXT_BYTES, HEADER_TEXT) > 0 &&
                         fwrite("\0\0\0\0\0\0\0\0\0\2IM", 12, 1, file) == 1;
    return fclose(file) == 0 && written;
}

// Any other MATLAB file may be a recording.
static bool is_exported(const char *path) {
    return file_starts_with(path, HEADER_TEXT);
}

const struct output_kind EXPORTED_CHANNEL = {"an exported channel", "--out", is_exported, NULL};

bool measured_channel_write(const struct measured_channel *channel, const char *path,
                            const struct text_list *inputs, struct pool *pool,
                            struct error *error) {
    struct staged_file file = {0};
    return staged_file_begin(&file, path, &EXPORTED_CHANNEL, inputs, pool, error) &&
           staged_file_finish(&file,
                              write_content(file.temporary_path, channel, pool) &&
                                  write_header(file.temporary_path),
                              error);
}
