#include "model/lathe/operation.h"

#include <string.h>

#include "model/lathe/alerts.h"
#include "model/lathe/core.h"
#include "model/learn/edge_wear.h"

/* Feeding for less than this, beside the control's lag, may be a slow rapid. */
#define WORKS_AFTER_S 0.3
#define PLAINLY_LOADED 4.0 /* times the gauge's least */
#define PROMPT_S 0.15      /* a control with less lag hides too little of a cut to matter */

static const struct event {
    const char *kind;
    enum tw_severity severity;
    enum verdict verdict;
} events[] = {
    [FOUND_UNUSUAL] = {"unusual_cut", TW_WARNING, VERDICT_CHECK},
    [FOUND_BREAK] = {"tool_break", TW_ALARM, VERDICT_BAD},
    [FOUND_MISSING] = {"tool_missing", TW_ALARM, VERDICT_BAD},
};

static void explain(const struct sighting *sighting, const char *tool,
                    char text[static REASON_SIZE])
{
    static const struct {
        const char *what, *advice;
    } signs[ODD_SIGNS] = {
        [ODD_HEAVY] = {"load", "Check the stock, the material and the offsets"},
        [ODD_LIGHT] = {"load", "Check the edge, the stock and the offsets"},
        [ODD_TILTED] = {"share of feed and radial force", "Check the edge for chipping"},
        [ODD_SHAKING] = {"scatter in force", "Look for chatter, swarf or an interrupted cut"},
        [ODD_TUGGING] = {"unsteadiness", "Look for swarf around the tool, or chatter"},
    };
    if (sighting->trouble == FOUND_BREAK)
        tw_text_format(
            text, REASON_SIZE,
            "Tool %s lost its load in mid-pass, so it has probably broken. Stop and check it.",
            tool);
    else if (sighting->trouble == FOUND_MISSING)
        tw_text_format(
            text, REASON_SIZE,
            "Tool %s did not cut where it always does. Check that its tip and the stock are there.",
            tool);
    else if (sighting->sign == ODD_SIGNS)
        tw_text_format(text, REASON_SIZE,
                       "Tool %s left its usual path. If the program was changed, send relearn.",
                       tool);
    else if (isinf(sighting->ratio))
        tw_text_format(text, REASON_SIZE,
                       "Tool %s cut where it is usually in air. Check the stock and the program.",
                       tool);
    else
        tw_text_format(text, REASON_SIZE, "Tool %s cut with %.1f times its usual %s. %s.", tool,
                       sighting->ratio, signs[sighting->sign].what, signs[sighting->sign].advice);
}

static void announce(struct lathe *lathe, const char *kind, enum tw_severity severity,
                     const char *message)
{
    const char *tool = lathe->operation.tool;
    struct tw_record details = {0};
    tw_record_set_text(&details, "tool", tool);
    alert_raise(lathe, alert_of(lathe, tool_named(lathe, tool), kind), severity, message, &details);
}

static bool is_believed(const struct reference *reference, enum trouble trouble)
{
    return reference->runs >= (trouble == FOUND_UNUSUAL ? LEARNED_RUNS : AGREEING_RUNS);
}

static void note_trouble(struct lathe *lathe)
{
    struct known_operation *known = lathe->operation.known;
    if (known && !known->is_troubled) {
        known->is_troubled = true;
        references_store(lathe, known);
    }
}

/* Only trouble that is worse than any so far in the run is told. One that the reference is too
 * young to be believed about is told to nobody, but still keeps the run from counting as normal. */
static void report(struct lathe *lathe, const struct sighting *sighting)
{
    struct operation *operation = &lathe->operation;
    bool believes = is_believed(&operation->known->reference, sighting->trouble);
    operation->is_unusual = believes && sighting->trouble == FOUND_UNUSUAL;
    if (sighting->trouble <= operation->worst)
        return;
    operation->worst = sighting->trouble;
    if (!believes)
        return;

    const struct event *event = &events[sighting->trouble];
    char message[REASON_SIZE];
    explain(sighting, operation->tool, message);
    findings_note(&lathe->part.findings, event->verdict, "%s", message);
    lathe->part.findings.finish_is_spoilt |=
        event->verdict == VERDICT_BAD &&
        tool_table_find(&lathe->settings->tools, operation->tool)->role == ROLE_FINISH;
    lathe->part.is_flagged = true;
    announce(lathe, event->kind, event->severity, message);
    note_trouble(lathe);
}

