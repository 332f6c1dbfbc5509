#include "recording/wav_chunks.h"

#include "base/numbers.h"
#include "base/utc.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_CHUNKS = 4096,
    BODY_BYTES = 4096,  // of a chunk that are looked at
    TAIL_BYTES = 16384, // of a file that are searched for chunks after unmeasured samples
    WAV_EXTENSIBLE = 0xFFFE,
};

// The better source of the start time comes later.
enum clock { CLOCK_REMARK, CLOCK_BEXT, CLOCK_ICRD, CLOCK_GUANO, CLOCK_COMMENT, CLOCK_CONF, CLOCKS };

static const char *const CLOCK_NAMES[] = {"comment",     "bext chunk",       "ICRD chunk",
                                          "GUANO chunk", "recorder comment", "conf chunk"};

struct parser {
    const struct byte_source *source;
    bool is_w64;
    int64_t rf64_data_bytes; // negative without a ds64 chunk
    uint64_t frames_since_midnight;
    struct stamp stamps[CLOCKS];
    struct wav_chunks found;
};

struct chunk {
    char id[5];
    int64_t body;
    int64_t size;
};

// What lies beyond the end reads as zeros.
static void read_at(const struct byte_source *source, int64_t offset, size_t count, void *bytes) {
    memset(bytes, 0, count);
    if (offset >= source->size)
        return;
    count = min_size(count, (size_t)(source->size - offset));
    if (source->bytes)
        memcpy(bytes, source->bytes + offset, count);
    else if (pread(source->descriptor, bytes, count, offset) < 0)
        memset(bytes, 0, count);
}

static uint64_t number_at(const struct parser *parser, const char *bytes, size_t count) {
    uint64_t value = 0;
    for (size_t i = 0; i < count; i++)
        value = value << 8 | (unsigned char)bytes[parser->found.is_big_endian ? i : count - 1 - i];
    return value;
}

// Larger than any file, and small enough to add to.
static int64_t bounded(uint64_t size) {
    return (int64_t)(size < (uint64_t)1 << 60 ? size : (uint64_t)1 << 60);
}

static int64_t header_bytes(const struct parser *parser) {
    return parser->is_w64 ? 24 : 8;
}

static struct chunk chunk_at(const struct parser *parser, int64_t offset) {
    char header[24];
    read_at(parser->source, offset, sizeof header, header);
    struct chunk chunk = {.body = offset + header_bytes(parser)};
    memcpy(chunk.id, header, 4);
    // W64 counts the header in the size.
    const int64_t size = parser->is_w64 ? bounded(number_at(parser, header + 16, 8)) - 24
                                        : (int64_t)number_at(parser, header + 4, 4);
    chunk.size = size > 0 ? size : 0;
    return chunk;
}

static bool has_name(const struct chunk *chunk) {
    for (size_t i = 0; i < 4; i++)
        if (chunk->id[i] < ' ' || chunk->id[i] > '~')
            return false;
    return true;
}

static bool is_usual_after_samples(const char *id) {
    static const char *const IDS[] = {"LIST", "list", "id3 ", "ID3 ", "iXML", "bext", "guan",
                                      "cue ", "JUNK", "PEAK", "wamd", "_PMX", "smpl", "axml"};
    for (size_t i = 0; i < COUNT_OF(IDS); i++)
        if (memcmp(id, IDS[i], 4) == 0)
            return true;
    return false;
}

// Some writers leave out the byte that pads an odd size.
static int64_t offset_after(const struct parser *parser, const struct chunk *chunk) {
    const int64_t end = chunk->body + chunk->size;
    if (parser->is_w64)
        return (end + 7) / 8 * 8;
    if (chunk->size % 2 == 0)
        return end;
    char padding = 0;
    read_at(parser->source, end, 1, &padding);
    return end + (padding <= ' ');
}

