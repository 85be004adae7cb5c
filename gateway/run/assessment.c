#include "gateway/run/assessment.h"

#include <string.h>

#include "model/job.h"
#include "model/learn/advice.h"
#include "model/text.h"

void assess(struct shop *shop, const struct tw_record *signals, bool is_steady,
            struct assessment *assessment)
{
    assessment->signals = signals;
    assessment->tool = tool_table_find(&shop->setup->config.tools, tw_record_text(signals, "tool"));
    bool is_due = is_steady &&
                  setup_check_tool(shop->setup, tw_job_name(signals, "tool"), &assessment->error);
    assessment->learner = is_due ? lessons_learner(&shop->lessons, signals) : NULL;
    assessment->is_predicted =
        is_due && tw_learner_predict(assessment->learner, signals, &assessment->prediction,
                                     &assessment->error);
    assessment->refusal = is_steady && !assessment->is_predicted ? assessment->error.text : NULL;
}

/* A tool's own model may predict the wear itself. */
static const struct tw_model *wear_model_for(const struct shop *shop, const struct tool *tool)
{
    bool has_own = tw_model_has_response(tool->model, tw_signals[TW_FLANK_WEAR].name);
    return has_own ? NULL : shop->setup->config.tools.wear_model;
}

void assessment_describe(struct shop *shop, const struct assessment *assessment, int64_t cut,
                         struct tw_record *fields)
{
    tw_record_set_integer(fields, "cut", cut);
    tw_record_merge(fields, assessment->signals);
    struct tw_record limits = {0};
    tool_describe_limits(assessment->tool, &limits);
    if (assessment->is_predicted)
        tw_prediction_describe(&assessment->prediction, &limits, true, fields);
    const struct tw_model *wear_model = wear_model_for(shop, assessment->tool);
    if (wear_model && assessment->learner)
        tw_edge_describe_wear(wear_edge(&shop->wear, fields), wear_model, &limits, fields);
}

static bool is_on_wear(const struct tw_limit *limit)
{
    return strcmp(limit->signal, tw_signals[TW_FLANK_WEAR].name) == 0;
}

static bool is_on_roughness(const struct tw_limit *limit)
{
    return strcmp(limit->signal, tw_signals[TW_RA].name) == 0 ||
           strcmp(limit->signal, tw_signals[TW_RZ].name) == 0;
}

void assessment_advise(const struct assessment *assessment, struct tw_record *fields)
{
    if (!assessment->is_predicted)
        return;
    const struct tool *tool = assessment->tool;
    double risk = 1;
    for (size_t i = 0; i < tool->limit_count; i++) {
        if (is_on_roughness(&tool->limits[i]))
            risk = fmin(risk, tool->limits[i].warning_risk);
    }
    struct tw_record limits = {0};
    tool_describe_limits(tool, &limits);

    /* If it can, it aims inside the deadband, so that following the advice ends the alert. */
    double feed = tw_advise_feed(assessment->learner, assessment->signals, &limits,
                                 0.9 * TW_RISK_CLEARS_AT * risk);
    if (isnan(feed))
        feed = tw_advise_feed(assessment->learner, assessment->signals, &limits, risk);
    tw_record_set_number(fields, "advised_feed_mm_rev", feed);
}

static void announce(struct shop *shop, const struct assessment *assessment, int64_t cut,
                     const struct tw_limit *limit, const struct tw_verdict *verdict)
{
    struct tw_record details = {0};
    tw_record_set_number(&details, "value", verdict->value);
    tw_record_set_number(&details, "limit", verdict->limit);
    tw_record_set_number(&details, "risk", verdict->risk);
    tw_record_set_text(&details, "tool", tw_record_text(assessment->signals, "tool"));
    if (cut != 0)
        tw_record_set_integer(&details, "cut", cut);

    char message[512];
    tw_verdict_explain(verdict, limit, message, sizeof message);
    bool is_over = verdict->severity != TW_CLEAR && verdict->limit == limit->max;
    if (is_over && is_on_roughness(limit))
        assessment_advise(assessment, &details);
    double feed = tw_record_number(&details, "advised_feed_mm_rev");
    if (!isnan(feed))
        tw_text_append(message, sizeof message, " A feed of %g mm/rev should bring it back.", feed);
    else if (is_over && is_on_roughness(limit) && assessment->is_predicted)
        tw_text_append(message, sizeof message,
                       assessment->prediction.extrapolating
                           ? " The model has not seen such a cut, so measure the part."
                           : " No feed that the model knows is low enough.");
    const char *tool = tw_job_name(assessment->signals, "tool");
    if (is_over && is_on_wear(limit))
        tw_text_append(message, sizeof message, " Inspect the edge%s%s.", tool[0] ? " of " : "",
                       tool);
    alerts_announce(shop->alerts, alerts_get(shop->alerts, limit->signal), message, &details);
}

static void judge_limit(struct shop *shop, const struct assessment *assessment,
                        const struct tw_window *window, const struct tw_limit *limit,
                        const struct tw_prediction *prediction)
{
    struct alert *alert = alerts_get(shop->alerts, limit->signal);
    struct tw_latch *latch = &alert->latch;
    struct tw_verdict verdict;
    if (!tw_limit_judge(limit, latch->severity, assessment->signals, prediction, &verdict))
        return;
    bool is_meant_to_be_low = window->state != TW_STATE_CUTTING && verdict.value < limit->min;
    /* An edge does not mend, and another tool's says nothing of it: someone has to look. */
    bool awaits_a_look =
        is_on_wear(limit) && verdict.severity < latch->severity && !alert->acknowledged;
    if (!is_meant_to_be_low && !awaits_a_look &&
        tw_latch_step(latch, verdict.severity, window->duration_ns, limit->delay_ns,
                      limit->delay_ns))
        announce(shop, assessment, window->cut, limit, &verdict);
}

void assessment_judge(struct shop *shop, const struct assessment *assessment,
                      const struct tw_window *window)
{
    const struct tool *tool = assessment->tool;
    const struct tw_model *wear_model = wear_model_for(shop, tool);
    struct tw_prediction wear = {0};
    if (wear_model && assessment->learner &&
        tw_estimate_wear(wear_model, assessment->signals, &wear.estimates[0]))
        wear.count = 1;

    for (size_t i = 0; i < tool->limit_count; i++) {
        const struct tw_limit *limit = &tool->limits[i];
        bool is_estimated_here = wear.count > 0 && is_on_wear(limit);
        judge_limit(shop, assessment, window, limit,
                    is_estimated_here || !assessment->is_predicted ? &wear
                                                                   : &assessment->prediction);
    }
}
