#include "pipeline/selection.h"

#include "base/numbers.h"
#include "detect/signature.h"

#include <string.h>

// Of the sample rate. The filter for a narrower band would take gigabytes.
static const double NARROWEST_SHARE = 5e-5;

// Why the type cannot be found in this recording, or NULL.
static const char *obstacle_to(const struct packet_type *type, const struct recording *recording,
                               struct pool *pool) {
    if (type->high_hz > recording->sample_rate_hz / 2)
        return pool_format(
            pool,
            "packet type %s reaches %g Hz, above the Nyquist frequency of %s (%g Hz); "
            "check the trial and the sample rate",
            type->name, type->high_hz, recording->path, recording->sample_rate_hz / 2);
    if (type_can_be_found(type) &&
        type->high_hz - type->low_hz < NARROWEST_SHARE * recording->sample_rate_hz)
        return pool_format(pool,
                           "packet type %s is %g Hz wide, too narrow for the %g Hz of %s; check "
                           "the trial, or resample the recording",
                           type->name, type->high_hz - type->low_hz, recording->sample_rate_hz,
                           recording->path);
    if (!type_can_be_found(type))
        return pool_format(
            pool,
            "packet type %s has nothing to be found by; put a chirp, an m-sequence, a file, "
            "blocks or tones of several frequencies in its layout",
            type->name);
    return NULL;
}

bool select_wanted_types(struct type_selection *types, const struct trial *trial,
                         const struct options *options, struct error *error) {
    for (size_t i = 0; i < trial->plan.type_count; i++)
        types[i].reported = options->packet_types.count == 0;
    for (size_t i = 0; i < options->packet_types.count; i++) {
        size_t index = 0;
        if (!trial_find_type(trial, options->packet_types.items[i], &index, error))
            return false;
        types[index].reported = true;
    }
    return true;
}

static bool select_types(struct selection *selection, const struct inputs *inputs,
                         const struct options *options, struct warnings *warnings,
                         struct pool *pool, struct error *error) {
    const struct trial *trial = &inputs->trial;
    if (!select_wanted_types(selection->types, trial, options, error))
        return false;
    struct text_list obstacles = {0};
    size_t reported = 0;
    for (size_t i = 0; i < trial->plan.type_count; i++) {
        const struct packet_type *type = &trial->plan.types[i];
        const char *obstacle = obstacle_to(type, &inputs->recording, pool);
        const bool wanted = selection->types[i].reported;
        selection->usable[i] = !obstacle;
        selection->types[i].reported = wanted && !obstacle;
        reported += selection->types[i].reported;
        if (wanted && obstacle && !text_list_add(&obstacles, obstacle, pool))
            return FAIL_MEMORY(error);
    }
    for (size_t i = 0; i < obstacles.count; i++) {
        if (reported == 0)
            return FAIL(error, "%s: %s", trial->source, obstacles.items[i]);
        warn(warnings, "skipped: %s", obstacles.items[i]);
    }
    return true;
}

static void add_once(struct text_list *list, const char *name, struct pool *pool) {
    if (!text_list_has(list, name))
        text_list_add(list, name, pool);
}

// Adds the names that this type offers to `offered`.
static void select_receivers_of(const struct waveform *waveform, const struct text_list *wanted,
                                struct text_list *chosen, struct text_list *offered,
                                struct pool *pool) {
    if (waveform->blocks == 0 || wanted->count == 0) {
        add_once(chosen, "published", pool);
        return;
    }
    const struct text_list names = scheme_receiver_names(waveform, pool);
    for (size_t i = 0; i < wanted->count; i++)
        for (size_t k = 0; k < names.count; k++) {
            add_once(offered, names.items[k], pool);
            if (strcmp(wanted->items[i], names.items[k]) == 0 ||
                strcmp(wanted->items[i], "all") == 0)
                add_once(chosen, names.items[k], pool);
        }
}

