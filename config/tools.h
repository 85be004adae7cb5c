/* The model and limits that apply to each tool: the `model`, `wear_model`, `limits`, `alerts` and
 * `tools` keys.
 */
#ifndef TURNWATCH_CONFIG_TOOLS_H
#define TURNWATCH_CONFIG_TOOLS_H

#include "config/section.h"
#include "model/alert.h"
#include "model/model.h"

enum { MAX_LIMITS = 32, MAX_TOOLS = 200 };

struct tool {
    const struct node *node; /* its entry in `tools`, or the file for the fallback */
    const char *name;        /* NULL for the fallback */
    double nose_radius_mm;   /* NAN where not given */
    double rake_deg;
    const struct tw_model *model;
    size_t limit_count;
    struct tw_limit *limits;
};

/* Owns its models and limits, and borrows from the document. */
struct tool_table {
    struct tool fallback; /* for a tool that is not listed */
    size_t count;
    struct tool *tools;

    struct tw_model *wear_model; /* NULL if it is turned off */

    size_t model_count;
    struct loaded_model {
        const char *source;
        struct tw_model *model;
    } * models;
};

/* Free the table whether or not this found a mistake. */
void tool_table_read(struct tool_table *table, struct section *root);
void tool_table_free(struct tool_table *table);

/* By its exact name, or else by its number: a machine's "3" finds "T3" or "T03". A NULL or
 * unlisted name gives the fallback. */
const struct tool *tool_table_find(const struct tool_table *table, const char *name);

/* Sets the name, nose radius and rake that the table has for the job's tool. */
void tool_table_complete_job(const struct tool_table *table, struct tw_record *job);

/* Sets each upper limit, under its signal's name. */
void tool_describe_limits(const struct tool *tool, struct tw_record *limits);

#endif
