/* The model is never refitted, since a shop measures far too few parts for that. What is learned is
 * its error, starting from what other shops have shown:
 *
 *     features.c     turns a cut into numbers, measured from the first part's
 *     filter.c       learns the error as a linear function of those, under one set of beliefs
 *     correction.c   averages many filters, each weighted by how well it foretold the parts
 *     experience.c   knows the range of cuts within which all that can be believed
 *     scorecard.c    counts how well the parts were predicted
 *
 * This file joins them for each response, and keeps three rules. A part is scored before it is
 * learned, so the scores are those of true predictions. All that can refuse a part comes before the
 * first change. And a response's scale and origin are fixed by its first part, as every error that
 * its filters hold is on that scale. */
#include "model/learn/learner.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/learn/correction.h"
#include "model/learn/experience.h"
#include "model/learn/scorecard.h"
#include "model/memory.h"

/* Roughness goes as about this power of the feed. */
#define USUAL_FEED_EXPONENT 1.5

/* Keeps the sums finite, whatever is sent for a response that has no plausible range. */
#define ERROR_LIMIT 100.0

/* How the ratio of Rz to Ra differs from the model's in another shop, and from part to part. Its
 * estimate follows about so many parts. */
#define RATIO_SPREAD 0.2
#define RATIO_SCATTER 0.15
#define RATIO_MEMORY 0.98
#define USUAL_RZ_PER_RA 5.0

/* The share of its growth that an interval keeps beyond the width of an unknown shop's. */
#define FAR_GROWTH 0.25

struct response {
    struct tw_correction *correction; /* NULL until it is measured */

    bool is_roughness;
    struct response *twin;           /* Rz for Ra and Ra for Rz, if the model has both */
    double excess_sum, excess_count; /* of its error over its twin's */

    /* Errors are relative: in the logarithm or, where a value may be 0 or less, in `unit`s. */
    bool logarithmic;
    double unit;
    double origin; /* the model's value for the first part, on that scale */
    struct {
        int64_t id;
        double modelled;     /* the same for the job's first part */
    } jobs[TW_LEARNED_JOBS]; /* in the basis's places; one with another id is a job that gave way */

    struct tw_scorecard scorecard;
};

struct tw_learner {
    const struct tw_model *model;
    struct tw_shops shops;
    struct tw_feature_basis basis;
    struct tw_experience experience;
    struct response responses[TW_MAX_RESPONSES];
};

static bool is_named(const char *name, enum tw_signal signal)
{
    return strcmp(name, tw_signals[signal].name) == 0;
}

/* From the model if it is a general one, and else from the built-in one. */
static struct tw_shops shops_for(const struct tw_model *model)
{
    struct tw_error never;
    struct tw_model *general =
        tw_shops_of(model) ? NULL : tw_model_open(TW_GENERAL_MODEL, NULL, &never);
    struct tw_shops shops = *tw_shops_of(general ? general : model);
    tw_model_free(general);
    return shops;
}

static void find_roughnesses(struct tw_learner *learner)
{
    struct response *first = NULL;
    for (size_t i = 0; i < tw_model_response_count(learner->model); i++) {
        struct response *response = &learner->responses[i];
        const char *name = tw_model_response_name(learner->model, i);
        if (!is_named(name, TW_RA) && !is_named(name, TW_RZ))
            continue;
        *response = (struct response){.is_roughness = true, .logarithmic = true, .twin = first};
        if (first)
            first->twin = response;
        first = response;
    }
}

struct tw_learner *tw_learner_new(const struct tw_model *model)
{
    struct tw_learner *learner = tw_alloc(1, sizeof *learner);
    learner->model = model;
    learner->shops = shops_for(model);
    tw_feature_basis_init(&learner->basis, model, &learner->shops);
    tw_experience_init(&learner->experience, model);
    find_roughnesses(learner);
    return learner;
}

void tw_learner_free(struct tw_learner *learner)
{
    if (!learner)
        return;
    for (size_t i = 0; i < TW_MAX_RESPONSES; i++)
        free(learner->responses[i].correction);
    free(learner);
}

const struct tw_model *tw_learner_model(const struct tw_learner *learner)
{
    return learner->model;
}

int64_t tw_learner_parts(const struct tw_learner *learner)
{
    return learner->basis.parts;
}

struct tw_seen tw_learner_seen(const struct tw_learner *learner, const char *name)
{
    return tw_experience_of(&learner->experience, name);
}

bool tw_learner_is_more_worn(const struct tw_learner *learner, const struct tw_record *cut)
{
    return tw_experience_wear_doubt(&learner->experience, cut) > 0;
}

