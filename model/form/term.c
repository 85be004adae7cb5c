#include "model/form/term.h"

#include <stdlib.h>
#include <string.h>

#include "model/text.h"

static void skip_spaces(const char **at)
{
    *at += strspn(*at, " ");
}

static bool take(const char **at, const char *token)
{
    skip_spaces(at);
    size_t length = strlen(token);
    if (strncmp(*at, token, length) != 0)
        return false;
    *at += length;
    return true;
}

static bool take_name(const char **at, char name[static TW_NAME_SIZE])
{
    skip_spaces(at);
    size_t length = strcspn(*at, "*/^(), ");
    bool fits = tw_text_format(name, TW_NAME_SIZE, "%.*s", (int)length, *at);
    *at += length;
    return fits && length > 0;
}

static bool take_power(const char **at, int *power)
{
    *power = 1;
    if (!take(at, "^") && !take(at, "**"))
        return true;
    char *end;
    long value = strtol(*at, &end, 10);
    *at = end;
    *power = (int)value;
    return value != 0 && value >= -TW_MAX_POWER && value <= TW_MAX_POWER;
}

static bool refuse_syntax(const char *text, struct tw_error *err)
{
    return tw_refuse(err,
                     "'%.100s' is not a term; write terms like x, x^2, x*y, x/y or ln(x), with "
                     "whole powers up to %d",
                     text, TW_MAX_POWER);
}

bool tw_term_parse_with(const char *text, tw_factor_lookup *lookup, void *context,
                        struct tw_term *term, struct tw_error *err)
{
    *term = (struct tw_term){0};
    const char *at = text;
    int sign = 1;
    do {
        bool is_log = take(&at, "ln(") || take(&at, "log(");
        char name[TW_NAME_SIZE];
        int power;
        if (!take_name(&at, name) || (is_log && !take(&at, ")")) || !take_power(&at, &power))
            return refuse_syntax(text, err);
        if (is_log || strcmp(name, "1") != 0) {
            size_t factor;
            if (!lookup(context, name, &factor, err))
                return false;
            int *total = &term->power[is_log ? tw_log_axis(factor) : factor];
            *total += sign * power;
            if (abs(*total) > TW_MAX_POWER)
                return refuse_syntax(text, err);
        }
        sign = take(&at, "/") ? -1 : 1;
    } while (sign < 0 || take(&at, "*"));
    return *at == '\0' || refuse_syntax(text, err);
}

bool tw_factors_find(const struct tw_factors *factors, const char *name, size_t *index,
                     struct tw_error *err)
{
    struct tw_suggestion suggestion = {.typed = name};
    for (*index = 0; *index < factors->count; ++*index) {
        if (strcmp(factors->at[*index].name, name) == 0)
            return true;
        tw_suggestion_offer(&suggestion, factors->at[*index].name);
    }
    return tw_refuse(err, "'%s' is not one of the factors; %s", name,
                     tw_suggestion_mend(&suggestion));
}

static bool look_up_factor(void *context, const char *name, size_t *index, struct tw_error *err)
{
    return tw_factors_find(context, name, index, err);
}

bool tw_term_parse(const char *text, const struct tw_factors *factors, struct tw_term *term,
                   struct tw_error *err)
{
    return tw_term_parse_with(text, look_up_factor, (void *)factors, term, err);
}

const char *tw_term_format(const struct tw_term *term, const struct tw_factors *factors,
                           char text[static TW_TERM_TEXT_SIZE])
{
    text[0] = '\0';
    for (size_t axis = 0; axis < TW_AXES; axis++) {
        if (term->power[axis] == 0)
            continue;
        bool is_log = axis >= TW_MAX_FACTORS;
        tw_text_append(text, TW_TERM_TEXT_SIZE, "%s%s%s%s", text[0] ? "*" : "", is_log ? "ln(" : "",
                       factors->at[tw_axis_factor(axis)].name, is_log ? ")" : "");
        if (term->power[axis] != 1)
            tw_text_append(text, TW_TERM_TEXT_SIZE, "^%d", term->power[axis]);
    }
    if (text[0] == '\0')
        tw_text_copy(text, TW_TERM_TEXT_SIZE, "1");
    return text;
}

int tw_term_degree(const struct tw_term *term)
{
    int degree = 0;
    for (size_t axis = 0; axis < TW_AXES; axis++)
        degree += abs(term->power[axis]);
    return degree;
}

bool tw_term_divides(const struct tw_term *term, const struct tw_term *multiple)
{
    for (size_t axis = 0; axis < TW_AXES; axis++) {
        int power = term->power[axis], other = multiple->power[axis];
        if ((power > 0 && other < power) || (power < 0 && other > power))
            return false;
    }
    return true;
}

size_t tw_terms_find(const struct tw_terms *terms, const struct tw_term *term)
{
    size_t index = 0;
    while (index < terms->count && memcmp(&terms->at[index], term, sizeof *term) != 0)
        index++;
    return index;
}

bool tw_terms_add(struct tw_terms *terms, struct tw_term term, struct tw_error *err)
{
    if (tw_terms_find(terms, &term) < terms->count)
        return true;
    if (terms->count == TW_MAX_TERMS)
        return tw_refuse(err, "an equation can have at most %d terms; use fewer factors or terms",
                         TW_MAX_TERMS);
    terms->at[terms->count++] = term;
    return true;
}
