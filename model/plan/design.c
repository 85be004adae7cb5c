#include "model/plan/design.h"

#include <math.h>
#include <string.h>

#include "model/memory.h"
#include "model/text.h"

enum { MOST_SURFACE_FACTORS = 7 };

static const size_t every_factor[TW_MAX_FACTORS] = {0, 1, 2,  3,  4,  5,  6,  7,
                                                    8, 9, 10, 11, 12, 13, 14, 15};

/* Counts on past the limit by one, so that a design that is too large shows at the end. */
static void add_run(struct tw_design *design, struct tw_run run)
{
    if (design->count <= TW_MAX_RUNS)
        design->runs[design->count++] = run;
}

/* Every combination of levels of the `varied` factors, the first changing fastest. */
static void add_grid(struct tw_design *design, const size_t *varied, size_t count, size_t levels,
                     double reach)
{
    for (size_t number = 0; design->count <= TW_MAX_RUNS; number++) {
        struct tw_run run = {0};
        size_t rest = number;
        for (size_t j = 0; j < count; j++, rest /= levels)
            run.at[varied[j]] = reach * (2 * (double)(rest % levels) / (double)(levels - 1) - 1);
        if (rest > 0)
            return;
        add_run(design, run);
    }
}

static void make_factorial(const struct tw_design_request *request, struct tw_design *design)
{
    add_grid(design, every_factor, request->factors, request->levels ? (size_t)request->levels : 2,
             1);
}

/* Rotatable: the axial runs stand at the fourth root of the number of corners. */
static void make_composite(const struct tw_design_request *request, struct tw_design *design)
{
    double alpha = pow(2, (double)request->factors / 4);
    add_grid(design, every_factor, request->factors, 2, request->inscribed ? 1 / alpha : 1);
    for (size_t j = 0; j < request->factors; j++)
        add_grid(design, &j, 1, 2, request->inscribed ? 1 : alpha);
}

/* Box and Behnken vary each pair of up to five factors. For six and seven they vary the triples
 * that come of turning (0, 1, 3) round. */
static void make_box_behnken(const struct tw_design_request *request, struct tw_design *design)
{
    size_t count = request->factors;
    for (size_t a = 0; a < count; a++) {
        if (count > 5)
            add_grid(design, (size_t[]){a, (a + 1) % count, (a + 3) % count}, 3, 2, 1);
        for (size_t b = a + 1; count <= 5 && b < count; b++)
            add_grid(design, (size_t[]){a, b}, 2, 2, 1);
    }
}

static const struct kind {
    const char *name;
    void (*make)(const struct tw_design_request *request, struct tw_design *design);
    size_t min_factors, max_factors;
    int centres[TW_MAX_FACTORS + 1]; /* by the number of factors; a ccd's give uniform precision */
} kinds[] = {
    {"box-behnken", make_box_behnken, 3, MOST_SURFACE_FACTORS, {[3] = 3, 3, 6, 6, 6}},
    {"ccd", make_composite, 2, MOST_SURFACE_FACTORS, {[2] = 5, 6, 7, 10, 15, 21}},
    {"factorial", make_factorial, 1, TW_MAX_FACTORS, {0}},
};

static const struct kind *find_kind(const char *name, struct tw_error *err)
{
    struct tw_suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < TW_COUNT(kinds); i++) {
        if (strcmp(kinds[i].name, name) == 0)
            return &kinds[i];
        tw_suggestion_offer(&suggestion, kinds[i].name);
    }
    tw_error_set(err, TW_ERROR_INPUT, "there is no design '%s'; %s", name,
                 tw_suggestion_mend(&suggestion));
    return NULL;
}

bool tw_design_make(const struct tw_design_request *request, struct tw_design *design,
                    struct tw_error *err)
{
    *design = (struct tw_design){0};
    const struct kind *kind = find_kind(request->kind, err);
    if (!kind)
        return false;
    if (request->factors < kind->min_factors || request->factors > kind->max_factors)
        return tw_refuse(err, "a %s design takes %zu to %zu factors; give each as name=low:high",
                         kind->name, kind->min_factors, kind->max_factors);
    if (request->levels && (kind->make != make_factorial || request->levels < 2))
        return tw_refuse(err, "--levels is for a factorial, from 2 up; leave it out");
    if (request->inscribed && kind->make != make_composite)
        return tw_refuse(err, "--inscribed is for a ccd; leave it out");

    design->runs = tw_alloc(TW_MAX_RUNS + 1, sizeof *design->runs);
    int centres =
        request->centres == TW_USUAL_CENTRES ? kind->centres[request->factors] : request->centres;
    for (int replicate = 0; replicate < request->replicates; replicate++) {
        kind->make(request, design);
        for (int i = 0; i < centres; i++)
            add_run(design, (struct tw_run){0});
    }
    return design->count <= TW_MAX_RUNS ||
           tw_refuse(err, "the design has over %d runs; use fewer factors, levels or replicates",
                     TW_MAX_RUNS);
}
