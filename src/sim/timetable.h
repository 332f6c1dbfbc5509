// Which packet a simulation sends when.
#pragma once

#include "sim/scenario.h"

// A packet to be sent.
struct sending {
    size_t number;
    const struct packet_type *type;
    const struct payload *payload;
    double start_s;
};

struct timetable {
    const struct scenario *scenario;
    size_t packets;
    size_t each;  // packets of one type in a row
    double end_s; // when the last has been sent
};

// With 0 `packets`, the scenario's whole schedule; else so many, the types in turn.
bool timetable_create(struct timetable *timetable, const struct scenario *scenario, size_t packets,
                      struct error *error);

// After the last packet, the number is `packets`.
struct sending timetable_first(const struct timetable *timetable);
struct sending timetable_next(const struct timetable *timetable, const struct sending *last);
