// The readers behind recording_open. Each fills in what its file says.
#pragma once

#include "recording/recording.h"

bool sound_open(struct recording *recording, struct pool *pool, struct error *error);
bool hdf5_open(struct recording *recording, const char *dataset, struct pool *pool,
               struct error *error);
