#include "results/merge_plan.h"

#include "base/files.h"
#include "base/numbers.h"
#include "results/reader.h"

#include <stdlib.h>
#include <string.h>

static const struct shared_choice {
    const char *key;
    const char *options;
} SHARED_CHOICES[] = {{"channels", "--channels"},
                      {"keep", "--keep"},
                      {"receivers", "--receiver, --subarrays or --packet"}};

// NULL if a key is missing.
static cJSON *read_origin(hid_t file) {
    static const char *const KEYS[] = {"trial", "inputs", "warnings", "selection", "parts"};
    struct pool scratch = {0};
    cJSON *origin = cJSON_CreateObject();
    bool done = origin != NULL;
    for (size_t i = 0; done && i < COUNT_OF(KEYS); i++)
        done = cJSON_AddItemToObject(origin, KEYS[i],
                                     cJSON_Parse(h5_text_attribute(file, KEYS[i], &scratch)));
    const char *start = h5_text_attribute(file, "start", &scratch);
    done = done && (!start || cJSON_AddStringToObject(origin, "start", start));
    pool_release(&scratch);
    if (!done)
        cJSON_Delete(origin);
    return done ? origin : NULL;
}

static const cJSON *choice_in(const cJSON *origin, const char *key) {
    return cJSON_GetObjectItem(cJSON_GetObjectItem(origin, "selection"), key);
}

static const cJSON *first_of(const cJSON *list) {
    return list ? list->child : NULL;
}

static bool list_has(const cJSON *list, const cJSON *wanted) {
    for (const cJSON *item = first_of(list); item; item = item->next)
        if (cJSON_Compare(item, wanted, true))
            return true;
    return false;
}

static unsigned kept_in(const cJSON *origin) {
    unsigned keep = 0;
    for (const cJSON *name = first_of(choice_in(origin, "keep")); name; name = name->next)
        for (unsigned bit = 0; cJSON_IsString(name) && bit < KEEP_COUNT; bit++)
            keep |= (unsigned)(strcmp(name->valuestring, KEEP_NAMES[bit]) == 0) << bit;
    return keep;
}

static bool read_shape(struct results_shape *shape, hid_t file, unsigned keep, struct pool *pool,
                       struct error *error) {
    *shape = (struct results_shape){.keep = keep, .tables = RUN_TABLES};
    for (size_t axis = 0; axis < AXIS_COUNT; axis++)
        shape->sizes[axis] = 1;
    for (const struct array *array = ARRAYS; array < ARRAYS + ARRAY_COUNT; array++) {
        const char *path = pool_format(pool, "/%s/%s", array->group, array->name);
        const struct h5_array stored = h5_array_shape(file, path);
        for (size_t i = 0; array_is_kept(array, shape) && i < 2 && array->axes[i]; i++) {
            if (stored.size[i + 1] == 0 || stored.size[i + 1] > INT32_MAX)
                return results_fail_damaged(path, error);
            shape->sizes[array->axes[i]] = stored.size[i + 1];
        }
    }
    const char *path = "/packet_hydrophones/hydrophone";
    const struct h5_array stored = h5_read_array(file, path, H5T_NATIVE_UINT64, pool);
    size_t *channels = POOL_ARRAY(pool, size_t, stored.count);
    for (size_t i = 0; channels && i < stored.count; i++)
        channels[i] = ((const uint64_t *)stored.values)[i];
    shape->channels = channels;
    return (channels && stored.count == shape->sizes[AXIS_HYDROPHONE]) ||
           results_fail_damaged(path, error);
}

static bool adopt(struct merge_plan *plan, hid_t file, const cJSON *origin, struct pool *pool,
                  struct error *error) {
    plan->origin = cJSON_Duplicate(origin, true);
    plan->type_count = results_count_rows(file, TABLE_TYPES, pool);
    plan->types =
        results_read_rows(file, TABLE_TYPES, (struct row_range){0, plan->type_count}, pool, error);
    return plan->types && (plan->origin || FAIL_MEMORY(error)) &&
           read_shape(&plan->shape, file, kept_in(origin), pool, error);
}

