#include "model/lathe/limit_alerts.h"

#include <string.h>

#include "model/job.h"
#include "model/lathe/alerts.h"
#include "model/lathe/core.h"
#include "model/wording.h"

static bool is_on(const struct tw_limit *limit, enum tw_signal signal)
{
    return strcmp(limit->signal, tw_signals[signal].name) == 0;
}

static bool is_on_roughness(const struct tw_limit *limit)
{
    return is_on(limit, TW_RA) || is_on(limit, TW_RZ);
}

static bool is_on_edge(const struct tw_limit *limit)
{
    return tw_text_is_among(limit->signal, edge_limits);
}

/* Rounded down to what a program can state, as a higher feed may not be safe. */
static double feed_to_advise(const struct tw_display *display, double feed_mm_rev)
{
    const double steps_per_inch = 1e4;
    double feed = tw_display_from_metric(display, feed_mm_rev);
    return display->factor == 1 ? feed : floor(feed * steps_per_inch + 1e-6) / steps_per_inch;
}

static void advise_on_roughness(enum tw_units units, const struct assessment *assessment,
                                struct tw_record *details, char message[static ALERT_TEXT_SIZE])
{
    const struct tw_prediction *prediction = &assessment->prediction;
    assessment_advise(assessment, details);
    double feed = tw_record_number(details, "advised_feed_mm_rev");
    struct tw_display display = tw_display_of(units, tw_signals[TW_FEED].name);
    if (!isnan(feed))
        tw_text_append(message, ALERT_TEXT_SIZE, " A feed of %g %s should bring it back.",
                       feed_to_advise(&display, feed), display.unit);
    else
        tw_text_append(message, ALERT_TEXT_SIZE,
                       prediction->extrapolating
                           ? " The model has not seen such a cut, so measure the part."
                           : " No feed that the model knows is low enough.");
    if (!prediction->calibrated)
        tw_text_append(message, ALERT_TEXT_SIZE,
                       " This is by %s, the equation of Tangjitsitcharoen's study of AISI 1045 "
                       "steel on another lathe. No part has been measured here, so measure one.",
                       prediction->model);
}

static void explain(enum tw_units units, const struct assessment *assessment,
                    const struct tw_limit *limit, const struct tw_verdict *verdict,
                    struct tw_record *details, char message[static ALERT_TEXT_SIZE])
{
    const char *tool = tw_job_name(assessment->signals, "tool");
    bool is_over = verdict->severity != TW_CLEAR && verdict->limit == limit->max;
    if (is_over && is_on_edge(limit) && !verdict->estimate) {
        tw_text_format(
            message, ALERT_TEXT_SIZE,
            "The edge%s%s has cut for more than its %g %s. Change it, and report the new edge.",
            tool[0] ? " of " : "", tool, limit->max,
            strcmp(limit->signal, EDGE_TIME) == 0 ? "s" : "parts");
        return;
    }
    tw_verdict_explain_in(units, verdict, limit, message, ALERT_TEXT_SIZE);
    if (is_over && is_on_roughness(limit) && assessment->learner)
        advise_on_roughness(units, assessment, details, message);
    if (is_over && is_on_edge(limit))
        tw_text_append(message, ALERT_TEXT_SIZE, " Inspect the edge%s%s.", tool[0] ? " of " : "",
                       tool);
}

static void announce(struct lathe *lathe, struct alert *alert, const struct assessment *assessment,
                     int64_t cut, const struct tw_limit *limit, const struct tw_verdict *verdict)
{
    struct tw_record details = {0};
    tw_record_set_number(&details, "value", verdict->value);
    tw_record_set_number(&details, "limit", verdict->limit);
    tw_record_set_number(&details, "risk", verdict->risk);
    tw_record_set_text(&details, "tool", tw_record_text(assessment->signals, "tool"));
    tw_record_set_text(&details, "surface", tw_record_text(assessment->signals, "surface"));
    if (cut != 0)
        tw_record_set_integer(&details, "cut", cut);
    char message[ALERT_TEXT_SIZE];
    explain(lathe->settings->units, assessment, limit, verdict, &details, message);
    alert_announce(lathe, alert, message, &details);
}

