#include "trial/layout.h"

#include "base/numbers.h"
#include "coding/sequence.h"
#include "description/sequences.h"
#include "trial/file_element.h"
#include "trial/replica.h"

enum { MAX_ELEMENTS = 1024, MAX_BLOCKS = 100000, MAX_REGISTER_LENGTH = 20 };

static const double MAX_PACKET_S = 1000;

static double read_frequency(struct node element, const char *key) {
    return node_number(node_child(element, key), 1, 1e8);
}

static double read_duration(struct node element, double least_s) {
    return node_number(node_child(element, "duration_s"), least_s, MAX_PACKET_S);
}

static void describe_chirp(struct node node, struct element *element) {
    NODE_HAS_ONLY(node, "type", "start_hz", "stop_hz", "duration_s", "transmitter");
    element->start_hz = read_frequency(node, "start_hz");
    element->stop_hz = read_frequency(node, "stop_hz");
    element->duration_s = read_duration(node, 1e-6);
    if (element->start_hz == element->stop_hz)
        node_complain(node_child(node, "stop_hz"),
                      "equals start_hz; for one frequency use the type \"tone\"");
    const double width_hz = fabs(element->stop_hz - element->start_hz);
    if (width_hz * element->duration_s < 1)
        node_complain(node, "sweeps %g Hz in %g s, too little to be a chirp; give Hz and seconds",
                      width_hz, element->duration_s);
}

static void describe_tone(struct node node, struct element *element) {
    NODE_HAS_ONLY(node, "type", "frequency_hz", "duration_s", "transmitter");
    element->start_hz = element->stop_hz = read_frequency(node, "frequency_hz");
    element->duration_s = read_duration(node, 1e-6);
}

static void describe_m_sequence(struct node node, double carrier_hz, struct element *element) {
    NODE_HAS_ONLY(node, "type", "taps", "chip_rate_hz", "rolloff", "transmitter");
    uint32_t taps[MAX_REGISTER_LENGTH];
    const size_t tap_count = node_length(node_child(node, "taps"), 1, MAX_REGISTER_LENGTH);
    element->rate_hz = node_number(node_child(node, "chip_rate_hz"), 1, 1e7);
    element->rolloff = node_number(node_child(node, "rolloff"), 0, 1);
    if (!read_whole_list(node_child(node, "taps"), tap_count, 1, MAX_REGISTER_LENGTH, taps))
        return;
    const uint8_t *bits =
        sequence_shift_register(taps, tap_count, &element->sample_count, node_pool(node));
    if (!node_spend(node, element->sample_count * (1 + sizeof(float complex))))
        return;
    float complex *chips = POOL_ARRAY(node_pool(node), float complex, element->sample_count);
    for (size_t i = 0; bits && chips && i < element->sample_count; i++)
        chips[i] = bits[i] ? -1 : 1;
    element->samples = chips;
    element->duration_s = (double)element->sample_count / element->rate_hz;
    element->start_hz = carrier_hz - element->rate_hz * (1 + element->rolloff) / 2;
    element->stop_hz = 2 * carrier_hz - element->start_hz;
}

static void describe_file(struct node node, struct element *element) {
    NODE_HAS_ONLY(node, "type", "file", "transmitter");
    const char *path = node_file(node_child(node, "file"));
    struct error cause;
    if (node_ok(node) && !file_element_load(element, path, node_pool(node), &cause))
        node_complain(node_child(node, "file"), "%s", cause.message);
    node_spend(node, element->sample_count * sizeof *element->samples);
}

