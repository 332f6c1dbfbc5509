#include "scheme/scheme.h"

#include "base/numbers.h"
#include "scheme/ofdm/ofdm.h"
#include "scheme/osdm/osdm.h"
#include "scheme/single_carrier/single_carrier.h"

#include <string.h>

static const struct scheme *const SCHEMES[] = {&OFDM_SCHEME, &OSDM_SCHEME, &SINGLE_CARRIER_SCHEME};

static bool serves(const struct receiver *receiver, const struct waveform *waveform) {
    return !receiver->single_transmitter || waveform->transmitters == 1;
}

struct text_list scheme_receiver_names(const struct waveform *waveform, struct pool *pool) {
    struct text_list names = {0};
    text_list_add(&names, "published", pool);
    for (size_t i = 0; i < waveform->scheme->receiver_count; i++)
        if (serves(&waveform->scheme->receivers[i], waveform))
            text_list_add(&names, waveform->scheme->receivers[i].name, pool);
    return names;
}

const struct receiver *scheme_find_receiver(const struct waveform *waveform, const char *name) {
    if (strcmp(name, "published") == 0)
        return waveform->published;
    for (size_t i = 0; i < waveform->scheme->receiver_count; i++) {
        const struct receiver *receiver = &waveform->scheme->receivers[i];
        if (strcmp(name, receiver->name) == 0 && serves(receiver, waveform))
            return receiver;
    }
    return NULL;
}

static bool choose_published(struct node name, struct waveform *waveform) {
    const struct receiver *receiver = scheme_find_receiver(waveform, node_text(name));
    if (receiver) {
        waveform->published = receiver;
        return true;
    }
    const struct text_list names = scheme_receiver_names(waveform, node_pool(name));
    return NODE_FAIL(name, "is \"%.80s\"; it must be one of %s", node_text(name),
                     text_join(names.items, names.count, ", ", node_pool(name)));
}

bool scheme_describe(struct node packet, struct waveform *waveform) {
    const char *names[COUNT_OF(SCHEMES) + 1] = {NULL};
    for (size_t i = 0; i < COUNT_OF(SCHEMES); i++)
        names[i] = SCHEMES[i]->name;
    const struct node scheme = node_child(packet, "scheme");
    const struct node receiver = node_child(packet, "receiver");
    waveform->scheme = SCHEMES[node_choice(node_child(scheme, "type"), names)];
    if (!node_ok(packet) || !waveform->scheme->describe(scheme, receiver, waveform))
        return false;
    if (node_present(receiver) && node_present(node_child(receiver, "name")))
        choose_published(node_child(receiver, "name"), waveform);
    return node_ok(packet);
}

bool receiver_run(const struct receiver *receiver, const struct reception *reception,
                  struct error *error) {
    if (reception->blocks.first >= reception->blocks.end)
        return true;
    struct pool pool = {0};
    const bool done = receiver->run(reception, receiver->method, &pool);
    pool_release(&pool);
    return done || FAIL_MEMORY(error);
}

void scheme_describe_pulse(struct node scheme, struct waveform *waveform) {
    waveform->symbol_rate_hz = node_number(node_child(scheme, "symbol_rate_hz"), 1, 1e7);
    waveform->rolloff = node_number(node_child(scheme, "rolloff"), 0, 1);
    waveform->bandwidth_hz = waveform->symbol_rate_hz * (1 + waveform->rolloff);
}
