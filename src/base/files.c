#include "base/files.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool file_exists(const char *path) {
    return access(path, F_OK) == 0;
}

bool file_is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool file_is_same(const char *a, const char *b) {
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool file_check_readable(const char *path, int64_t *size_bytes, struct error *error) {
    struct stat status;
    if (stat(path, &status) != 0 || access(path, R_OK) != 0)
        return FAIL(error, "%s: %s; check the %s", path, strerror(errno),
                    errno == EACCES ? "permissions" : "path");
    if (!S_ISREG(status.st_mode))
        return FAIL(error, "%s: is a %s; name a file", path,
                    S_ISDIR(status.st_mode) ? "folder" : "pipe or device");
    *size_bytes = status.st_size;
    return true;
}

// UTF-16 shows in its byte-order mark, or in the NUL half of two ASCII characters.
static const char *utf16_encoding(const char *bytes, size_t length) {
    if (length < 4)
        return NULL;
    if (memcmp(bytes, "\xFF\xFE", 2) == 0 || (bytes[0] && !bytes[1] && bytes[2] && !bytes[3]))
        return "UTF-16LE";
    if (memcmp(bytes, "\xFE\xFF", 2) == 0 || (!bytes[0] && bytes[1] && !bytes[2] && bytes[3]))
        return "UTF-16BE";
    return NULL;
}

// Bytes that turn out not to be UTF-16 are returned as they are.
static char *to_utf8(char *bytes, size_t *length, struct pool *pool) {
    const char *encoding = utf16_encoding(bytes, *length);
    if (!encoding)
        return bytes;
    size_t room = 2 * *length;
    char *converted = POOL_ARRAY(pool, char, room + 1);
    if (!converted)
        return NULL;
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return bytes;
    char *from = bytes;
    char *to = converted;
    size_t left = *length;
    iconv(converter, &from, &left, &to, &room);
    iconv_close(converter);
    if (left > 1)
        return bytes;
    *length = (size_t)(to - converted);
    return converted;
}

static bool read_bytes(const char *path, char *bytes, size_t size, struct error *error) {
    FILE *file = fopen(path, "rb");
    if (!file)
        return FAIL(error, "%s: %s; check the path and permissions", path, strerror(errno));
    const bool whole = fread(bytes, 1, size, file) == size;
    fclose(file);
    return whole || FAIL(error, "%s: could not be read to its end; check the disk", path);
}

char *file_read_text(const char *path, size_t limit_bytes, size_t *length, struct pool *pool,
                     struct error *error) {
    int64_t size_bytes = 0;
    if (!file_check_readable(path, &size_bytes, error))
        return NULL;
    size_t size = (size_t)size_bytes;
    if (size > limit_bytes) {
        error_set(error, "%s: %zu bytes is over the limit of %zu; is it the right file?", path,
                  size, limit_bytes);
        return NULL;
    }
    char *text = POOL_ARRAY(pool, char, size + 1);
    if (text && !read_bytes(path, text, size, error))
        return NULL;
    text = text ? to_utf8(text, &size, pool) : NULL;
    if (!text) {
        (void)FAIL_MEMORY(error);
        return NULL;
    }
    const size_t mark = strncmp(text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    if (length)
        *length = size - mark;
    return text + mark;
}

size_t file_read_head(const char *path, char *head, size_t size) {
    FILE *file = fopen(path, "rb");
    if (!file)
        return 0;
    const size_t length = fread(head, 1, size, file);
    fclose(file);
    return length;
}

bool file_starts_with(const char *path, const char *text) {
    FILE *file = fopen(path, "rb");
    if (!file)
        return false;
    while (*text && fgetc(file) == (unsigned char)*text)
        text++;
    fclose(file);
    return !*text;
}

const char *path_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *path_beside(const char *path, const char *name, struct pool *pool) {
    const int folder_length = name[0] == '/' ? 0 : (int)(path_name(path) - path);
    return pool_format(pool, "%.*s%s", folder_length, path, name);
}

const char *path_extension(const char *path) {
    const char *name = path_name(path);
    const char *dot = strrchr(name, '.');
    return dot && dot != name ? dot : name + strlen(name);
}

bool path_is_hdf5(const char *path) {
    const char *extension = path_extension(path);
    return strcasecmp(extension, ".h5") == 0 || strcasecmp(extension, ".hdf5") == 0 ||
           strcasecmp(extension, ".nc") == 0;
}

const char *path_with_extension(const char *path, const char *extension, struct pool *pool) {
    return pool_format(pool, "%.*s%s", (int)(path_extension(path) - path), path, extension);
}
