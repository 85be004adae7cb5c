#include "model/lathe/monitor.h"

#include <string.h>

#include "model/job.h"
#include "model/lathe/alerts.h"
#include "model/lathe/assessment.h"
#include "model/lathe/chatter_alert.h"
#include "model/lathe/core.h"
#include "model/lathe/learners.h"
#include "model/lathe/limit_alerts.h"
#include "model/lathe/measured_alerts.h"
#include "model/lathe/sensor_alerts.h"
#include "model/learn/edge_wear.h"
#include "model/pipeline/milling.h"
#include "model/record_text.h"
#include "model/text.h"

#define QUIET_READING_NS TW_SECOND

static void complete_job(void *context, struct tw_record *job)
{
    const struct lathe *lathe = context;
    const struct tool_table *tools = &lathe->settings->tools;
    double reported_mm =
        lathe->settings->sources[TW_DEPTH] ? tw_plausible_number(job, TW_DEPTH) : NAN;
    tool_table_complete_job(tools, job);
    if (!isnan(reported_mm))
        tw_record_set_number(job, tw_signals[TW_DEPTH].name, reported_mm);
    const struct surface *surface = tool_table_surface_at(tools, job);
    if (surface)
        tw_record_set_text(job, "surface", surface->name);
}

/* With no surfaces in the settings, a finishing tool's work in a part goes under its own name. */
static void name_surface(const struct lathe *lathe, int64_t part, struct tw_record *signals)
{
    const struct tool_table *tools = &lathe->settings->tools;
    if (part == 0 || tools->surface_count > 0)
        return;
    char tool[TW_NAME_SIZE];
    tw_text_copy(tool, sizeof tool, tw_job_name(signals, "tool"));
    if (tool_table_find(tools, tool)->role == ROLE_FINISH)
        tw_record_set_text(signals, "surface", tool);
}

static void describe_limit(const struct tw_limit *limit, struct tw_record *fields)
{
    tw_record_set_joined(fields, limit->signal, LIMIT_SUFFIX, limit->max);
}

static void publish_job(struct lathe *lathe, const struct tw_window *window)
{
    /* The speed and feed of a rapid are no job. */
    bool travels = window->motion == TW_MOTION_RAPID && window->state != TW_STATE_CUTTING;
    if (travels && !lathe->job_is_news &&
        strcmp(tw_job_name(&window->signals, "tool"), tw_job_name(&lathe->published_job, "tool")) ==
            0)
        return;
    /* In a facing cut the speed and the diameter change with every window. */
    if (!lathe->job_is_news && window->cut != 0 && window->cut == lathe->job_cut &&
        window->end_ns < lathe->job_due_ns)
        return;
    struct tw_record job = {0};
    for (size_t i = 0; i < window->signals.count; i++) {
        struct tw_field field = tw_record_at(&window->signals, i);
        if (tw_job_key_is_standard(field.key) ||
            (!tw_signal_find(field.key) && strcmp(field.key, "surface") != 0))
            tw_record_set(&job, field);
    }
    if (!lathe->job_is_news && job.count == lathe->published_job.count &&
        !tw_job_differs(&lathe->published_job, &job))
        return;
    lathe->published_job = job;
    lathe->job_is_news = false;
    lathe->job_cut = window->cut;
    lathe->job_due_ns = window->end_ns + TW_SECOND;

    const struct tool_settings *tool =
        tool_table_find(&lathe->settings->tools, tw_record_text(&job, "tool"));
    tw_record_set_text(&job, "model", tool_model_name(tool));
    for (size_t i = 0; i < tool->limit_count; i++)
        describe_limit(&tool->limits[i], &job);
    lathe_publish(lathe, TOPIC_JOB, window->end_ns, &job);
}

static void publish_reading(struct lathe *lathe, const struct tw_window *window, const char *doubt,
                            const char *refusal)
{
    const char *quality = doubt ? doubt : tw_quality_name(window->quality);
    bool is_news = window->state != lathe->reading.state || quality != lathe->reading.quality;
    bool in_cut = window->state == TW_STATE_ENTRY || window->state == TW_STATE_CUTTING;
    if (!is_news && !in_cut && window->end_ns < lathe->reading.due_ns)
        return;
    lathe->reading.state = window->state;
    lathe->reading.quality = quality;
    lathe->reading.due_ns = tw_next_multiple(window->end_ns, QUIET_READING_NS);

    struct tw_record reading = {0};
    tw_record_set_text(&reading, "state", tw_state_name(window->state));
    tw_record_set_text(&reading, "quality", quality);
    tw_record_set_text(&reading, "detail", refusal);
    if (window->cut != 0)
        tw_record_set_integer(&reading, "cut", window->cut);
    for (size_t i = 0; i < window->signals.count; i++) {
        struct tw_field field = tw_record_at(&window->signals, i);
        const struct tw_signal_info *signal = tw_signal_find(field.key);
        if (signal && signal->role != TW_ROLE_JOB)
            tw_record_set(&reading, field);
    }
    if (window->temperature_quality != TW_GOOD)
        tw_record_set_text(&reading, "temperature_quality",
                           tw_quality_name(window->temperature_quality));
    lathe_publish(lathe, TOPIC_READING, window->end_ns, &reading);
}

