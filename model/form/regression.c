/* The least-squares forms. They differ only in their terms. */
#include "model/form/polynomial.h"

#define POLYNOMIAL                                                                                 \
    .read = tw_polynomial_read, .write = tw_polynomial_write, .evaluate = tw_polynomial_evaluate

const struct tw_form tw_power_form = {.name = "power", POLYNOMIAL};
const struct tw_form tw_linear_form = {.name = "linear", POLYNOMIAL};
const struct tw_form tw_quadratic_form = {.name = "quadratic", POLYNOMIAL};
const struct tw_form tw_interactions_form = {.name = "interactions", POLYNOMIAL};
const struct tw_form tw_terms_form = {.name = "terms", POLYNOMIAL};
