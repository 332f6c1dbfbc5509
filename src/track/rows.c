#include "track/rows.h"

#include "base/numbers.h"

#include <string.h>

// A stray quote must not swallow the rows after it.
enum { LONGEST_QUOTED = 1024 };

static bool is_delimiter(const struct row_scanner *scanner, char character) {
    return character == scanner->delimiter || (scanner->delimiter == ' ' && character == '\t');
}

static bool ends_cell(const struct row_scanner *scanner, const char *at) {
    return at == scanner->end || *at == '\r' || *at == '\n' || is_delimiter(scanner, *at);
}

// The quote that closes a cell which opens with one, or NULL.
static const char *closing_quote(const struct row_scanner *scanner) {
    if (*scanner->at != '"')
        return NULL;
    const char *end = scanner->at + min_size((size_t)(scanner->end - scanner->at), LONGEST_QUOTED);
    for (const char *at = scanner->at + 1; at < end; at++) {
        if (*at == '"' && at[1] == '"')
            at++;
        else if (*at == '"')
            return ends_cell(scanner, at + 1) || at[1] == ' ' ? at : NULL;
    }
    return NULL;
}

static struct cell take_cell(struct row_scanner *scanner) {
    scanner->at += strspn(scanner->at, scanner->delimiter == '\t' ? " " : " \t");
    const char *start = scanner->at;
    const char *quote = closing_quote(scanner);
    for (; quote && scanner->at < quote; scanner->at++)
        scanner->line += ends_line(scanner->at);
    while (!ends_cell(scanner, scanner->at))
        scanner->at++;
    return quote ? (struct cell){start + 1, (size_t)(quote - start - 1)}
                 : (struct cell){start, (size_t)(scanner->at - start)};
}

bool row_next(struct row_scanner *scanner, struct row *row) {
    if (scanner->at >= scanner->end)
        return false;
    row->count = row->filled = 0;
    row->line = scanner->line;
    for (;; scanner->at++) {
        const struct cell cell = take_cell(scanner);
        if (row->count < MOST_COLUMNS) {
            row->cells[row->count++] = cell;
            row->filled = cell.length > 0 ? row->count : row->filled;
        }
        if (scanner->at == scanner->end || !is_delimiter(scanner, *scanner->at))
            break;
    }
    if (scanner->at < scanner->end)
        scanner->at += ends_line(scanner->at) ? 1 : 2;
    scanner->line++;
    return true;
}

// Sets `*plain` and returns the bytes that it stands for.
static size_t plain_character(const char *text, size_t left, char *plain) {
    static const struct {
        const char *bytes;
        char plain;
    } SIGNS[] = {{"\xE2\x88\x92", '-'},
                 {"\xE2\x80\x93", '-'},
                 {"\xC2\xA0", ' '},
                 {"\xE2\x80\xAF", ' '},
                 {"\xEF\xBB\xBF", ' '}};
    *plain = (char)((unsigned char)*text < ' ' ? ' ' : *text);
    for (size_t i = 0; (unsigned char)*text >= 0x80 && i < COUNT_OF(SIGNS); i++) {
        const size_t length = strlen(SIGNS[i].bytes);
        if (length <= left && memcmp(text, SIGNS[i].bytes, length) == 0) {
            *plain = SIGNS[i].plain;
            return length;
        }
    }
    return 1;
}

struct cell_text row_cell(const struct row *row, size_t column) {
    struct cell_text result = {""};
    const struct cell cell = column < row->count ? row->cells[column] : (struct cell){"", 0};
    size_t length = 0;
    for (size_t at = 0; at < cell.length && length < LONGEST_CELL;) {
        at += plain_character(cell.start + at, cell.length - at, &result.text[length]);
        length += length > 0 || result.text[0] != ' ';
    }
    while (length > 0 && result.text[length - 1] == ' ')
        length--;
    result.text[length] = '\0';
    return result;
}
