#include "model/plan/optimum.h"

#include <math.h>
#include <string.h>

#include "model/plan/optimum_in.h"
#include "model/plan/search.h"
#include "model/record_text.h"
#include "model/signal.h"
#include "model/text.h"
#include "model/wording.h"

enum { KEY_SIZE = 2 * TW_NAME_SIZE + 8 };

/* The goal, with the key that stands for each quantity. The objective's is last. */
struct problem {
    const struct tw_goal *goal;
    char keys[TW_MAX_BOUNDS + 1][KEY_SIZE];
};

static void set_estimate(struct tw_record *record, const struct tw_estimate *estimate)
{
    tw_record_set_number(record, estimate->name, estimate->value);
    tw_record_set_joined(record, estimate->name, "_low", estimate->low);
    tw_record_set_joined(record, estimate->name, "_high", estimate->high);
}

/* Where only the resultant is predicted, it stands in for the main force and errs high. */
static void add_power(struct tw_optimum *optimum)
{
    const struct tw_estimate *force =
        tw_prediction_find(&optimum->prediction, tw_signals[TW_FZ].name);
    if (!force)
        force = tw_prediction_find(&optimum->prediction, tw_signals[TW_FORCE].name);
    const char *power = tw_signals[TW_POWER].name;
    double speed = tw_signal_number(&optimum->settings, TW_SPEED) / 60;
    if (!force || tw_record_has(&optimum->quantities, power))
        return;
    double factor = copysign(speed, force->value), a = factor * force->low,
           b = factor * force->high;
    set_estimate(&optimum->quantities, &(struct tw_estimate){.name = power,
                                                             .value = factor * force->value,
                                                             .low = fmin(a, b),
                                                             .high = fmax(a, b)});
}

static bool assess(const struct tw_goal *goal, const double *x, struct tw_optimum *optimum,
                   struct tw_error *err)
{
    optimum->settings = goal->fixed;
    for (size_t j = 0; j < goal->free_count; j++)
        tw_record_set_number(&optimum->settings, goal->free[j].name, x[j]);
    tw_signals_derive(&optimum->settings);
    if (!tw_model_predict(goal->model, &optimum->settings, &optimum->prediction, err))
        return false;
    optimum->quantities = optimum->settings;
    for (size_t i = 0; i < optimum->prediction.count; i++)
        set_estimate(&optimum->quantities, &optimum->prediction.estimates[i]);
    add_power(optimum);
    tw_signals_derive(&optimum->quantities);
    return true;
}

/* As a share of the bound, so that bounds in different units can be added. */
static double excess(const struct problem *problem, size_t index, const struct tw_optimum *optimum)
{
    const struct tw_bound *bound = &problem->goal->bounds[index];
    double value = tw_record_number(&optimum->quantities, problem->keys[index]);
    double over = bound->is_floor ? bound->value - value : value - bound->value;
    return isnan(over) ? INFINITY : fmax(over, 0) / (bound->value != 0 ? fabs(bound->value) : 1);
}

static struct tw_merit judge(const void *context, const double *x)
{
    const struct problem *problem = context;
    const struct tw_goal *goal = problem->goal;
    struct tw_optimum optimum;
    struct tw_error ignored;
    double objective = NAN;
    if (assess(goal, x, &optimum, &ignored))
        objective = tw_record_number(&optimum.quantities, problem->keys[goal->bound_count]);
    if (isnan(objective))
        return (struct tw_merit){INFINITY, INFINITY};
    struct tw_merit merit = {.cost = goal->maximizes ? -objective : objective};
    for (size_t i = 0; i < goal->bound_count; i++)
        merit.violation += excess(problem, i, &optimum);
    return merit;
}

static struct tw_merit judge_possibility(const void *context, const double *x)
{
    struct tw_optimum optimum;
    struct tw_error ignored;
    return (struct tw_merit){.violation = !assess(context, x, &optimum, &ignored)};
}