static int64_t lasting_number(struct lathe *lathe, int64_t pipeline_cut)
{
    if (pipeline_cut == 0)
        return 0;
    if (pipeline_cut != lathe->pipeline_cut) {
        lathe->pipeline_cut = pipeline_cut;
        lathe->cut = lathe->next_cut++;
        lathe->cut_part = 0;
    }
    return lathe->cut;
}

static bool is_unusual(struct lathe *lathe, const struct assessment *assessment,
                       const struct tw_window *window)
{
    if (!parts_are_watched(lathe))
        return assessment->knows_tool && assessment->settings->role != ROLE_IGNORE &&
               usual_cut_step(lathe, assessment->tool, window);
    if (lathe->operation.is_unusual)
        lathe->unusual_cut = window->cut;
    return lathe->unusual_cut == window->cut;
}

/* A consumer that cannot join two topics, as Grafana's streams cannot, needs each risk's limit. */
static void publish_prediction(struct lathe *lathe, const struct tool_settings *tool,
                               int64_t time_ns, struct tw_record *fields)
{
    for (const struct tw_limit *limit = tool->limits; limit < tool->limits + tool->limit_count;
         limit++) {
        char key[2 * TW_NAME_SIZE];
        tw_text_join(key, sizeof key, limit->signal, "_risk");
        if (tw_record_has(fields, key))
            describe_limit(limit, fields);
    }
    lathe_publish(lathe, TOPIC_PREDICTION, time_ns, fields);
}

static void predict_window(struct lathe *lathe, struct assessment *assessment,
                           const struct tw_window *window)
{
    assessment->is_unusual = chatter_spoils(assessment) || is_unusual(lathe, assessment, window);
    assessment_predict(lathe, assessment);
    if (assessment->wear.count > 0)
        tw_edge_add_wear(tool_edge(assessment->tool), assessment->wear.estimates[0].value,
                         tw_seconds(window->duration_ns));
    if (assessment->learner) {
        struct tw_record fields = {0};
        assessment_describe(assessment, window->cut, lathe->cut_part, &fields);
        wear_remember(assessment->tool, &fields);
        publish_prediction(lathe, assessment->settings, window->end_ns, &fields);
    }
    const char *surface = tw_record_text(&window->signals, "surface");
    if (surface && lathe->part.number != 0) {
        findings_add_surface(&lathe->part.findings, surface,
                             lathe->settings->tools.surface_count > 0 ? 0 : window->cut,
                             assessment->settings, assessment);
        measured_alerts_doubt_surface(lathe, assessment, surface);
    }
}

/* Where nothing says when the tool cuts, the job has a prediction, which is told when it changes.
 */
static void predict_job(struct lathe *lathe, struct assessment *assessment,
                        const struct tw_window *window)
{
    assessment_predict(lathe, assessment);
    struct tw_record fields = {0};
    assessment_describe(assessment, 0, 0, &fields);
    struct tw_record result = fields;
    tw_record_remove(&result, tw_signals[TW_TEMPERATURE].name);
    char digest[DIGEST_SIZE];
    if (strcmp(record_digest(&result, digest), lathe->job_prediction) == 0)
        return;
    memcpy(lathe->job_prediction, digest, sizeof digest);
    if (assessment->learner)
        publish_prediction(lathe, assessment->settings, window->end_ns, &fields);
}

