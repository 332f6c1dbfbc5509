#include "sim/scenario.h"

#include "base/numbers.h"
#include "recording/recording.h"
#include "sim/scenario_trial.h"

enum { MAX_ITEMS = 1024, MAX_BOUNCES = 40, MAX_REPEATS = 1000000 };

static double number_or(struct node object, const char *key, double least, double most,
                        double fallback) {
    return node_present(object) ? node_number_or(node_child(object, key), least, most, fallback)
                                : fallback;
}

static size_t whole_or(struct node object, const char *key, size_t least, size_t most,
                       size_t fallback) {
    return node_present(object) ? node_whole_or(node_child(object, key), least, most, fallback)
                                : fallback;
}

// An optional object, checked for its keys if it is there.
static struct node section(struct node parent, const char *key, const char *const *keys) {
    const struct node node = node_present(parent) ? node_child(parent, key) : parent;
    if (node_present(node))
        node_has_only(node, keys);
    return node;
}
#define SECTION(parent, key, ...) section(parent, key, (const char *const[]){__VA_ARGS__, NULL})

// The length of an optional list in an optional object.
static size_t optional_list(struct node object, const char *key, struct node *list) {
    *list = node_present(object) ? node_child(object, key) : object;
    return node_present(*list) ? node_length(*list, 0, MAX_ITEMS) : 0;
}

static void describe_schedule(struct node root, struct scenario *scenario) {
    const struct node node =
        SECTION(root, "schedule", "types", "each", "rounds", "first_s", "gap_s", "round_gap_s");
    struct node list;
    const size_t listed = optional_list(node, "types", &list);
    const size_t count = listed ? listed : scenario->trial.plan.type_count;
    size_t *types = POOL_ARRAY(node_pool(root), size_t, count);
    for (size_t i = 0; types && i < count; i++)
        types[i] = i;
    size_t i = 0;
    struct error ignored;
    for (struct node item = node_first(list); node_present(item); item = node_next(list, item, ++i))
        if (!trial_find_type(&scenario->trial, node_text(item), &types[i], &ignored))
            node_complain(item, "must be one of %s",
                          trial_type_names(&scenario->trial, node_pool(root)));
    scenario->schedule = (struct schedule){
        .type_count = types ? count : 0,
        .types = types,
        .each = whole_or(node, "each", 1, MAX_REPEATS, 1),
        .rounds = whole_or(node, "rounds", 1, MAX_REPEATS, 1),
        .first_s = number_or(node, "first_s", 0, 1e6, 1),
        .gap_s = number_or(node, "gap_s", 0, 1e6, 1),
        .round_gap_s = number_or(node, "round_gap_s", 0, 1e6, 0),
    };
}

static struct route describe_route(struct node root) {
    const struct node node =
        SECTION(root, "track", "east_m", "north_m", "heading_deg", "speed_mps", "legs", "repeat");
    struct node list;
    struct route route = {
        .east_m = number_or(node, "east_m", -1e5, 1e5, 0),
        .north_m = number_or(node, "north_m", -1e5, 1e5, 200),
        .heading_deg = number_or(node, "heading_deg", -360, 360, 0),
        .speed_mps = number_or(node, "speed_mps", 0, 50, 0),
        .leg_count = optional_list(node, "legs", &list),
        .repeats = node_present(node) && node_flag(node_child(node, "repeat")),
    };
    struct leg *legs = POOL_ARRAY(node_pool(root), struct leg, route.leg_count);
    size_t i = 0;
    for (struct node item = node_first(list); node_present(item);
         item = node_next(list, item, ++i)) {
        NODE_HAS_ONLY(item, "duration_s", "speed_mps", "turn_deg");
        legs[i] = (struct leg){node_number(node_child(item, "duration_s"), 0.1, 1e6),
                               number_or(item, "speed_mps", 0, 50,
                                         i > 0 ? legs[i - 1].final_speed_mps : route.speed_mps),
                               number_or(item, "turn_deg", -3600, 3600, 0)};
    }
    route.legs = legs;
    return route;
}

