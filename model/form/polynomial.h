/* The equation behind every least-squares form: a weighted sum of terms, with its exact interval.
 *
 * Terms are taken of coded axes, (axis - centre) / scale, which keeps high powers apart in double
 * precision. The leverage is |L x|^2, where x holds the terms'
 * values and L is the lower triangle with L'L = inverse(X'X). */
#ifndef TURNWATCH_MODEL_FORM_POLYNOMIAL_H
#define TURNWATCH_MODEL_FORM_POLYNOMIAL_H

#include "model/form/term.h"

struct tw_coding {
    double centre, scale;
};

struct tw_polynomial {
    struct tw_terms terms;
    struct tw_coding coding[TW_AXES];
    double coefficients[TW_MAX_TERMS];
    double root[]; /* L, row after row */
};

static inline size_t tw_cells_above_row(size_t row)
{
    return row * (row + 1) / 2;
}

/* With room for that many terms, and no coding. The caller frees it. */
struct tw_polynomial *tw_polynomial_new(size_t term_count);

/* Each term's value at `x`. Refuses a value that has no logarithm or cannot be divided by. */
bool tw_polynomial_expand(const struct tw_polynomial *polynomial, const struct tw_factors *factors,
                          const double *x, double *values, struct tw_error *err);

/* For a tw_form. */
bool tw_polynomial_read(json_t *json, const struct tw_factors *factors,
                        struct tw_response *response, struct tw_error *err);
json_t *tw_polynomial_write(const struct tw_response *response, const struct tw_factors *factors);
bool tw_polynomial_evaluate(const void *equation, const struct tw_factors *factors, const double *x,
                            struct tw_outcome *outcome, struct tw_error *err);

#endif
