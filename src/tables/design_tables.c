// Tables that follow from the trial alone. Rates have a digit more than in the papers, which cut
// off the rest where these round.
#include "tables/paper_tables.h"

#include "base/numbers.h"

#include <cJSON.h>
#include <string.h>

// A number in a type's `scheme` object; NaN if it has none.
static double scheme_number(const cJSON *trial, size_t type, const char *key) {
    const cJSON *packet = cJSON_GetArrayItem(cJSON_GetObjectItem(trial, "packets"), (int)type);
    return cJSON_GetNumberValue(cJSON_GetObjectItem(cJSON_GetObjectItem(packet, "scheme"), key));
}

// As in the papers, the coded rate leaves out the code's tail and any fill; the payload rate does
// not.
void fill_rates(struct grid *grid, const struct stored_results *results) {
    cJSON *trial = cJSON_Parse(results->trial);
    const struct type_row *types = results->rows[TABLE_TYPES];
    grid_add_headings(
        grid, "packet type|subcarriers|active|null|blocks|uncoded kb/s|coded kb/s|payload kb/s");
    for (size_t i = 0; i < results->counts[TABLE_TYPES]; i++) {
        if (types[i].blocks == 0 || strcmp(types[i].scheme, "osdm") == 0)
            continue;
        const double subcarriers = scheme_number(trial, i, "subcarriers");
        const double nulls = isnan(subcarriers) ? NAN : (double)types[i].null_subcarriers;
        grid_add_text(grid, types[i].packet_type);
        grid_add_count(grid, subcarriers);
        grid_add_count(grid, subcarriers - nulls);
        grid_add_count(grid, nulls);
        grid_add_count(grid, (double)types[i].blocks);
        grid_add_fixed(grid, types[i].uncoded_rate_bps / 1000, 3);
        grid_add_fixed(grid, types[i].uncoded_rate_bps * types[i].code_rate / 1000, 3);
        grid_add_fixed(grid, types[i].bit_rate_bps / 1000, 3);
    }
    cJSON_Delete(trial);
}

// The paper takes the symbol rate for the bandwidth.
void fill_osdm_design(struct grid *grid, const struct stored_results *results) {
    static const char *const KEYS[] = {"vector_length", "vectors_per_group", "groups",
                                       "doppler_bins", "guard_symbols"};
    cJSON *trial = cJSON_Parse(results->trial);
    const struct type_row *types = results->rows[TABLE_TYPES];
    grid_add_headings(grid, "packet type|modulation|M|P|U|Q|L|J|code rate|uncoded kb/s|coded "
                            "kb/s|uncoded b/s/Hz|coded b/s/Hz");
    grid->text_columns = 2;
    for (size_t i = 0; i < results->counts[TABLE_TYPES]; i++) {
        if (strcmp(types[i].scheme, "osdm") != 0)
            continue;
        const double efficiency =
            types[i].uncoded_rate_bps / scheme_number(trial, i, "symbol_rate_hz");
        grid_add_text(grid, types[i].packet_type);
        grid_add_text(grid, types[i].modulation);
        for (size_t key = 0; key < COUNT_OF(KEYS); key++)
            grid_add_count(grid, scheme_number(trial, i, KEYS[key]));
        grid_add_count(grid, (double)types[i].transmitters);
        grid_add_fixed(grid, types[i].code_rate, 3);
        grid_add_fixed(grid, types[i].uncoded_rate_bps / 1000, 3);
        grid_add_fixed(grid, types[i].uncoded_rate_bps * types[i].code_rate / 1000, 3);
        grid_add_fixed(grid, efficiency, 3);
        grid_add_fixed(grid, efficiency * types[i].code_rate, 3);
    }
    cJSON_Delete(trial);
}
