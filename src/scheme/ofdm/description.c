// Reads and checks the keys of the scheme.
#include "base/numbers.h"
#include "scheme/ofdm/ofdm.h"

enum { MAX_SUBCARRIERS = 65536, MAX_SYMBOLS_PER_BLOCK = 4096, MAX_SPREADING = 4096 };

// `owners` names the key that holds each subcarrier, or is NULL for a free one.
static struct index_set claim(struct node node, size_t subcarriers, const char **owners) {
    const struct index_set set = read_index_set(node, subcarriers);
    for (size_t i = 0; i < set.count; i++) {
        if (owners[set.indices[i]])
            node_complain(node, "subcarrier %u is also in %s; the sets must not overlap",
                          set.indices[i], owners[set.indices[i]]);
        owners[set.indices[i]] = node.place;
    }
    return set;
}

static struct index_set unclaimed(size_t subcarriers, const char **owners, struct pool *pool) {
    uint32_t *indices = POOL_ARRAY(pool, uint32_t, subcarriers);
    size_t count = 0;
    for (uint32_t i = 0; indices && i < subcarriers; i++)
        if (!owners[i])
            indices[count++] = i;
    return (struct index_set){indices, count};
}

// While only the nulls have an owner.
static struct index_set find_inner_nulls(size_t subcarriers, const char **owners,
                                         struct pool *pool) {
    uint32_t *indices = POOL_ARRAY(pool, uint32_t, subcarriers);
    size_t count = 0;
    for (uint32_t i = 0; indices && i < subcarriers; i++)
        if (owners[i] && ((i > 0 && !owners[i - 1]) || (i + 1 < subcarriers && !owners[i + 1])))
            indices[count++] = i;
    return (struct index_set){indices, count};
}

static void describe_pilots(struct node pilots, const struct waveform *waveform, struct ofdm *ofdm,
                            const char **owners) {
    if (node_is_list(pilots) && node_length(pilots, 0, SIZE_MAX) != waveform->transmitters)
        node_complain(pilots,
                      "has %zu items; it needs one index set for each of the %zu "
                      "transmitters, such as [[0, 4, 8]]",
                      node_length(pilots, 0, SIZE_MAX), waveform->transmitters);
    node_length(pilots, waveform->transmitters, waveform->transmitters);
    size_t j = 0;
    for (struct node set = node_first(pilots); node_present(set); set = node_next(pilots, set, ++j))
        ofdm->pilots[j] = claim(set, ofdm->subcarriers, owners);
}

static bool describe_subcarriers(struct node scheme, const struct waveform *waveform,
                                 struct ofdm *ofdm) {
    const char **owners = POOL_ARRAY(node_pool(scheme), const char *, ofdm->subcarriers);
    if (!node_ok(scheme))
        return false;
    const struct node nulls = node_child(scheme, "nulls");
    const struct node pilots = node_child(scheme, "pilots");
    const struct node data = node_child(scheme, "data");
    if (node_present(nulls))
        ofdm->nulls = claim(nulls, ofdm->subcarriers, owners);
    ofdm->inner_nulls = find_inner_nulls(ofdm->subcarriers, owners, node_pool(scheme));
    if (waveform->training_every)
        ofdm->training = unclaimed(ofdm->subcarriers, owners, node_pool(scheme));
    if (node_present(pilots))
        describe_pilots(pilots, waveform, ofdm, owners);
    ofdm->data = node_present(data) ? claim(data, ofdm->subcarriers, owners)
                                    : unclaimed(ofdm->subcarriers, owners, node_pool(scheme));
    if (ofdm->data.count == 0)
        return NODE_FAIL(data, "no subcarrier is left for data; shorten nulls or pilots");
    size_t known_count = ofdm->training.count;
    for (size_t j = 0; j < waveform->transmitters; j++) {
        if (ofdm->pilots[j].count == 0 && !waveform->training_every)
            return NODE_FAIL(pilots,
                             "transmitter %zu has none, so its channel cannot be measured; "
                             "give it pilots, or add training_every",
                             j);
        known_count = max_size(known_count, ofdm->pilots[j].count);
    }
    ofdm->known_symbols = read_known_symbols(node_child(scheme, "known_symbols"), known_count);
    return node_ok(scheme);
}

