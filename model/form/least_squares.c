#include "model/form/least_squares.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_pow_int.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/form/triangle.h"
#include "model/text.h"

/* A column counts as made of the others if they leave less than this share of it. Rounding leaves
 * about 1e-15; NIST's hardest problem leaves 1e-3 once it is coded. */
#define ALIASED 1e-10

struct problem {
    const struct tw_trial *trial;
    struct tw_response *response;
    struct tw_polynomial *polynomial;
    struct tw_triangle triangle;
};

/* Moving an axis's origin changes the model unless each term's lower powers are there too. */
static bool can_be_centred(const struct tw_terms *terms, size_t axis)
{
    for (size_t i = 0; i < terms->count; i++) {
        struct tw_term lower = terms->at[i];
        int power = lower.power[axis]--;
        if (power < 0 || (power > 0 && tw_terms_find(terms, &lower) == terms->count))
            return false;
    }
    return true;
}

static struct tw_coding code_axis(const struct tw_trial *trial, size_t axis)
{
    struct tw_spread spread = tw_trial_spread(trial, tw_axis_factor(axis));
    if (axis >= TW_MAX_FACTORS)
        spread = (struct tw_spread){log(spread.min), log(spread.max), log(spread.mean)};
    double scale = (spread.max - spread.min) / 2;
    return isnormal(scale) ? (struct tw_coding){spread.mean, scale} : (struct tw_coding){0, 1};
}

/* Only axes in powers and products need it, and a first-order equation reads better without. */
static void choose_coding(const struct tw_trial *trial, struct tw_polynomial *polynomial)
{
    const struct tw_terms *terms = &polynomial->terms;
    int highest_degree = 0;
    bool used[TW_AXES] = {0};
    for (size_t i = 0; i < terms->count; i++) {
        int degree = tw_term_degree(&terms->at[i]);
        highest_degree = degree > highest_degree ? degree : highest_degree;
        for (size_t axis = 0; axis < TW_AXES; axis++)
            used[axis] |= terms->at[i].power[axis] != 0;
    }
    for (size_t axis = 0; highest_degree > 1 && axis < TW_AXES; axis++) {
        if (used[axis] && can_be_centred(terms, axis))
            polynomial->coding[axis] = code_axis(trial, axis);
    }
}

static bool decompose(struct problem *problem, struct tw_error *err)
{
    const struct tw_trial *trial = problem->trial;
    size_t count = problem->triangle.terms;
    for (size_t i = 0; i < trial->rows; i++) {
        double row[TW_MAX_TERMS + 1];
        if (!tw_polynomial_expand(problem->polynomial, trial->factors, tw_trial_row(trial, i), row,
                                  err)) {
            tw_text_append(err->text, sizeof err->text, ", or fit another form");
            tw_trial_locate(trial, i, err);
            return false;
        }
        row[count] = trial->y[i];
        tw_triangle_add_row(&problem->triangle, row);
    }
    for (size_t j = 0; j <= count; j++) {
        if (!(tw_triangle_length(&problem->triangle, j) < 1e150))
            return tw_refuse(err, "the terms are too large to work with; use larger units");
    }
    return true;
}

static void remove_term(struct problem *problem, size_t index)
{
    struct tw_terms *terms = &problem->polynomial->terms;
    memmove(&terms->at[index], &terms->at[index + 1], (--terms->count - index) * sizeof *terms->at);
    tw_triangle_remove_term(&problem->triangle, index);
}

static bool refuse_aliased(const struct problem *problem, size_t index, struct tw_error *err)
{
    const struct tw_triangle *triangle = &problem->triangle;
    const struct tw_term *terms = problem->polynomial->terms.at;
    double weights[TW_MAX_TERMS];
    tw_triangle_solve(triangle, index, weights);
    char text[TW_TERM_TEXT_SIZE], others[300] = "";
    for (size_t i = 1; i < index; i++) {
        if (fabs(weights[i]) * tw_triangle_length(triangle, i) >
            1e-7 * tw_triangle_length(triangle, index))
            tw_text_append(others, sizeof others, "%s%s", others[0] ? ", " : "",
                           tw_term_format(&terms[i], problem->trial->factors, text));
    }
    return tw_refuse(
        err,
        "%s is collinear with %s in these rows, so their effects cannot be told "
        "apart; leave one out (--terms chooses them), or add runs that vary them separately",
        tw_term_format(&terms[index], problem->trial->factors, text),
        others[0] ? others : "the constant");
}

/* An aliased term takes its multiples with it, so that the coding stays valid. */
static bool settle_aliased(struct problem *problem, bool lenient, struct tw_error *err)
{
    struct tw_terms *terms = &problem->polynomial->terms;
    for (size_t i = 1; i < terms->count; i++) {
        if (tw_triangle_unexplained(&problem->triangle, i) >
            ALIASED * tw_triangle_length(&problem->triangle, i))
            continue;
        if (!lenient)
            return refuse_aliased(problem, i, err);
        struct tw_term aliased = terms->at[i];
        for (size_t j = terms->count; j-- > 1;) {
            if (tw_term_divides(&aliased, &terms->at[j]))
                remove_term(problem, j);
        }
        i = 0;
    }
    return true;
}

