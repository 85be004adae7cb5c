#include "gateway/run/monitor.h"

#include <string.h>

#include "gateway/run/sensor_alerts.h"
#include "model/job.h"
#include "model/text.h"

#define QUIET_READING_NS TW_SECOND

static const struct tool *tool_of(const struct monitor *monitor, const struct tw_record *signals)
{
    return tool_table_find(&monitor->config->tools, tw_record_text(signals, "tool"));
}

static void complete_job(void *context, struct tw_record *job)
{
    const struct monitor *monitor = context;
    tool_table_complete_job(&monitor->config->tools, job);
}

static bool is_job_key(const char *key)
{
    return tw_job_key_is_standard(key) || !tw_signal_find(key);
}

static void publish_job(struct monitor *monitor, const struct tw_window *window)
{
    struct tw_record job = {0};
    for (size_t i = 0; i < window->signals.count; i++) {
        struct tw_field field = tw_record_at(&window->signals, i);
        if (is_job_key(field.key))
            tw_record_set(&job, field);
    }
    if (job.count == monitor->published_job.count && !tw_job_differs(&monitor->published_job, &job))
        return;
    monitor->published_job = job;

    const struct tool *tool = tool_of(monitor, &job);
    tw_record_set_text(&job, "model", tw_model_name(tool->model));
    for (size_t i = 0; i < tool->limit_count; i++) {
        char key[2 * TW_NAME_SIZE];
        tw_text_format(key, sizeof key, "%s_limit", tool->limits[i].signal);
        tw_record_set_number(&job, key, tool->limits[i].max);
    }
    publish(monitor->publisher, TOPIC_JOB, window->end_ns, &job);
}

static void publish_reading(struct monitor *monitor, const struct tw_window *window,
                            const char *refusal)
{
    const char *quality = refusal ? "model_refused" : tw_quality_name(window->quality);
    bool is_news = window->state != monitor->reading.state || quality != monitor->reading.quality;
    bool in_cut = window->state == TW_STATE_ENTRY || window->state == TW_STATE_CUTTING;
    if (!is_news && !in_cut && window->end_ns < monitor->reading.due_ns)
        return;
    monitor->reading.state = window->state;
    monitor->reading.quality = quality;
    monitor->reading.due_ns = tw_next_multiple(window->end_ns, QUIET_READING_NS);

    struct tw_record reading = {0};
    tw_record_set_text(&reading, "state", tw_state_name(window->state));
    tw_record_set_text(&reading, "quality", quality);
    tw_record_set_text(&reading, "detail", refusal);
    if (window->cut != 0)
        tw_record_set_integer(&reading, "cut", window->cut);
    for (size_t i = 0; i < window->signals.count; i++) {
        struct tw_field field = tw_record_at(&window->signals, i);
        if (!is_job_key(field.key))
            tw_record_set(&reading, field);
    }
    if (window->temperature_quality != TW_GOOD)
        tw_record_set_text(&reading, "temperature_quality",
                           tw_quality_name(window->temperature_quality));
    publish(monitor->publisher, TOPIC_READING, window->end_ns, &reading);
}

static void judge_limit(struct monitor *monitor, const struct tw_limit *limit,
                        const struct tw_window *window, const struct tw_prediction *prediction)
{
    struct alert *alert = alerts_get(monitor->alerts, limit->signal);
    struct tw_verdict verdict;
    if (!tw_limit_judge(limit, alert->latch.severity, &window->signals, prediction, &verdict))
        return;
    /* A force or temperature is meant to be low in air. */
    if (window->state != TW_STATE_CUTTING && verdict.severity != TW_CLEAR &&
        verdict.limit == limit->min)
        return;
    if (!tw_latch_step(&alert->latch, verdict.severity, window->duration_ns, limit->delay_ns,
                       limit->delay_ns))
        return;

    char message[512];
    tw_verdict_explain(&verdict, limit, message, sizeof message);
    struct tw_record details = {0};
    tw_record_set_number(&details, "value", verdict.value);
    tw_record_set_number(&details, "limit", verdict.limit);
    tw_record_set_number(&details, "risk", verdict.risk);
    if (window->cut != 0)
        tw_record_set_integer(&details, "cut", window->cut);
    alerts_announce(monitor->alerts, alert, message, &details);
}

static void describe_result(const struct tool *tool, int64_t cut, const struct tw_record *signals,
                            const struct tw_prediction *prediction, struct tw_record *fields)
{
    tw_record_set_integer(fields, "cut", cut);
    tw_record_merge(fields, signals);
    struct tw_record limits = {0};
    tool_describe_limits(tool, &limits);
    if (prediction)
        tw_prediction_describe(prediction, &limits, true, fields);
}

static void on_window(void *context, struct tw_window *window)
{
    struct monitor *monitor = context;
    monitor->windows++;
    counters_note_cut(monitor->counters, window->cut);
    publish_job(monitor, window);

    const struct tool *tool = tool_of(monitor, &window->signals);
    bool is_steady = window->state == TW_STATE_CUTTING && window->quality == TW_GOOD;
    struct tw_prediction prediction;
    struct tw_error refusal;
    bool predicted =
        is_steady && tw_model_predict(tool->model, &window->signals, &prediction, &refusal);
    if (predicted) {
        struct tw_record fields = {0};
        describe_result(tool, window->cut, &window->signals, &prediction, &fields);
        publish(monitor->publisher, TOPIC_PREDICTION, window->end_ns, &fields);
    }

    const char *why_not = is_steady && !predicted ? refusal.text : NULL;
    publish_reading(monitor, window, why_not);
    sensor_alerts_step(monitor->alerts, monitor->config, window, why_not);
    for (size_t i = 0; i < tool->limit_count; i++)
        judge_limit(monitor, &tool->limits[i], window, predicted ? &prediction : NULL);
}

static void on_cut(void *context, struct tw_cut *cut)
{
    struct monitor *monitor = context;
    counters_note_cut(monitor->counters, cut->number);
    const struct tool *tool = tool_of(monitor, &cut->signals);
    struct tw_prediction prediction;
    struct tw_error refusal;
    bool predicted = tw_model_predict(tool->model, &cut->signals, &prediction, &refusal);

    struct tw_record fields = {0};
    describe_result(tool, cut->number, &cut->signals, predicted ? &prediction : NULL, &fields);
    tw_cut_describe_times(cut, &fields);
    tw_record_set_text(&fields, "detail", predicted ? NULL : refusal.text);
    publish(monitor->publisher, TOPIC_CUT, cut->end_ns, &fields);
}

void monitor_init(struct monitor *monitor, const struct config *config, struct alerts *alerts,
                  struct counters *counters)
{
    *monitor =
        (struct monitor){.alerts = alerts, .publisher = alerts->publisher, .counters = counters};
    const struct tw_pipeline_listener listener = {
        .context = monitor,
        .complete_job = complete_job,
        .on_window = on_window,
        .on_cut = on_cut,
    };
    monitor->pipeline = tw_pipeline_new(&config->pipeline, &listener, counters_next_cut(counters));
    monitor_configure(monitor, config);
}

void monitor_configure(struct monitor *monitor, const struct config *config)
{
    monitor->config = config;
    tw_record_clear(&monitor->published_job);
    tw_pipeline_configure(monitor->pipeline, &config->pipeline);
    tw_pipeline_set_job(monitor->pipeline, &config->job);
}

void monitor_finish(struct monitor *monitor)
{
    tw_pipeline_finish(monitor->pipeline);
    tw_pipeline_free(monitor->pipeline);
}