void operation_note_chatter(struct lathe *lathe)
{
    struct operation *operation = &lathe->operation;
    operation->has_chattered = operation->is_begun;
    if (operation->known && operation->worst == FOUND_NOTHING)
        operation->worst = FOUND_UNUSUAL;
    note_trouble(lathe);
}

static void watch_one(struct lathe *lathe, const struct step *step)
{
    if (lathe->operation.watch) {
        struct sighting sighting = watch_step(lathe->operation.watch, step);
        report(lathe, &sighting);
    }
}

static void take_step(struct lathe *lathe, const struct step *step)
{
    struct operation *operation = &lathe->operation;
    if (operation->is_begun)
        watch_one(lathe, step);
    else if (step->motion != TW_MOTION_STILL)
        operation->early[operation->early_count++ % EARLY_STEPS] = *step;
}

/* A late control still says "standing" when the cut has begun. Which of the loaded steps were
 * such is known once it says otherwise: those of the last lag. */
static void catch_up(struct lathe *lathe, const struct step *now)
{
    struct operation *operation = &lathe->operation;
    size_t late = (size_t)fmin(ceil(now->lag_s / now->duration_s), LATE_STEPS);
    for (size_t i = operation->late_count > late ? operation->late_count - late : 0;
         i < operation->late_count; i++) {
        struct step step = operation->late[i % LATE_STEPS];
        step.motion = TW_MOTION_FEEDING;
        step.feed_mm_rev = step.rpm = step.z_mm = step.diameter_mm = NAN;
        operation->heavy_s += step.duration_s;
        take_step(lathe, &step);
    }
}

bool operation_step(struct lathe *lathe, const struct step *step, const struct tw_window *window)
{
    struct operation *operation = &lathe->operation;
    struct gauge gauge = gauge_of(&lathe->settings->pipeline);
    /* Until a new tool feeds, its load is the turret's weight, which its zero lacks. But behind a
     * late control, a plain load may be the cut already. */
    bool is_plain = gauge.signal == TW_FZ && step->size > PLAINLY_LOADED * gauge.least;
    bool is_weight = gauge.signal == TW_FZ && !operation->is_begun &&
                     step->motion == TW_MOTION_RAPID && (!is_plain || step->lag_s < PROMPT_S);
    bool is_heavy = is_plain && !is_weight;
    bool is_still = step->motion == TW_MOTION_STILL;
    if (!is_still)
        catch_up(lathe, step);
    operation->late[operation->late_count % LATE_STEPS] = *step;
    operation->late_count = is_still && is_heavy ? operation->late_count + 1 : 0;
    struct step taken = *step;
    if (is_weight) {
        memset(taken.load, 0, sizeof taken.load);
        taken.size = 0;
    }
    take_step(lathe, &taken);
    if (operation->is_begun || is_still) {
        operation->working_s = 0;
        return false;
    }

    if (operation->working_s == 0 && operation->heavy_s == 0)
        operation->first_work_ns = window->end_ns - window->duration_ns;
    operation->waiting_s += step->duration_s;
    operation->working_s += step->motion == TW_MOTION_FEEDING ? step->duration_s : 0;
    operation->heavy_s += is_heavy ? step->duration_s : 0;
    return window->cut != 0 || operation->working_s >= WORKS_AFTER_S + step->lag_s ||
           (operation->has_arrived && operation->heavy_s > 1.5 * STEP_S);
}

/* A run that was joined late, or is out of its turn, could be held against the wrong reference. */
static bool is_sure_of(const struct lathe *lathe, const struct known_operation *known,
                       bool saw_start)
{
    const struct operation *operation = &lathe->operation;
    if (known->reference.runs < AGREEING_RUNS || known->place == operation->place)
        return saw_start;
    return operation->has_arrived && references_uses(lathe, known->scope, known->tool) <= 1;
}

