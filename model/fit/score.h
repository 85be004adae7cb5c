/* How well predictions matched what was then measured. */
#ifndef TURNWATCH_MODEL_FIT_SCORE_H
#define TURNWATCH_MODEL_FIT_SCORE_H

#include "model/prediction.h"

/* `= {0}` makes one; release it with tw_tally_free. */
struct tw_tally {
    size_t count, capacity, covered;
    double relative_error, error, squared_error; /* sums */
    double *widths, *ratios;
};

/* What cannot be worked out, such as the accuracy when a measurement is zero, is NAN. */
struct tw_score {
    size_t count;
    double accuracy; /* 100 * (1 - mean |predicted - measured| / |measured|) */
    double coverage; /* the percentage of measurements inside their interval */
    double rmse;
    double bias;        /* mean predicted - measured */
    double width;       /* median high - low */
    double width_ratio; /* median high / low */
};

void tw_tally_add(struct tw_tally *tally, const struct tw_estimate *estimate, double measured);
struct tw_score tw_tally_score(struct tw_tally *tally);
void tw_tally_free(struct tw_tally *tally);

#endif
