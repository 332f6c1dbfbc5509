// Finds the samples in an HDF5 file of any layout. Nothing outside the file is read.
#pragma once

#include "storage/h5.h"

// A dataset seen as frames and channels. Axes of length 1 are passed over.
struct sample_layout {
    bool is_usable; // it holds numbers, along two axes at most
    int rank;
    int time_axis;    // the longest
    int channel_axis; // negative if there is none
    hsize_t frames;
    hsize_t channels;
    int real_member; // of a complex number; negative for real numbers
};

struct sample_layout hdf5_layout_of(hid_t dataset);

// The one dataset that can hold samples, or the one of several that states a rate. NULL, with the
// candidates in the error, if there is no such one.
const char *hdf5_find_samples(hid_t file, struct pool *pool, struct error *error);