void operation_begin(struct lathe *lathe, int place, int use, bool saw_start)
{
    struct operation *operation = &lathe->operation;
    struct gauge gauge = gauge_of(&lathe->settings->pipeline);
    operation->is_begun = true;
    operation->place = place;
    if (tool_table_find(&lathe->settings->tools, operation->tool)->role == ROLE_IGNORE)
        return;
    struct tool *tool = tool_named(lathe, operation->tool);
    if (use == 1)
        wear_count_part(lathe, tool);
    if (gauge.signal == TW_SIGNAL_COUNT)
        return;

    struct known_operation *known = references_get(lathe, lathe->part.scope, tool->key, use);
    if (known)
        known->last_part = lathe->part.number;
    if (!known || !is_sure_of(lathe, known, saw_start)) {
        findings_note(&lathe->part.findings, VERDICT_UNKNOWN,
                      "Tool %s was not seen from its start, or came out of turn.", operation->tool);
        return;
    }
    size_t count = operation->early_count;
    operation->known = known;
    operation->watch = watch_new(&known->reference, gauge,
                                 count > 0 ? operation->early[(count - 1) % EARLY_STEPS].lag_s : 0);
    for (size_t i = count > EARLY_STEPS ? count - EARLY_STEPS : 0; i < count; i++)
        watch_one(lathe, &operation->early[i % EARLY_STEPS]);
}

bool operation_growth(const struct operation *operation, double growth[TW_FORCES])
{
    double gains[TW_FORCES];
    if (!operation->watch || operation->worst != FOUND_NOTHING ||
        !operation->known->reference.knows_fresh || !watch_gains(operation->watch, gains) ||
        !reference_is_at(&operation->known->reference, watch_override(operation->watch)))
        return false;
    reference_growth(&operation->known->reference, gains, growth);
    return true;
}

void operation_clear_alerts(struct lathe *lathe, struct tool *tool, const char *message)
{
    for (enum trouble trouble = FOUND_UNUSUAL; trouble <= FOUND_MISSING; trouble++)
        alert_clear(lathe, tool, events[trouble].kind, message);
    alert_clear(lathe, tool, "chatter", message);
}

static void note_normal_run(struct lathe *lathe, struct tool *tool)
{
    struct known_operation *known = lathe->operation.known;
    if (known->is_troubled) {
        known->is_troubled = false;
        references_store(lathe, known);
    }
    const struct known_operation *other = lathe->references;
    while (other && !(other->is_troubled && other->scope == known->scope &&
                      strcmp(other->tool, known->tool) == 0))
        other = other->next;
    if (!other)
        operation_clear_alerts(lathe, tool, "The tool is cutting as usual again.");
    if (tool->edge_changed_in != lathe->part.number)
        alert_clear(lathe, tool, "edge_changed", "The new edge is being followed.");
}

static void follow_edge(struct lathe *lathe, struct tool *tool, const double gains[TW_FORCES])
{
    struct known_operation *known = lathe->operation.known;
    struct reference *reference = &known->reference;
    double override = watch_override(lathe->operation.watch);
    if (!reference_is_at(reference, override)) {
        reference_move(reference, gains, override);
        return;
    }
    bool shows_wear = tool_table_find(&lathe->settings->tools, tool->key)->role <= ROLE_ROUGH;
    bool looks_new = shows_wear && reference->knows_fresh && reference->runs >= LEARNED_RUNS &&
                     reference_shows_new_edge(reference, gains);
    /* A poor zero can make one run look so, and to follow it would make the next look chipped. */
    known->has_looked_new = looks_new && !known->has_looked_new;
    if (known->has_looked_new)
        return;
    if (looks_new) {
        char message[REASON_SIZE];
        tw_text_format(
            message, sizeof message,
            "The forces of tool %s are those of a new edge, so its wear now counts from here. "
            "Report each new edge when you fit it.",
            lathe->operation.tool);
        wear_notice_new_edge(lathe, tool);
        wear_count_part(lathe, tool);
        tool->edge_changed_in = lathe->part.number;
        announce(lathe, "edge_changed", TW_WARNING, message);
    }
    reference_follow(reference, gains);
    if (!reference->knows_fresh) {
        double growth[TW_FORCES];
        tw_edge_growth(tool_edge(tool), growth);
        reference_set_fresh(reference, growth);
        references_store(lathe, known);
    }
}