// Whether the file holds nothing but chunks from here on, or a tag that players append.
static bool only_chunks_follow(const struct parser *parser, int64_t offset) {
    const int64_t size = parser->source->size;
    for (size_t i = 0; i < MOST_CHUNKS && offset + header_bytes(parser) <= size; i++) {
        const struct chunk chunk = chunk_at(parser, offset);
        if (is_usual_after_samples(chunk.id) || memcmp(chunk.id, "ID3\3", 4) == 0 ||
            memcmp(chunk.id, "ID3\4", 4) == 0 ||
            (memcmp(chunk.id, "TAG", 3) == 0 && size - offset == 128))
            return true;
        if (!has_name(&chunk) || chunk.body + chunk.size > size)
            return false;
        offset = offset_after(parser, &chunk);
    }
    return offset + header_bytes(parser) > size;
}

// Where the chunks that close the file begin, or its end if there are none.
static int64_t start_of_tail(const struct parser *parser, int64_t earliest) {
    const int64_t size = parser->source->size;
    const int64_t from = size - TAIL_BYTES > earliest ? size - TAIL_BYTES : earliest;
    char tail[TAIL_BYTES];
    read_at(parser->source, from, sizeof tail, tail);
    int64_t start = size;
    for (int64_t offset = size - header_bytes(parser); offset >= from; offset--) {
        if (!is_usual_after_samples(tail + (offset - from)))
            continue;
        const struct chunk chunk = chunk_at(parser, offset);
        if (chunk.body + chunk.size == start || offset_after(parser, &chunk) == start)
            start = offset;
    }
    return start;
}

// A size is believed if only chunks follow it. It may have wrapped at 4 GiB any number of times.
static int64_t true_size(const struct parser *parser, struct chunk data) {
    const int64_t stated = data.size;
    const int64_t room = parser->source->size - data.body;
    for (; data.size <= room; data.size += (int64_t)1 << 32)
        if (only_chunks_follow(parser, offset_after(parser, &data)))
            return data.size;
    return start_of_tail(parser, data.body + (stated <= room ? stated : 0)) - data.body;
}

static void parse_format(struct parser *parser, const char *body) {
    struct wav_chunks *found = &parser->found;
    found->encoding = (unsigned)number_at(parser, body, 2);
    if (found->encoding == WAV_EXTENSIBLE)
        found->encoding = (unsigned)number_at(parser, body + 24, 2);
    found->channels = (unsigned)number_at(parser, body + 2, 2);
    found->sample_rate_hz = (uint32_t)number_at(parser, body + 4, 4);
    found->frame_bytes = (unsigned)number_at(parser, body + 12, 2);
}

// EBU Tech 3285, section 2.3.
static void parse_bext(struct parser *parser, const char *body) {
    char text[24];
    snprintf(text, sizeof text, "%.4s-%.2s-%.2sT%.2s:%.2s:%.2s", body + 320, body + 325, body + 328,
             body + 330, body + 333, body + 336);
    parser->stamps[CLOCK_BEXT] = stamp_in_text(text);
    parser->frames_since_midnight = number_at(parser, body + 338, 8);
}

// The time reference is exact, but is often a time code or a place on an editor's timeline.
static void refine_bext(struct parser *parser) {
    struct stamp *stamp = &parser->stamps[CLOCK_BEXT];
    const double excess_s =
        ratio_of((double)parser->frames_since_midnight, parser->found.sample_rate_hz) -
        fmod(stamp->clock_s, DAY_S);
    if (excess_s > 0 && excess_s < 1) {
        stamp->clock_s += excess_s;
        stamp->has_fraction = true;
    }
}

static void parse_info(struct parser *parser, const char *body, size_t size) {
    for (size_t at = 4; at + 8 <= size;) {
        const size_t length = min_size(number_at(parser, body + at + 4, 4), size - at - 8);
        char text[512];
        snprintf(text, sizeof text, "%.*s", (int)length, body + at + 8);
        if (memcmp(body + at, "ICRD", 4) == 0)
            parser->stamps[CLOCK_ICRD] = stamp_in_text(text);
        if (memcmp(body + at, "ICMT", 4) == 0)
            parser->stamps[strncmp(text, "Recorded at", 11) == 0 ? CLOCK_COMMENT : CLOCK_REMARK] =
                stamp_in_comment(text);
        at += 8 + length;
        at += length % 2 == 1 && body[at] == '\0';
    }
}