static bool describe_spreading(struct node scheme, const struct waveform *waveform,
                               struct ofdm *ofdm) {
    const struct node length = node_child(scheme, "spreading_length");
    const struct node chips = node_child(scheme, "spreading_chips");
    ofdm->spreading_length = node_present(chips) ? node_whole(length, 1, MAX_SPREADING)
                                                 : node_whole_or(length, 1, MAX_SPREADING, 1);
    const size_t places = ofdm->data.count * ofdm->symbols_per_block;
    if (places % ofdm->spreading_length != 0)
        return NODE_FAIL(length, "is %zu; it must divide the %zu data places of a block",
                         ofdm->spreading_length, places);
    const size_t count = waveform->transmitters * ofdm->spreading_length;
    const uint8_t *bits =
        node_present(chips) || ofdm->spreading_length > 1 ? read_bits(chips, count) : NULL;
    float *signs = POOL_ARRAY(node_pool(scheme), float, count);
    for (size_t i = 0; signs && i < count; i++)
        signs[i] = bits && bits[i] ? -1 : 1;
    ofdm->chips = signs;
    return node_ok(scheme);
}

bool ofdm_describe(struct node scheme, struct node receiver, struct waveform *waveform) {
    struct ofdm *ofdm = POOL_NEW(node_pool(scheme), struct ofdm);
    if (!NODE_HAS_ONLY(scheme, "type", "bandwidth_hz", "subcarriers", "guard", "guard_s", "nulls",
                       "pilots", "data", "known_symbols", "symbols_per_block", "training_every",
                       "spreading_length", "spreading_chips", "differential", "carrier_restarts") ||
        (node_present(receiver) && !NODE_HAS_ONLY(receiver, "name")) || !ofdm)
        return false;
    waveform->bandwidth_hz = node_number(node_child(scheme, "bandwidth_hz"), 1, 1e7);
    waveform->training_every = node_whole_or(node_child(scheme, "training_every"), 1, INT32_MAX, 0);
    ofdm->subcarriers = node_whole(node_child(scheme, "subcarriers"), 2, MAX_SUBCARRIERS);
    if (ofdm->subcarriers % 2 != 0)
        node_complain(node_child(scheme, "subcarriers"), "is %zu; it must be even",
                      ofdm->subcarriers);
    ofdm->useful_s = (double)ofdm->subcarriers / waveform->bandwidth_hz;
    ofdm->cyclic = NODE_CHOICE(node_child(scheme, "guard"), "zero", "cyclic") == 1;
    ofdm->guard_s = node_number(node_child(scheme, "guard_s"), 0, 60);
    ofdm->symbols_per_block =
        node_whole_or(node_child(scheme, "symbols_per_block"), 1, MAX_SYMBOLS_PER_BLOCK, 1);
    ofdm->carrier_restarts = node_flag(node_child(scheme, "carrier_restarts"));
    ofdm->differential = node_flag(node_child(scheme, "differential"));
    if (ofdm->differential && (!waveform->training_every || waveform->transmitters > 1))
        node_complain(node_child(scheme, "differential"),
                      "needs training_every and one transmitter");
    if (!describe_subcarriers(scheme, waveform, ofdm) ||
        !describe_spreading(scheme, waveform, ofdm))
        return false;

    const double symbol_s = ofdm->useful_s + ofdm->guard_s;
    waveform->parameters = ofdm;
    waveform->block_s = (double)ofdm->symbols_per_block * symbol_s;
    waveform->training_s = waveform->training_every ? (double)waveform->transmitters * symbol_s : 0;
    waveform->symbols_per_transmitter =
        ofdm->data.count * ofdm->symbols_per_block / ofdm->spreading_length;
    waveform->null_subcarriers = ofdm->nulls.count;
    waveform->spacing_hz = 1 / ofdm->useful_s;
    waveform->most_known_taps = ofdm->differential ? 0 : ofdm->subcarriers;
    waveform->pilots_per_block = ofdm->pilots[0].count * ofdm->symbols_per_block;
    waveform->published = ofdm_usual_receiver(waveform);
    return true;
}
