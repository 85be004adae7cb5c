/* The state of every alert. Each tool has its own for each kind, and a kind's topic shows the worst
 * of them, the newest among equals. Active ones are stored, so they outlast a restart. */
#ifndef TURNWATCH_MODEL_LATHE_ALERTS_H
#define TURNWATCH_MODEL_LATHE_ALERTS_H

#include "model/lathe/lathe.h"
#include "model/lathe/tool.h"

struct alert {
    struct tw_latch latch; /* step it, and announce when that says so */
    bool acknowledged;
    struct alert *next; /* of the same tool */

    /* Private. */
    struct tool *tool;
    struct alert_topic *topic;
    enum tw_severity announced;
    int64_t order;            /* of that announcement among all */
    struct tw_record *fields; /* its message; NULL just while `announced` is TW_CLEAR */
};

/* The state that this tool's evidence should move, made if need be. That is its own, but for one
 * raised while the tool was not known: no tool could ever clear that, so any may. */
struct alert *alert_of(struct lathe *lathe, struct tool *tool, const char *kind);

/* For a kind that is about no tool. */
struct alert *alert_of_machine(struct lathe *lathe, const char *kind);

/* Announces the latch's severity. `details`, such as value, limit and tool, may be NULL. A kind
 * that is turned off is not raised, and its latch is put back. */
void alert_announce(struct lathe *lathe, struct alert *alert, const char *message,
                    const struct tw_record *details);

/* For an alert with no delay. Raising always announces it, and ending does if it was active. */
void alert_raise(struct lathe *lathe, struct alert *alert, enum tw_severity severity,
                 const char *message, const struct tw_record *details);
void alert_end(struct lathe *lathe, struct alert *alert, const char *message);

/* Ends it if it is active, and makes no state for it otherwise. */
void alert_clear(struct lathe *lathe, struct tool *tool, const char *kind, const char *message);

/* What was last announced; empty unless it is active. */
const struct tw_record *alert_message(const struct alert *alert);

/* Acknowledges the active alerts of a kind and a tool, either of which may be NULL for all.
 * Returns how many there are. */
size_t alerts_acknowledge(struct lathe *lathe, const char *kind, const struct tool *tool);

/* Clears the alerts that nothing under the present settings could clear. */
void alerts_retire(struct lathe *lathe);

/* Clears the acknowledged alerts of tools that have gone out of use. */
void alerts_expire(struct lathe *lathe);

/* Give it each stored row, and then store and show what came of them. */
void alerts_load(struct lathe *lathe, const struct state_row *row);
void alerts_store_and_show(struct lathe *lathe);

/* As lathe_each_alert, for one tool. */
void alerts_each_active(const struct tool *tool, record_visitor *visit, void *context);

bool alert_is_active(const struct tool *tool, const char *kind);
bool alerts_any_active(const struct tool *tool);
void alerts_free(struct tool *tool);
void alert_topics_free(struct lathe *lathe);

#endif
