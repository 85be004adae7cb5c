#include "model/fit/validation.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

#include "model/memory.h"

enum { USUAL_FOLDS = 10, FOLD_SEED = 1 };

static size_t movable_groups(const struct tw_trial *trial)
{
    return trial->groups - trial->has_anchor;
}

bool tw_is_held_out(const struct tw_trial *trial, size_t row)
{
    return trial->group[row] < movable_groups(trial);
}

size_t tw_fold_count(const struct tw_trial *trial, size_t small)
{
    return movable_groups(trial) <= small ? movable_groups(trial) : USUAL_FOLDS;
}

static bool predict_fold(const struct tw_trial *trial, const bool *trains, tw_trainer *train,
                         void *context, struct tw_estimate *estimates)
{
    struct tw_trial rest = tw_trial_subset(trial, trains);
    struct tw_response response = {0};
    bool ok = rest.conditions >= 2 && train(context, &rest, &response);
    for (size_t i = 0; ok && i < trial->rows; i++) {
        if (trains[trial->group[i]])
            continue;
        struct tw_error ignored;
        ok = tw_response_estimate(&response, trial->factors, tw_trial_row(trial, i), &estimates[i],
                                  &ignored) &&
             !isnan(estimates[i].value);
        estimates[i].name = trial->response;
    }
    free(response.equation);
    tw_trial_free(&rest);
    return ok;
}

struct tw_estimate *tw_hold_out(const struct tw_trial *trial, size_t folds, tw_trainer *train,
                                void *context)
{
    struct tw_estimate *estimates = tw_alloc(trial->rows, sizeof *estimates);
    size_t *order = tw_shuffled(movable_groups(trial), FOLD_SEED);
    bool *trains = tw_alloc(trial->groups, sizeof *trains), ok = true;
    for (size_t fold = 0; ok && fold < folds; fold++) {
        for (size_t group = 0; group < trial->groups; group++)
            trains[group] = group >= movable_groups(trial) || order[group] % folds != fold;
        ok = predict_fold(trial, trains, train, context, estimates);
    }
    free(trains);
    free(order);
    if (ok)
        return estimates;
    free(estimates);
    return NULL;
}

struct tw_score tw_score_estimates(const struct tw_trial *trial,
                                   const struct tw_estimate *estimates)
{
    struct tw_tally tally = {0};
    for (size_t i = 0; i < trial->rows; i++) {
        if (tw_is_held_out(trial, i))
            tw_tally_add(&tally, &estimates[i], trial->y[i]);
    }
    struct tw_score score = tw_tally_score(&tally);
    tw_tally_free(&tally);
    return score;
}

/* The jackknife interval: the held-out error of rank 0.95 (n + 1). Under 19 rows there is no such
 * rank, and the worst error alone would be too narrow, so Student's t on them all is a floor. */
void tw_calibrate(const struct tw_trial *trial, const struct tw_estimate *held_out,
                  struct tw_response *response)
{
    size_t rows = 0;
    double *errors = tw_alloc(trial->rows, sizeof *errors), squares = 0;
    for (size_t i = 0; i < trial->rows; i++) {
        if (!tw_is_held_out(trial, i))
            continue;
        double value = held_out[i].value, measured = trial->y[i];
        double error = fabs(response->logarithmic ? log(value / measured) : value - measured);
        squares += error * error;
        errors[rows++] = error;
    }
    size_t rank = (19 * (rows + 1) + 19) / 20;
    tw_response_set_dof(response, (double)trial->conditions);
    response->s =
        gsl_stats_select(errors, 1, rows, (rank < rows ? rank : rows) - 1) / response->t95;
    if (rank > rows)
        response->s = fmax(response->s, sqrt(squares / (double)rows));
    free(errors);
}