/* False if nothing here can be held against the limit. */
static bool judge(struct lathe *lathe, const struct assessment *assessment,
                  const struct tw_limit *limit, struct alert *alert, struct tw_verdict *verdict)
{
    if (is_on_roughness(limit) && assessment_is_a_guess(assessment)) {
        alert_end(lathe, alert,
                  "This tool is not calibrated in this material, so its roughness is not judged.");
        return false;
    }
    bool is_estimated_apart = assessment->wear.count > 0 && is_on(limit, TW_FLANK_WEAR);
    return tw_limit_judge(limit, alert->latch.severity, assessment->signals,
                          is_estimated_apart || !assessment->learner ? &assessment->wear
                                                                     : &assessment->prediction,
                          verdict);
}

static bool may_ease(const struct lathe *lathe, const struct assessment *assessment,
                     const struct tw_limit *limit, const struct alert *alert)
{
    /* An edge does not mend, so someone has to look. */
    if (is_on(limit, TW_FLANK_WEAR))
        return alert->acknowledged;
    /* Nor does one surface answer for another. */
    const struct tool_settings *raiser =
        tool_table_settings_for(&lathe->settings->tools, alert_message(alert));
    return !tool_limits_surface(assessment->settings, limit) || raiser == assessment->settings ||
           !tw_record_has(alert_message(alert), "surface");
}

/* Roughness is judged by the part's surfaces, and an edge's age says nothing of the part. */
static void note_for_part(struct lathe *lathe, const struct tw_limit *limit,
                          const struct tw_verdict *verdict)
{
    if (lathe->part.number == 0 || verdict->estimate || is_on_edge(limit))
        return;
    char reason[REASON_SIZE];
    tw_verdict_explain_in(lathe->settings->units, verdict, limit, reason, sizeof reason);
    findings_note(&lathe->part.findings, VERDICT_CHECK, "%s", reason);
}

void limit_alerts_step(struct lathe *lathe, const struct assessment *assessment,
                       const struct tw_window *window)
{
    for (size_t i = 0; i < assessment->settings->limit_count; i++) {
        const struct tw_limit *limit = &assessment->settings->limits[i];
        struct alert *alert = alert_of(lathe, assessment->tool, limit->signal);
        struct tw_latch *latch = &alert->latch;
        struct tw_verdict verdict;
        if (!judge(lathe, assessment, limit, alert, &verdict))
            continue;
        bool is_meant_to_be_low = window->state != TW_STATE_CUTTING && verdict.value < limit->min;
        if (is_meant_to_be_low ||
            (verdict.severity < latch->severity && !may_ease(lathe, assessment, limit, alert)))
            continue;
        if (tw_latch_step(latch, verdict.severity, window->duration_ns, limit->delay_ns,
                          limit->delay_ns))
            announce(lathe, alert, assessment, window->cut, limit, &verdict);
        if (latch->severity != TW_CLEAR && verdict.severity != TW_CLEAR)
            note_for_part(lathe, limit, &verdict);
    }
}

void limit_alerts_end_cut(struct lathe *lathe, const struct assessment *assessment,
                          const struct tw_cut *cut)
{
    for (size_t i = 0; i < assessment->settings->limit_count; i++) {
        const struct tw_limit *limit = &assessment->settings->limits[i];
        struct alert *alert = alert_of(lathe, assessment->tool, limit->signal);
        struct tw_verdict verdict;
        /* A longer delay is the user's wish to pass over what is brief. */
        if (cut->steady_ns > limit->delay_ns || limit->delay_ns > tw_limit_defaults().delay_ns ||
            !judge(lathe, assessment, limit, alert, &verdict) ||
            verdict.severity <= alert->latch.severity)
            continue;
        alert->latch = (struct tw_latch){.severity = verdict.severity};
        announce(lathe, alert, assessment, cut->number, limit, &verdict);
        note_for_part(lathe, limit, &verdict);
    }
}
