#include "model/fit/score.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

#include "model/memory.h"

void tw_tally_add(struct tw_tally *tally, const struct tw_estimate *estimate, double measured)
{
    if (tally->count == tally->capacity) {
        tally->capacity = 2 * tally->capacity + 64;
        tally->widths = tw_resize(tally->widths, tally->capacity, sizeof(double));
        tally->ratios = tw_resize(tally->ratios, tally->capacity, sizeof(double));
    }
    double error = estimate->value - measured;
    tally->error += error;
    tally->squared_error += error * error;
    tally->relative_error += fabs(error / measured);
    tally->covered += measured >= estimate->low && measured <= estimate->high;
    tally->widths[tally->count] = estimate->high - estimate->low;
    tally->ratios[tally->count++] = estimate->low > 0 ? estimate->high / estimate->low : INFINITY;
}

static double finite_or_nan(double value)
{
    return isfinite(value) ? value : NAN;
}

static double median(double *values, size_t count)
{
    return count > 0 ? finite_or_nan(gsl_stats_median(values, 1, count)) : NAN;
}

struct tw_score tw_tally_score(struct tw_tally *tally)
{
    double count = tally->count > 0 ? (double)tally->count : NAN;
    return (struct tw_score){
        .count = tally->count,
        .accuracy = finite_or_nan(100 * (1 - tally->relative_error / count)),
        .coverage = 100 * (double)tally->covered / count,
        .rmse = finite_or_nan(sqrt(tally->squared_error / count)),
        .bias = finite_or_nan(tally->error / count),
        .width = median(tally->widths, tally->count),
        .width_ratio = median(tally->ratios, tally->count),
    };
}

void tw_tally_free(struct tw_tally *tally)
{
    free(tally->widths);
    free(tally->ratios);
    *tally = (struct tw_tally){0};
}
