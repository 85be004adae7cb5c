/* Differential evolution (Storn and Price), from the best of a Sobol scatter. It needs no
 * derivatives, and its steps turn to lie along a limit, which is where the answer mostly is. */
#include "model/plan/search.h"

#include <gsl/gsl_qrng.h>
#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/memory.h"

enum { POPULATION = 48, SCATTER_EACH = 32, GENERATIONS_PER_DIMENSION = 200, DIGITS = 5 };

#define CROSSOVER 0.9

struct point {
    double x[TW_MAX_FACTORS];
    struct tw_merit merit;
};

static void judge(const struct tw_search *search, struct point *point)
{
    for (size_t j = 0; j < search->dimensions; j++)
        point->x[j] = fmin(fmax(point->x[j], search->low[j]), search->high[j]);
    point->merit = search->judge(search->context, point->x);
}

static bool is_no_worse(struct tw_merit a, struct tw_merit b)
{
    return a.violation != b.violation ? a.violation < b.violation : a.cost <= b.cost;
}

static void keep_better(struct point *kept, const struct point *rival)
{
    if (is_no_worse(rival->merit, kept->merit))
        *kept = *rival;
}

/* The scatter overhangs the box, so that its faces and corners get their share of points. */
static void scatter(const struct tw_search *search, struct point *population)
{
    gsl_qrng *sequence = gsl_qrng_alloc(gsl_qrng_sobol, (unsigned)search->dimensions);
    for (size_t i = 0; i < POPULATION; i++) {
        population[i].merit = (struct tw_merit){INFINITY, INFINITY};
        for (size_t n = 0; n < SCATTER_EACH; n++) {
            struct point point = {0};
            gsl_qrng_get(sequence, point.x);
            for (size_t j = 0; j < search->dimensions; j++)
                point.x[j] =
                    search->low[j] + (1.2 * point.x[j] - 0.1) * (search->high[j] - search->low[j]);
            judge(search, &point);
            keep_better(&population[i], &point);
        }
    }
    gsl_qrng_free(sequence);
}

static void evolve(const struct tw_search *search, struct point *population, gsl_rng *random)
{
    for (size_t i = 0; i < POPULATION; i++) {
        const double *base = population[gsl_rng_uniform_int(random, POPULATION)].x;
        const double *from = population[gsl_rng_uniform_int(random, POPULATION)].x;
        const double *to = population[gsl_rng_uniform_int(random, POPULATION)].x;
        double stride = 0.5 + 0.5 * gsl_rng_uniform(random);
        struct point trial = population[i];
        for (size_t j = 0; j < search->dimensions; j++) {
            if (gsl_rng_uniform(random) < CROSSOVER)
                trial.x[j] = base[j] + stride * (to[j] - from[j]);
        }
        judge(search, &trial);
        keep_better(&population[i], &trial);
    }
}

/* Settings are read off a screen, so what is shown must itself keep the limits. */
static void round_off(const struct tw_search *search, struct point *best)
{
    for (size_t j = 0; j < search->dimensions; j++) {
        double size = fmin(fabs(best->x[j]), 10 * (search->high[j] - search->low[j]));
        double scale = pow(10, DIGITS - 1 - floor(log10(size)));
        if (!isfinite(scale) || best->x[j] == search->low[j] || best->x[j] == search->high[j])
            continue;
        struct point down = *best, up = *best;
        down.x[j] = floor(best->x[j] * scale) / scale;
        up.x[j] = ceil(best->x[j] * scale) / scale;
        judge(search, &down);
        judge(search, &up);
        keep_better(&down, &up);
        if (down.merit.violation <= best->merit.violation)
            *best = down;
    }
}

struct tw_merit tw_search_best(const struct tw_search *search, double *x)
{
    if (search->dimensions == 0)
        return search->judge(search->context, x);
    struct point *population = tw_alloc(POPULATION, sizeof *population);
    gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(random, 1);
    scatter(search, population);
    for (size_t n = 0; n < GENERATIONS_PER_DIMENSION * search->dimensions; n++)
        evolve(search, population, random);

    struct point best = population[0];
    for (size_t i = 1; i < POPULATION; i++)
        keep_better(&best, &population[i]);
    round_off(search, &best);
    memcpy(x, best.x, search->dimensions * sizeof *x);
    gsl_rng_free(random);
    free(population);
    return best.merit;
}
