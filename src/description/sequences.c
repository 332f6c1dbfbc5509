#include "description/sequences.h"

#include "base/files.h"
#include "base/numbers.h"
#include "coding/constellation.h"
#include "coding/sequence.h"

#include <string.h>

static const size_t MAX_FILE_BYTES = (size_t)1 << 27;
static const char SEPARATORS[] = " \t,;\"";
static const char LINE_ENDS[] = "\r\n";

// A file that a description names, with its text.
struct side_file {
    struct node node;
    const char *path;
    const char *text;
    size_t length;
};

static bool open_side_file(struct node node, struct side_file *file) {
    file->node = node_child(node, "file");
    file->path = node_file(file->node);
    if (!node_ok(node))
        return false;
    struct error cause;
    file->text = file_read_text(file->path, MAX_FILE_BYTES, &file->length, node_pool(node), &cause);
    if (!file->text)
        return NODE_FAIL(file->node, "%s", cause.message);
    if (strlen(file->text) != file->length)
        return NODE_FAIL(file->node, "%s is not text; export it as text", file->path);
    return node_spend(file->node, file->length);
}

// Whether the node gives a seed rather than a file.
static bool read_seed(struct node node, uint64_t *seed) {
    if (!node_present(node))
        return NODE_FAIL(node, "is missing; add it as {\"seed\": n} or {\"file\": name}");
    if (!NODE_HAS_ONLY(node, "seed", "file"))
        return false;
    const struct node seed_node = node_child(node, "seed");
    if (node_present(seed_node) == node_present(node_child(node, "file")))
        return NODE_FAIL(node, "needs either \"seed\" or \"file\"");
    *seed = node_whole_or(seed_node, 0, MAX_SEED, 0);
    return node_present(seed_node) && node_ok(node);
}

struct numbers {
    double *values;
    size_t count;
};

// `per_line` is how many numbers each line that is not blank must hold, or 0 for any.
static bool parse_numbers(const struct side_file *file, size_t per_line, struct numbers *numbers) {
    const char *at = file->text;
    for (size_t line = 1;; line++, at++) {
        const size_t count_before = numbers->count;
        for (at += strspn(at, SEPARATORS); !strchr(LINE_ENDS, *at); at += strspn(at, SEPARATORS)) {
            double value = 0;
            const char *end = text_scan_number(at, &value);
            if (!end || !(strchr(LINE_ENDS, *end) || strchr(SEPARATORS, *end)))
                return NODE_FAIL(file->node,
                                 "%s, line %zu: \"%.*s\" is not a number; export plain "
                                 "numbers, with no heading",
                                 file->path, line, (int)min_size(strcspn(at, " \t\r\n,;\""), 30),
                                 at);
            // An array that grows leaves its smaller copies behind.
            if (!node_spend(file->node, 3 * sizeof value))
                return false;
            numbers->values =
                pool_grow(node_pool(file->node), numbers->values, numbers->count, sizeof value);
            if (!numbers->values)
                return node_ok(file->node);
            numbers->values[numbers->count++] = value;
            at = end;
        }
        const size_t on_line = numbers->count - count_before;
        if (per_line > 0 && on_line > 0 && on_line != per_line)
            return NODE_FAIL(file->node,
                             "%s, line %zu: has %zu numbers; write a real and an "
                             "imaginary part on each line, with decimal points",
                             file->path, line, on_line);
        if (!*at)
            return true;
        at += at[0] == '\r' && at[1] == '\n';
    }
}

// MATLAB's `save -ascii` and NumPy's savetxt write a bit as 1.0000000e+00. Read as characters,
// that would be ten bits, so a file with such exponents is read as numbers.
static bool has_exponents(const char *text) {
    return strstr(text, "0e+0") || strstr(text, "0E+0");
}

static size_t parse_bits(const struct side_file *file, uint8_t *bits, size_t count) {
    size_t found = 0;
    if (has_exponents(file->text)) {
        struct numbers numbers = {0};
        for (parse_numbers(file, 0, &numbers); found < min_size(count, numbers.count); found++) {
            if (numbers.values[found] != 0 && numbers.values[found] != 1)
                node_complain(file->node, "%s holds %g; write only 0 and 1", file->path,
                              numbers.values[found]);
            bits[found] = numbers.values[found] != 0;
        }
        return found;
    }
    const bool has_zero = strchr(file->text, '0') != NULL;
    const bool has_spaces = strpbrk(file->text, " \n,") != NULL;
    for (const char *at = file->text; *at && found < count; at++) {
        const bool is_bit = *at == '0' || *at == '1';
        const bool is_negative = at[0] == '-' && at[1] == '1' && !has_zero;
        const bool is_decimal = is_bit && at[1] == '.' && at[2] == '0' && has_spaces;
        if ((*at >= '2' && *at <= '9') || is_negative || (is_decimal && at[3] != '.')) {
            node_complain(file->node, "%s holds \"%.3s\" after %zu bits; write only 0 and 1",
                          file->path, at, found);
            break;
        }
        if (is_bit)
            bits[found++] = *at == '1';
    }
    return found;
}

const uint8_t *read_bits(struct node node, size_t count) {
    uint64_t seed = 0;
    struct side_file file;
    if (!node_spend(node, count))
        return NULL;
    if (read_seed(node, &seed))
        return sequence_bits(seed, count, node_pool(node));
    uint8_t *bits = POOL_ARRAY(node_pool(node), uint8_t, count);
    if (!bits || !open_side_file(node, &file))
        return NULL;
    const size_t found = parse_bits(&file, bits, count);
    if (found < count)
        node_complain(file.node, "%s holds %zu bits; %zu are needed", file.path, found, count);
    return node_ok(node) ? bits : NULL;
}

