// A sounding's arrays and their axes, as a group of the HDF5 results file.
#pragma once

#include "sounding/sounding.h"
#include "storage/h5.h"

// As /sounding/<row>. False on failure.
bool sounding_group_write(hid_t file, size_t row, const struct sounding *sounding);

// Reads what sounding_allocate makes room for, and the numbers that go with it.
bool sounding_group_read(hid_t file, size_t row, struct sounding *sounding, struct pool *pool);

// From another results file. False if it cannot be read there.
bool sounding_group_copy(hid_t source, size_t source_row, hid_t file, size_t row, bool *written);
