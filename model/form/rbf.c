/* A Gaussian radial basis network (Bajic, Celent and Jozic): a constant plus a weighted bell at
 * each of some of the trial's conditions.
 *
 * The weights come from a damped pseudo-inverse. One singular value decomposition gives the
 * leave-one-out error of every damping in closed form, which chooses it and the bells' width. */
#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>

#include "model/form/json.h"
#include "model/form/network.h"
#include "model/memory.h"

enum { MAX_CENTRES = 40, DAMPINGS = 9 };

#define INPUT_RANGE 0.9

struct rbf {
    struct tw_scaling scaling;
    double width, constant;
    size_t count;
    double centres[MAX_CENTRES][TW_MAX_FACTORS];
    double weights[MAX_CENTRES];
};

static double squared_distance(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t j = 0; j < count; j++)
        sum += (a[j] - b[j]) * (a[j] - b[j]);
    return sum;
}

static double bell(const double *inputs, const double *centre, size_t count, double width)
{
    return exp(-squared_distance(inputs, centre, count) / (2 * width * width));
}

static bool evaluate(const void *equation, const struct tw_factors *factors, const double *x,
                     struct tw_outcome *outcome, struct tw_error *err)
{
    (void)err;
    const struct rbf *rbf = equation;
    double inputs[TW_MAX_FACTORS];
    tw_scaling_apply(&rbf->scaling, factors->count, x, inputs);
    *outcome = (struct tw_outcome){.centre = rbf->constant};
    for (size_t c = 0; c < rbf->count; c++)
        outcome->centre +=
            rbf->weights[c] * bell(inputs, rbf->centres[c], factors->count, rbf->width);
    return true;
}

static void scale_inputs(struct tw_trial *points, struct tw_scaling *scaling)
{
    size_t factors = points->factors->count;
    for (size_t j = 0; j < factors; j++) {
        struct tw_spread spread = tw_trial_spread(points, j);
        scaling->centres[j] = (spread.min + spread.max) / 2;
        scaling->scales[j] =
            spread.max > spread.min ? (spread.max - spread.min) / 2 / INPUT_RANGE : 1;
    }
    for (size_t i = 0; i < points->rows; i++)
        tw_scaling_apply(scaling, factors, tw_trial_row(points, i), &points->x[i * factors]);
}

/* Each is the condition farthest from those before it, so that few cover the whole trial. */
static void place_centres(const struct tw_trial *points, struct rbf *rbf)
{
    size_t factors = points->factors->count, next = 0;
    double *gaps = tw_alloc(points->rows, sizeof *gaps);
    for (size_t c = 0; c < rbf->count; c++) {
        for (size_t j = 0; j < factors; j++)
            rbf->centres[c][j] = tw_trial_row(points, next)[j];
        for (size_t i = 0; i < points->rows; i++) {
            double gap = squared_distance(tw_trial_row(points, i), rbf->centres[c], factors);
            gaps[i] = c == 0 ? gap : fmin(gaps[i], gap);
        }
        for (size_t i = 0; i < points->rows; i++)
            next = gaps[i] > gaps[next] + 1e-9 ? i : next;
    }
    free(gaps);
}

/* The bells' values at one width, less their means, as U S V'. */
struct decomposition {
    double width;
    gsl_matrix *u, *v;
    double singular[MAX_CENTRES], means[MAX_CENTRES];
    double projection[MAX_CENTRES]; /* U' (y - its mean) */
    double y_mean;
};

static bool decompose(const struct tw_trial *points, const struct rbf *rbf, struct decomposition *d)
{
    for (size_t c = 0; c < rbf->count; c++) {
        gsl_vector_view column = gsl_matrix_column(d->u, c);
        for (size_t i = 0; i < points->rows; i++)
            gsl_vector_set(
                &column.vector, i,
                bell(tw_trial_row(points, i), rbf->centres[c], points->factors->count, d->width));
        d->means[c] = gsl_stats_mean(column.vector.data, column.vector.stride, points->rows);
        gsl_vector_add_constant(&column.vector, -d->means[c]);
    }
    double scratch[MAX_CENTRES];
    gsl_vector_view singular = gsl_vector_view_array(d->singular, rbf->count);
    gsl_vector_view work = gsl_vector_view_array(scratch, rbf->count);
    if (gsl_linalg_SV_decomp(d->u, d->v, &singular.vector, &work.vector) != GSL_SUCCESS)
        return false;
    for (size_t c = 0; c < rbf->count; c++) {
        d->projection[c] = 0;
        for (size_t i = 0; i < points->rows; i++)
            d->projection[c] += gsl_matrix_get(d->u, i, c) * (points->y[i] - d->y_mean);
    }
    return true;
}

/* The sum of squared leave-one-out errors. */
static double press(const struct tw_trial *points, const struct decomposition *d, double damping,
                    double *parameters)
{
    size_t count = d->u->size2;
    double kept[MAX_CENTRES], sum = 0;
    *parameters = 1;
    for (size_t c = 0; c < count; c++) {
        double square = d->singular[c] * d->singular[c];
        kept[c] = square / (square + damping * damping);
        *parameters += kept[c];
    }
    for (size_t i = 0; i < points->rows; i++) {
        const double *u = gsl_matrix_const_ptr(d->u, i, 0);
        double residual = points->y[i] - d->y_mean, leverage = 1 / (double)points->rows;
        for (size_t c = 0; c < count; c++) {
            residual -= u[c] * kept[c] * d->projection[c];
            leverage += u[c] * kept[c] * u[c];
        }
        sum += residual * residual / ((1 - leverage) * (1 - leverage));
    }
    return sum;
}