// `keys` name x and y. Without a list, `fallback_count` places hang 1 m apart around mid-water.
static const struct place *describe_places(struct node object, const char *key,
                                           const char *const *keys, double water_depth_m,
                                           size_t fallback_count, size_t *count) {
    struct node list;
    const size_t listed = optional_list(object, key, &list);
    *count = listed ? listed : fallback_count;
    struct place *places = POOL_ARRAY(node_pool(object), struct place, *count);
    for (size_t i = 0; places && i < *count; i++)
        places[i].depth_m =
            water_depth_m / 3 + (double)i * fmin(1, water_depth_m / 2 / (double)*count);
    size_t i = 0;
    for (struct node item = node_first(list); node_present(item);
         item = node_next(list, item, ++i)) {
        NODE_HAS_ONLY(item, keys[0], keys[1], "depth_m");
        places[i] = (struct place){number_or(item, keys[0], -1e4, 1e4, 0),
                                   number_or(item, keys[1], -1e4, 1e4, 0),
                                   node_number(node_child(item, "depth_m"), 0, water_depth_m)};
    }
    return places;
}

static struct source describe_source(struct node root, const struct scenario *scenario) {
    const struct node node = SECTION(root, "source", "level_db", "transmitters", "heave_m",
                                     "surge_m", "motion_period_s");
    size_t needed = 1;
    for (size_t i = 0; node_ok(root) && i < scenario->schedule.type_count; i++)
        needed = max_size(
            needed, scenario->trial.plan.types[scenario->schedule.types[i]].waveform.transmitters);
    struct source source = {
        .level_db = number_or(node, "level_db", 0, 250, 160),
        .heave_m = number_or(node, "heave_m", 0, 10, 0),
        .surge_m = number_or(node, "surge_m", 0, 10, 0),
        .motion_period_s = number_or(node, "motion_period_s", 0.5, 100, 6),
    };
    source.transmitters =
        describe_places(node, "transmitters", (const char *const[]){"starboard_m", "forward_m"},
                        scenario->water.depth_m, needed, &source.transmitter_count);
    if (source.transmitter_count < needed)
        node_complain(node_child(node, "transmitters"), "has %zu items, and the trial needs %zu",
                      source.transmitter_count, needed);
    return source;
}

static struct water describe_water(struct node root) {
    const struct node node = SECTION(
        root, "water", "depth_m", "bounces", "surface_loss_db", "bottom_loss_db", "wave_height_m",
        "wave_period_s", "fading_share", "direct_fading_share", "doppler_spread_hz", "echoes");
    struct node list;
    struct water water = {
        .depth_m = number_or(node, "depth_m", 0.1, 11000, 30),
        .bounces = whole_or(node, "bounces", 0, MAX_BOUNCES, 4),
        .surface_loss_db = number_or(node, "surface_loss_db", 0, 200, 4),
        .bottom_loss_db = number_or(node, "bottom_loss_db", 0, 200, 8),
        .wave_height_m = number_or(node, "wave_height_m", 0, 10, 0.05),
        .wave_period_s = number_or(node, "wave_period_s", 0.5, 30, 4),
        .fading_share = number_or(node, "fading_share", 0, 1, 0.2),
        .direct_fading_share = number_or(node, "direct_fading_share", 0, 1, 0),
        .doppler_spread_hz = number_or(node, "doppler_spread_hz", 0, 20, 0.3),
        .echo_count = optional_list(node, "echoes", &list),
    };
    struct echo *echoes = POOL_ARRAY(node_pool(root), struct echo, water.echo_count);
    size_t i = 0;
    for (struct node item = node_first(list); node_present(item);
         item = node_next(list, item, ++i)) {
        NODE_HAS_ONLY(item, "delay_s", "gain_db");
        echoes[i] = (struct echo){node_number(node_child(item, "delay_s"), 0, 10),
                                  node_number(node_child(item, "gain_db"), -100, 40)};
    }
    water.echoes = echoes;
    return water;
}

