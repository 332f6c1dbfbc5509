#include "results/sounding_group.h"

#include "base/numbers.h"

#include <hdf5_hl.h>

enum dimension { TIME, DELAY, DOPPLER, HYDROPHONE, TRANSMITTER, LINK, OTHER_LINK, DIMENSIONS };

static const char *const NAMES[DIMENSIONS] = {"time_s",      "delay_s", "doppler_hz", "hydrophone",
                                              "transmitter", "link",    "other_link"};
static const char *const UNITS[DIMENSIONS] = {"s", "s", "Hz", "1", "1", "1", "1"};
static const char *const LONG_NAMES[DIMENSIONS] = {"time from the packet's start",
                                                   "delay after the first arrival",
                                                   "Doppler shift after resampling",
                                                   "hydrophone",
                                                   "transmitter",
                                                   "link",
                                                   "other link"};

struct group_writer {
    hid_t id;
    struct pool pool;
    hid_t scales[DIMENSIONS];
    hsize_t sizes[DIMENSIONS];
    bool failed;
};

static hid_t add_described(struct group_writer *writer, const char *name, hid_t type, int rank,
                           const hsize_t *size, const void *values, const char *units,
                           const char *long_name) {
    const hid_t dataset = h5_write_array(writer->id, name, type, rank, size, values);
    writer->failed |=
        !h5_set_text(dataset, "units", units) || !h5_set_text(dataset, "long_name", long_name);
    return dataset;
}

// From `values`, or else from the grid.
static void add_scale(struct group_writer *writer, enum dimension dimension, struct axis_grid grid,
                      const double *values) {
    double *points = POOL_ARRAY(&writer->pool, double, grid.count);
    for (size_t i = 0; points && i < grid.count; i++)
        points[i] = values ? values[i] : grid.first + (double)i * grid.step;
    writer->sizes[dimension] = grid.count;
    writer->scales[dimension] =
        add_described(writer, NAMES[dimension], H5T_NATIVE_DOUBLE, 1, &writer->sizes[dimension],
                      points, UNITS[dimension], LONG_NAMES[dimension]);
    writer->failed |= H5DSset_scale(writer->scales[dimension], NAMES[dimension]) < 0;
}

struct array_form {
    const char *name;
    const char *units;
    const char *long_name;
    int rank;
    enum dimension dimensions[4];
};

static void add_array(struct group_writer *writer, struct array_form form, hid_t type,
                      const void *values) {
    hsize_t size[4] = {0};
    for (int i = 0; i < form.rank; i++)
        size[i] = writer->sizes[form.dimensions[i]];
    const hid_t dataset =
        add_described(writer, form.name, type, form.rank, size, values, form.units, form.long_name);
    for (int i = 0; i < form.rank; i++)
        writer->failed |=
            H5DSattach_scale(dataset, writer->scales[form.dimensions[i]], (unsigned)i) < 0;
    writer->failed |= !h5_close(dataset);
}

static void add_responses(struct group_writer *writer, const struct sounding *sounding) {
    const size_t count = sounding->times.count * sounding_links(sounding) * sounding->delays.count;
    float *part = POOL_ARRAY(&writer->pool, float, count);
    for (size_t imaginary = 0; part && imaginary < 2; imaginary++) {
        for (size_t i = 0; i < count; i++)
            part[i] = imaginary ? cimagf(sounding->responses[i]) : crealf(sounding->responses[i]);
        add_array(writer,
                  (struct array_form){imaginary ? "impulse_response_imag" : "impulse_response_real",
                                      "1",
                                      imaginary ? "impulse response, imaginary part"
                                                : "impulse response, real part",
                                      4,
                                      {TIME, HYDROPHONE, TRANSMITTER, DELAY}},
                  H5T_NATIVE_FLOAT, part);
    }
}

