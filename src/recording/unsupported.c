// Formats that people bring and uwaproc does not read.
#include "base/files.h"
#include "base/numbers.h"
#include "recording/formats.h"

#include <string.h>

static const char OLD_MATLAB[] =
    "a MATLAB file older than v7.3; in MATLAB, load it and then save('new.mat', '-v7.3')";
static const char HEADERLESS[] =
    "not a known format; if it is bare samples, give them a header, as "
    "in: sox -t raw -r RATE -c CHANNELS -e signed -b 16 FILE new.wav";

static const struct known_format {
    const char *start; // either may be NULL
    const char *extension;
    const char *advice;
} FORMATS[] = {
    {"MATLAB 7.3", NULL, "a damaged or cut MATLAB v7.3 file; copy it again"},
    {"MATLAB 5.0", ".mat", OLD_MATLAB},
    {"TDS", ".tdms",
     "a National Instruments TDMS file; convert it to HDF5 with npTDMS, as in: "
     "TdmsFile.read('old.tdms').as_hdf('new.h5')"},
    {NULL, ".sud", "a compressed SoundTrap file; extract its WAV and XML with SoundTrap Host"},
    {"\x93NUMPY", ".npz", "a NumPy file; write its array to HDF5 with h5py"},
    {"CDF\x01", NULL, "a netCDF-3 file; convert it with nccopy -k nc4"},
    {"CDF\x02", NULL, "a netCDF-3 file; convert it with nccopy -k nc4"},
    {"PK\x03\x04", NULL, "a zip archive; unpack it first"},
    {"\x1F\x8B", NULL, "compressed with gzip; unpack it first"},
    {"version https://git-lfs", NULL, "a Git LFS pointer; fetch the file with git lfs pull"},
    {NULL, ".raw", HEADERLESS},
    {NULL, ".pcm", HEADERLESS},
    {NULL, ".bin", HEADERLESS},
    {NULL, ".dat", HEADERLESS},
};

static bool is_sound_header(const char *head, size_t size) {
    static const char *const STARTS[] = {"RIFF", "RIFX", "RF64", "riff",
                                         "fLaC", "FORM", "caff", ".snd"};
    for (size_t i = 0; i < COUNT_OF(STARTS); i++)
        if (memcmp(head, STARTS[i], 4) == 0)
            return true;
    // libsndfile takes any old MATLAB file for its own kind, and would make up a sample rate.
    return memmem(head, size, "written by libsndfile", 21) ||
           memcmp(head + 20, "samplerate", 10) == 0;
}

const char *unsupported_format_advice(const char *path) {
    char head[128] = {0};
    const size_t size = file_read_head(path, head, sizeof head);
    if (is_sound_header(head, size))
        return NULL;
    for (const struct known_format *format = FORMATS; format < FORMATS + COUNT_OF(FORMATS);
         format++)
        if ((format->start && memcmp(head, format->start, strlen(format->start)) == 0) ||
            (format->extension && strcasecmp(path_extension(path), format->extension) == 0))
            return format->advice;
    return NULL;
}
