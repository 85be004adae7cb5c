/* Watches one run of an operation against its reference, and gathers what the run could teach. It
 * knows nothing of tools, parts or alerts. docs/parts-method.md has the method and its figures. */
#ifndef TURNWATCH_MODEL_LATHE_PASS_WATCH_H
#define TURNWATCH_MODEL_LATHE_PASS_WATCH_H

#include "model/lathe/pass/oddity.h"
#include "model/lathe/pass/overrides.h"
#include "model/lathe/pass/view.h"

enum trouble { FOUND_NOTHING, FOUND_UNUSUAL, FOUND_BREAK, FOUND_MISSING };

struct sighting {
    enum trouble trouble;
    enum odd_sign sign; /* of FOUND_UNUSUAL; ODD_SIGNS if the tool has left its usual path */
    double ratio;
};

struct watch;

/* Borrows the reference, which must not change meanwhile. It may have no runs yet. */
struct watch *watch_new(const struct reference *reference, struct gauge gauge, double lag_s);
void watch_free(struct watch *watch);

/* What is so at this step. After a lost load it finds nothing more. */
struct sighting watch_step(struct watch *watch, const struct step *step);

/* The run's gains so far. False while it has not cut for long enough to tell. */
bool watch_gains(const struct watch *watch, double gains[TW_FORCES]);

/* The logarithm of the feed override at which those were taken. */
double watch_override(const struct watch *watch);

/* Whether the last pass is over, as far as is known. */
bool watch_is_through(const struct watch *watch);

/* The run so far, and what the reference expects of all of it. */
void watch_view(const struct watch *watch, struct pass_view *view);

struct outcome {
    enum trouble trouble; /* that only the end could show */
    enum pace pace;
    bool has_cut;         /* at all, where the reference does */
    bool is_whole;        /* it ran to its end */
    bool was_seen;        /* with no gap to speak of */
    bool can_be_judged;   /* the reference has a load that could be missed */
    bool shows_cuts;      /* and one that stands out from the idle load */
    struct trace as_run;  /* while the reference is learning; the caller frees both */
    struct trace aligned; /* for reference_learn */
};

/* `has_moved_on` says that the program went on to its next tool or its end. */
struct outcome watch_finish(struct watch *watch, bool has_moved_on);

#endif
