#include "model/fit/statistics.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

#include "model/memory.h"

const char *const tw_source_names[TW_SOURCES] = {"regression", "residual", "lack of fit",
                                                 "pure error", "total"};

static struct tw_variation variation(double dof, double squares)
{
    if (!(dof > 0))
        return (struct tw_variation){NAN, NAN, NAN, NAN, NAN};
    return (struct tw_variation){dof, fmax(squares, 0), fmax(squares, 0) / dof, NAN, NAN};
}

static void test_against(struct tw_variation *effect, const struct tw_variation *noise)
{
    double f = effect->mean_square / noise->mean_square;
    if (isfinite(f)) {
        effect->f = f;
        effect->p = gsl_cdf_fdist_Q(f, effect->dof, noise->dof);
    }
}

static double pure_error(const struct tw_trial *scaled)
{
    struct tw_trial means = tw_trial_means(scaled);
    double squares = 0;
    for (size_t i = 0; i < scaled->rows; i++)
        squares += gsl_pow_2(scaled->y[i] - means.y[scaled->condition[i]]);
    tw_trial_free(&means);
    return squares;
}

static void analyse_variance(const struct tw_trial *scaled, double parameters,
                             struct tw_statistics *statistics)
{
    double rows = (double)scaled->rows, conditions = (double)scaled->conditions;
    double total = gsl_stats_tss(scaled->y, 1, scaled->rows), pure = pure_error(scaled);
    double residual = gsl_stats_tss_m(statistics->residuals, 1, scaled->rows, 0);
    struct tw_variation *anova = statistics->anova;
    anova[TW_TOTAL] = variation(rows - 1, total);
    anova[TW_REGRESSION] = variation(parameters - 1, total - residual);
    anova[TW_RESIDUAL] = variation(rows - parameters, residual);
    anova[TW_PURE_ERROR] = variation(rows - conditions, pure);
    anova[TW_LACK_OF_FIT] =
        variation(rows > conditions ? conditions - parameters : 0, residual - pure);
    test_against(&anova[TW_REGRESSION], &anova[TW_RESIDUAL]);
    if (pure > 1e-20 * total) /* copies of a row are no measure of noise */
        test_against(&anova[TW_LACK_OF_FIT], &anova[TW_PURE_ERROR]);

    statistics->s = sqrt(anova[TW_RESIDUAL].mean_square);
    statistics->r2 = 1 - residual / total;
    statistics->r2_adjusted = 1 - anova[TW_RESIDUAL].mean_square / anova[TW_TOTAL].mean_square;
}

/* The inflations are the diagonal of the inverse of the factors' correlations. The nudge keeps
 * that finite where only the factors' logarithms or powers are independent. */
static void correlate(const struct tw_trial *trial, struct tw_statistics *statistics)
{
    size_t count = trial->factors->count;
    double cells[TW_MAX_FACTORS * TW_MAX_FACTORS];
    for (size_t a = 0; a < count; a++) {
        statistics->correlations[a] =
            gsl_stats_correlation(trial->x + a, count, trial->y, 1, trial->rows);
        cells[a * count + a] = 1 + 1e-12;
        for (size_t b = 0; b < a; b++)
            cells[a * count + b] = cells[b * count + a] =
                gsl_stats_correlation(trial->x + a, count, trial->x + b, count, trial->rows);
    }
    gsl_matrix_view matrix = gsl_matrix_view_array(cells, count, count);
    bool ok = gsl_linalg_cholesky_decomp1(&matrix.matrix) == GSL_SUCCESS &&
              gsl_linalg_cholesky_invert(&matrix.matrix) == GSL_SUCCESS;
    for (size_t a = 0; a < count; a++)
        statistics->inflations[a] = ok ? cells[a * count + a] : NAN;
}

struct tw_statistics tw_statistics_of(const struct tw_fit *fit, const struct tw_trial *trial)
{
    const struct tw_response *response = &fit->response;
    struct tw_statistics statistics = {
        .fitted = tw_alloc(trial->rows, sizeof(double)),
        .residuals = tw_alloc(trial->rows, sizeof(double)),
    };
    struct tw_trial scaled = *trial;
    scaled.y = tw_alloc(trial->rows, sizeof(double));
    struct tw_tally tally = {0};
    for (size_t i = 0; i < trial->rows; i++) {
        struct tw_estimate estimate = {.value = NAN};
        struct tw_error ignored; /* it was fitted on this row */
        tw_response_estimate(response, trial->factors, tw_trial_row(trial, i), &estimate, &ignored);
        tw_tally_add(&tally, &estimate, trial->y[i]);
        statistics.fitted[i] = estimate.value;
        scaled.y[i] = response->logarithmic ? log(trial->y[i]) : trial->y[i];
        statistics.residuals[i] =
            scaled.y[i] - (response->logarithmic ? log(estimate.value) : estimate.value);
    }
    statistics.accuracy = tw_tally_score(&tally).accuracy;
    analyse_variance(&scaled, fit->parameters, &statistics);
    correlate(trial, &statistics);
    tw_tally_free(&tally);
    free(scaled.y);
    return statistics;
}

void tw_statistics_free(struct tw_statistics *statistics)
{
    free(statistics->fitted);
    free(statistics->residuals);
}