const float complex *read_known_symbols(struct node node, size_t count) {
    if (!node_spend(node, count * sizeof(float complex)))
        return NULL;
    float complex *symbols = POOL_ARRAY(node_pool(node), float complex, count);
    uint64_t seed = 0;
    if (!symbols)
        return NULL;
    if (read_seed(node, &seed)) {
        const struct constellation qpsk = constellation_of(MODULATION_QPSK);
        for (size_t i = 0; i < count; i++)
            symbols[i] = qpsk.points[(sequence_word(seed, 2 * i) >> 63) << 1 |
                                     sequence_word(seed, 2 * i + 1) >> 63];
        return symbols;
    }
    struct side_file file;
    struct numbers numbers = {0};
    if (!open_side_file(node, &file) || !parse_numbers(&file, 2, &numbers))
        return NULL;
    if (numbers.count < 2 * count) {
        node_complain(file.node, "%s holds %zu symbols; %zu are needed", file.path,
                      numbers.count / 2, count);
        return NULL;
    }
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        largest = fmax(largest, hypot(numbers.values[2 * i], numbers.values[2 * i + 1]));
        symbols[i] = complex_of((float)clamp(numbers.values[2 * i], -1e6, 1e6),
                                (float)clamp(numbers.values[2 * i + 1], -1e6, 1e6));
    }
    if (largest < 1e-3 || largest > 1e3)
        node_complain(file.node,
                      "the largest symbol in %s has a size of %g; give them on the scale "
                      "of the data symbols, whose power is 1",
                      file.path, largest);
    return node_ok(node) ? symbols : NULL;
}

static struct index_set read_index_file(struct node node, size_t size) {
    struct side_file file;
    struct numbers numbers = {0};
    if (!open_side_file(node, &file) || !parse_numbers(&file, 0, &numbers))
        return (struct index_set){0};
    uint32_t *indices = POOL_ARRAY(node_pool(node), uint32_t, numbers.count);
    for (size_t i = 0; indices && i < numbers.count; i++) {
        const double value = numbers.values[i];
        if (value < 0 || value >= (double)size || value != floor(value)) {
            node_complain(file.node, "%s holds %g; indices are whole numbers from 0 to %zu%s",
                          file.path, value, size - 1,
                          value == (double)size ? ", so subtract 1 from MATLAB's" : "");
            break;
        }
        indices[i] = (uint32_t)value;
    }
    return (struct index_set){indices, numbers.count};
}

// Returns the set if it is sound and has no index twice.
static struct index_set checked(struct node node, struct index_set set, size_t size) {
    bool *seen = POOL_ARRAY(node_pool(node), bool, size);
    for (size_t i = 0; node_ok(node) && i < set.count; i++) {
        if (seen[set.indices[i]])
            node_complain(node, "has index %u twice; remove one", set.indices[i]);
        seen[set.indices[i]] = true;
    }
    return node_ok(node) ? set : (struct index_set){0};
}

const uint32_t *read_permutation(struct node node, size_t count) {
    uint64_t seed = 0;
    if (read_seed(node, &seed))
        return sequence_permutation(seed, count, node_pool(node));
    const struct index_set set = checked(node, read_index_file(node, count), count);
    if (set.count != count)
        node_complain(node, "has %zu indices; it needs each of 0 to %zu", set.count, count - 1);
    return node_ok(node) ? set.indices : NULL;
}

bool read_whole_list(struct node node, size_t count, size_t least, size_t most, uint32_t *values) {
    node_length(node, count, count);
    size_t i = 0;
    for (struct node item = node_first(node); node_present(item); item = node_next(node, item, ++i))
        values[i] = (uint32_t)node_whole(item, least, most);
    return node_ok(node);
}

static struct index_set read_index_run(struct node node, size_t size) {
    const size_t first = node_whole(node_child(node, "first"), 0, size - 1);
    const double step = node_number(node_child(node, "step"), -(double)size, (double)size);
    const size_t count = node_whole(node_child(node, "count"), 0, size);
    const double last = (double)first + step * ((double)count - 1);
    if (step != floor(step))
        node_complain(node_child(node, "step"), "is %g; it must be a whole number", step);
    if (count > 0 && (last < 0 || last >= (double)size))
        node_complain(node, "runs to index %.0f, outside 0 to %zu; lower its count", last,
                      size - 1);
    uint32_t *indices = POOL_ARRAY(node_pool(node), uint32_t, count);
    for (size_t i = 0; node_ok(node) && i < count; i++)
        indices[i] = (uint32_t)((double)first + step * (double)i);
    return (struct index_set){indices, count};
}

struct index_set read_index_set(struct node node, size_t size) {
    if (node_is_list(node)) {
        const size_t count = node_length(node, 0, size);
        uint32_t *indices = POOL_ARRAY(node_pool(node), uint32_t, count);
        read_whole_list(node, count, 0, size - 1, indices);
        return checked(node, (struct index_set){indices, count}, size);
    }
    if (!NODE_HAS_ONLY(node, "first", "step", "count", "file"))
        return (struct index_set){0};
    if (!node_present(node_child(node, "file")))
        return checked(node, read_index_run(node, size), size);
    if (node_present(node_child(node, "first")) || node_present(node_child(node, "step")) ||
        node_present(node_child(node, "count")))
        node_complain(node, "needs either \"file\" or \"first\", \"step\" and \"count\"");
    return checked(node, read_index_file(node, size), size);
}
