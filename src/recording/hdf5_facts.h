// What an HDF5 file says of its samples, under the names that people use.
#pragma once

#include "recording/recording.h"
#include "storage/h5.h"

// Whether one of the dataset's own attributes is named as a sample rate.
bool hdf5_states_rate(hid_t dataset);

// Fills in the rate, centre and start. Each comes from the nearest place that has it: the
// dataset's attributes, then the attributes and members of each group up to the root.
void hdf5_read_facts(struct recording *recording, hid_t file, const char *dataset_path,
                     struct pool *pool);
