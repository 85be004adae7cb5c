#include "model/form/polynomial.h"

#include <gsl/gsl_pow_int.h>
#include <math.h>

#include "model/form/json.h"
#include "model/memory.h"

struct tw_polynomial *tw_polynomial_new(size_t term_count)
{
    struct tw_polynomial *polynomial =
        tw_alloc(1, sizeof *polynomial + tw_cells_above_row(term_count) * sizeof(double));
    for (size_t axis = 0; axis < TW_AXES; axis++)
        polynomial->coding[axis].scale = 1;
    return polynomial;
}

/* Multiplies each term's value by its power of one axis. */
static bool apply_axis(const struct tw_polynomial *polynomial, size_t axis, const char *name,
                       double value, double *values, struct tw_error *err)
{
    const struct tw_coding *coding = &polynomial->coding[axis];
    bool is_log = axis >= TW_MAX_FACTORS;
    double coded = NAN; /* worked out when a term first needs it */
    for (size_t i = 0; i < polynomial->terms.count; i++) {
        int power = polynomial->terms.at[i].power[axis];
        if (power == 0)
            continue;
        if (is_log && value <= 0)
            return tw_refuse(err, "%s is %g, which has no logarithm; give a value above 0", name,
                             value);
        if (isnan(coded))
            coded = ((is_log ? log(value) : value) - coding->centre) / coding->scale;
        if (power < 0 && coded == 0)
            return tw_refuse(err, "%s is %g, which makes a term divide by zero; give another value",
                             name, value);
        values[i] *= power == 1 ? coded : gsl_pow_int(coded, power);
    }
    return true;
}

bool tw_polynomial_expand(const struct tw_polynomial *polynomial, const struct tw_factors *factors,
                          const double *x, double *values, struct tw_error *err)
{
    for (size_t i = 0; i < polynomial->terms.count; i++)
        values[i] = 1;
    for (size_t j = 0; j < factors->count; j++) {
        const char *name = factors->at[j].name;
        if (!apply_axis(polynomial, j, name, x[j], values, err) ||
            !apply_axis(polynomial, tw_log_axis(j), name, x[j], values, err))
            return false;
    }
    return true;
}

bool tw_polynomial_evaluate(const void *equation, const struct tw_factors *factors, const double *x,
                            struct tw_outcome *outcome, struct tw_error *err)
{
    const struct tw_polynomial *polynomial = equation;
    double values[TW_MAX_TERMS] = {0};
    if (!tw_polynomial_expand(polynomial, factors, x, values, err))
        return false;

    double sum = 0, leverage = 0;
    for (size_t i = 0; i < polynomial->terms.count; i++) {
        sum += polynomial->coefficients[i] * values[i];
        const double *row = &polynomial->root[tw_cells_above_row(i)];
        double whitened = 0;
        for (size_t j = 0; j <= i; j++)
            whitened += row[j] * values[j];
        leverage += whitened * whitened;
    }
    *outcome = (struct tw_outcome){sum, leverage};
    return true;
}

static bool read_coefficients(json_t *json, const struct tw_factors *factors,
                              struct tw_polynomial *polynomial, struct tw_error *err)
{
    for (size_t i = 0; i < json_array_size(json); i++) {
        const char *text;
        struct tw_term term;
        if (!tw_json_unpack(json_array_get(json, i), err, "{s:s, s:F !}", "term", &text,
                            "coefficient", &polynomial->coefficients[i]) ||
            !tw_term_parse(text, factors, &term, err) ||
            !tw_terms_add(&polynomial->terms, term, err))
            return false;
        if (polynomial->terms.count == i)
            return tw_refuse(err, "the term %s comes twice; " TW_FIT_AGAIN, text);
    }
    return true;
}

static bool read_coding(json_t *json, const struct tw_factors *factors,
                        struct tw_polynomial *polynomial, struct tw_error *err)
{
    if (json && !tw_json_check_list(json, "coding", 0, TW_AXES, err))
        return false;
    for (size_t i = 0; i < json_array_size(json); i++) {
        const char *text;
        struct tw_coding coding;
        struct tw_term term;
        if (!tw_json_unpack(json_array_get(json, i), err, "{s:s, s:F, s:F !}", "of", &text,
                            "centre", &coding.centre, "scale", &coding.scale) ||
            !tw_term_parse(text, factors, &term, err))
            return false;
        size_t axis = 0;
        while (axis < TW_AXES && term.power[axis] != 1)
            axis++;
        if (axis == TW_AXES || tw_term_degree(&term) != 1 || coding.scale <= 0)
            return tw_refuse(err,
                             "the coding of %s must be of one factor or its logarithm, with a "
                             "scale above 0; " TW_FIT_AGAIN,
                             text);
        polynomial->coding[axis] = coding;
    }
    return true;
}

bool tw_polynomial_read(json_t *json, const struct tw_factors *factors,
                        struct tw_response *response, struct tw_error *err)
{
    json_t *terms, *root, *coding = NULL;
    if (!tw_json_unpack(json, err, "{s?o, s:o, s:F, s:o !}", "coding", &coding, "terms", &terms,
                        "s", &response->s, "leverage_root", &root) ||
        !tw_json_check_list(terms, "terms", 1, TW_MAX_TERMS, err))
        return false;

    size_t count = json_array_size(terms);
    struct tw_polynomial *polynomial = response->equation = tw_polynomial_new(count);
    if (!read_coefficients(terms, factors, polynomial, err) ||
        !read_coding(coding, factors, polynomial, err) ||
        !tw_json_check_list(root, "leverage_root", count, count, err))
        return false;
    for (size_t i = 0; i < count; i++) {
        if (!tw_json_read_numbers(json_array_get(root, i), "leverage_root",
                                  &polynomial->root[tw_cells_above_row(i)], i + 1, err))
            return false;
    }
    return true;
}

json_t *tw_polynomial_write(const struct tw_response *response, const struct tw_factors *factors)
{
    const struct tw_polynomial *polynomial = response->equation;
    char text[TW_TERM_TEXT_SIZE];
    json_t *codings = json_array(), *terms = json_array(), *root = json_array();
    for (size_t axis = 0; axis < TW_AXES; axis++) {
        const struct tw_coding *coding = &polynomial->coding[axis];
        if (coding->centre == 0 && coding->scale == 1)
            continue;
        struct tw_term term = tw_term_of(axis, 1);
        json_array_append_new(codings, json_pack("{s:s, s:f, s:f}", "of",
                                                 tw_term_format(&term, factors, text), "centre",
                                                 coding->centre, "scale", coding->scale));
    }
    for (size_t i = 0; i < polynomial->terms.count; i++) {
        tw_term_format(&polynomial->terms.at[i], factors, text);
        json_array_append_new(terms, json_pack("{s:s, s:f}", "term", text, "coefficient",
                                               polynomial->coefficients[i]));
        json_array_append_new(root,
                              tw_json_numbers(&polynomial->root[tw_cells_above_row(i)], i + 1));
    }
    return json_pack("{s:o, s:o, s:f, s:o}", "coding", codings, "terms", terms, "s", response->s,
                     "leverage_root", root);
}
