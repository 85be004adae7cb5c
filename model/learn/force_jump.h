/* Finds a sudden, lasting step in a force within one cut: a chipped edge, a hard spot, a part that
 * has slipped. It reports once the new level has held steady for 0.8 s and three windows. */
#ifndef TURNWATCH_MODEL_LEARN_FORCE_JUMP_H
#define TURNWATCH_MODEL_LEARN_FORCE_JUMP_H

#include "model/learn/setting.h"

/* The least step that is reported, as a share of the force before it. */
#define TW_FORCE_JUMP_SHARE 0.2

struct tw_force_jump {
    enum tw_signal force; /* TW_FX, TW_FY or TW_FZ: the one that stepped furthest for its size */
    double before_n, after_n;
};

enum { TW_JUMP_BLOCKS = 32 };

/* `= {0}` makes one, and resets it: do so at each cut's end and at each change of job. */
struct tw_jump_detector {
    /* Private. Windows are pooled into blocks of 0.1 s or more. */
    int64_t last_ns;
    size_t count;
    struct tw_jump_block {
        int64_t start_ns, end_ns;
        int windows;
        bool unsteady;
        double forces[TW_FORCES];
    } open, blocks[TW_JUMP_BLOCKS]; /* the newest first */
};

/* Takes every window from a cut's first steady one on. A force that is not measured is NAN.
 * Returns true, once for each step, and then fills in *jump. */
bool tw_jump_detector_step(struct tw_jump_detector *detector, int64_t time_ns,
                           const double forces_n[TW_FORCES], bool steady,
                           struct tw_force_jump *jump);

#endif