static double to_scale(const struct response *response, double value)
{
    return response->logarithmic ? log(value) : value / response->unit;
}

static double from_scale(const struct response *response, double scaled)
{
    return response->logarithmic ? exp(scaled) : scaled * response->unit;
}

/* On the response's scale. An estimate's value may lean below this. */
static double middle_of(const struct response *response, const struct tw_estimate *modelled)
{
    return to_scale(response,
                    modelled->logarithmic ? sqrt(modelled->low * modelled->high) : modelled->value);
}

/* Fixed for each job: how the model follows the forces within one job must not decide how far its
 * shape is trusted across jobs. */
static void set_model_feature(const struct response *response, double modelled,
                              struct tw_features *features)
{
    if (features->job_id != 0 && response->jobs[features->job].id == features->job_id)
        modelled = response->jobs[features->job].modelled;
    features->values[TW_FEATURE_MODEL] = modelled - response->origin;
}

/* A cut as the corrections see it. Far from the measured parts that is the nearest cut which they
 * can speak of, and a roughness goes on from there as it does in the usual shop. */
struct view {
    struct tw_prediction modelled;
    struct tw_features features;
    struct tw_shop_forecast onward;
    double wear_doubt;
    struct tw_forecast
        errors[TW_MAX_RESPONSES]; /* kept for a twin; each dof is 0 until asked for */
};

static void take_view(const struct tw_learner *learner, const struct tw_record *now,
                      const struct tw_record *cut, const struct tw_prediction *modelled,
                      struct view *view)
{
    *view = (struct view){.modelled = *modelled,
                          .wear_doubt = tw_experience_wear_doubt(&learner->experience, now)};
    struct tw_setting setting = tw_setting_read(cut);
    struct tw_setting nearest = setting;
    if (!tw_experience_bound(&learner->experience, &nearest)) {
        tw_features_read(&learner->basis, now, cut, &view->features);
        return;
    }
    struct tw_record bounded = *cut;
    struct tw_prediction there;
    struct tw_error ignored;
    tw_setting_describe(&nearest, &bounded);
    view->onward =
        tw_shops_step(&learner->shops, tw_shop_cut_of(&nearest), tw_shop_cut_of(&setting));
    if (tw_model_predict(learner->model, &bounded, &there, &ignored))
        view->modelled = there;
    else
        view->onward.mean = 0;
    for (enum tw_signal force = TW_FX; force <= TW_FZ; force++)
        tw_record_remove(&bounded, tw_signals[force].name); /* they are another cut's */
    tw_features_read(&learner->basis, now, &bounded, &view->features);
}

static struct tw_forecast own_error(const struct tw_learner *learner,
                                    const struct response *response, struct view *view)
{
    size_t index = (size_t)(response - learner->responses);
    if (view->errors[index].dof == 0) {
        double modelled = middle_of(response, &view->modelled.estimates[index]);
        set_model_feature(response, modelled, &view->features);
        view->errors[index] = tw_correction_forecast(response->correction, &view->features);
    }
    return view->errors[index];
}

static bool is_set_aside(const struct response *response)
{
    return response->correction && tw_correction_awaits_second(response->correction);
}

static bool is_taught(const struct response *response)
{
    return response->correction && !is_set_aside(response);
}

/* A roughness that is measured less than half as often as its twin has the twin's error. A value
 * that is set aside counts as none. */
static bool follows_twin(const struct response *response)
{
    return response->twin && (2 * response->scorecard.parts < response->twin->scorecard.parts ||
                              (is_set_aside(response) && is_taught(response->twin)));
}

static struct tw_forecast forecast_error(const struct tw_learner *learner,
                                         const struct response *response, struct view *view)
{
    if (!follows_twin(response))
        return own_error(learner, response, view);
    struct tw_forecast error = own_error(learner, response->twin, view);
    double weight = response->excess_count + pow(RATIO_SCATTER / RATIO_SPREAD, 2);
    error.mean += response->excess_sum / weight;
    error.variance += pow(RATIO_SCATTER, 2) * (1 + 1 / weight);
    return error;
}

/* Uncertain slopes make an interval grow without end, but the jobs of one shop differ hardly more
 * than shops do. So beyond the reach of an unknown shop, it grows much more slowly. */
static double roughness_reach(const struct tw_shops *shops, double reach)
{
    double unknown_shop = 2 * hypot(shops->spreads[TW_SHOP_LEVEL], shops->s);
    return fmin(reach, unknown_shop + FAR_GROWTH * (reach - unknown_shop));
}

