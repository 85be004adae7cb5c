/* The terms of a polynomial, such as 1, x, x^2, x*y, ln(x) and x^2/y.
 *
 * A term is a product of whole powers of axes. Each factor has two: itself and its logarithm. */
#ifndef TURNWATCH_MODEL_FORM_TERM_H
#define TURNWATCH_MODEL_FORM_TERM_H

#include "model/form/form.h"

enum {
    TW_AXES = 2 * TW_MAX_FACTORS,
    TW_MAX_POWER = 12,
    TW_MAX_TERMS = 160, /* a full quadratic in 16 factors has 153 */
    TW_TERM_TEXT_SIZE = TW_AXES * (TW_NAME_SIZE + 8),
};

struct tw_term {
    int power[TW_AXES]; /* all zero for the constant */
};

struct tw_terms {
    size_t count;
    struct tw_term at[TW_MAX_TERMS];
};

static inline size_t tw_log_axis(size_t factor)
{
    return TW_MAX_FACTORS + factor;
}

static inline size_t tw_axis_factor(size_t axis)
{
    return axis % TW_MAX_FACTORS;
}

static inline struct tw_term tw_term_of(size_t axis, int power)
{
    struct tw_term term = {0};
    term.power[axis] = power;
    return term;
}

/* If it refuses, *index is factors->count. */
bool tw_factors_find(const struct tw_factors *factors, const char *name, size_t *index,
                     struct tw_error *err);

/* Turns a name in a term into a factor's index. */
typedef bool tw_factor_lookup(void *context, const char *name, size_t *index, struct tw_error *err);

/* Looks the names up in `factors`. */
bool tw_term_parse(const char *text, const struct tw_factors *factors, struct tw_term *term,
                   struct tw_error *err);
bool tw_term_parse_with(const char *text, tw_factor_lookup *lookup, void *context,
                        struct tw_term *term, struct tw_error *err);

/* Returns `text`. */
const char *tw_term_format(const struct tw_term *term, const struct tw_factors *factors,
                           char text[static TW_TERM_TEXT_SIZE]);

/* The sum of its powers, whatever their signs. */
int tw_term_degree(const struct tw_term *term);

/* True if `multiple` has each axis of `term` to at least the same power, as x^2*y has x. */
bool tw_term_divides(const struct tw_term *term, const struct tw_term *multiple);

/* The term's index, or terms->count if it is not there. */
size_t tw_terms_find(const struct tw_terms *terms, const struct tw_term *term);

/* Adds the term unless it is there. Refuses one more than TW_MAX_TERMS. */
bool tw_terms_add(struct tw_terms *terms, struct tw_term term, struct tw_error *err);

#endif
