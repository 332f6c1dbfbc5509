#include "sim/tap_model.h"

#include "base/numbers.h"
#include "description/node.h"

enum { MAX_TAPS = 4096, MAX_DELAY = 65536 };

// An item is a run of `count` taps at successive delays, each decay_db weaker than the one before.
static void describe_run(struct node node, struct model_tap *taps, struct tap_model *model) {
    NODE_HAS_ONLY(node, "delay_taps", "count", "power_db", "decay_db", "steady_share", "cfo_hz");
    const size_t delay = node_whole(node_child(node, "delay_taps"), 0, MAX_DELAY);
    const size_t count = node_whole_or(node_child(node, "count"), 1, MAX_TAPS, 1);
    const double power_db = node_number_or(node_child(node, "power_db"), -200, 200, 0);
    const double decay_db = node_number_or(node_child(node, "decay_db"), 0, 100, 0);
    const double steady_share = node_number_or(node_child(node, "steady_share"), 0, 1, 0);
    const double cfo_hz = node_number_or(node_child(node, "cfo_hz"), -1e5, 1e5, 0);
    if (model->count + count > MAX_TAPS)
        node_complain(node, "brings the taps to over the limit of %d", MAX_TAPS);
    for (size_t i = 0; node_ok(node) && i < count; i++)
        taps[model->count++] = (struct model_tap){
            delay + i, pow(10, (power_db - (double)i * decay_db) / 10), steady_share, cfo_hz};
    model->span = max_size(model->span, delay + count);
}

static void describe_model(struct node root, struct tap_model *model) {
    struct model_tap *taps = POOL_ARRAY(node_pool(root), struct model_tap, MAX_TAPS);
    if (!node_has_version(root, "uwaproc_channel", CHANNEL_FORMAT_VERSION) ||
        !NODE_HAS_ONLY(root, "uwaproc_channel", "spectrum", "taps"))
        return;
    const struct node spectrum = node_child(root, "spectrum");
    if (node_present(spectrum))
        model->spectrum = (enum doppler_spectrum)NODE_CHOICE(spectrum, "bell", "bins", "flat");
    const struct node list = node_child(root, "taps");
    node_length(list, 1, MAX_TAPS);
    size_t index = 0;
    for (struct node item = node_first(list); node_present(item);
         item = node_next(list, item, ++index))
        describe_run(item, taps, model);
    double total = 0;
    for (size_t i = 0; i < model->count; i++)
        total += taps[i].power;
    for (size_t i = 0; i < model->count; i++)
        taps[i].power /= total;
    model->taps = taps;
}

bool tap_model_load(struct tap_model *model, const char *name, struct pool *pool,
                    struct error *error) {
    struct named_text found;
    if (!preset_or_file(CHANNELS, "channel", name, &found, pool, error))
        return false;
    *model = (struct tap_model){.path = found.path};
    struct document document = {.path = found.path, .pool = pool, .error = error};
    const struct node root = document_open(&document, found.text);
    if (node_ok(root))
        describe_model(root, model);
    const bool done = node_ok(root);
    document_close(&document);
    return done || FAIL_IN(error, "%s", found.origin);
}
