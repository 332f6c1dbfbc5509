// An output that is written under a temporary name and takes its own only when it is whole.
#pragma once

#include "base/text.h"

// What a command writes. It replaces a file only if that is empty, or known to be of this kind.
struct output_kind {
    const char *name;   // such as "an exported channel"
    const char *option; // that gives the path
    bool (*recognizes)(const char *path);
    // Optional: what a file in the way is, for the error; NULL if that is not known.
    const char *(*identify)(const char *path);
};

// Starts as {0}.
struct staged_file {
    const char *path;
    const struct output_kind *kind;
    const char *temporary_path; // NULL unless that file exists
};

// Refuses a path that is one of `inputs`, write-protected, or holds anything but this kind.
bool output_check(const char *path, const struct output_kind *kind, const struct text_list *inputs,
                  struct error *error);

// Checks the path so, and creates the empty temporary file. It is checked again before the commit.
bool staged_file_begin(struct staged_file *file, const char *path, const struct output_kind *kind,
                       const struct text_list *inputs, struct pool *pool, struct error *error);

// Sets the error for a write to the temporary file that failed, and returns false.
bool staged_file_fail(const struct staged_file *file, struct error *error);

// Gives two closed files their names once both are on the disk, with no signal let in between.
bool staged_file_commit_pair(struct staged_file *a, struct staged_file *b, struct error *error);

// Flushes and commits the file if it was `written` whole, and else fails and discards it.
bool staged_file_finish(struct staged_file *file, bool written, struct error *error);

// Removes the temporary file, if it is still there.
void staged_file_discard(struct staged_file *file);

// Removes every temporary file, for a process that is about to end. Safe in a signal handler.
void staged_files_remove_all(void);
