/* Choosing cutting conditions with a model. */
#ifndef TURNWATCH_MODEL_PLAN_OPTIMUM_H
#define TURNWATCH_MODEL_PLAN_OPTIMUM_H

#include "model/model.h"

enum { TW_MAX_BOUNDS = 32 };

/* A quantity is a factor, a response, X_low or X_high, or what follows from those, such as
 * removal_cm3_min and power_w. */
struct tw_bound {
    char quantity[2 * TW_NAME_SIZE];
    double value;
    bool is_floor;
};

struct tw_goal {
    const struct tw_model *model;
    const char *objective; /* a quantity */
    bool maximizes;
    bool conservative; /* take each prediction at the worse end of its interval */

    size_t bound_count;
    struct tw_bound bounds[TW_MAX_BOUNDS];

    struct tw_record fixed; /* with `free`, it gives each of the model's factors */
    size_t free_count;
    struct tw_factor free[TW_MAX_FACTORS];
};

struct tw_optimum {
    struct tw_record settings; /* the factors, and what follows from them */
    struct tw_prediction prediction;
    struct tw_record quantities; /* those two together, with power_w where a force gives it */
};

/* Refuses a quantity that the model does not give. Fails, naming the nearest miss, if no setting
 * keeps the bounds. */
bool tw_optimum_find(const struct tw_goal *goal, struct tw_optimum *optimum, struct tw_error *err);

#endif
