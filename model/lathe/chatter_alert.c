#include "model/lathe/chatter_alert.h"

#include "model/job.h"
#include "model/lathe/alerts.h"
#include "model/lathe/core.h"
#include "model/memory.h"
#include "model/pipeline/chatter.h"

#define KIND "chatter"

bool chatter_spoils(const struct assessment *assessment)
{
    return tw_chatter_is_in(assessment->signals) && assessment->settings->role != ROLE_IGNORE &&
           !tool_has_alert_off(assessment->settings, KIND);
}

static void explain(const struct tw_record *signals, char text[static REASON_SIZE])
{
    const char *tool = tw_job_name(signals, "tool");
    tw_text_format(text, REASON_SIZE, "%s%s chatters at %.0f Hz. " TW_CHATTER_ADVICE,
                   tool[0] ? "Tool " : "The cut", tool,
                   tw_signal_number(signals, TW_CHATTER_FREQUENCY));
}

static void announce(struct lathe *lathe, const struct assessment *assessment, int64_t cut,
                     const char *message)
{
    static const char *const keys[] = {"tool", "surface", "chatter_hz", "chatter_n"};
    struct tw_record details = {0};
    struct tw_field field;
    for (size_t i = 0; i < TW_COUNT(keys); i++) {
        if (tw_record_find(assessment->signals, keys[i], &field))
            tw_record_set(&details, field);
    }
    if (cut != 0)
        tw_record_set_integer(&details, "cut", cut);
    alert_raise(lathe, alert_of(lathe, assessment->tool, KIND), TW_WARNING, message, &details);
}

/* The surface was marked before the chatter had lasted long enough to be found, so what was
 * predicted in that time does not describe it either. */
static void mark_part(struct lathe *lathe, const struct assessment *assessment, const char *reason)
{
    struct part *part = &lathe->part;
    findings_note(&part->findings, VERDICT_CHECK, "%s", reason);
    part->findings.finish_is_spoilt |= assessment->settings->role == ROLE_FINISH;
    part->is_flagged = true;
    operation_note_chatter(lathe);
}

void chatter_alert_step(struct lathe *lathe, const struct assessment *assessment,
                        const struct tw_window *window)
{
    lathe->chatter_is_told &= window->state != TW_STATE_AIR;
    if (!chatter_spoils(assessment))
        return;
    char message[REASON_SIZE];
    explain(assessment->signals, message);
    bool is_told = parts_are_watched(lathe) && lathe->operation.is_begun
                       ? lathe->operation.has_chattered
                       : lathe->chatter_is_told;
    if (!is_told)
        announce(lathe, assessment, window->cut, message);
    lathe->chatter_is_told = true;
    if (lathe->part.number != 0)
        mark_part(lathe, assessment, message);
}

void chatter_alert_end_cut(struct lathe *lathe, const struct assessment *assessment,
                           const struct tw_cut *cut)
{
    if (tw_chatter_is_in(&cut->signals) || !cut->complete ||
        tw_seconds(cut->end_ns - cut->start_ns) < TW_CHATTER_HEARD_IN_S)
        return;
    const struct tw_record *raised = alert_message(alert_of(lathe, assessment->tool, KIND));
    if (!parts_are_watched(lathe) || !tw_record_has(raised, "part"))
        alert_clear(lathe, assessment->tool, KIND, "The tool has made a cut with no chatter.");
}
