#include "description/node.h"

#include "base/files.h"
#include "description/syntax.h"

#include <cJSON.h>
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

// For all that a description makes or reads: payloads, interleavers, chips and files.
static const size_t MAX_SPENT_BYTES = (size_t)256 << 20;

struct node document_open(struct document *document, const char *text) {
    document->json = syntax_parse(text, document->error);
    document->failed = !document->json;
    return (struct node){document, document->json, ""};
}

void document_close(struct document *document) {
    cJSON_Delete(document->json);
    document->json = NULL;
}

bool node_ok(struct node node) {
    struct document *document = node.document;
    if (!document->failed && document->pool->failed)
        document->failed = !FAIL_MEMORY(document->error);
    return !document->failed;
}

void node_complain(struct node node, const char *format, ...) {
    if (!node_ok(node))
        return;
    struct error complaint;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(complaint.message, sizeof complaint.message, format, arguments);
    va_end(arguments);
    error_set(node.document->error, "%s%s%s", node.place, *node.place ? ": " : "",
              complaint.message);
    node.document->failed = true;
}

bool node_spend(struct node node, size_t bytes) {
    if (bytes > MAX_SPENT_BYTES - node.document->spent_bytes)
        return NODE_FAIL(node,
                         "takes the sequences and files over the limit of %zu MiB in all; "
                         "describe fewer or shorter packets",
                         MAX_SPENT_BYTES >> 20);
    node.document->spent_bytes += bytes;
    return node_ok(node);
}

bool node_is_list(struct node node) {
    return cJSON_IsArray(node.json);
}

bool node_is_number(struct node node) {
    return cJSON_IsNumber(node.json);
}

static bool expect(struct node node, bool matches, const char *wanted) {
    if (!node.json)
        return NODE_FAIL(node, "is missing; add it as %s", wanted);
    return matches || NODE_FAIL(node, "must be %s", wanted);
}

static size_t count_names(const char *const *names) {
    size_t count = 0;
    while (names[count])
        count++;
    return count;
}

static size_t find_name(const char *const *names, const char *name) {
    size_t index = 0;
    while (names[index] && strcmp(names[index], name) != 0)
        index++;
    return index;
}

static const char *place_of_key(struct node node, const char *key) {
    return pool_format(node_pool(node), "%s%s%.80s", node.place, *node.place ? "." : "", key);
}

bool node_has_only(struct node node, const char *const *keys) {
    if (!expect(node, cJSON_IsObject(node.json), "an object, {...}"))
        return false;
    for (const cJSON *member = node.json->child; member; member = member->next) {
        if (member->string[0] == '_')
            continue;
        const struct node child = {node.document, member, place_of_key(node, member->string)};
        if (!keys[find_name(keys, member->string)])
            return NODE_FAIL(child, "unknown key; the nearest known one is \"%s\"",
                             text_nearest(member->string, keys, count_names(keys)));
        if (cJSON_GetObjectItemCaseSensitive(node.json, member->string) != member)
            return NODE_FAIL(child, "is given twice; remove one");
    }
    return node_ok(node);
}

bool node_has_version(struct node root, const char *key, size_t newest) {
    const struct node version = node_child(root, key);
    if (!node_present(version))
        return NODE_FAIL(version, "is missing; such a file begins {\"%s\": %zu", key, newest);
    if (node_whole(version, 1, INT32_MAX) > newest)
        return NODE_FAIL(version, "this uwaproc reads up to version %zu; install a later one",
                         newest);
    return node_ok(root);
}

struct node node_child(struct node node, const char *key) {
    if (!expect(node, cJSON_IsObject(node.json), "an object, {...}"))
        return (struct node){node.document, NULL, node.place};
    // Scripts write null for what they have no value for.
    const cJSON *child = cJSON_GetObjectItemCaseSensitive(node.json, key);
    return (struct node){node.document, cJSON_IsNull(child) ? NULL : child,
                         place_of_key(node, key)};
}

size_t node_length(struct node node, size_t least, size_t most) {
    if (!expect(node, node_is_list(node), "a list, [...]"))
        return 0;
    const size_t length = (size_t)cJSON_GetArraySize(node.json);
    if (length >= least && length <= most)
        return length;
    if (least == most)
        node_complain(node, "has %zu items; it needs %zu", length, least);
    else
        node_complain(node, "has %zu items; it needs from %zu to %zu", length, least, most);
    return 0;
}

static struct node item_at(struct node list, const cJSON *json, size_t index) {
    return (struct node){list.document, json,
                         pool_format(node_pool(list), "%s[%zu]", list.place, index)};
}

struct node node_first(struct node list) {
    return item_at(list, node_ok(list) && node_is_list(list) ? list.json->child : NULL, 0);
}

struct node node_next(struct node list, struct node item, size_t next_index) {
    return item_at(list, node_ok(list) && item.json ? item.json->next : NULL, next_index);
}

double node_number(struct node node, double least, double most) {
    if (!expect(node, node_is_number(node),
                cJSON_IsString(node.json) ? "a number, without quotes" : "a number"))
        return least;
    const double value = node.json->valuedouble;
    if (value >= least && value <= most)
        return value;
    node_complain(node, "is %.16g; it must be from %.16g to %.16g", value, least, most);
    return least;
}

double node_number_or(struct node node, double least, double most, double fallback) {
    return node.json ? node_number(node, least, most) : fallback;
}

size_t node_whole(struct node node, size_t least, size_t most) {
    const double value = node_number(node, (double)least, (double)most);
    if (value != floor(value))
        node_complain(node, "is %.16g; it must be a whole number", value);
    return (size_t)value;
}

size_t node_whole_or(struct node node, size_t least, size_t most, size_t fallback) {
    return node.json ? node_whole(node, least, most) : fallback;
}

const char *node_text(struct node node) {
    if (!expect(node, cJSON_IsString(node.json), "text in double quotes"))
        return "";
    return pool_format(node_pool(node), "%s", node.json->valuestring);
}

bool node_flag(struct node node) {
    return node.json && expect(node, cJSON_IsBool(node.json), "true or false") &&
           cJSON_IsTrue(node.json);
}

size_t node_choice(struct node node, const char *const *names) {
    const char *choices = text_join(names, count_names(names), "\", \"", node_pool(node));
    if (!expect(node, cJSON_IsString(node.json),
                pool_format(node_pool(node), "one of \"%s\"", choices)))
        return 0;
    const size_t index = find_name(names, node.json->valuestring);
    if (names[index])
        return index;
    node_complain(node, "is \"%.80s\"; it must be one of \"%s\"", node.json->valuestring, choices);
    return 0;
}

const char *node_file(struct node node) {
    struct document *document = node.document;
    const char *path = path_beside(document->path, node_text(node), document->pool);
    if (node_ok(node) && !text_list_has(&document->files, path))
        text_list_add(&document->files, path, document->pool);
    return path;
}