static bool check_alike(const struct merge_plan *plan, const cJSON *origin, struct error *error) {
    const char *first = plan->parts[0].path;
    if (!cJSON_Compare(cJSON_GetObjectItem(plan->origin, "trial"),
                       cJSON_GetObjectItem(origin, "trial"), true))
        return FAIL(error, "its trial is not that of %s; merge results of one trial only", first);
    for (size_t i = 0; i < COUNT_OF(SHARED_CHOICES); i++)
        if (!cJSON_Compare(choice_in(plan->origin, SHARED_CHOICES[i].key),
                           choice_in(origin, SHARED_CHOICES[i].key), true))
            return FAIL(error, "differs from %s in %s; run both with the same options", first,
                        SHARED_CHOICES[i].options);
    return true;
}

static size_t number_recording(struct merge_plan *plan, const struct part *part) {
    for (size_t i = plan->part_count; i > 0; i--)
        if (strcmp(plan->parts[i - 1].part.fingerprint, part->fingerprint) == 0)
            return plan->parts[i - 1].recording;
    return plan->recording_count++;
}

static bool add_parts(struct merge_plan *plan, hid_t file, const char *path, const cJSON *list,
                      struct pool *pool, struct error *error) {
    struct planned_part planned = {.path = path};
    for (const cJSON *json = first_of(list); json; json = json->next) {
        struct planned_part *parts = pool_grow(pool, plan->parts, plan->part_count, sizeof *parts);
        if (!parts || !part_from_json(json, &planned.part, pool))
            return pool->failed ? FAIL_MEMORY(error) : results_fail_damaged("parts", error);
        planned.recording = number_recording(plan, &planned.part);
        plan->parts = parts;
        parts[plan->part_count++] = planned;
        for (enum table_id id = 0; id < TABLE_COUNT; id++)
            planned.first_rows[id] += planned.part.rows[id];
    }
    for (const enum table_id *id = PART_TABLES; id < PART_TABLES + PART_TABLE_COUNT; id++)
        if (planned.first_rows[*id] != results_count_rows(file, *id, pool))
            return results_fail_damaged(pool_format(pool, "/%s", TABLES[*id].name), error);
    return first_of(list) || results_fail_damaged("parts", error);
}

static bool add_inputs(struct merge_plan *plan, const cJSON *origin) {
    cJSON *inputs = cJSON_GetObjectItem(plan->origin, "inputs");
    for (const cJSON *input = first_of(cJSON_GetObjectItem(origin, "inputs")); input;
         input = input->next)
        if (!list_has(inputs, input) && !cJSON_AddItemToArray(inputs, cJSON_Duplicate(input, true)))
            return false;
    return true;
}

static void keep_warnings(const cJSON *origin, const char *path, struct warnings *warnings) {
    for (const cJSON *line = first_of(cJSON_GetObjectItem(origin, "warnings")); line;
         line = line->next)
        if (cJSON_IsString(line))
            text_list_add(&warnings->lines,
                          pool_format(warnings->pool, "%s: %s", path, line->valuestring),
                          warnings->pool);
}

static bool add_file(struct merge_plan *plan, hid_t file, const char *path,
                     struct warnings *warnings, struct pool *pool, struct error *error) {
    if (!results_check_format(file, error))
        return false;
    if (H5Lexists(file, TABLES[TABLE_SWEEP].name, H5P_DEFAULT) > 0)
        return FAIL(error, "holds a sweep; merge takes the results of recordings");
    cJSON *origin = read_origin(file);
    if (!origin)
        return results_fail_damaged("its provenance", error);
    const size_t recordings = plan->recording_count;
    const bool done =
        (plan->origin ? check_alike(plan, origin, error)
                      : adopt(plan, file, origin, pool, error)) &&
        add_parts(plan, file, path, cJSON_GetObjectItem(origin, "parts"), pool, error) &&
        (plan->recording_count == recordings || add_inputs(plan, origin) || FAIL_MEMORY(error));
    keep_warnings(origin, path, warnings);
    cJSON_Delete(origin);
    return done;
}