static void describe_replay(struct node root, struct scenario *scenario) {
    const struct node node = SECTION(root, "replay", "files", "receivers");
    if (!node_present(node))
        return;
    const struct node list = node_child(node, "files");
    node_length(list, 1, MAX_ITEMS);
    size_t i = 0;
    for (struct node item = node_first(list); node_present(item); item = node_next(list, item, ++i))
        text_list_add(&scenario->replay_paths, node_file(item), node_pool(root));
    if (node_present(node_child(node, "receivers")))
        scenario->replay_receivers = read_index_set(node_child(node, "receivers"), MAX_CHANNELS);
    static const char *const REPLACED[] = {"track", "source", "hydrophones", "water"};
    for (size_t key = 0; key < COUNT_OF(REPLACED); key++)
        if (node_present(node_child(root, REPLACED[key])))
            node_complain(node_child(root, REPLACED[key]), "has no use in a replay; remove it");
}

static void describe_recording(struct node root, struct scenario *scenario) {
    double high_hz = 0;
    for (size_t i = 0;
         node_ok(root) && scenario->schedule.types && i < scenario->schedule.type_count; i++)
        high_hz = fmax(high_hz, scenario->trial.plan.types[scenario->schedule.types[i]].high_hz);
    scenario->sample_rate_hz =
        number_or(root, "sample_rate_hz", 2 * high_hz, 1e8, 8000 * ceil(2.4 * high_hz / 8000));
    scenario->gps_error_m = number_or(root, "gps_error_m", 0, 1000, 1);
    const struct node start = node_child(root, "start_time");
    scenario->start_utc_s = stamp_utc_s(
        stamp_in_text(node_present(start) ? node_text(start) : "2020-01-01T12:00:00Z"), 0);
    if (isnan(scenario->start_utc_s))
        node_complain(start, "must be an ISO 8601 time, such as 2018-06-22T01:30:00Z");
    const struct node noise =
        SECTION(root, "noise", "wind_mps", "shipping", "click_rate_hz", "click_level_db", "snr_db");
    scenario->ambient = (struct ambient){
        .wind_mps = number_or(noise, "wind_mps", 0, 60, 5),
        .shipping = number_or(noise, "shipping", 0, 1, 0.5),
        .click_rate_hz = number_or(noise, "click_rate_hz", 0, 1e4, 0),
        .click_level_db = number_or(noise, "click_level_db", 0, 100, 25),
        .snr_db = number_or(noise, "snr_db", -50, 120, scenario->replay_paths.count ? 20 : NAN),
    };
}

static void describe_scenario(struct node root, struct scenario *scenario) {
    if (!node_has_version(root, "uwaproc_scenario", SCENARIO_FORMAT_VERSION) ||
        !NODE_HAS_ONLY(root, "uwaproc_scenario", "name", "seed", "trial", "station",
                       "sample_rate_hz", "start_time", "gps_error_m", "schedule", "track", "source",
                       "hydrophones", "water", "noise", "replay") ||
        !scenario_describe_trial(root, scenario))
        return;
    if (node_present(node_child(root, "name")))
        node_text(node_child(root, "name"));
    scenario->seed = whole_or(root, "seed", 0, MAX_SEED, 1);
    describe_schedule(root, scenario);
    describe_replay(root, scenario);
    describe_recording(root, scenario);
    scenario->route = describe_route(root);
    scenario->water = describe_water(root);
    scenario->source = describe_source(root, scenario);
    scenario->hydrophones = describe_places(
        root, "hydrophones", (const char *const[]){"east_m", "north_m"}, scenario->water.depth_m,
        scenario->source.transmitter_count, &scenario->hydrophone_count);
}

bool scenario_load(struct scenario *scenario, const char *name, struct pool *pool,
                   struct error *error) {
    struct named_text found;
    if (!preset_or_file(SCENARIOS, "scenario", name, &found, pool, error))
        return false;
    *scenario = (struct scenario){.origin = found.origin};
    struct document document = {.path = found.path, .pool = pool, .error = error};
    if (*found.path)
        text_list_add(&document.files, found.path, pool);
    const struct node root = document_open(&document, found.text);
    if (node_ok(root))
        describe_scenario(root, scenario);
    for (size_t i = 0; i < scenario->trial.files.count; i++)
        text_list_add(&document.files, scenario->trial.files.items[i], pool);
    const bool done = node_ok(root);
    document_close(&document);
    scenario->files = document.files;
    return done || FAIL_IN(error, "%s", found.origin);
}