static bool correct(const struct tw_learner *learner, size_t index, struct view *view,
                    struct tw_estimate *estimate, struct tw_error *err)
{
    const struct response *response = &learner->responses[index];
    struct tw_forecast error = forecast_error(learner, response, view);
    /* A feed so near the job's own may differ only in the report, and not on the part. */
    double variance = error.variance + view->onward.variance +
                      pow(USUAL_FEED_EXPONENT * view->features.feed_jitter, 2);
    double centre = error.mean + middle_of(response, estimate);
    double t95 = tw_t95(error.dof);
    double reach = t95 * sqrt(variance);
    if (response->is_roughness) {
        centre =
            error.mean + middle_of(response, &view->modelled.estimates[index]) + view->onward.mean;
        /* Wear that has not been measured may roughen the part, and will hardly smooth it. */
        centre += view->wear_doubt;
        reach = roughness_reach(&learner->shops, reach) + view->wear_doubt;
    }
    double least = is_named(estimate->name, TW_FLANK_WEAR) ? 0 : -INFINITY;
    bool leans_fully = learner->model->responses[index].form->leans;
    double lean =
        response->logarithmic ? tw_lean(leans_fully ? variance : error.noise_variance, reach) : 0;
    estimate->value = fmax(least, from_scale(response, centre - lean));
    estimate->low = fmax(least, from_scale(response, centre - reach));
    estimate->high = fmax(least, from_scale(response, centre + reach));
    estimate->dof = error.dof;
    estimate->logarithmic = response->logarithmic;

    const struct tw_signal_info *signal = tw_signal_find(estimate->name);
    if (isfinite(centre) && isfinite(estimate->high) &&
        (!signal || tw_signal_is_plausible(signal, estimate->value)))
        return true;
    return tw_refuse(err, "%s cannot be predicted this far from the measured parts; check the job",
                     estimate->name);
}

bool tw_learner_awaits_second_part(const struct tw_learner *learner,
                                   const struct tw_record *measured)
{
    for (size_t i = 0; i < tw_model_response_count(learner->model); i++) {
        if (is_set_aside(&learner->responses[i]) &&
            tw_record_has(measured, tw_model_response_name(learner->model, i)))
            return true;
    }
    return false;
}

bool tw_learner_outruns_feed(const struct tw_learner *learner, const struct tw_record *cut,
                             double roughness_um, double limit_um)
{
    double excess = tw_plausible_number(cut, TW_FEED) /
                    tw_learner_seen(learner, tw_signals[TW_FEED].name).learned.max;
    return tw_shops_of(learner->model) && excess > 1 + TW_SETTING_TOLERANCE &&
           roughness_um * excess > limit_um;
}

bool tw_learner_predict_change(const struct tw_learner *learner, const struct tw_record *now,
                               const struct tw_record *proposed, struct tw_prediction *prediction,
                               struct tw_error *err)
{
    if (!tw_model_predict(learner->model, proposed, prediction, err))
        return false;
    if (tw_learner_parts(learner) == 0)
        return true;

    struct view view;
    take_view(learner, now, proposed, prediction, &view);
    for (size_t i = 0; i < prediction->count; i++) {
        const struct response *response = &learner->responses[i];
        if ((response->correction || follows_twin(response)) &&
            !correct(learner, i, &view, &prediction->estimates[i], err))
            return false;
        prediction->calibrated |= is_taught(response);
    }
    prediction->parts_learned = tw_learner_parts(learner);
    prediction->extrapolating =
        tw_experience_is_exceeded(&learner->experience, proposed, prediction->extrapolating);
    return true;
}

bool tw_learner_predict(const struct tw_learner *learner, const struct tw_record *inputs,
                        struct tw_prediction *prediction, struct tw_error *err)
{
    return tw_learner_predict_change(learner, inputs, inputs, prediction, err);
}

static bool is_always_positive(const struct tw_estimate *estimate)
{
    const struct tw_signal_info *signal = tw_signal_find(estimate->name);
    if (is_named(estimate->name, TW_FLANK_WEAR))
        return false;
    return estimate->logarithmic || (signal && signal->above >= 0);
}

static bool check_measured(const struct tw_prediction *modelled, const struct tw_record *measured,
                           struct tw_error *err)
{
    bool any = false;
    for (size_t i = 0; i < modelled->count; i++) {
        const struct tw_estimate *estimate = &modelled->estimates[i];
        double value = tw_record_number(measured, estimate->name);
        if (isnan(value))
            continue;
        if (!tw_signal_check(estimate->name, value, err))
            return false;
        if (value <= 0 && is_always_positive(estimate))
            return tw_refuse(err, "%s cannot be %g; give a value above 0", estimate->name, value);
        any = true;
    }
    return any || tw_refuse(err, "nothing that model %s predicts was measured; give %s",
                            modelled->model, modelled->estimates[0].name);
}