static void on_window(void *context, struct tw_window *window)
{
    struct lathe *lathe = context;
    window->cut = lasting_number(lathe, window->cut);
    parts_follow(lathe, window);
    if (window->cut != 0 && lathe->cut_part == 0)
        lathe->cut_part = parts_number(lathe);
    name_surface(lathe, window->cut != 0 ? lathe->cut_part : 0, &window->signals);
    struct assessment assessment;
    assessment_begin(lathe, &window->signals, &assessment);
    tool_bring_in(lathe, assessment.tool);
    if (lathe->load == LOAD_DONE)
        publish_job(lathe, window);
    if (assessment.knows_tool)
        wear_follow_window(lathe, assessment.tool, assessment.settings->role, window);

    chatter_alert_step(lathe, &assessment, window);
    if (window->state == TW_STATE_CUTTING && window->quality == TW_GOOD)
        predict_window(lathe, &assessment, window);
    else if (!settings_show_cuts(lathe->settings))
        predict_job(lathe, &assessment, window);
    else if (assessment.knows_tool && assessment.settings->model)
        learners_prepare(lathe, assessment.tool, &window->signals);

    if (chatter_spoils(&assessment))
        publish_reading(lathe, window, "chatter", "the cut chatters");
    else
        publish_reading(lathe, window,
                        assessment.is_unusual ? "unusual"
                        : assessment.refusal  ? "model_refused"
                                              : NULL,
                        assessment.refusal);
    sensor_alerts_step(lathe, window,
                       assessment.refusal ? assessment.refusal
                                          : tw_milling_problem(window->quality));
    limit_alerts_step(lathe, &assessment, window);
    alerts_expire(lathe);
    if (lathe->listener.on_window)
        lathe->listener.on_window(lathe->listener.context, window);
}

/* The settings may change, and an old cut must still be shown against its own limits. */
static void store_cut(const struct lathe *lathe, const struct tool_settings *tool, int64_t end_ns,
                      const struct tw_record *message)
{
    struct tw_record fields = *message;
    for (const struct tw_limit *limit = tool->limits; limit < tool->limits + tool->limit_count;
         limit++) {
        if (tool->model && tool_limits_surface(tool, limit)) {
            describe_limit(limit, &fields);
            tw_record_set_joined(&fields, limit->signal, LOWER_LIMIT_SUFFIX, limit->min);
        }
    }
    lathe->listener.store_cut(lathe->listener.context, end_ns, &fields);
}

static void report_cut(struct lathe *lathe, struct assessment *assessment, const struct tw_cut *cut)
{
    assessment_predict(lathe, assessment);
    struct tw_record fields = {0};
    assessment_describe(assessment, cut->number, lathe->cut_part, &fields);
    assessment_advise(assessment, &fields);
    tw_cut_describe_times(cut, &fields);
    tw_record_set_text(&fields, "role", role_names[assessment->settings->role]);
    tw_record_set_text(&fields, "detail",
                       chatter_spoils(assessment) ? "the cut chattered"
                       : assessment->is_unusual   ? "the cut was unusual"
                                                  : assessment->refusal);
    if (assessment->is_unusual)
        tw_record_set_boolean(&fields, "unusual", true);
    wear_remember(assessment->tool, &fields);
    store_cut(lathe, assessment->settings, cut->end_ns, &fields); /* first, as for a part */
    lathe_publish(lathe, TOPIC_CUT, cut->end_ns, &fields);
    lathe->last_cut = cut->number;
}

static void on_cut(void *context, struct tw_cut *cut)
{
    struct lathe *lathe = context;
    cut->number = lasting_number(lathe, cut->number);
    if (lathe->cut_part == 0)
        lathe->cut_part = parts_number(lathe);
    name_surface(lathe, lathe->cut_part, &cut->signals);
    struct assessment assessment;
    assessment_begin(lathe, &cut->signals, &assessment);
    if (assessment.knows_tool && assessment.settings->role != ROLE_IGNORE)
        wear_follow_cut(lathe, assessment.tool, cut);
    assessment.is_unusual = chatter_spoils(&assessment) || lathe->unusual_cut == cut->number ||
                            usual_cut_end(lathe, assessment.tool, cut);
    report_cut(lathe, &assessment, cut);
    limit_alerts_end_cut(lathe, &assessment, cut);
    chatter_alert_end_cut(lathe, &assessment, cut);
}

void monitor_cut_job(struct lathe *lathe)
{
    struct tw_cut cut = {
        .number = lathe->next_cut++, .start_ns = lathe->now_ns, .end_ns = lathe->now_ns};
    tw_pipeline_describe_job(lathe->pipeline, lathe->now_ns, &cut.signals);
    struct assessment assessment;
    assessment_begin(lathe, &cut.signals, &assessment);
    report_cut(lathe, &assessment, &cut);
}

struct tw_pipeline *monitor_new_pipeline(struct lathe *lathe)
{
    const struct tw_pipeline_listener listener = {
        .context = lathe,
        .complete_job = complete_job,
        .on_window = on_window,
        .on_cut = on_cut,
    };
    return tw_pipeline_new(&lathe->settings->pipeline, &listener, 1);
}