static void add_arrays(struct group_writer *writer, const struct sounding *sounding,
                       const double *dopplers_hz) {
    const struct axis_grid links = {sounding_links(sounding), 0, 1};
    add_scale(writer, TIME, sounding->times, NULL);
    add_scale(writer, DELAY, sounding->delays, NULL);
    add_scale(writer, HYDROPHONE, (struct axis_grid){.count = sounding->hydrophones},
              sounding->hydrophone_numbers);
    add_scale(writer, TRANSMITTER, (struct axis_grid){.count = sounding->transmitters},
              sounding->transmitter_numbers);
    add_scale(writer, LINK, links, NULL);
    add_scale(writer, OTHER_LINK, links, NULL);
    add_responses(writer, sounding);
    add_array(writer,
              (struct array_form){
                  "phase_rad", "rad", "phase taken out of the responses", 2, {TIME, HYDROPHONE}},
              H5T_NATIVE_DOUBLE, sounding->phases_rad);
    add_array(writer,
              (struct array_form){"tap_noise", "1", "variance of a tap's error", 1, {HYDROPHONE}},
              H5T_NATIVE_DOUBLE, sounding->tap_noise);
    add_array(
        writer,
        (struct array_form){
            "power_delay_profile", "1", "power delay profile", 3, {HYDROPHONE, TRANSMITTER, DELAY}},
        H5T_NATIVE_FLOAT, sounding->delay_profiles);
    add_array(writer,
              (struct array_form){"correlation",
                                  "1",
                                  "mean correlation of impulse-response magnitudes",
                                  2,
                                  {LINK, OTHER_LINK}},
              H5T_NATIVE_FLOAT, sounding->correlations);
    if (sounding->dopplers.count == 0)
        return;
    add_scale(writer, DOPPLER, sounding->dopplers, dopplers_hz);
    add_array(writer,
              (struct array_form){"doppler_spectrum",
                                  "1",
                                  "power in each Doppler bin",
                                  3,
                                  {HYDROPHONE, TRANSMITTER, DOPPLER}},
              H5T_NATIVE_FLOAT, sounding->doppler_spectra);
    add_array(writer,
              (struct array_form){"scattering_function",
                                  "1",
                                  "power in each Doppler bin and tap, mean over links",
                                  2,
                                  {DOPPLER, DELAY}},
              H5T_NATIVE_FLOAT, sounding->scattering);
}

static bool write_group(hid_t file, size_t row, const struct sounding *sounding,
                        const double *dopplers_hz) {
    struct group_writer writer = {0};
    for (size_t i = 0; i < DIMENSIONS; i++)
        writer.scales[i] = -1;
    if (row == 0)
        writer.failed = !h5_close(h5_create_group(file, "sounding"));
    writer.id = h5_create_group(file, pool_format(&writer.pool, "sounding/%zu", row));
    writer.failed |= !h5_set_text(writer.id, "source", sounding->source) ||
                     !h5_set_number(writer.id, "center_hz", sounding->center_hz) ||
                     !h5_set_number(writer.id, "bandwidth_hz", sounding->bandwidth_hz) ||
                     !h5_set_number(writer.id, "time_step_s", sounding->times.step) ||
                     !h5_set_number(writer.id, "delay_step_s", sounding->delays.step) ||
                     !h5_set_number(writer.id, "doppler_offset_hz", sounding->doppler_offset_hz);
    add_arrays(&writer, sounding, dopplers_hz);
    for (size_t i = 0; i < DIMENSIONS; i++)
        writer.failed |= !h5_close(writer.scales[i]);
    const bool written = h5_close(writer.id) && !writer.failed && !writer.pool.failed;
    pool_release(&writer.pool);
    return written;
}

bool sounding_group_write(hid_t file, size_t row, const struct sounding *sounding) {
    return write_group(file, row, sounding, NULL);
}

static bool read_axis(hid_t group, enum dimension dimension, const char *step_name,
                      struct axis_grid *grid, struct pool *pool) {
    const struct h5_array points = h5_read_array(group, NAMES[dimension], H5T_NATIVE_DOUBLE, pool);
    if (points.count == 0)
        return false;
    *grid = (struct axis_grid){points.count, *(const double *)points.values,
                               h5_number_attribute(group, step_name)};
    return grid->step > 0;
}