/* A run that differs from a young reference takes its place, as the first part is often the odd
 * one. But it takes two to outvote two that agreed, and one that cut nothing never does. */
static bool should_replace(struct known_operation *known, const struct outcome *outcome)
{
    if (outcome->shows_cuts && !outcome->has_cut)
        return false;
    known->has_differed = known->reference.runs == AGREEING_RUNS && !known->has_differed;
    return !known->has_differed;
}

/* A reference that was learned so much slower is of a program that was being proved out. */
static void take_other_pace(struct lathe *lathe, enum pace pace)
{
    findings_note(&lathe->part.findings, VERDICT_UNKNOWN,
                  "Tool %s ran at a feed too far from its usual one to be judged.",
                  lathe->operation.tool);
    if (pace == PACE_FAR_FASTER)
        references_forget_runs(lathe, lathe->operation.known);
}

static void take_outcome(struct lathe *lathe, struct outcome *outcome)
{
    struct operation *operation = &lathe->operation;
    struct known_operation *known = operation->known;
    struct findings *findings = &lathe->part.findings;
    bool is_learning = known->reference.runs < LEARNED_RUNS;
    bool is_normal =
        operation->worst == FOUND_NOTHING && outcome->is_whole && known->reference.runs > 0;
    if (!outcome->was_seen)
        findings_note(findings, VERDICT_UNKNOWN,
                      "The load on tool %s could not be read for a while.", operation->tool);
    else if (is_learning)
        findings_note(findings, VERDICT_UNKNOWN, "The usual cut of tool %s is still being learned.",
                      operation->tool);
    else if (!outcome->is_whole)
        findings_note(findings, VERDICT_UNKNOWN, "Tool %s did not finish its usual cut.",
                      operation->tool);
    else if (!outcome->shows_cuts &&
             tool_table_find(&lathe->settings->tools, operation->tool)->model)
        findings_note(findings, VERDICT_UNKNOWN,
                      "The load on tool %s is too small to tell whether it cut.", operation->tool);
    lathe->part.was_judged |= outcome->can_be_judged;
    if (!outcome->was_seen || (!is_normal && !(is_learning && should_replace(known, outcome))))
        return;
    known->has_differed = false;

    struct trace *taught = is_normal ? &outcome->aligned : &outcome->as_run;
    *(is_normal ? &known->pending_run : &known->pending_first) = *taught;
    *taught = (struct trace){0};
    known->pending_place = operation->place;
    /* Only chatter troubles a pass that has no reference, and a run without it is normal enough. */
    bool has_calmed =
        known->is_troubled && known->reference.runs == 0 && operation->worst == FOUND_NOTHING;
    struct tool *tool = tool_named(lathe, operation->tool);
    double gains[TW_FORCES];
    if (is_normal || has_calmed)
        note_normal_run(lathe, tool);
    if (is_normal && !operation->has_two_edges && watch_gains(operation->watch, gains))
        follow_edge(lathe, tool, gains);
}

void operation_note_new_edge(struct lathe *lathe)
{
    lathe->operation.has_two_edges = true;
}

void operation_stop_watching(struct lathe *lathe)
{
    struct operation *operation = &lathe->operation;
    watch_free(operation->watch);
    operation->watch = NULL;
    operation->known = NULL;
    operation->is_unusual = false;
}

void operation_end(struct lathe *lathe, bool has_moved_on)
{
    struct operation *operation = &lathe->operation;
    if (operation->watch) {
        struct outcome outcome = watch_finish(operation->watch, has_moved_on);
        report(lathe, &(struct sighting){outcome.trouble, ODD_SIGNS, NAN});
        if (outcome.pace == PACE_COMPARABLE)
            take_outcome(lathe, &outcome);
        else
            take_other_pace(lathe, outcome.pace);
        trace_free(&outcome.as_run);
        trace_free(&outcome.aligned);
    }
    operation_stop_watching(lathe);
    struct operation next = {0};
    memcpy(next.tool, operation->tool, sizeof next.tool);
    *operation = next;
}

void operation_await(struct lathe *lathe, const char *tool, bool has_arrived)
{
    operation_end(lathe, true);
    tw_text_copy(lathe->operation.tool, sizeof lathe->operation.tool, tool);
    lathe->operation.has_arrived = has_arrived;
}
