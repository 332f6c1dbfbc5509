// The trial file: what was transmitted.
#pragma once

#include "description/node.h"
#include "track/geodesy.h"
#include "trial/packet_type.h"

enum { TRIAL_FORMAT_VERSION = 1 };

// For the transmitter and for scoring only.
struct payload {
    const uint8_t *bits; // [block][chain.info_bits]
};

// All that detection and the receivers are given.
struct trial_plan {
    double sound_speed_mps;
    double max_speed_mps;
    bool in_order;
    size_t type_count;
    const struct packet_type *types;
};

struct trial {
    const char *name;
    const char *source; // for messages
    const char *text;
    struct text_list files;  // those that it was read from
    struct position station; // NaN if it names none
    struct trial_plan plan;
    const struct payload *payloads; // [type]
};

// Files that the text names are taken from beside `path`.
bool trial_parse(struct trial *trial, const char *text, const char *path, const char *source,
                 struct pool *pool, struct error *error);

// From a file, or the preset of that name if there is no such file.
bool trial_load(struct trial *trial, const char *name, struct pool *pool, struct error *error);

bool trial_find_type(const struct trial *trial, const char *name, size_t *index,
                     struct error *error);

// NaN if it is absent.
struct position read_station(struct node node);

// Such as "k512, k1024".
const char *trial_type_names(const struct trial *trial, struct pool *pool);
