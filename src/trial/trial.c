#include "trial/trial.h"

#include "base/numbers.h"
#include "description/sequences.h"
#include "scheme/scheme.h"
#include "trial/coding_keys.h"
#include "trial/layout.h"
#include "trial/presets.h"

#include <string.h>

enum { MAX_PACKET_TYPES = 64, MAX_NAME_BYTES = 200 };

static const size_t MAX_PAYLOAD_BITS = (size_t)1 << 27;

static bool describe_blocks(struct node packet, struct waveform *waveform,
                            struct payload *payload) {
    if (!describe_bit_chain(packet, waveform))
        return false;
    const size_t sent_bits = waveform->blocks * waveform->chain.capacity_bits;
    if (sent_bits > MAX_PAYLOAD_BITS)
        return NODE_FAIL(node_child(packet, "layout"),
                         "its blocks hold %zu bits, over the limit of "
                         "%zu; lower their count",
                         sent_bits, MAX_PAYLOAD_BITS);
    payload->bits =
        read_bits(node_child(packet, "payload"), waveform->blocks * waveform->chain.info_bits);
    return node_ok(packet);
}

static bool check_probe_keys(struct node packet) {
    static const char *const FOR_BLOCKS[] = {"scheme", "modulation",  "payload",
                                             "code",   "interleaver", "receiver"};
    for (size_t i = 0; i < COUNT_OF(FOR_BLOCKS); i++)
        if (node_present(node_child(packet, FOR_BLOCKS[i])))
            node_complain(
                node_child(packet, FOR_BLOCKS[i]),
                "has no use, as the layout has no blocks; add a \"blocks\" element or remove it");
    return node_ok(packet);
}

static const char *read_name(struct node node) {
    const char *name = node_text(node);
    char printable[MAX_NAME_BYTES + 1] = "";
    strncat(printable, name, MAX_NAME_BYTES);
    text_make_printable(printable);
    if (!*name || strcmp(name, printable) != 0)
        node_complain(node, "must be from 1 to %d printable characters, in UTF-8", MAX_NAME_BYTES);
    return name;
}

static bool describe_packet(struct node packet, struct packet_type *type, struct payload *payload) {
    if (!NODE_HAS_ONLY(packet, "name", "carrier_hz", "transmitters", "period_s", "layout", "scheme",
                       "modulation", "payload", "code", "interleaver", "receiver"))
        return false;
    struct waveform *waveform = &type->waveform;
    type->name = read_name(node_child(packet, "name"));
    type->period_s = node_number_or(node_child(packet, "period_s"), 1e-3, 1e9, NAN);
    waveform->carrier_hz = node_number(node_child(packet, "carrier_hz"), 1, 1e8);
    waveform->transmitters =
        node_whole_or(node_child(packet, "transmitters"), 1, MAX_TRANSMITTERS, 1);
    struct element *elements = layout_describe(node_child(packet, "layout"), type);
    // The packet's length is checked before its bits are made.
    if (!elements ||
        !(waveform->blocks ? scheme_describe(packet, waveform) : check_probe_keys(packet)) ||
        !layout_place(packet, elements, type) ||
        (waveform->blocks && !describe_blocks(packet, waveform, payload)))
        return false;
    if (type->period_s < type->duration_s * (1 - 1e-4))
        return NODE_FAIL(node_child(packet, "period_s"),
                         "is %g, shorter than the packet's %g s; "
                         "give the time from one start to the next",
                         type->period_s, type->duration_s);
    return true;
}

static void describe_packets(struct node list, struct trial *trial) {
    const size_t count = node_length(list, 1, MAX_PACKET_TYPES);
    struct packet_type *types = POOL_ARRAY(node_pool(list), struct packet_type, count);
    struct payload *payloads = POOL_ARRAY(node_pool(list), struct payload, count);
    size_t i = 0;
    for (struct node packet = node_first(list); node_present(packet);
         packet = node_next(list, packet, ++i)) {
        if (!describe_packet(packet, &types[i], &payloads[i]))
            return;
        for (size_t other = 0; other < i; other++)
            if (strcmp(types[other].name, types[i].name) == 0)
                node_complain(node_child(packet, "name"),
                              "\"%s\" is also the name of packets[%zu]; "
                              "rename one",
                              types[i].name, other);
    }
    trial->plan.types = types;
    trial->plan.type_count = count;
    trial->payloads = payloads;
}

struct position read_station(struct node node) {
    if (!node_present(node) || !NODE_HAS_ONLY(node, "lat", "lon"))
        return (struct position){NAN, NAN};
    const double lat_deg = node_number(node_child(node, "lat"), -90, 90);
    return (struct position){lat_deg, node_number(node_child(node, "lon"), -180, 360)};
}

static void describe_trial(struct node root, struct trial *trial) {
    if (!node_has_version(root, "uwaproc_trial", TRIAL_FORMAT_VERSION) ||
        !NODE_HAS_ONLY(root, "uwaproc_trial", "$schema", "name", "sound_speed_mps", "max_speed_mps",
                       "station", "in_order", "packets"))
        return;
    const struct node name = node_child(root, "name");
    trial->name = node_present(name) ? node_text(name) : "";
    trial->plan.sound_speed_mps =
        node_number_or(node_child(root, "sound_speed_mps"), 100, 1e4, 1500);
    trial->plan.max_speed_mps =
        node_number_or(node_child(root, "max_speed_mps"), 0, trial->plan.sound_speed_mps / 10, 8);
    trial->plan.in_order = node_flag(node_child(root, "in_order"));
    trial->station = read_station(node_child(root, "station"));
    describe_packets(node_child(root, "packets"), trial);
}

bool trial_parse(struct trial *trial, const char *text, const char *path, const char *source,
                 struct pool *pool, struct error *error) {
    *trial = (struct trial){.source = source, .text = text, .station = {NAN, NAN}};
    struct document document = {.path = path, .pool = pool, .error = error};
    const struct node root = document_open(&document, text);
    if (node_ok(root))
        describe_trial(root, trial);
    const bool done = node_ok(root);
    document_close(&document);
    trial->files = document.files;
    return done || FAIL_IN(error, "%s", source);
}

bool trial_load(struct trial *trial, const char *name, struct pool *pool, struct error *error) {
    struct named_text found;
    return preset_or_file(PRESETS, "trial", name, &found, pool, error) &&
           trial_parse(trial, found.text, found.path, found.origin, pool, error) &&
           (!*found.path || text_list_add(&trial->files, name, pool) || FAIL_MEMORY(error));
}

const char *trial_type_names(const struct trial *trial, struct pool *pool) {
    const char *names[MAX_PACKET_TYPES];
    for (size_t i = 0; i < trial->plan.type_count; i++)
        names[i] = trial->plan.types[i].name;
    return text_join(names, trial->plan.type_count, ", ", pool);
}

bool trial_find_type(const struct trial *trial, const char *name, size_t *index,
                     struct error *error) {
    for (*index = 0; *index < trial->plan.type_count; ++*index)
        if (strcmp(trial->plan.types[*index].name, name) == 0)
            return true;
    struct pool pool = {0};
    error_set(error, "%s: has no packet type \"%s\"; give --packet one of %s", trial->source, name,
              trial_type_names(trial, &pool));
    pool_release(&pool);
    return false;
}