static void list_choices(struct type_selection *type, const struct waveform *waveform,
                         const struct text_list *names, size_t hydrophones, bool subarrays,
                         struct pool *pool) {
    const size_t sizes = subarrays && waveform->blocks > 0 ? hydrophones : 1;
    type->receivers = POOL_ARRAY(pool, struct receiver_choice, names->count * sizes);
    for (size_t i = 0; type->receivers && i < names->count; i++)
        for (size_t size = 0; size < sizes; size++)
            type->receivers[type->receiver_count++] = (struct receiver_choice){
                .name =
                    size > 0 ? pool_format(pool, "%s@%zu", names->items[i], size) : names->items[i],
                .receiver =
                    waveform->blocks > 0 ? scheme_find_receiver(waveform, names->items[i]) : NULL,
                .hydrophones = size > 0 ? size : hydrophones,
            };
}

bool select_receivers(struct type_selection *types, const struct trial *trial,
                      const struct options *options, size_t hydrophones, struct warnings *warnings,
                      struct pool *pool, struct error *error) {
    const struct text_list *wanted = &options->receivers;
    struct text_list offered = {0};
    add_once(&offered, "all", pool);
    add_once(&offered, "published", pool);
    for (size_t i = 0; i < trial->plan.type_count; i++) {
        struct text_list names = {0};
        if (types[i].reported)
            select_receivers_of(&trial->plan.types[i].waveform, wanted, &names, &offered, pool);
        list_choices(&types[i], &trial->plan.types[i].waveform, &names, hydrophones,
                     options->subarrays, pool);
    }
    for (size_t i = 0; i < wanted->count; i++)
        if (!text_list_has(&offered, wanted->items[i]))
            return FAIL(
                error,
                "%s: none of its packet types has a receiver \"%s\"; give --receiver any of %s",
                trial->source, wanted->items[i],
                text_join(offered.items, offered.count, ", ", pool));
    for (size_t i = 0; i < trial->plan.type_count; i++)
        if (types[i].reported && types[i].receiver_count == 0)
            warn(warnings,
                 "packet type %s has none of the chosen receivers, so its blocks are left out",
                 trial->plan.types[i].name);
    return !pool->failed || FAIL_MEMORY(error);
}

static void grow_to(size_t *size, size_t least) {
    *size = max_size(*size, least);
}

static struct results_shape shape_of(const struct selection *selection, const struct inputs *inputs,
                                     unsigned keep) {
    struct results_shape shape = {.channels = inputs->channels, .keep = keep, .tables = RUN_TABLES};
    for (size_t axis = 0; axis < AXIS_COUNT; axis++)
        shape.sizes[axis] = 1;
    for (size_t i = 0; i < inputs->trial.plan.type_count; i++) {
        const struct packet_type *type = &inputs->trial.plan.types[i];
        if (!selection->types[i].reported)
            continue;
        grow_to(&shape.sizes[AXIS_TRANSMITTER], type->waveform.transmitters);
        grow_to(&shape.sizes[AXIS_SYMBOL], type->waveform.symbols_per_transmitter);
        grow_to(&shape.sizes[AXIS_BIT], type->waveform.chain.info_bits);
        grow_to(&shape.sizes[AXIS_SAMPLE], type_sample_count(type));
    }
    shape.sizes[AXIS_HYDROPHONE] = inputs->channel_count;
    shape.sizes[AXIS_LINK] = shape.sizes[AXIS_OTHER_LINK] =
        inputs->channel_count * shape.sizes[AXIS_TRANSMITTER];
    return shape;
}

bool selection_create(struct selection *selection, const struct inputs *inputs,
                      const struct options *options, struct warnings *warnings, struct pool *pool,
                      struct error *error) {
    selection->usable = POOL_ARRAY(pool, bool, inputs->trial.plan.type_count);
    selection->types = POOL_ARRAY(pool, struct type_selection, inputs->trial.plan.type_count);
    if (pool->failed)
        return FAIL_MEMORY(error);
    if (!select_types(selection, inputs, options, warnings, pool, error) ||
        !select_receivers(selection->types, &inputs->trial, options, inputs->channel_count,
                          warnings, pool, error))
        return false;
    selection->shape = shape_of(selection, inputs, options->keep);
    return !pool->failed || FAIL_MEMORY(error);
}
