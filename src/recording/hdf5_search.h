// Finds the samples and their rate in an HDF5 file of any layout. Nothing outside the file is read.
#pragma once

#include "storage/h5.h"

// The one dataset that can hold samples; NULL, with the candidates in the error, if there is not
// exactly one.
const char *hdf5_find_samples(hid_t file, struct pool *pool, struct error *error);

// From an attribute of the dataset, of its group or of the root, or from a dataset in either of
// those groups. NaN if none says.
double hdf5_find_sample_rate(hid_t file, const char *dataset_path, struct pool *pool);
