// Paths, and reading small text files.
#pragma once

#include "base/pool.h"

#include <stdint.h>

bool file_exists(const char *path);

bool file_is_folder(const char *path);

// Whether two paths lead to one existing file.
bool file_is_same(const char *a, const char *b);

// Checks that the path is a file that can be read, and gives its size.
bool file_check_readable(const char *path, int64_t *size_bytes, struct error *error);

// The whole file as UTF-8 with a final NUL. A byte-order mark is dropped, and UTF-16 converted.
// `length` (optional) counts the bytes, which may include NULs.
char *file_read_text(const char *path, size_t limit_bytes, size_t *length, struct pool *pool,
                     struct error *error);

// Up to `size` bytes from its start. Returns how many; 0 if it cannot be read.
size_t file_read_head(const char *path, char *head, size_t size);

bool file_starts_with(const char *path, const char *text);

// What follows the last slash.
const char *path_name(const char *path);

// `name` in the folder of `path`, unless it is absolute.
const char *path_beside(const char *path, const char *name, struct pool *pool);

// The last dot and what follows it in the file's name, or the empty end of the path.
const char *path_extension(const char *path);

// By its extension.
bool path_is_hdf5(const char *path);

const char *path_with_extension(const char *path, const char *extension, struct pool *pool);
