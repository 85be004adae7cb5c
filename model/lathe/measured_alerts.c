#include "model/lathe/measured_alerts.h"

#include <inttypes.h>
#include <string.h>

#include "model/job.h"
#include "model/lathe/alerts.h"
#include "model/lathe/core.h"
#include "model/memory.h"
#include "model/wording.h"

static struct tool *tool_of(struct lathe *lathe, const struct tw_record *measurement)
{
    return tool_named(lathe, tw_job_name(measurement, "tool"));
}

static struct alert *measured_alert(struct lathe *lathe, struct tool *tool, const char *signal)
{
    char kind[KIND_SIZE];
    tw_text_join(kind, sizeof kind, MEASURED_PREFIX, signal);
    return alert_of(lathe, tool, kind);
}

void measured_alerts_ask(struct lathe *lathe, struct store_task *task)
{
    const struct tw_record *measurement = &task->save.measurement;
    const struct tool_settings *settings =
        tool_table_settings_for(&lathe->settings->tools, measurement);
    task->save.inquiry_count = settings->limit_count;
    task->save.inquiries = tw_alloc(settings->limit_count, sizeof *task->save.inquiries);
    for (size_t i = 0; i < settings->limit_count; i++) {
        struct inquiry *inquiry = &task->save.inquiries[i];
        inquiry->limit = settings->limits[i];
        inquiry->seeks_standing =
            tw_record_boolean(measurement, "withdrawn") ||
            alert_message(measured_alert(lathe, tool_of(lathe, measurement), inquiry->limit.signal))
                    ->count > 0;
    }
}

/* Returns the limit that its surface has now; NULL if it has no such value, or no such limit. */
static const struct tw_limit *judge(const struct lathe *lathe, const struct tw_record *measurement,
                                    const char *signal, struct tw_verdict *verdict)
{
    const struct tw_limit *limit =
        tool_find_limit(tool_table_settings_for(&lathe->settings->tools, measurement), signal);
    struct tw_record values;
    measurement_values(measurement, &values);
    *verdict = (struct tw_verdict){0};
    return limit && tw_limit_judge(limit, TW_CLEAR, &values, NULL, verdict) ? limit : NULL;
}

static void name_suspects(const struct lathe *lathe, int64_t part, struct suspects suspects,
                          struct tw_record *details, char message[static ALERT_TEXT_SIZE])
{
    int64_t last = lathe->part_finder.last_number > part ? lathe->part_finder.last_number : part;
    int64_t from = suspects.last_good + 1, to = suspects.next_good ? suspects.next_good - 1 : last;
    tw_record_set_integer(details, "suspect_from", from);
    tw_record_set_integer(details, "suspect_to", to);
    tw_text_append(message, ALERT_TEXT_SIZE,
                   " That was part %" PRId64 ". Hold parts %" PRId64 " to %" PRId64
                   ", which were made since the last good one%s.",
                   part, from, to, suspects.next_good ? " and before the next" : "");
}

/* False if the measurement is not off its limit. */
static bool raise_for(struct lathe *lathe, const struct tw_record *measurement, const char *signal,
                      struct suspects suspects)
{
    static const char *const keys[] = {"tool", "cut", "part", "surface", "unusual"};
    struct tw_verdict verdict;
    const struct tw_limit *limit = judge(lathe, measurement, signal, &verdict);
    if (!limit || verdict.severity == TW_CLEAR)
        return false;
    struct tw_record details = {0};
    struct tw_field field;
    tw_record_set_number(&details, "value", verdict.value);
    tw_record_set_number(&details, "limit", verdict.limit);
    for (size_t i = 0; i < TW_COUNT(keys); i++) {
        if (tw_record_find(measurement, keys[i], &field))
            tw_record_set(&details, field);
    }
    char message[ALERT_TEXT_SIZE] = "A part was measured. ";
    size_t length = strlen(message);
    tw_verdict_explain_in(lathe->settings->units, &verdict, limit, message + length,
                          sizeof message - length);
    if (tw_record_has(measurement, "part"))
        name_suspects(lathe, tw_record_integer(measurement, "part"), suspects, &details, message);
    alert_raise(lathe, measured_alert(lathe, tool_of(lathe, measurement), signal), TW_ALARM,
                message, &details);
    return true;
}

/* An inspector who works backwards widens the hold, but the latest bad part still speaks for the
 * edge. */
static void raise_again(struct lathe *lathe, const struct tw_record *measurement,
                        const struct inquiry *inquiry)
{
    struct suspects both = inquiry->standing_suspects;
    if (inquiry->suspects.last_good < both.last_good)
        both.last_good = inquiry->suspects.last_good;
    bool is_outdone =
        tw_record_integer(&inquiry->standing, "cut") > tw_record_integer(measurement, "cut");
    if (!is_outdone || !raise_for(lathe, &inquiry->standing, inquiry->limit.signal, both))
        raise_for(lathe, measurement, inquiry->limit.signal, inquiry->suspects);
}

static void judge_one(struct lathe *lathe, const struct tw_record *measurement,
                      const struct inquiry *inquiry)
{
    const char *signal = inquiry->limit.signal;
    struct tw_verdict verdict;
    bool is_measured = judge(lathe, measurement, signal, &verdict) != NULL;
    if (verdict.severity != TW_CLEAR) {
        raise_again(lathe, measurement, inquiry);
        return;
    }
    struct alert *alert = measured_alert(lathe, tool_of(lathe, measurement), signal);
    const struct tw_record *raised = alert_message(alert);
    int64_t later_by = tw_record_integer(measurement, "cut") - tw_record_integer(raised, "cut");
    bool is_settled = raised->count == 0 || later_by == 0 ||
                      (is_measured && later_by > 0 && is_same_surface(raised, measurement));
    if (is_settled && !raise_for(lathe, &inquiry->standing, signal, inquiry->standing_suspects))
        alert_end(lathe, alert,
                  later_by == 0 ? "That measurement has been corrected or withdrawn."
                                : "A later part has been measured within the limit.");
}

void measured_alerts_judge(struct lathe *lathe, const struct store_task *task)
{
    for (size_t i = 0; i < task->save.inquiry_count; i++)
        judge_one(lathe, &task->save.measurement, &task->save.inquiries[i]);
}

/* The learner may take one such part for a slip, but it is the latest word on this edge's work. */
void measured_alerts_doubt_surface(struct lathe *lathe, const struct assessment *assessment,
                                   const char *surface)
{
    for (enum tw_signal signal = TW_RA; signal <= TW_RZ; signal++) {
        const struct tw_record *raised =
            alert_message(measured_alert(lathe, assessment->tool, tw_signals[signal].name));
        int64_t part = tw_record_integer(raised, "part");
        if (part != 0 && !tw_record_has(raised, "unusual") &&
            strcmp(tw_job_name(raised, "surface"), surface) == 0 &&
            tw_record_integer(raised, "cut") >= tool_edge(assessment->tool)->first_cut)
            findings_note(&lathe->part.findings, VERDICT_CHECK,
                          "Surface %s of part %" PRId64
                          " had been measured over its limit, on this same edge.",
                          surface, part);
    }
}
