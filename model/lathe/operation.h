/* The operation in progress: one tool's stay in a part. It joins the watch on the run to the tool's
 * alerts and edge, and to the part's verdict. */
#ifndef TURNWATCH_MODEL_LATHE_OPERATION_H
#define TURNWATCH_MODEL_LATHE_OPERATION_H

#include "model/lathe/pass/watch.h"
#include "model/lathe/references.h"
#include "model/lathe/tool.h"

enum { EARLY_STEPS = 32, LATE_STEPS = 16 };

struct operation {
    char tool[TW_NAME_SIZE]; /* as it is published; empty until one has been named */
    bool has_arrived;        /* the turret was seen to bring it in */
    bool is_begun;           /* it has worked, and so belongs to a part */

    /* Until then it is not known which part or reference that will be, so its steps wait. */
    double waiting_s, working_s, heavy_s;
    int64_t first_work_ns;
    size_t early_count;
    struct step early[EARLY_STEPS]; /* a ring */

    size_t late_count;
    struct step late[LATE_STEPS]; /* loaded ones, while the control says "standing"; a ring */

    struct known_operation *known; /* NULL if it is not watched */
    struct watch *watch;
    int place;
    bool has_two_edges, has_chattered;
    enum trouble worst; /* so far */
    bool is_unusual;    /* at present */
};

/* Ends the one in progress, and waits for this tool to work. */
void operation_await(struct lathe *lathe, const char *tool, bool has_arrived);

/* Takes each step. Returns true if it has just shown that the tool is working. */
bool operation_step(struct lathe *lathe, const struct step *step, const struct tw_window *window);

/* Makes it the part's operation at `place`, and the tool's `use`, both from 1. */
void operation_begin(struct lathe *lathe, int place, int use, bool saw_start);

/* `has_moved_on` is false if the gateway or the program was stopped. */
void operation_end(struct lathe *lathe, bool has_moved_on);

/* Its edge has been changed, so its gains are those of no one edge. */
void operation_note_new_edge(struct lathe *lathe);

/* Makes this run an unusual one, whose next normal run clears the alert. */
void operation_note_chatter(struct lathe *lathe);

/* Lets go of the reference. The rest of the run is not watched. */
void operation_stop_watching(struct lathe *lathe);

/* The edge's growth by this run so far. False if it cannot tell. */
bool operation_growth(const struct operation *operation, double growth[TW_FORCES]);

/* Clears the tool's alerts about single events. */
void operation_clear_alerts(struct lathe *lathe, struct tool *tool, const char *message);

#endif
