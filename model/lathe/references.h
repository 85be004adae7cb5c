/* The reference of every operation, and its stored form. When they outgrow their room, those that
 * have gone longest unused are forgotten, and are learned again if their program returns. */
#ifndef TURNWATCH_MODEL_LATHE_REFERENCES_H
#define TURNWATCH_MODEL_LATHE_REFERENCES_H

#include "model/lathe/pass/reference.h"
#include "model/lathe/store.h"

struct lathe;

/* One tool's first, second or later stay in the parts of one program and material. */
struct known_operation {
    struct known_operation *next;
    uint64_t scope;          /* of the program and material */
    char tool[TW_NAME_SIZE]; /* its key */
    int use;                 /* from 1 */

    struct reference reference;
    int place;           /* among the operations of the last part that it was learned from */
    int absences;        /* from the latest parts, running */
    bool is_troubled;    /* its last run raised an alert */
    bool has_differed;   /* from its young reference, in its last run alone */
    bool has_looked_new; /* its edge, in its last run alone */
    int64_t last_part;   /* in which it ran */

    /* What the present part would teach it. Either may be empty. */
    struct trace pending_first, pending_run;
    int pending_place;
};

/* Makes it if need be. NULL if the present part has used up all the room. */
struct known_operation *references_get(struct lathe *lathe, uint64_t scope, const char *tool,
                                       int use);

/* How often a part of this scope usually uses the tool. */
int references_uses(const struct lathe *lathe, uint64_t scope, const char *tool);

/* Ends a part: teaches or drops what is pending. Returns an operation that parts of this scope
 * usually have and this one lacked, or NULL. */
const struct known_operation *references_end_part(struct lathe *lathe, uint64_t scope, int64_t part,
                                                  bool teaches);

/* The tool has a new edge. */
void references_renew_edge(struct lathe *lathe, const char *tool);

/* Has it learned again. Its watch must be finished. */
void references_forget_runs(const struct lathe *lathe, struct known_operation *known);

/* Of one tool, or of all if `tool` is NULL. None may be in use. Returns how many there were. */
int64_t references_drop(struct lathe *lathe, const char *tool);

void references_store(const struct lathe *lathe, const struct known_operation *known);

/* Those that are not `is_stale`, or all. */
void references_store_all(const struct lathe *lathe, bool unused_too);

void references_load(struct lathe *lathe, const struct state_row *row);
void references_free(struct lathe *lathe);

#endif
