#include "gateway/run/monitor.h"

#include "adapters/clock.h"
#include "gateway/run/assessment.h"
#include "gateway/run/sensor_alerts.h"
#include "model/job.h"
#include "model/pipeline/milling.h"
#include "model/text.h"

#define QUIET_READING_NS TW_SECOND

static const struct config *config_of(const struct monitor *monitor)
{
    return &monitor->shop->setup->config;
}

static void complete_job(void *context, struct tw_record *job)
{
    const struct monitor *monitor = context;
    tool_table_complete_job(&config_of(monitor)->tools, job);
}

static void publish_job(struct monitor *monitor, const struct tw_window *window)
{
    struct tw_record job = {0};
    for (size_t i = 0; i < window->signals.count; i++) {
        struct tw_field field = tw_record_at(&window->signals, i);
        if (tw_job_key_is_standard(field.key) || !tw_signal_find(field.key))
            tw_record_set(&job, field);
    }
    if (!monitor->job_is_news && job.count == monitor->published_job.count &&
        !tw_job_differs(&monitor->published_job, &job))
        return;
    monitor->published_job = job;
    monitor->job_is_news = false;

    const struct tool *tool =
        tool_table_find(&config_of(monitor)->tools, tw_record_text(&job, "tool"));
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
        const struct tw_signal_info *signal = tw_signal_find(field.key);
        if (signal && signal->role != TW_ROLE_JOB)
            tw_record_set(&reading, field);
    }
    if (window->temperature_quality != TW_GOOD)
        tw_record_set_text(&reading, "temperature_quality",
                           tw_quality_name(window->temperature_quality));
    publish(monitor->publisher, TOPIC_READING, window->end_ns, &reading);
}

static bool knows_tool(const struct monitor *monitor, const struct tw_record *signals)
{
    struct tw_error said_by_assessment;
    return setup_check_tool(monitor->shop->setup, tw_job_name(signals, "tool"),
                            &said_by_assessment);
}

static void on_window(void *context, struct tw_window *window)
{
    struct monitor *monitor = context;
    struct shop *shop = monitor->shop;
    monitor->windows++;
    counters_note_cut(monitor->counters, window->cut);
    publish_job(monitor, window);
    if (knows_tool(monitor, &window->signals))
        wear_follow_window(&shop->wear, config_of(monitor)->tools.wear_model, window);

    struct assessment assessment;
    assess(shop, &window->signals, window->state == TW_STATE_CUTTING && window->quality == TW_GOOD,
           &assessment);
    if (assessment.is_predicted) {
        struct tw_record fields = {0};
        assessment_describe(shop, &assessment, window->cut, &fields);
        publish(monitor->publisher, TOPIC_PREDICTION, window->end_ns, &fields);
    }
    publish_reading(monitor, window, assessment.refusal);
    sensor_alerts_step(monitor->alerts, config_of(monitor), window,
                       assessment.refusal ? assessment.refusal
                                          : tw_milling_problem(window->quality));
    assessment_judge(shop, &assessment, window);
    capture_window(monitor->capture, window);
    resetter_watch(&monitor->resetter, &config_of(monitor)->pipeline.detector, window);
}

static void on_cut(void *context, struct tw_cut *cut)
{
    struct monitor *monitor = context;
    struct shop *shop = monitor->shop;
    counters_note_cut(monitor->counters, cut->number);
    if (knows_tool(monitor, &cut->signals))
        wear_follow_cut(&shop->wear, cut);

    struct assessment assessment;
    struct tw_record fields = {0};
    assess(shop, &cut->signals, true, &assessment);
    assessment_describe(shop, &assessment, cut->number, &fields);
    assessment_advise(&assessment, &fields);
    tw_cut_describe_times(cut, &fields);
    tw_record_set_text(&fields, "detail", assessment.refusal);
    publish(monitor->publisher, TOPIC_CUT, cut->end_ns, &fields);

    tw_record_set_integer(&fields, "time_ms", clock_unix_ms(cut->end_ns));
    archive_save_cut(shop->archive, &fields);
    shop->last_cut = cut->number;
}

void monitor_init(struct monitor *monitor, struct shop *shop, struct counters *counters)
{
    *monitor = (struct monitor){
        .shop = shop,
        .alerts = shop->alerts,
        .publisher = shop->alerts->publisher,
        .counters = counters,
        .capture = capture_new(shop),
    };
    const struct tw_pipeline_listener listener = {
        .context = monitor,
        .complete_job = complete_job,
        .on_window = on_window,
        .on_cut = on_cut,
    };
    monitor->pipeline =
        tw_pipeline_new(&config_of(monitor)->pipeline, &listener, counters_next_cut(counters));
    monitor_configure(monitor);
}

void monitor_step(struct monitor *monitor, const struct tw_sample *samples, size_t count,
                  int64_t now_ns)
{
    bool is_disturbed = resetter_disturbs(&monitor->resetter, now_ns);
    capture_samples(monitor->capture, samples, count);
    if (is_disturbed)
        tw_pipeline_forget_zero(monitor->pipeline);
    for (size_t i = 0; i < count; i++)
        tw_pipeline_step(monitor->pipeline, &samples[i]);
    if (is_disturbed)
        tw_pipeline_forget_zero(monitor->pipeline);
    tw_pipeline_idle(monitor->pipeline, now_ns);
}

void monitor_set_job(struct monitor *monitor, const struct tw_record *job)
{
    tw_pipeline_set_job(monitor->pipeline, job);
    monitor->shop->job = *job;
    monitor->job_is_news = true;
}

struct tw_record monitor_present_job(const struct monitor *monitor)
{
    bool machine_picks_tool = device_list_source(&monitor->shop->setup->devices, TW_TOOL) != NULL;
    struct tw_record job = machine_picks_tool ? monitor->published_job : monitor->shop->job;
    tool_table_complete_job(&config_of(monitor)->tools, &job);
    return job;
}

void monitor_configure(struct monitor *monitor)
{
    tw_pipeline_configure(monitor->pipeline, &config_of(monitor)->pipeline);
    monitor_set_job(monitor, &monitor->shop->job);
}

void monitor_finish(struct monitor *monitor)
{
    tw_pipeline_finish(monitor->pipeline);
    tw_pipeline_free(monitor->pipeline);
    capture_free(monitor->capture);
}
