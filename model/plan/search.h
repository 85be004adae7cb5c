/* The best point in a box, under constraints, for a function that may have several valleys. */
#ifndef TURNWATCH_MODEL_PLAN_SEARCH_H
#define TURNWATCH_MODEL_PLAN_SEARCH_H

#include "model/model.h"

/* Less violation is always better; cost decides between equals. Neither may be NAN. */
struct tw_merit {
    double violation; /* 0 where every constraint holds */
    double cost;
};

struct tw_search {
    size_t dimensions;
    double low[TW_MAX_FACTORS], high[TW_MAX_FACTORS];
    struct tw_merit (*judge)(const void *context, const double *x);
    const void *context;
};

/* Writes the best point found, rounded to five digits where that keeps it as feasible. The same
 * problem always gives the same answer. */
struct tw_merit tw_search_best(const struct tw_search *search, double *x);

#endif
