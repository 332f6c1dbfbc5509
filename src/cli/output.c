#include "cli/output.h"

#include "results/provenance.h"
#include "tables/paper_tables.h"

#include <stdio.h>
#include <stdlib.h>

void print_summary(struct summary_row *rows, size_t count, struct pool *pool) {
    struct grid grid = {.pool = pool};
    fill_summary(&grid, &(struct stored_results){.rows[TABLE_SUMMARY] = rows,
                                                 .counts[TABLE_SUMMARY] = count});
    if (grid_has_rows(&grid))
        grid_write(&grid, FORMAT_TEXT, stdout);
}

void print_results_paths(const char *hdf5_path, const char *json_path, struct pool *pool) {
    printf("Results are in %s and %s.\n", text_printable(hdf5_path, pool),
           text_printable(json_path, pool));
}

bool print_json(const cJSON *json) {
    char *line = json_print_line(json);
    if (!line)
        return false;
    puts(line);
    free(line);
    return true;
}
