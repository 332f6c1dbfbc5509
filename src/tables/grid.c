#include "tables/grid.h"

#include "base/numbers.h"

#include <string.h>

const char *const FORMAT_NAMES[] = {"text", "markdown", "csv", "latex", NULL};

void grid_add_text(struct grid *grid, const char *text) {
    if (text_list_add(&grid->cells, text, grid->pool))
        text_make_printable((char *)grid->cells.items[grid->cells.count - 1]);
}

void grid_add_headings(struct grid *grid, const char *headings) {
    for (;; headings++) {
        const size_t length = strcspn(headings, "|");
        grid_add_text(grid, pool_format(grid->pool, "%.*s", (int)length, headings));
        grid->columns++;
        headings += length;
        if (!*headings)
            return;
    }
}

void grid_add_fixed(struct grid *grid, double value, int decimals) {
    const bool rounds_to_zero = fabs(value) < pow(10, -decimals) / 2;
    grid_add_text(grid, isfinite(value)
                            ? pool_format(grid->pool, "%.*f", decimals, rounds_to_zero ? 0 : value)
                            : "");
}

void grid_add_rate(struct grid *grid, double rate) {
    grid_add_text(grid, rate == 0        ? "0"
                        : isfinite(rate) ? pool_format(grid->pool, "%.2e", rate)
                                         : "");
}

void grid_add_share(struct grid *grid, double share, int decimals) {
    if (share > 0 && share < pow(10, -decimals))
        grid_add_rate(grid, share);
    else
        grid_add_fixed(grid, share, decimals);
}

void grid_add_count(struct grid *grid, double count) {
    grid_add_fixed(grid, count, 0);
}

// In characters, which UTF-8 may spend several bytes on.
static size_t width_of(const char *text) {
    size_t width = 0;
    for (; *text; text++)
        width += (*text & 0xC0) != 0x80;
    return max_size(width, 1);
}

static void write_aligned(const struct grid *grid, size_t index, size_t width, FILE *stream) {
    const char *text = *grid->cells.items[index] ? grid->cells.items[index] : "-";
    const size_t column = index % grid->columns;
    const int padding = (int)(width - width_of(text));
    const bool is_text = column < grid->text_columns;
    fprintf(stream, "%s%*s%s%*s", column > 0 ? "  " : "", is_text ? 0 : padding, "", text,
            is_text && column + 1 < grid->columns ? padding : 0, "");
}

static bool starts_formula(const char *text) {
    const char first = text[strspn(text, " \"")];
    return first && strchr("=+-@", first);
}

// What a spreadsheet would take for a formula gets an apostrophe. Some split lines at semicolons.
static void write_csv_cell(const char *text, bool is_text, FILE *stream) {
    const bool is_quoted = strpbrk(text, ",;\"") != NULL;
    double number = 0;
    const bool is_number = !is_text && text_to_number(text, &number);
    fprintf(stream, "%s%s", is_quoted ? "\"" : "", starts_formula(text) && !is_number ? "'" : "");
    for (; *text; text++)
        fprintf(stream, "%s%c%s", *text == '"' ? "\"" : "", *text,
                *text == ';' && starts_formula(text + 1) ? "'" : "");
    fputs(is_quoted ? "\"" : "", stream);
}

static void write_escaped(const char *text, enum table_format format, FILE *stream) {
    static const char *const LATEX_WORDS[] = {"backslash", "asciitilde", "asciicircum",
                                              "less",      "greater",    "bar"};
    static const char LATEX_WORDED[] = "\\~^<>|";
    for (; *text; text++) {
        const char *worded = format == FORMAT_LATEX ? strchr(LATEX_WORDED, *text) : NULL;
        if (worded)
            fprintf(stream, "\\text%s{}", LATEX_WORDS[worded - LATEX_WORDED]);
        else
            fprintf(stream, "%s%c",
                    strchr(format == FORMAT_LATEX ? "&%$#_{}" : "\\|*_`<[&", *text) ? "\\" : "",
                    *text);
    }
}

static void write_opening(const struct grid *grid, enum table_format format, FILE *stream) {
    const char *title = text_printable(grid->title ? grid->title : "", grid->pool);
    if (format == FORMAT_LATEX) {
        fputs("\\begin{table}\n\\centering\n\\caption{", stream);
        write_escaped(title, format, stream);
        fputs("}\n\\begin{tabular}{", stream);
        for (size_t column = 0; column < grid->columns; column++)
            fputc(column < grid->text_columns ? 'l' : 'r', stream);
        fputs("}\n\\hline\n", stream);
    } else if (grid->title && format == FORMAT_CSV) {
        write_csv_cell(title, true, stream);
        fputc('\n', stream);
    } else if (grid->title && format == FORMAT_MARKDOWN) {
        fputs("**", stream);
        write_escaped(title, format, stream);
        fputs("**\n\n", stream);
    } else if (grid->title) {
        fprintf(stream, "%s\n", title);
    }
}

static void write_row_end(const struct grid *grid, enum table_format format, bool is_heading,
                          FILE *stream) {
    fputs(format == FORMAT_LATEX ? " \\\\\n" : format == FORMAT_MARKDOWN ? " |\n" : "\n", stream);
    for (size_t column = 0; is_heading && format == FORMAT_MARKDOWN && column < grid->columns;
         column++)
        fputs(column < grid->text_columns ? "| --- " : "| ---: ", stream);
    if (is_heading)
        fputs(format == FORMAT_LATEX      ? "\\hline\n"
              : format == FORMAT_MARKDOWN ? "|\n"
                                          : "",
              stream);
}

void grid_write(const struct grid *grid, enum table_format format, FILE *stream) {
    static const char *const BEFORE_FIRST[] = {"", "| ", "", ""};
    static const char *const BETWEEN[] = {"", " | ", ",", " & "};
    size_t *widths = POOL_ARRAY(grid->pool, size_t, grid->columns);
    if (grid->pool->failed || grid->columns == 0)
        return;
    for (size_t i = 0; i < grid->cells.count; i++)
        widths[i % grid->columns] =
            max_size(widths[i % grid->columns], width_of(grid->cells.items[i]));
    write_opening(grid, format, stream);
    for (size_t i = 0; i < grid->cells.count; i++) {
        const size_t column = i % grid->columns;
        fputs((column == 0 ? BEFORE_FIRST : BETWEEN)[format], stream);
        if (format == FORMAT_TEXT)
            write_aligned(grid, i, widths[column], stream);
        else if (format == FORMAT_CSV)
            write_csv_cell(grid->cells.items[i], column < grid->text_columns, stream);
        else
            write_escaped(grid->cells.items[i], format, stream);
        if (column + 1 == grid->columns)
            write_row_end(grid, format, i < grid->columns, stream);
    }
    if (format == FORMAT_LATEX)
        fputs("\\hline\n\\end{tabular}\n\\end{table}\n", stream);
}
