/* How a fit sits on its own rows. What cannot be worked out is NAN. */
#ifndef TURNWATCH_MODEL_FIT_STATISTICS_H
#define TURNWATCH_MODEL_FIT_STATISTICS_H

#include "model/fit/fit.h"

enum tw_source { TW_REGRESSION, TW_RESIDUAL, TW_LACK_OF_FIT, TW_PURE_ERROR, TW_TOTAL, TW_SOURCES };

extern const char *const tw_source_names[TW_SOURCES];

struct tw_variation {
    double dof, squares, mean_square, f, p;
};

/* Sums of squares are on the scale that was fitted, which may be logarithmic. For a network they
 * count its parameters as if it were linear in them, which is only a guide. */
struct tw_statistics {
    struct tw_variation anova[TW_SOURCES];
    double s, r2, r2_adjusted;
    double accuracy;
    double correlations[TW_MAX_FACTORS]; /* Pearson's, with the response as measured */
    double inflations[TW_MAX_FACTORS];   /* variance inflation: 1 where a factor varies alone */
    double *fitted, *residuals;          /* for each row; only the residuals may be logarithms */
};

/* Release the result with tw_statistics_free. */
struct tw_statistics tw_statistics_of(const struct tw_fit *fit, const struct tw_trial *trial);
void tw_statistics_free(struct tw_statistics *statistics);

#endif