static void solve(struct problem *problem)
{
    size_t count = problem->triangle.terms;
    tw_triangle_solve(&problem->triangle, count, problem->polynomial->coefficients);
    tw_triangle_root(&problem->triangle, problem->polynomial->root);
    struct tw_response *response = problem->response;
    double dof = (double)(problem->trial->rows - count);
    response->dof = fmax(dof, 1);
    response->s =
        dof > 0 ? tw_triangle_unexplained(&problem->triangle, count) / sqrt(dof) : INFINITY;
}

static double standard_error(const struct tw_response *response, size_t term)
{
    const struct tw_polynomial *polynomial = response->equation;
    double variance = 0;
    for (size_t i = term; i < polynomial->terms.count; i++)
        variance += gsl_pow_2(polynomial->root[tw_cells_above_row(i) + term]);
    return response->s * sqrt(variance);
}

struct tw_significance tw_term_significance(const struct tw_response *response, size_t term)
{
    const struct tw_polynomial *polynomial = response->equation;
    double error = standard_error(response, term), t = polynomial->coefficients[term] / error;
    if (!isfinite(t))
        return (struct tw_significance){error, NAN, NAN};
    return (struct tw_significance){error, t, 2 * gsl_cdf_tdist_Q(fabs(t), response->dof)};
}

static bool is_part_of_another(const struct tw_terms *terms, size_t index)
{
    for (size_t i = 0; i < terms->count; i++) {
        if (i != index && tw_term_divides(&terms->at[index], &terms->at[i]))
            return true;
    }
    return false;
}

/* Backward elimination that keeps x while x^2 or x*y stays, or the result would depend on where
 * each factor's zero lies. */
static void eliminate(struct problem *problem, double above)
{
    const struct tw_polynomial *polynomial = problem->polynomial;
    for (;;) {
        size_t weakest = 0;
        double least_t = INFINITY;
        for (size_t i = 1; i < polynomial->terms.count; i++) {
            double t = fabs(polynomial->coefficients[i]) / standard_error(problem->response, i);
            if (t < least_t && !is_part_of_another(&polynomial->terms, i)) {
                weakest = i;
                least_t = t;
            }
        }
        if (weakest == 0 || tw_term_significance(problem->response, weakest).p <= above)
            return;
        remove_term(problem, weakest);
        solve(problem);
    }
}

static bool check_enough_rows(const struct tw_recipe *recipe, const struct tw_trial *trial,
                              size_t terms, struct tw_error *err)
{
    if (recipe->lenient || (trial->rows > terms && trial->conditions >= terms))
        return true;
    return tw_refuse(err,
                     "too few rows: the form %s has %zu coefficients, so it needs %zu rows at %zu "
                     "different conditions, and there are %zu at %zu; add runs, or use fewer "
                     "factors or a simpler form",
                     recipe->form->name, terms, terms + 1, terms, trial->rows, trial->conditions);
}

bool tw_least_squares_fit(const struct tw_recipe *recipe, const struct tw_trial *trial,
                          struct tw_response *response, double *parameters, struct tw_error *err)
{
    struct tw_terms terms;
    terms.count = 0;
    if (!recipe->form->list_terms(recipe, trial, &terms, err) ||
        !check_enough_rows(recipe, trial, terms.count, err))
        return false;
    struct problem problem = {trial, response, tw_polynomial_new(terms.count),
                              tw_triangle_new(terms.count)};
    response->equation = problem.polynomial;
    problem.polynomial->terms = terms;
    choose_coding(trial, problem.polynomial);

    bool ok = decompose(&problem, err) && settle_aliased(&problem, recipe->lenient, err);
    if (ok) {
        solve(&problem);
        if (recipe->eliminate_above > 0)
            eliminate(&problem, recipe->eliminate_above);
        tw_response_set_dof(response, response->dof);
        *parameters = (double)problem.triangle.terms;
    }
    free(problem.triangle.cells);
    return ok;
}

/* Multiplies out ((x - centre) / scale)^n, one axis at a time. Every lower power that this gives
 * is among the terms, or the axis would not have been centred. */
void tw_natural_coefficients(const struct tw_polynomial *polynomial, double *natural)
{
    const struct tw_terms *terms = &polynomial->terms;
    memcpy(natural, polynomial->coefficients, terms->count * sizeof *natural);
    for (size_t axis = 0; axis < TW_AXES; axis++) {
        struct tw_coding coding = polynomial->coding[axis];
        double expanded[TW_MAX_TERMS + 1] = {0};
        for (size_t i = 0; i < terms->count; i++) {
            struct tw_term lower = terms->at[i];
            int power = lower.power[axis];
            double scaled = natural[i] / gsl_pow_int(coding.scale, power);
            expanded[i] += scaled;
            for (int shed = 1; coding.centre != 0 && shed <= power; shed++) {
                lower.power[axis] = power - shed;
                expanded[tw_terms_find(terms, &lower)] +=
                    scaled * gsl_sf_choose((unsigned)power, (unsigned)shed) *
                    gsl_pow_int(-coding.centre, shed);
            }
        }
        memcpy(natural, expanded, terms->count * sizeof *natural);
    }
}
