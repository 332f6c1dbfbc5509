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

static bool fail_to_write(const char *path, const struct output_kind *kind, struct error *error) {
    return FAIL(error, "%s: cannot be written: %s; choose another %s", path, strerror(errno),
                kind->option);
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
    return fail_to_write(file->path, file->kind, error);
}

bool output_check(const char *path, const struct output_kind *kind, const struct text_list *inputs,
                  struct error *error) {
    for (size_t i = 0; i < inputs->count; i++)
        if (file_is_same(path, inputs->items[i]))
            return FAIL(error, "%s: writing it would replace an input; choose another %s", path,
                        kind->option);
    struct stat status;
    // A link whose target is away, as on a disk that is not mounted, counts as there.
    const bool exists = lstat(path, &status) == 0;
    // Found now, rather than by the renaming when all the work is done.
    if (exists ? stat(path, &status) != 0 : errno != ENOENT)
        return fail_to_write(path, kind, error);
    if (!*path_name(path) || (exists && !S_ISREG(status.st_mode)))
        return FAIL(error, "%s: is a folder or device; give %s a file name", path, kind->option);
    if (exists && !(status.st_mode & (S_IWUSR | S_IWGRP | S_IWOTH)))
        return FAIL(error, "%s: is write-protected; remove it or choose another %s", path,
                    kind->option);
    if (!exists || status.st_size == 0 || kind->recognizes(path))
        return true;
    const char *other = kind->identify ? kind->identify(path) : NULL;
    return FAIL(error, "%s: exists, and is %s%s; remove it or choose another %s", path,
                other ? "" : "not ", other ? other : kind->name, kind->option);
}

bool staged_file_begin(struct staged_file *file, const char *path, const struct output_kind *kind,
                       const struct text_list *inputs, struct pool *pool, struct error *error) {
    if (!output_check(path, kind, inputs, error))
        return false;
    file->path = path;
    file->kind = kind;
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
        return fail_to_write(file->path, file->kind, error);
    const bool flushed =
        fsync(descriptor) == 0 || errno == EINVAL || fail_to_write(file->path, file->kind, error);
    close(descriptor);
    return flushed;
}

// Another file may have taken the name while this one was written.
static bool get_ready(const struct staged_file *file, struct error *error) {
    return flush(file, error) &&
           output_check(file->path, file->kind, &(struct text_list){0}, error);
}

static void forget(struct staged_file *file) {
    replace_listed(file->temporary_path, NULL);
    file->temporary_path = NULL;
}

static bool commit(struct staged_file *file, struct error *error) {
    if (rename(file->temporary_path, file->path) != 0)
        return fail_to_write(file->path, file->kind, error);
    forget(file);
    return true;
}

bool staged_file_commit_pair(struct staged_file *a, struct staged_file *b, struct error *error) {
    if (!get_ready(a, error) || !get_ready(b, error))
        return false;
    const sigset_t mask = hold_signals();
    const bool done = commit(a, error) && commit(b, error);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    return done;
}

bool staged_file_finish(struct staged_file *file, bool written, struct error *error) {
    const bool done =
        (written || staged_file_fail(file, error)) && get_ready(file, error) && commit(file, error);
    staged_file_discard(file);
    return done;
}

void staged_file_discard(struct staged_file *file) {
    if (!file->temporary_path)
        return;
    unlink(file->temporary_path);
    forget(file);
}
