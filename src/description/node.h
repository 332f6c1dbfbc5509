// Strict reading of a JSON description. The first complaint is kept, with its place, and later
// reads give harmless values, so a run of reads needs one node_ok.
#pragma once

#include "base/text.h"

struct document {
    const char *path; // files that it names are relative to this one
    struct pool *pool;
    struct error *error;
    struct text_list files; // those that were read for it
    struct cJSON *json;
    size_t spent_bytes;
    bool failed;
};

struct node {
    struct document *document;
    const struct cJSON *json; // NULL if the key is absent or null
    const char *place;        // such as packets[0].scheme
};

// `document` needs path, pool and error. Nodes are valid until document_close.
struct node document_open(struct document *document, const char *text);
void document_close(struct document *document);

bool node_ok(struct node node);
void node_complain(struct node node, const char *format, ...) PRINTF_LIKE(2);
#define NODE_FAIL(...) (node_complain(__VA_ARGS__), false)

static inline struct pool *node_pool(struct node node) {
    return node.document->pool;
}

static inline bool node_present(struct node node) {
    return node.json != NULL;
}

// Counts memory that the node is about to take against the limit for the whole document.
bool node_spend(struct node node, size_t bytes);

bool node_is_list(struct node node);
bool node_is_number(struct node node);

// Checks the format version. It comes before the keys, as a later format may have others.
bool node_has_version(struct node root, const char *key, size_t newest);

// Checks for an object that has only these keys (a list that ends with NULL), each once.
bool node_has_only(struct node node, const char *const *keys);
#define NODE_HAS_ONLY(node, ...) node_has_only(node, (const char *const[]){__VA_ARGS__, NULL})

struct node node_child(struct node node, const char *key);

// The length of a list that must have from `least` to `most` items; 0 after a complaint.
size_t node_length(struct node node, size_t least, size_t most);

// For `for (item = node_first(list); node_present(item); item = node_next(list, item, ++i))`.
struct node node_first(struct node list);
struct node node_next(struct node list, struct node item, size_t next_index);

// Each of these requires the value; the `_or` forms give `fallback` if it is absent.
double node_number(struct node node, double least, double most);
double node_number_or(struct node node, double least, double most, double fallback);
size_t node_whole(struct node node, size_t least, size_t most);
size_t node_whole_or(struct node node, size_t least, size_t most, size_t fallback);
const char *node_text(struct node node);
bool node_flag(struct node node); // false if absent

// The index of the value among `names`, a list that ends with NULL.
size_t node_choice(struct node node, const char *const *names);
#define NODE_CHOICE(node, ...) node_choice(node, (const char *const[]){__VA_ARGS__, NULL})

// The path of the file that the value names, which is added to the document's files.
const char *node_file(struct node node);
