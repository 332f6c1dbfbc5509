#include "base/staged_file.h"

#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NAME_ATTEMPTS = 100 };

static bool fail_to_write(const char *path, struct error *error) {
    return FAIL(error, "%s: cannot be written: %s; choose another --out", path, strerror(errno));
}

bool staged_file_begin(struct staged_file *file, const char *path, const struct text_list *inputs,
                       struct pool *pool, struct error *error) {
    for (size_t i = 0; i < inputs->count; i++)
        if (file_is_same(path, inputs->items[i]))
            return FAIL(error, "%s: writing it would replace an input; choose another --out", path);
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return FAIL(error, "%s: is a folder or device; give --out a file name", path);
    file->path = path;
    for (int attempt = 0; attempt < NAME_ATTEMPTS; attempt++) {
        const char *name = pool_format(pool, "%s.%ld-%d.partial", path, (long)getpid(), attempt);
        if (pool->failed)
            return FAIL_MEMORY(error);
        const int descriptor = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor >= 0) {
            close(descriptor);
            file->temporary_path = name;
            return true;
        }
        if (errno != EEXIST)
            break;
    }
    return fail_to_write(path, error);
}

bool staged_file_fail(const struct staged_file *file, struct error *error) {
    return FAIL(error, "%s: writing failed; free some space on its disk, or choose another --out",
                file->path);
}

bool staged_file_flush(const struct staged_file *file, struct error *error) {
    const int descriptor = open(file->temporary_path, O_WRONLY | O_CLOEXEC);
    if (descriptor < 0)
        return fail_to_write(file->path, error);
    const bool flushed =
        fsync(descriptor) == 0 || errno == EINVAL || fail_to_write(file->path, error);
    close(descriptor);
    return flushed;
}

bool staged_file_commit(struct staged_file *file, struct error *error) {
    if (rename(file->temporary_path, file->path) != 0)
        return fail_to_write(file->path, error);
    file->temporary_path = NULL;
    return true;
}

bool staged_file_finish(struct staged_file *file, bool written, struct error *error) {
    const bool done = (written || staged_file_fail(file, error)) &&
                      staged_file_flush(file, error) && staged_file_commit(file, error);
    staged_file_discard(file);
    return done;
}

void staged_file_discard(struct staged_file *file) {
    if (file->temporary_path)
        unlink(file->temporary_path);
    file->temporary_path = NULL;
}
