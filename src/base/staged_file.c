#include "base/staged_file.h"

#include "base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NAME_ATTEMPTS = 100, MOST_LISTED = 16, LONGEST_STEM_BYTES = 200 };

// The temporary files that exist, for a signal handler to find.
static const char *_Atomic listed[MOST_LISTED];

static void replace_listed(const char *old, const char *new) {
    for (size_t i = 0; i < MOST_LISTED; i++) {
        const char *expected = old;
        if (atomic_compare_exchange_strong(&listed[i], &expected, new))
            return;
    }
}

void staged_files_remove_all(void) {
    for (size_t i = 0; i < MOST_LISTED; i++) {
        const char *path = listed[i];
        if (path)
            unlink(path);
    }
}

// Returns the mask to restore.
static sigset_t hold_signals(void) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    return before;
}

static bool fail_to_write(const char *path, struct error *error) {
    return FAIL(error, "%s: cannot be written: %s; choose another --out", path, strerror(errno));
}

static bool create_temporary(struct staged_file *file, struct pool *pool, struct error *error) {
    for (int attempt = 0; attempt < NAME_ATTEMPTS; attempt++) {
        const char *name = path_beside(file->path,
                                       pool_format(pool, "%.*s.%ld-%d.partial", LONGEST_STEM_BYTES,
                                                   path_name(file->path), (long)getpid(), attempt),
                                       pool);
        if (pool->failed)
            return FAIL_MEMORY(error);
        const int descriptor = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor >= 0) {
            close(descriptor);
            file->temporary_path = name;
            replace_listed(NULL, name);
            return true;
        }
        if (errno != EEXIST)
            break;
    }
    return fail_to_write(file->path, error);
}

bool staged_file_begin(struct staged_file *file, const char *path, const struct text_list *inputs,
                       struct pool *pool, struct error *error) {
    for (size_t i = 0; i < inputs->count; i++)
        if (file_is_same(path, inputs->items[i]))
            return FAIL(error, "%s: writing it would replace an input; choose another --out", path);
    struct stat status;
    const bool exists = stat(path, &status) == 0;
    // Found now, rather than by the renaming when all the work is done.
    if (!exists && errno != ENOENT)
        return fail_to_write(path, error);
    if (!*path_name(path) || (exists && !S_ISREG(status.st_mode)))
        return FAIL(error, "%s: is a folder or device; give --out a file name", path);
    if (exists && !(status.st_mode & (S_IWUSR | S_IWGRP | S_IWOTH)))
        return FAIL(error, "%s: is write-protected; remove it or choose another --out", path);
    file->path = path;
    const sigset_t mask = hold_signals();
    const bool created = create_temporary(file, pool, error);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    return created;
}

bool staged_file_fail(const struct staged_file *file, struct error *error) {
    return FAIL(error, "%s: writing failed; free some space on its disk, or choose another --out",
                file->path);
}

static bool flush(const struct staged_file *file, struct error *error) {
    const int descriptor = open(file->temporary_path, O_WRONLY | O_CLOEXEC);
    if (descriptor < 0)
        return fail_to_write(file->path, error);
    const bool flushed =
        fsync(descriptor) == 0 || errno == EINVAL || fail_to_write(file->path, error);
    close(descriptor);
    return flushed;
}

static void forget(struct staged_file *file) {
    replace_listed(file->temporary_path, NULL);
    file->temporary_path = NULL;
}

static bool commit(struct staged_file *file, struct error *error) {
    if (rename(file->temporary_path, file->path) != 0)
        return fail_to_write(file->path, error);
    forget(file);
    return true;
}

bool staged_file_commit_pair(struct staged_file *a, struct staged_file *b, struct error *error) {
    if (!flush(a, error) || !flush(b, error))
        return false;
    const sigset_t mask = hold_signals();
    const bool done = commit(a, error) && commit(b, error);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    return done;
}

bool staged_file_finish(struct staged_file *file, bool written, struct error *error) {
    const bool done =
        (written || staged_file_fail(file, error)) && flush(file, error) && commit(file, error);
    staged_file_discard(file);
    return done;
}

void staged_file_discard(struct staged_file *file) {
    if (!file->temporary_path)
        return;
    unlink(file->temporary_path);
    forget(file);
}
