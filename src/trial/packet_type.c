#include "trial/packet_type.h"

#include <string.h>

bool elements_sound_alike(const struct element *a, const struct element *b) {
    return a->kind == b->kind && a->start_hz == b->start_hz && a->stop_hz == b->stop_hz &&
           a->duration_s == b->duration_s && a->sample_count == b->sample_count &&
           (a->sample_count == 0 ||
            memcmp(a->samples, b->samples, a->sample_count * sizeof *a->samples) == 0);
}