static void parse_guano(struct parser *parser, char *body) {
    static const char KEY[] = "\nTimestamp:";
    char *line = strstr(body, KEY);
    if (!line)
        return;
    line += strlen(KEY);
    line[strcspn(line, "\n")] = '\0';
    parser->stamps[CLOCK_GUANO] = stamp_in_text(line);
}

// RTsys recorders keep Unix time here.
static void parse_conf(struct parser *parser, const char *body) {
    const uint64_t bits = number_at(parser, body + 8, 8);
    double utc_s = 0;
    memcpy(&utc_s, &bits, sizeof utc_s);
    if (utc_s > 1e9 && utc_s < 4e9)
        parser->stamps[CLOCK_CONF] =
            (struct stamp){.clock_s = utc_s, .has_fraction = utc_s != floor(utc_s)};
}

static void parse_body(struct parser *parser, const struct chunk *chunk) {
    char body[BODY_BYTES + 1] = {0};
    const size_t size = min_size((size_t)chunk->size, BODY_BYTES);
    read_at(parser->source, chunk->body, size, body);
    if (strcmp(chunk->id, "fmt ") == 0)
        parse_format(parser, body);
    else if (strcmp(chunk->id, "ds64") == 0)
        parser->rf64_data_bytes = bounded(number_at(parser, body + 8, 8));
    else if (strcmp(chunk->id, "bext") == 0)
        parse_bext(parser, body);
    else if (strcmp(chunk->id, "LIST") == 0 && memcmp(body, "INFO", 4) == 0)
        parse_info(parser, body, size);
    else if (strcmp(chunk->id, "guan") == 0)
        parse_guano(parser, body);
    else if (strcmp(chunk->id, "conf") == 0)
        parse_conf(parser, body);
}

static void parse_data(struct parser *parser, struct chunk *chunk) {
    if (parser->rf64_data_bytes >= 0 && (chunk->size == UINT32_MAX || chunk->size == 0))
        chunk->size = parser->rf64_data_bytes;
    parser->found.data_offset = chunk->body;
    parser->found.stated_bytes = chunk->size;
    parser->found.data_bytes = chunk->size = true_size(parser, *chunk);
}

struct wav_chunks wav_chunks_parse(const struct byte_source *source) {
    char head[28];
    read_at(source, 0, sizeof head, head);
    struct parser parser = {
        .source = source,
        .is_w64 = memcmp(head, "riff", 4) == 0 && memcmp(head + 24, "wave", 4) == 0,
        .rf64_data_bytes = -1,
        .found = {.is_big_endian = memcmp(head, "RIFX", 4) == 0, .start = NO_STAMP},
    };
    if (!parser.is_w64 && memcmp(head + 8, "WAVE", 4) != 0)
        return parser.found;
    for (size_t i = 0; i < CLOCKS; i++)
        parser.stamps[i] = NO_STAMP;
    int64_t offset = parser.is_w64 ? 40 : 12;
    for (size_t i = 0; i < MOST_CHUNKS && offset + header_bytes(&parser) <= source->size; i++) {
        struct chunk chunk = chunk_at(&parser, offset);
        if (strcmp(chunk.id, "data") == 0 && parser.found.data_offset == 0)
            parse_data(&parser, &chunk);
        else
            parse_body(&parser, &chunk);
        offset = offset_after(&parser, &chunk);
    }
    refine_bext(&parser);
    for (size_t i = 0; i < CLOCKS; i++)
        if (!isnan(parser.stamps[i].clock_s)) {
            parser.found.start = parser.stamps[i];
            parser.found.start_source = CLOCK_NAMES[i];
        }
    return parser.found;
}