static void set_weights(const struct decomposition *d, double damping, struct rbf *rbf)
{
    rbf->width = d->width;
    rbf->constant = d->y_mean;
    for (size_t c = 0; c < rbf->count; c++) {
        rbf->weights[c] = 0;
        for (size_t k = 0; k < rbf->count; k++) {
            double s = d->singular[k];
            rbf->weights[c] +=
                gsl_matrix_get(d->v, c, k) * s / (s * s + damping * damping) * d->projection[k];
        }
        rbf->constant -= rbf->weights[c] * d->means[c];
    }
}

static bool train(const struct tw_trial *points, struct rbf *rbf, double *parameters)
{
    static const double widths[] = {0.5, 1, 2, 4};
    struct decomposition d = {
        .u = gsl_matrix_alloc(points->rows, rbf->count),
        .v = gsl_matrix_alloc(rbf->count, rbf->count),
        .y_mean = tw_trial_response_spread(points).mean,
    };
    double least = INFINITY;
    for (size_t w = 0; w < TW_COUNT(widths); w++) {
        d.width = widths[w];
        if (!decompose(points, rbf, &d))
            continue;
        for (int step = 0; step < DAMPINGS; step++) {
            double damping = d.singular[0] * pow(10, -step / 2.0), spent;
            double error = press(points, &d, damping, &spent);
            if (error < least) {
                least = error;
                *parameters = spent;
                set_weights(&d, damping, rbf);
            }
        }
    }
    gsl_matrix_free(d.u);
    gsl_matrix_free(d.v);
    return isfinite(least);
}

static bool fit(const struct tw_recipe *recipe, const struct tw_trial *trial,
                struct tw_response *response, double *parameters, struct tw_error *err)
{
    if (!tw_network_check_rows(recipe, trial, err))
        return false;
    struct rbf *rbf = response->equation = tw_alloc(1, sizeof *rbf);
    struct tw_trial points = tw_trial_means(trial);
    rbf->count = points.rows < trial->rows ? points.rows : trial->rows - 1;
    rbf->count = rbf->count < MAX_CENTRES ? rbf->count : MAX_CENTRES;
    scale_inputs(&points, &rbf->scaling);
    place_centres(&points, rbf);
    bool ok = train(&points, rbf, parameters);
    tw_trial_free(&points);
    return ok || tw_refuse(err, "no radial basis network fits these rows; use another form");
}

static bool read_json(json_t *json, const struct tw_factors *factors, struct tw_response *response,
                      struct tw_error *err)
{
    struct rbf *rbf = response->equation = tw_alloc(1, sizeof *rbf);
    json_t *centres, *scales, *bells;
    if (!tw_json_unpack(json, err, "{s:o, s:o, s:F, s:F, s:o, s:F !}", "input_centres", &centres,
                        "input_scales", &scales, "width", &rbf->width, "constant", &rbf->constant,
                        "bells", &bells, "s", &response->s) ||
        !tw_scaling_read(centres, scales, factors->count, &rbf->scaling, err) ||
        !tw_json_check_list(bells, "bells", 1, MAX_CENTRES, err))
        return false;
    rbf->count = json_array_size(bells);
    for (size_t c = 0; c < rbf->count; c++) {
        json_t *at;
        if (!tw_json_unpack(json_array_get(bells, c), err, "{s:o, s:F !}", "at", &at, "weight",
                            &rbf->weights[c]) ||
            !tw_json_read_numbers(at, "at", rbf->centres[c], factors->count, err))
            return false;
    }
    return rbf->width > 0 || tw_refuse(err, "\"width\" must be above 0; " TW_FIT_AGAIN);
}

static json_t *write_json(const struct tw_response *response, const struct tw_factors *factors)
{
    const struct rbf *rbf = response->equation;
    json_t *bells = json_array();
    for (size_t c = 0; c < rbf->count; c++)
        json_array_append_new(bells, json_pack("{s:o, s:f}", "at",
                                               tw_json_numbers(rbf->centres[c], factors->count),
                                               "weight", rbf->weights[c]));
    return json_pack("{s:o, s:o, s:f, s:f, s:o, s:f}", "input_centres",
                     tw_json_numbers(rbf->scaling.centres, factors->count), "input_scales",
                     tw_json_numbers(rbf->scaling.scales, factors->count), "width", rbf->width,
                     "constant", rbf->constant, "bells", bells, "s", response->s);
}

const struct tw_form tw_rbf_form = {
    .name = "rbf",
    .summary = "a Gaussian radial basis network",
    .prefers_log = true,
    .max_rows = TW_NETWORK_MAX_ROWS,
    .fit = fit,
    .read = read_json,
    .write = write_json,
    .evaluate = evaluate,
};
