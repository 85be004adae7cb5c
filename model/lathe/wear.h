/* Follows each tool's edge from window to window: its wear, and sudden steps in force. */
#ifndef TURNWATCH_MODEL_LATHE_WEAR_H
#define TURNWATCH_MODEL_LATHE_WEAR_H

#include "model/lathe/store.h"
#include "model/lathe/tool.h"
#include "model/lathe/tool_table.h"
#include "model/learn/force_jump.h"
#include "model/pipeline/window.h"

/* Of the cut in progress. */
struct cut_wear {
    int64_t cut;
    bool has_jumped;
    struct tw_jump_detector jumps;
    double growth_sum[TW_FORCES], growth_count[TW_FORCES];
};

/* Takes every window. To one in which the tool cuts it adds the edge's time, volume, parts and
 * growth. */
void wear_follow_window(struct lathe *lathe, struct tool *tool, enum role role,
                        struct tw_window *window);

/* The tool has begun another part. */
void wear_count_part(struct lathe *lathe, struct tool *tool);

/* Adds the same to a cut, and stores the edge. */
void wear_follow_cut(struct lathe *lathe, struct tool *tool, struct tw_cut *cut);

/* Remembers the wear in the fields of a prediction or cut, if they have it. */
void wear_remember(struct tool *tool, const struct tw_record *fields);

/* Sets the tool's name and role, its edge's age and wear, and the limits on those. */
void wear_describe_edge(const struct lathe *lathe, const struct tool *tool,
                        struct tw_record *fields);

/* Logs the old edge's life, gives the tool a new one, and clears the alerts that were about the
 * old. The second is for a change that nobody reported. */
void wear_renew_edge(struct lathe *lathe, struct tool *tool);
void wear_notice_new_edge(struct lathe *lathe, struct tool *tool);

void wear_load_edge(struct lathe *lathe, const struct state_row *row);

/* Those that have cut since they were last stored, or all. */
void wear_store_edges(struct lathe *lathe, bool unused_too);

#endif
