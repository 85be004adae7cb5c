#include "config/document.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "model/memory.h"
#include "model/text.h"

enum { MAX_ANCHORS = 256, MAX_KEYS = 2000 };

/* The tree is built from libyaml's events rather than by its loader, so that each limit stops
 * a runaway file as it is read. */
struct reader {
    yaml_parser_t parser;
    yaml_event_t event;
    const char *file;
    const char *text;
    size_t nodes, text_bytes;
    size_t anchor_count;
    struct {
        char *name;
        struct node *node;
    } anchors[MAX_ANCHORS];
    struct tw_error *err;
};

static char *copy_text(const char *text)
{
    return text ? tw_duplicate(text, strlen(text)) : NULL;
}

static bool refuse_at(struct reader *reader, size_t line, const char *problem)
{
    return tw_refuse(reader->err, "%s:%zu: %s", reader->file, line, problem);
}

static bool refuse_here(struct reader *reader, const char *problem)
{
    return refuse_at(reader, reader->event.start_mark.line + 1, problem);
}

static bool refuse_syntax(struct reader *reader)
{
    const yaml_parser_t *parser = &reader->parser;
    if (parser->error == YAML_READER_ERROR) {
        size_t line = 1;
        for (size_t i = 0; i < parser->problem_offset; i++)
            line += reader->text[i] == '\n';
        return refuse_at(reader, line, "this is not UTF-8 text; save the file as UTF-8");
    }
    char context[128] = "";
    if (parser->context && parser->context_mark.line != parser->problem_mark.line)
        tw_text_format(context, sizeof context, " %s that starts on line %zu", parser->context,
                       parser->context_mark.line + 1);
    return tw_refuse(reader->err,
                     "%s:%zu: not valid YAML: %s%s; check brackets, quotes and colons, and "
                     "indent with spaces, not tabs",
                     reader->file, parser->problem_mark.line + 1, parser->problem, context);
}

static bool advance(struct reader *reader)
{
    yaml_event_delete(&reader->event);
    return yaml_parser_parse(&reader->parser, &reader->event) || refuse_syntax(reader);
}

static bool count_node(struct reader *reader, size_t depth, const char *text)
{
    if (depth > DOCUMENT_MAX_DEPTH)
        return refuse_here(reader, "nested beyond the limit of 16 levels; check the brackets");
    reader->text_bytes += text ? strlen(text) : 0;
    if (++reader->nodes > DOCUMENT_MAX_NODES || reader->text_bytes > (size_t)4 * DOCUMENT_MAX_BYTES)
        return refuse_here(reader, "too large with its aliases expanded (the limit is 50000 "
                                   "values and 4 MiB); use fewer aliases");
    return true;
}

static struct node *add_child(struct reader *reader, struct node *parent, const char *key)
{
    struct node *child = tw_alloc(1, sizeof *child);
    *child = (struct node){
        .file = reader->file,
        .line = reader->event.start_mark.line + 1,
        .key = copy_text(key),
    };
    reader->text_bytes += strlen(key);
    parent->children = tw_resize(parent->children, parent->count + 1, sizeof(struct node *));
    parent->children[parent->count++] = child;
    return child;
}

struct node *node_child(const struct node *map, const char *key)
{
    for (size_t i = 0; i < map->count; i++) {
        if (strcmp(map->children[i]->key, key) == 0)
            return map->children[i];
    }
    return NULL;
}

static bool copy_node(struct reader *reader, const struct node *from, size_t depth, struct node *to)
{
    if (!count_node(reader, depth, from->text))
        return false;
    to->kind = from->kind;
    to->text = copy_text(from->text);
    for (size_t i = 0; i < from->count; i++) {
        struct node *child = add_child(reader, to, from->children[i]->key);
        child->line = from->children[i]->line;
        if (!copy_node(reader, from->children[i], depth + 1, child))
            return false;
    }
    return true;
}

static bool read_alias(struct reader *reader, size_t depth, struct node *node)
{
    for (size_t i = reader->anchor_count; i-- > 0;) {
        if (strcmp(reader->anchors[i].name, (const char *)reader->event.data.alias.anchor) == 0)
            return copy_node(reader, reader->anchors[i].node, depth, node);
    }
    return refuse_here(reader, "this alias has no finished anchor above it; check its name");
}

/* Anchors are added once their node is whole, so an alias can never contain itself. */
static bool add_anchor(struct reader *reader, const char *name, const struct node *node)
{
    if (reader->anchor_count == MAX_ANCHORS)
        return refuse_here(reader, "more than the limit of 256 anchors; use fewer");
    struct node *kept = tw_alloc(1, sizeof *kept);
    reader->anchors[reader->anchor_count].name = copy_text(name);
    reader->anchors[reader->anchor_count++].node = kept;
    return copy_node(reader, node, 0, kept);
}

static bool read_scalar(struct reader *reader, struct node *node)
{
    const char *text = (const char *)reader->event.data.scalar.value;
    if (strlen(text) != reader->event.data.scalar.length)
        return refuse_here(reader, "this value holds a NUL character; remove it");
    bool plain = reader->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
    if (!plain || (text[0] && strcmp(text, "~") != 0 && strcmp(text, "null") != 0)) {
        node->kind = NODE_SCALAR;
        node->text = copy_text(text);
    }
    return true;
}

static bool read_node(struct reader *reader, size_t depth, struct node *node);

