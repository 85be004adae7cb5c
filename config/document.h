/* A YAML file as a tree of strictly converted values. Every refusal reads
 * "file:line: what is wrong; the mend".
 *
 * libyaml only parses. The conversions are ours because the lenient ones of the usual libraries
 * read "50x2" as 50 and "flase" as true. */
#ifndef TURNWATCH_CONFIG_DOCUMENT_H
#define TURNWATCH_CONFIG_DOCUMENT_H

#include <stdbool.h>
#include <stddef.h>

#include "model/error.h"

enum {
    DOCUMENT_MAX_BYTES = 1024 * 1024,
    DOCUMENT_MAX_DEPTH = 16,
    DOCUMENT_MAX_NODES = 50000, /* with aliases expanded */
};

enum node_kind { NODE_EMPTY, NODE_SCALAR, NODE_LIST, NODE_MAP };

struct node {
    enum node_kind kind;
    const char *file;
    size_t line;
    char *key;  /* in a map; a list's items have the list's key */
    char *text; /* of a scalar */
    size_t count;
    struct node **children;
};

/* Returns the root, which the caller frees with document_free. `file` names the text in errors
 * and must outlive the tree. Aliases and merge keys are expanded, and repeated keys refused. */
struct node *document_parse(const char *file, const char *text, size_t size, struct tw_error *err);
void document_free(struct node *root);

/* NULL if the map has no such key. */
struct node *node_child(const struct node *map, const char *key);

/* True if both say the same, however they are laid out. NULL equals only NULL. */
bool node_equal(const struct node *a, const struct node *b);

#endif