static void describe_element(struct node node, struct waveform *waveform, struct element *element) {
    element->kind =
        (enum element_kind)NODE_CHOICE(node_child(node, "type"), "lfm", "hfm", "tone", "m-sequence",
                                       "file", "silence", "other", "blocks");
    switch (element->kind) {
    case ELEMENT_LFM:
    case ELEMENT_HFM:
        describe_chirp(node, element);
        break;
    case ELEMENT_TONE:
        describe_tone(node, element);
        break;
    case ELEMENT_M_SEQUENCE:
        describe_m_sequence(node, waveform->carrier_hz, element);
        break;
    case ELEMENT_FILE:
        describe_file(node, element);
        break;
    case ELEMENT_SILENCE:
    case ELEMENT_OTHER:
        NODE_HAS_ONLY(node, "type", "duration_s");
        element->duration_s = read_duration(node, 0);
        break;
    case ELEMENT_BLOCKS:
        NODE_HAS_ONLY(node, "type", "count");
        if (waveform->blocks > 0)
            node_complain(node, "is a second \"blocks\" element; a packet has at most one");
        waveform->blocks = node_whole(node_child(node, "count"), 1, MAX_BLOCKS);
        break;
    }
    element->transmitter =
        node_whole_or(node_child(node, "transmitter"), 0, waveform->transmitters - 1, 0);
}

struct element *layout_describe(struct node layout, struct packet_type *type) {
    type->element_count = node_length(layout, 1, MAX_ELEMENTS);
    struct element *elements = POOL_ARRAY(node_pool(layout), struct element, type->element_count);
    size_t i = 0;
    for (struct node node = node_first(layout); node_present(node);
         node = node_next(layout, node, ++i))
        describe_element(node, &type->waveform, &elements[i]);
    return node_ok(layout) ? elements : NULL;
}

static void find_neighbours_of_blocks(struct packet_type *type) {
    struct waveform *waveform = &type->waveform;
    const struct element *before = NULL;
    waveform->silence_after_s = INFINITY;
    for (const struct element *element = type->elements;
         element < type->elements + type->element_count; element++) {
        if (element->kind == ELEMENT_SILENCE)
            continue;
        if (element->kind == ELEMENT_BLOCKS && before && element_is_probe(before))
            waveform->preamble =
                (struct preamble){before, before->start_s,
                                  fmax(fabs(before->start_hz - waveform->carrier_hz),
                                       fabs(before->stop_hz - waveform->carrier_hz)),
                                  probe_replica};
        if (before && before->kind == ELEMENT_BLOCKS)
            waveform->silence_after_s = element->start_s - element_end_s(before);
        before = element;
    }
}

bool layout_place(struct node packet, struct element *elements, struct packet_type *type) {
    struct waveform *waveform = &type->waveform;
    type->elements = elements;
    type->low_hz = INFINITY;
    for (struct element *element = elements; element < elements + type->element_count; element++) {
        element->start_s = type->duration_s;
        if (element->kind == ELEMENT_BLOCKS) {
            waveform->start_s = element->start_s;
            element->duration_s = waveform_duration_s(waveform);
            element->start_hz = waveform->carrier_hz - waveform->bandwidth_hz / 2;
            element->stop_hz = waveform->carrier_hz + waveform->bandwidth_hz / 2;
        }
        if (element->kind == ELEMENT_BLOCKS || element_is_probe(element)) {
            type->low_hz = fmin(type->low_hz, fmin(element->start_hz, element->stop_hz));
            type->high_hz = fmax(type->high_hz, fmax(element->start_hz, element->stop_hz));
        }
        type->duration_s += element->duration_s;
    }
    find_neighbours_of_blocks(type);
    if (isinf(type->low_hz))
        return NODE_FAIL(node_child(packet, "layout"), "sends nothing; add a chirp or blocks");
    if (type->low_hz < 0)
        return NODE_FAIL(node_child(packet, "carrier_hz"),
                         "is %g, so the band reaches down to %g Hz; "
                         "raise it to at least half the bandwidth",
                         waveform->carrier_hz, type->low_hz);
    if (type->duration_s > MAX_PACKET_S)
        return NODE_FAIL(node_child(packet, "layout"),
                         "lasts %g s, over the limit of %g s; are its "
                         "times in seconds?",
                         type->duration_s, MAX_PACKET_S);
    return true;
}
