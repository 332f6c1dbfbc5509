// What a results file says of the runs that its rows came from, so that files can be merged.
#pragma once

#include "results/provenance.h"
#include "results/tables.h"

// One run over a stretch of one recording. The parts' rows follow each other in every table.
struct part {
    const char *recording;
    const char *fingerprint; // the same for one recording under any name
    const char *navigation;  // a fingerprint of the start time and the positions
    const char *version;
    const char *command;
    double duration_s; // of the recording
    double from_s;
    double to_s;
    size_t rows[TABLE_COUNT]; // of the tables in PART_TABLES
    // Missed between its last packet and the next one, which starts past its end.
    struct packet_row *missed;
    size_t missed_count;
    double next_packet_s;
};

enum { PART_TABLE_COUNT = 3 };

extern const enum table_id PART_TABLES[PART_TABLE_COUNT];

// Appends it to a JSON list. False if memory fails.
bool part_add_to_json(const struct part *part, cJSON *list);

// False if it is damaged. The texts are copied.
bool part_from_json(const cJSON *json, struct part *part, struct pool *pool);
