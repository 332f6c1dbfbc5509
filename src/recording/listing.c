// The recordings in folders.
#include "base/files.h"
#include "base/numbers.h"
#include "recording/pieces.h"
#include "storage/h5.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_FILES = 1000000 };

static bool has_recording_extension(const char *name) {
    static const char *const EXTENSIONS[] = {".wav",  ".bwf",  ".rf64", ".w64", ".flac", ".aif",
                                             ".aiff", ".aifc", ".caf",  ".au",  ".ogg",  ".mat",
                                             ".h5",   ".hdf5", ".hdf",  ".nc",  ".tdms"};
    for (size_t i = 0; i < COUNT_OF(EXTENSIONS); i++)
        if (strcasecmp(path_extension(name), EXTENSIONS[i]) == 0)
            return true;
    return false;
}

// A SoundTrap's packed file counts only if it was not extracted, so that its absence is reported.
static bool is_recording(const char *path) {
    if (path_name(path)[0] == '.' || file_is_folder(path))
        return false;
    if (strcasecmp(path_extension(path), ".sud") != 0)
        return has_recording_extension(path);
    struct pool pool = {0};
    const bool is_extracted = file_exists(path_with_extension(path, ".wav", &pool));
    pool_release(&pool);
    return !is_extracted;
}

static bool holds_results(const char *path) {
    struct error ignored;
    int64_t size_bytes = 0;
    const hid_t file = path_is_hdf5(path) && file_check_readable(path, &size_bytes, &ignored)
                           ? h5_open_file(path)
                           : -1;
    const bool holds = file >= 0 && H5Aexists(file, "uwaproc_results") > 0;
    h5_close(file);
    return holds;
}

static bool list_folder(const char *path, struct text_list *files, struct pool *pool,
                        struct error *error) {
    DIR *folder = opendir(path);
    if (!folder)
        return FAIL(error, "%s: %s; check the permissions", path, strerror(errno));
    const size_t earlier = files->count;
    const char *slash = *path_name(path) ? "/" : "";
    for (const struct dirent *entry = readdir(folder); entry && files->count <= MAX_FILES;
         entry = readdir(folder)) {
        const char *file = pool_format(pool, "%s%s%s", path, slash, entry->d_name);
        if (is_recording(file) && !holds_results(file))
            text_list_add(files, file, pool);
    }
    closedir(folder);
    return files->count > earlier ||
           FAIL(error,
                "%s: is a folder with no sound or HDF5 files directly in it; name the files, or "
                "the folders that hold them",
                path);
}

static int compare_paths(const void *a, const void *b) {
    return strverscmp(*(const char *const *)a, *(const char *const *)b);
}

bool list_recordings(const struct text_list *paths, struct text_list *files, struct pool *pool,
                     struct error *error) {
    for (size_t i = 0; i < paths->count; i++) {
        if (!file_is_folder(paths->items[i]))
            text_list_add(files, paths->items[i], pool);
        else if (!list_folder(paths->items[i], files, pool, error))
            return false;
        if (files->count > MAX_FILES)
            return FAIL(error, "%s: brings the files over the limit of %d; give fewer at a time",
                        paths->items[i], MAX_FILES);
    }
    if (pool->failed)
        return FAIL_MEMORY(error);
    if (files->count == 0)
        return FAIL(error, "no recording was given; name one");
    qsort(files->items, files->count, sizeof *files->items, compare_paths);
    size_t kept = 1;
    for (size_t i = 1; i < files->count; i++)
        if (!file_is_same(files->items[i], files->items[kept - 1]))
            files->items[kept++] = files->items[i];
    files->count = kept;
    return true;
}