static bool read_group(hid_t group, struct sounding *sounding, struct pool *pool) {
    const struct h5_array hydrophones =
        h5_read_array(group, NAMES[HYDROPHONE], H5T_NATIVE_DOUBLE, pool);
    const struct h5_array transmitters =
        h5_read_array(group, NAMES[TRANSMITTER], H5T_NATIVE_DOUBLE, pool);
    const struct h5_array phases = h5_read_array(group, "phase_rad", H5T_NATIVE_DOUBLE, pool);
    const struct h5_array noise = h5_read_array(group, "tap_noise", H5T_NATIVE_DOUBLE, pool);
    const struct h5_array real =
        h5_read_array(group, "impulse_response_real", H5T_NATIVE_FLOAT, pool);
    const struct h5_array imaginary =
        h5_read_array(group, "impulse_response_imag", H5T_NATIVE_FLOAT, pool);
    *sounding = (struct sounding){
        .source = h5_text_attribute(group, "source", pool),
        .center_hz = h5_number_attribute(group, "center_hz"),
        .bandwidth_hz = h5_number_attribute(group, "bandwidth_hz"),
        .doppler_offset_hz = h5_number_attribute(group, "doppler_offset_hz"),
        .hydrophones = hydrophones.count,
        .transmitters = transmitters.count,
        .hydrophone_numbers = hydrophones.values,
        .transmitter_numbers = transmitters.values,
        .responses = POOL_ARRAY(pool, float complex, real.count),
        .phases_rad = phases.values,
        .tap_noise = noise.values,
    };
    if (!read_axis(group, TIME, "time_step_s", &sounding->times, pool) ||
        !read_axis(group, DELAY, "delay_step_s", &sounding->delays, pool) || pool->failed ||
        !sounding->source || real.count == 0 ||
        real.count != sounding->times.count * sounding_links(sounding) * sounding->delays.count ||
        imaginary.count != real.count ||
        phases.count != sounding->times.count * hydrophones.count ||
        noise.count != hydrophones.count)
        return false;
    for (size_t i = 0; i < real.count; i++)
        sounding->responses[i] =
            complex_of(((float *)real.values)[i], ((float *)imaginary.values)[i]);
    return true;
}

bool sounding_group_read(hid_t file, size_t row, struct sounding *sounding, struct pool *pool) {
    const hid_t group = h5_open_group(file, pool_format(pool, "sounding/%zu", row));
    const bool read = group >= 0 && read_group(group, sounding, pool);
    h5_close(group);
    return read;
}

static bool read_floats(hid_t group, const char *name, size_t count, float **values,
                        struct pool *pool) {
    const struct h5_array array = h5_read_array(group, name, H5T_NATIVE_FLOAT, pool);
    *values = array.values;
    return array.count == count;
}

static bool read_derived(hid_t group, struct sounding *sounding, struct pool *pool) {
    const size_t links = sounding_links(sounding);
    const size_t delays = sounding->delays.count;
    const size_t dopplers = sounding->dopplers.count;
    return read_floats(group, "power_delay_profile", links * delays, &sounding->delay_profiles,
                       pool) &&
           read_floats(group, "correlation", links * links, &sounding->correlations, pool) &&
           read_floats(group, "doppler_spectrum", links * dopplers, &sounding->doppler_spectra,
                       pool) &&
           read_floats(group, "scattering_function", dopplers * delays, &sounding->scattering,
                       pool);
}

// HDF5's own copy would leave the axes pointing into the old file.
bool sounding_group_copy(hid_t source, size_t source_row, hid_t file, size_t row, bool *written) {
    struct pool pool = {0};
    struct sounding sounding = {0};
    const hid_t group = h5_open_group(source, pool_format(&pool, "sounding/%zu", source_row));
    const struct h5_array dopplers = h5_read_array(group, NAMES[DOPPLER], H5T_NATIVE_DOUBLE, &pool);
    bool read = group >= 0 && read_group(group, &sounding, &pool);
    sounding.dopplers.count = dopplers.count;
    read = read && read_derived(group, &sounding, &pool);
    *written = read && write_group(file, row, &sounding, dopplers.values);
    h5_close(group);
    pool_release(&pool);
    return read;
}
