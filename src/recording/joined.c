// Reads the files of a set as one recording.
#include "base/numbers.h"
#include "recording/formats.h"
#include "recording/pieces.h"

#include <string.h>

enum { RUN_FRAMES = 1 << 13 };

// The file of one hydrophone that was read last.
struct open_file {
    const struct piece *piece;
    struct recording recording;
    struct pool pool;
    bool is_open;
};

struct joined_reader {
    struct pieces pieces;
    const char *dataset;
    struct open_file *files; // [hydrophone]
    bool *has_failed;        // [piece]
    float run[2 * RUN_FRAMES];
};

static void close_file(struct open_file *file) {
    recording_close(&file->recording);
    pool_release(&file->pool);
}

static bool read_file(const struct joined_reader *reader, const struct piece *piece, int64_t first,
                      size_t count, float *frames, struct error *error) {
    struct open_file *file = &reader->files[piece->hydrophone];
    if (file->piece != piece) {
        close_file(file);
        file->piece = piece;
        file->is_open =
            recording_open(&file->recording, piece->path, reader->dataset, &file->pool, error) &&
            ((file->recording.channels == piece->channels &&
              file->recording.is_complex == piece->is_complex) ||
             FAIL(error, "%s: has changed since the run began", piece->path));
    }
    return file->is_open &&
           (read_stored_frames(&file->recording, first - piece->first, count, frames, error) ||
            FAIL_IN(error, "%s", piece->path));
}

// A file that fails midway costs only its own samples.
static void read_piece(const struct joined_reader *reader, const struct piece *piece, int64_t first,
                       size_t count, float *frames) {
    struct error error = {""};
    if (read_file(reader, piece, first, count, frames, &error))
        return;
    memset(frames, 0, count * piece->channels * (piece->is_complex ? 2 : 1) * sizeof *frames);
    bool *has_failed = &reader->has_failed[piece - reader->pieces.items];
    if (!*has_failed)
        warn(reader->pieces.faults, "took silence for a part of %s", error.message);
    *has_failed = true;
}

static void read_hydrophone(struct joined_reader *reader, const struct piece *piece, int64_t first,
                            size_t count, float *frames) {
    const size_t parts = piece->is_complex ? 2 : 1;
    const size_t width = parts * reader->pieces.hydrophones;
    for (size_t done = 0; done < count; done += RUN_FRAMES) {
        const size_t run = min_size(RUN_FRAMES, count - done);
        read_piece(reader, piece, first + (int64_t)done, run, reader->run);
        for (size_t part = 0; part < parts; part++)
            for (size_t i = 0; i < run; i++)
                frames[(done + i) * width + piece->hydrophone * parts + part] =
                    reader->run[i * parts + part];
    }
}

static const struct piece *first_ending_after(const struct pieces *pieces, int64_t frame) {
    size_t low = 0;
    for (size_t high = pieces->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (pieces->items[middle].take.end > frame)
            high = middle;
        else
            low = middle + 1;
    }
    return pieces->items + low;
}

static bool read_frames(const struct recording *recording, int64_t first, size_t count,
                        float *frames, struct error *error) {
    (void)error;
    struct joined_reader *reader = recording->reader;
    const struct pieces *pieces = &reader->pieces;
    const size_t width = floats_per_frame(recording);
    memset(frames, 0, count * width * sizeof *frames);
    for (const struct piece *piece = first_ending_after(pieces, first);
         piece < pieces->items + pieces->count && piece->take.first < first + (int64_t)count;
         piece++) {
        const struct overlap part = overlap_of(first - piece->take.first, count,
                                               (size_t)(piece->take.end - piece->take.first));
        const int64_t from = first + (int64_t)part.before;
        if (pieces->hydrophones > 1)
            read_hydrophone(reader, piece, from, part.count, frames + part.before * width);
        else
            read_piece(reader, piece, from, part.count, frames + part.before * width);
    }
    return true;
}

static void close_reader(void *context) {
    const struct joined_reader *reader = context;
    for (size_t i = 0; i < reader->pieces.hydrophones; i++)
        close_file(&reader->files[i]);
}

bool join_pieces(struct recording *recording, const struct pieces *pieces, const char *dataset,
                 struct pool *pool, struct error *error) {
    struct joined_reader *reader = POOL_NEW(pool, struct joined_reader);
    struct open_file *files = POOL_ARRAY(pool, struct open_file, pieces->hydrophones);
    bool *has_failed = POOL_ARRAY(pool, bool, pieces->count);
    if (!reader || !files || !has_failed)
        return FAIL_MEMORY(error);
    reader->pieces = *pieces;
    reader->dataset = dataset;
    reader->files = files;
    reader->has_failed = has_failed;
    recording->channels = pieces->items[0].channels * pieces->hydrophones;
    recording->frames = pieces->spans[pieces->span_count - 1].end;
    recording->spans = pieces->spans;
    recording->span_count = pieces->span_count;
    recording->faults = pieces->faults;
    recording->reader = reader;
    recording->read = read_frames;
    recording->close = close_reader;
    return true;
}