static bool read_list(struct reader *reader, size_t depth, struct node *list)
{
    list->kind = NODE_LIST;
    while (advance(reader)) {
        if (reader->event.type == YAML_SEQUENCE_END_EVENT)
            return true;
        if (!read_node(reader, depth + 1, add_child(reader, list, list->key)))
            return false;
    }
    return false;
}

/* Replaces the entry "<<: *other" by those of other's entries that the map lacks. */
static bool apply_merge_key(struct reader *reader, size_t depth, struct node *map)
{
    struct node *merge = node_child(map, "<<");
    if (!merge)
        return true;
    if (merge->kind != NODE_MAP)
        return refuse_at(reader, merge->line, "'<<' takes one alias of a map, such as *defaults");

    size_t kept = 0;
    for (size_t i = 0; i < map->count; i++) {
        if (map->children[i] != merge)
            map->children[kept++] = map->children[i];
    }
    map->count = kept;
    bool ok = true;
    for (size_t i = 0; ok && i < merge->count; i++) {
        const struct node *from = merge->children[i];
        if (node_child(map, from->key))
            continue;
        struct node *to = add_child(reader, map, from->key);
        to->line = from->line;
        ok = copy_node(reader, from, depth + 1, to);
    }
    document_free(merge);
    return ok;
}

static bool read_map(struct reader *reader, size_t depth, struct node *map)
{
    map->kind = NODE_MAP;
    while (advance(reader)) {
        if (reader->event.type == YAML_MAPPING_END_EVENT)
            return apply_merge_key(reader, depth, map);
        if (reader->event.type != YAML_SCALAR_EVENT)
            return refuse_here(reader, "a key must be a plain name; check the brackets");
        if (map->count == MAX_KEYS)
            return refuse_here(reader, "more than the limit of 2000 keys in one map; use fewer");

        const char *key = (const char *)reader->event.data.scalar.value;
        const struct node *earlier = node_child(map, key);
        if (earlier)
            return tw_refuse(reader->err, "%s:%zu: '%s' is repeated from line %zu; keep one",
                             reader->file, reader->event.start_mark.line + 1, key, earlier->line);
        struct node *value = add_child(reader, map, key);
        if (!advance(reader) || !read_node(reader, depth + 1, value))
            return false;
    }
    return false;
}

/* Reads the value that starts at the present event. */
static bool read_node(struct reader *reader, size_t depth, struct node *node)
{
    const yaml_event_t *event = &reader->event;
    if (event->type == YAML_ALIAS_EVENT)
        return read_alias(reader, depth, node);
    if (!count_node(reader, depth, NULL))
        return false;

    char *anchor;
    bool ok;
    if (event->type == YAML_SCALAR_EVENT) {
        anchor = copy_text((const char *)event->data.scalar.anchor);
        ok = read_scalar(reader, node);
    } else if (event->type == YAML_SEQUENCE_START_EVENT) {
        anchor = copy_text((const char *)event->data.sequence_start.anchor);
        ok = read_list(reader, depth, node);
    } else {
        anchor = copy_text((const char *)event->data.mapping_start.anchor);
        ok = read_map(reader, depth, node);
    }
    ok = ok && (!anchor || add_anchor(reader, anchor, node));
    free(anchor);
    return ok;
}

static bool read_stream(struct reader *reader, struct node *root)
{
    while (advance(reader)) {
        if (reader->event.type == YAML_STREAM_END_EVENT)
            return true;
        if (reader->event.type != YAML_DOCUMENT_START_EVENT)
            continue;
        if (!advance(reader))
            return false;
        if (root->kind == NODE_EMPTY) {
            if (!read_node(reader, 0, root))
                return false;
        } else if (reader->event.type != YAML_SCALAR_EVENT || reader->event.data.scalar.length) {
            return refuse_here(reader, "a second document starts here; remove the '---' above");
        }
    }
    return false;
}

struct node *document_parse(const char *file, const char *text, size_t size, struct tw_error *err)
{
    struct reader reader = {.file = file, .text = text, .err = err};
    yaml_parser_initialize(&reader.parser);
    yaml_parser_set_input_string(&reader.parser, (const unsigned char *)text, size);

    struct node *root = tw_alloc(1, sizeof *root);
    *root = (struct node){.file = file, .line = 1, .key = copy_text("the file")};
    if (!read_stream(&reader, root)) {
        document_free(root);
        root = NULL;
    }

    for (size_t i = 0; i < reader.anchor_count; i++) {
        free(reader.anchors[i].name);
        document_free(reader.anchors[i].node);
    }
    yaml_event_delete(&reader.event);
    yaml_parser_delete(&reader.parser);
    return root;
}

void document_free(struct node *root)
{
    if (!root)
        return;
    for (size_t i = 0; i < root->count; i++)
        document_free(root->children[i]);
    free(root->children);
    free(root->key);
    free(root->text);
    free(root);
}

bool node_equal(const struct node *a, const struct node *b)
{
    if (!a || !b)
        return a == b;
    if (a->kind != b->kind || a->count != b->count)
        return false;
    for (size_t i = 0; i < a->count; i++) {
        const struct node *child = a->children[i];
        if (!node_equal(child, a->kind == NODE_MAP ? node_child(b, child->key) : b->children[i]))
            return false;
    }
    return a->kind != NODE_SCALAR || strcmp(a->text, b->text) == 0;
}
