/* Designs of experiments, in coded units: -1 is a factor's low level and 1 its high one. */
#ifndef TURNWATCH_MODEL_PLAN_DESIGN_H
#define TURNWATCH_MODEL_PLAN_DESIGN_H

#include "model/model.h"

enum { TW_MAX_RUNS = 10000, TW_USUAL_CENTRES = -1 };

struct tw_design_request {
    const char *kind; /* box-behnken, ccd or factorial */
    size_t factors;
    int levels;  /* of a factorial; 0 for two */
    int centres; /* runs at the centre, or TW_USUAL_CENTRES */
    int replicates;
    bool inscribed; /* shrink a ccd until its axial runs are at -1 and 1 */
};

/* In standard order. */
struct tw_design {
    size_t count;
    struct tw_run {
        double at[TW_MAX_FACTORS];
    } * runs;
};

/* The caller frees design->runs, also after a failure. */
bool tw_design_make(const struct tw_design_request *request, struct tw_design *design,
                    struct tw_error *err);

#endif