static void begin_response(const struct tw_learner *learner, struct response *response,
                           const struct tw_estimate *modelled, const struct tw_setting *setting,
                           size_t feature_count)
{
    response->logarithmic = is_always_positive(modelled);
    double size = fmax(fabs(modelled->value), modelled->high - modelled->low);
    response->unit = size > 0 ? size : 1;
    response->origin = middle_of(response, modelled);
    struct tw_expectation expected = {
        .model_spread = (to_scale(response, modelled->high) - response->origin) / 2};
    if (response->is_roughness) {
        expected.shops = &learner->shops;
        expected.model_is_general = tw_shops_of(learner->model) != NULL;
        expected.usual_error = tw_shops_at(&learner->shops, tw_shop_cut_of(setting)).mean -
                               response->origin +
                               (is_named(modelled->name, TW_RZ) ? log(USUAL_RZ_PER_RA) : 0);
    }
    response->correction = tw_correction_new(&expected, feature_count);
}

static void learn(struct response *response, const struct tw_features *features, double modelled,
                  double error)
{
    if (response->jobs[features->job].id != features->job_id) {
        response->jobs[features->job].id = features->job_id;
        response->jobs[features->job].modelled = modelled;
    }
    struct tw_part part = {*features, fmax(-ERROR_LIMIT, fmin(error, ERROR_LIMIT))};
    set_model_feature(response, modelled, &part.features);
    tw_correction_learn(response->correction, &part);
}

/* `errors` are the part's, and NAN where nothing was measured. A slip moves the ratio only a
 * little. */
static void learn_ratio(const struct tw_learner *learner, struct response *response,
                        const double *errors, struct view *view)
{
    const struct response *twin = response->twin;
    double own = errors[response - learner->responses];
    if (isnan(own) || is_set_aside(response) || !twin || !is_taught(twin))
        return;
    double theirs = errors[twin - learner->responses];
    double excess = own - (isnan(theirs) ? own_error(learner, twin, view).mean : theirs);
    response->excess_sum = RATIO_MEMORY * response->excess_sum + fmax(-1, fmin(excess, 1));
    response->excess_count = RATIO_MEMORY * response->excess_count + 1;
}

bool tw_learner_add(struct tw_learner *learner, const struct tw_record *inputs,
                    const struct tw_record *measured, struct tw_error *err)
{
    struct tw_prediction modelled;
    if (!tw_model_predict(learner->model, inputs, &modelled, err) ||
        !check_measured(&modelled, measured, err))
        return false;
    struct tw_error ignored;
    struct tw_prediction predicted;
    if (!tw_learner_predict(learner, inputs, &predicted, &ignored))
        predicted = modelled;
    tw_experience_add(&learner->experience, inputs);

    /* The part is learned at its job's first setting. Jitter in a reported feed would otherwise
     * teach, over hundreds of parts, that feed has no effect. */
    struct tw_setting setting = tw_feature_basis_note(&learner->basis, inputs);
    struct tw_record nominal_inputs = *inputs;
    tw_setting_describe(&setting, &nominal_inputs);
    struct view view = {0};
    if (!tw_model_predict(learner->model, &nominal_inputs, &view.modelled, &ignored))
        view.modelled = modelled;
    tw_features_read(&learner->basis, &nominal_inputs, &nominal_inputs, &view.features);

    double errors[TW_MAX_RESPONSES] = {0};
    for (size_t i = 0; i < modelled.count; i++) {
        struct response *response = &learner->responses[i];
        const struct tw_estimate *estimate = &view.modelled.estimates[i];
        double value = tw_record_number(measured, estimate->name);
        errors[i] = NAN;
        if (isnan(value))
            continue;
        if (!response->correction)
            begin_response(learner, response, estimate, &setting, view.features.count);
        tw_scorecard_add(&response->scorecard, &predicted.estimates[i], value,
                         response->logarithmic);
        errors[i] = to_scale(response, value) - middle_of(response, estimate);
        learn(response, &view.features, middle_of(response, estimate), errors[i]);
    }
    for (size_t i = 0; i < modelled.count; i++)
        learn_ratio(learner, &learner->responses[i], errors, &view);
    return true;
}

struct tw_learner_score tw_learner_score(const struct tw_learner *learner, size_t response)
{
    return tw_scorecard_read(&learner->responses[response].scorecard,
                             tw_model_response_name(learner->model, response));
}

bool tw_learner_keeps_missing(const struct tw_learner *learner, struct tw_learner_score *score)
{
    for (size_t i = 0; i < tw_model_response_count(learner->model); i++) {
        *score = tw_learner_score(learner, i);
        if (score->keeps_missing)
            return true;
    }
    return false;
}
