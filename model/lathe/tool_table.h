/* The geometry, model and limits that the settings give each tool. */
#ifndef TURNWATCH_MODEL_LATHE_TOOL_TABLE_H
#define TURNWATCH_MODEL_LATHE_TOOL_TABLE_H

#include "model/alert.h"
#include "model/lathe/shared_model.h"
#include "model/learn/learner.h"

/* What can be limited on an edge, beside its wear. */
#define EDGE_TIME "cutting_time_s"
#define EDGE_PARTS "edge_parts"

/* All that can limit the life of an edge: those two and its flank wear. It ends with NULL. */
extern const char *const edge_limits[];

enum role { ROLE_FINISH, ROLE_ROUGH, ROLE_PLUNGE, ROLE_IGNORE };

extern const char *const role_names[]; /* and then NULL */

struct tool_settings {
    const char *name; /* NULL for the fallback */
    enum role role;
    double nose_radius_mm, rake_deg, depth_mm; /* NAN where not given */
    const struct tw_model
        *model; /* one of the table's; NULL if it is off, or the tool does not finish */
    size_t limit_count;
    struct tw_limit *limits;
    size_t off_count;
    const char **alerts_off; /* kinds */
};

/* A stretch of the part that the drawing limits. */
struct surface {
    const char *name;
    const char *program;              /* NULL for every program */
    struct tw_span z_mm, diameter_mm; /* infinite where not given */
    struct tool_settings settings;    /* its tool's, with its own limits laid over those */
};

/* Owns its lists and a use of each model, and borrows its texts. */
struct tool_table {
    struct tool_settings fallback; /* for a tool that is not listed */
    size_t count;
    struct tool_settings *tools;
    size_t surface_count;
    struct surface *surfaces;

    struct tw_model *wear_model; /* NULL if it is turned off */

    size_t model_count;
    struct loaded_model {
        const char *source;
        struct shared_model *shared;
    } * models;
};

void tool_table_free(struct tool_table *table);

/* By its exact name, or else by any spelling of it. A NULL or unlisted name gives the fallback. */
const struct tool_settings *tool_table_find(const struct tool_table *table, const char *name);

/* Sets the name, nose radius, rake and depth that the table has for the job's tool. */
void tool_table_complete_job(const struct tool_table *table, struct tw_record *job);

/* The surface that the tool in these signals is on, or NULL. */
const struct surface *tool_table_surface_at(const struct tool_table *table,
                                            const struct tw_record *signals);

/* The settings of the record's `surface` if that is listed, and else those of its `tool`. */
const struct tool_settings *tool_table_settings_for(const struct tool_table *table,
                                                    const struct tw_record *record);

bool surface_is_of_program(const struct surface *surface, const char *program);

/* Offers each name that a job may have: the standard ones, and any factor of a model that is
 * outside the vocabulary, such as a hardness. */
void tool_table_each_job_key(const struct tool_table *table,
                             void (*visit)(void *context, const char *key), void *context);

struct shared_model *tool_table_model(const struct tool_table *table,
                                      const struct tool_settings *tool);

/* "off" if it has none. */
const char *tool_model_name(const struct tool_settings *tool);

/* Whether the limit is on something that the model predicts of the part. */
bool tool_limits_surface(const struct tool_settings *tool, const struct tw_limit *limit);

bool tool_has_alert_off(const struct tool_settings *tool, const char *kind);

/* NULL if wear is turned off, the tool's role has none, or the tool's own model predicts it. */
const struct tw_model *tool_table_wear_model(const struct tool_table *table,
                                             const struct tool_settings *tool);

/* Sets each upper limit, under its signal's name. */
void tool_describe_limits(const struct tool_settings *tool, struct tw_record *limits);

/* NULL if the signal has none. */
const struct tw_limit *tool_find_limit(const struct tool_settings *tool, const char *signal);

#endif