static int compare_parts(const void *first, const void *second) {
    const struct planned_part *a = first;
    const struct planned_part *b = second;
    if (a->recording != b->recording)
        return a->recording < b->recording ? -1 : 1;
    return (a->part.from_s > b->part.from_s) - (a->part.from_s < b->part.from_s);
}

static bool check_neighbours(const struct planned_part *a, const struct planned_part *b,
                             struct warnings *warnings, struct error *error) {
    if (strcmp(a->part.version, b->part.version) != 0)
        warn(warnings, "%s is from uwaproc %s, and %s from %s", a->path, a->part.version, b->path,
             b->part.version);
    if (a->recording != b->recording)
        return true;
    if (b->part.from_s < a->part.to_s || b->part.from_s == a->part.from_s)
        return FAIL(error,
                    "%s and %s overlap from %.10g to %.10g s of %s; leave one out, or let each "
                    "--from be the --to before it",
                    a->path, b->path, b->part.from_s, fmin(a->part.to_s, b->part.to_s),
                    a->part.recording);
    if (strcmp(a->part.navigation, b->part.navigation) != 0)
        return FAIL(error,
                    "%s and %s give %s different start times or positions; run both with the same "
                    "--gps, --station and --start-time",
                    a->path, b->path, a->part.recording);
    return true;
}

static void warn_of_hole(const struct part *part, double from_s, double to_s,
                         struct warnings *warnings) {
    if (from_s < to_s)
        warn(warnings, "no file covers %.10g to %.10g s of %s; nothing there is counted", from_s,
             to_s, part->recording);
}

// From the last part back, so that each knows how far the parts after it reach without a hole.
static void join_parts(struct merge_plan *plan, struct warnings *warnings) {
    double reach_s = 0;
    for (size_t i = plan->part_count; i-- > 0;) {
        struct planned_part *planned = &plan->parts[i];
        const struct part *part = &planned->part;
        const bool is_last =
            i + 1 == plan->part_count || planned[1].recording != planned->recording;
        const double resumed_s = is_last ? part->duration_s : planned[1].part.from_s;
        if (is_last || resumed_s > part->to_s)
            reach_s = part->to_s;
        planned->adds_missed = part->next_packet_s < reach_s;
        warn_of_hole(part, part->to_s, resumed_s, warnings);
        if (i == 0 || planned[-1].recording != planned->recording)
            warn_of_hole(part, 0, part->from_s, warnings);
    }
}

bool merge_plan_create(struct merge_plan *plan, const struct text_list *paths,
                       struct warnings *warnings, struct pool *pool, struct error *error) {
    for (size_t i = 0; i < paths->count; i++) {
        int64_t size_bytes = 0;
        if (!file_check_readable(paths->items[i], &size_bytes, error))
            return false;
        const hid_t file = h5_open_file(paths->items[i]);
        const bool added = add_file(plan, file, paths->items[i], warnings, pool, error);
        h5_close(file);
        if (!added)
            return FAIL_IN(error, "%s", paths->items[i]);
    }
    qsort(plan->parts, plan->part_count, sizeof *plan->parts, compare_parts);
    for (size_t i = 1; i < plan->part_count; i++)
        if (!check_neighbours(&plan->parts[i - 1], &plan->parts[i], warnings, error))
            return false;
    join_parts(plan, warnings);
    return !pool->failed || FAIL_MEMORY(error);
}

void merge_plan_release(struct merge_plan *plan) {
    cJSON_Delete(plan->origin);
    plan->origin = NULL;
}