static bool choose_key(const struct tw_record *known, const char *quantity, const char *end,
                       char key[static KEY_SIZE], struct tw_error *err)
{
    tw_text_format(key, KEY_SIZE, "%s%s", quantity, end);
    if (!tw_record_has(known, key))
        tw_text_copy(key, KEY_SIZE, quantity);
    if (!isnan(tw_record_number(known, key)))
        return true;
    if (strcmp(quantity, tw_signals[TW_POWER].name) == 0)
        return tw_refuse(err, "power_w needs a force and speed_m_min; fit the model with fz_n or "
                              "force_n among its responses");
    struct tw_suggestion suggestion = {.typed = quantity};
    for (size_t i = 0; i < known->count; i++)
        tw_suggestion_offer(&suggestion, tw_record_at(known, i).key);
    return tw_refuse(err, "the model does not give '%s'; %s", quantity,
                     tw_suggestion_mend(&suggestion));
}

static const char *worse_end(const struct tw_goal *goal, bool more_is_better)
{
    return !goal->conservative ? "" : more_is_better ? "_low" : "_high";
}

static bool choose_keys(struct problem *problem, const struct tw_record *known,
                        struct tw_error *err)
{
    const struct tw_goal *goal = problem->goal;
    for (size_t i = 0; i < goal->bound_count; i++) {
        const struct tw_bound *bound = &goal->bounds[i];
        if (!choose_key(known, bound->quantity, worse_end(goal, bound->is_floor), problem->keys[i],
                        err))
            return false;
    }
    return choose_key(known, goal->objective, worse_end(goal, goal->maximizes),
                      problem->keys[goal->bound_count], err);
}

static bool fail_infeasible(enum tw_units units, const struct problem *problem,
                            const struct tw_optimum *nearest, struct tw_error *err)
{
    const struct tw_goal *goal = problem->goal;
    char misses[300] = "", where[300] = "";
    for (size_t i = 0; i < goal->bound_count; i++) {
        const struct tw_bound *bound = &goal->bounds[i];
        struct tw_display shown = tw_display_of(units, bound->quantity);
        const char *end = problem->keys[i] + strlen(bound->quantity);
        double value = tw_record_number(&nearest->quantities, problem->keys[i]);
        if (excess(problem, i, nearest) > 0)
            tw_text_append(misses, sizeof misses, "%s%s%s %.5g against a limit of %g",
                           misses[0] ? " and " : "", shown.key, end,
                           tw_display_from_metric(&shown, value),
                           tw_display_setting(&shown, bound->value));
    }
    for (size_t j = 0; j < goal->free_count; j++) {
        struct tw_display shown = tw_display_of(units, goal->free[j].name);
        double value = tw_record_number(&nearest->settings, shown.metric_key);
        tw_text_append(where, sizeof where, "%s %s=%.5g", j == 0 ? ", at" : "", shown.key,
                       tw_display_from_metric(&shown, value));
    }
    return tw_fail(
        err, "nothing is feasible inside the model's range: the nearest gives %s%s; ease a limit",
        misses, where);
}

bool tw_optimum_find_in(enum tw_units units, const struct tw_goal *goal, struct tw_optimum *optimum,
                        struct tw_error *err)
{
    struct tw_search search = {
        .dimensions = goal->free_count, .judge = judge_possibility, .context = goal};
    double x[TW_MAX_FACTORS] = {0};
    for (size_t j = 0; j < goal->free_count; j++) {
        search.low[j] = goal->free[j].min;
        search.high[j] = goal->free[j].max;
        x[j] = (search.low[j] + search.high[j]) / 2;
    }
    /* Any cut that the model can predict shows which quantities there are. */
    if (!assess(goal, x, optimum, err))
        tw_search_best(&search, x);
    struct problem problem = {.goal = goal};
    if (!assess(goal, x, optimum, err) || !choose_keys(&problem, &optimum->quantities, err))
        return false;

    search.judge = judge;
    search.context = &problem;
    struct tw_merit merit = tw_search_best(&search, x);
    return assess(goal, x, optimum, err) &&
           (merit.violation == 0 || fail_infeasible(units, &problem, optimum, err));
}

bool tw_optimum_find(const struct tw_goal *goal, struct tw_optimum *optimum, struct tw_error *err)
{
    return tw_optimum_find_in(TW_METRIC, goal, optimum, err);
}
