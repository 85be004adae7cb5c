/* How well one response has been predicted, part by part. */
#ifndef TURNWATCH_MODEL_LEARN_SCORECARD_H
#define TURNWATCH_MODEL_LEARN_SCORECARD_H

#include "model/learn/learner.h"

/* Starts as {0}. */
struct tw_scorecard {
    int64_t parts;

    /* Private. */
    int64_t covered, nonzero_parts;
    double relative_errors;
    enum tw_miss { TW_HIT, TW_MISSED, TW_MISSED_BY_FAR } recent[TW_RECENT_PARTS];
};

/* `predicted` must come from before the part was learned. With `logarithmic`, a miss is measured
 * as a ratio, and all the values are above 0. */
void tw_scorecard_add(struct tw_scorecard *card, const struct tw_estimate *predicted,
                      double measured, bool logarithmic);

/* The score borrows `response`. */
struct tw_learner_score tw_scorecard_read(const struct tw_scorecard *card, const char *response);

#endif
