#include "gateway/outputs/sparkplug/catalog.h"

#include <string.h>

#include "model/job.h"
#include "model/lathe/lathe.h"
#include "model/lathe/store.h"
#include "model/pipeline/chatter.h"
#include "model/signal.h"
#include "model/text.h"

#define CHATTER_KEYS "chatter_hz chatter_n"

/* Metrics are named from a sample message, as those of real messages are. */
struct catalog {
    struct metrics *metrics;
    struct message sample;
};

static void add_key(struct catalog *catalog, enum tw_type type, const char *key)
{
    struct tw_field field = {.key = key, .type = type};
    if (type == TW_TEXT)
        field.text = "?";
    tw_record_set(&catalog->sample.fields, field);
}

/* `keys` has spaces between them. */
static void add_keys(struct catalog *catalog, enum tw_type type, const char *prefix,
                     const char *keys)
{
    for (size_t length; *keys; keys += length + (keys[length] == ' ')) {
        char key[METRIC_NAME_SIZE];
        length = strcspn(keys, " ");
        tw_text_format(key, sizeof key, "%s%.*s", prefix, (int)length, keys);
        add_key(catalog, type, key);
    }
}

static void declare_as(struct catalog *catalog, enum topic topic)
{
    struct metrics named = {0};
    catalog->sample.topic = topic;
    metrics_apply(&named, &catalog->sample);
    metrics_adopt(catalog->metrics, &named);
    metrics_clear(&named);
}

static void declare_and_clear(struct catalog *catalog, enum topic topic)
{
    declare_as(catalog, topic);
    tw_record_clear(&catalog->sample.fields);
}

static void declare_alert(struct catalog *catalog, const char *kind)
{
    tw_record_set_text(&catalog->sample.fields, "kind", kind);
    add_keys(catalog, TW_BOOLEAN, "", "active acknowledged");
    add_keys(catalog, TW_TEXT, "", "severity message tool surface");
    add_keys(catalog, TW_INTEGER, "",
             measurement_response(kind) ? "part suspect_from suspect_to" : "part");
    if (strcmp(kind, "chatter") == 0)
        add_keys(catalog, TW_NUMBER, "", CHATTER_KEYS);
    declare_and_clear(catalog, TOPIC_ALERT);
}

static void add_job_key(void *catalog, const char *key)
{
    add_key(catalog, tw_job_key_is_text(key) ? TW_TEXT : TW_NUMBER, key);
}

/* Those of the inputs from `first` to `last` that a device supplies. */
static void add_supplied(struct catalog *catalog, const struct setup *setup, enum tw_signal first,
                         enum tw_signal last)
{
    for (enum tw_signal signal = first; signal <= last; signal++) {
        if (setup->config.lathe.sources[signal])
            add_key(catalog, signal == TW_PROGRAM ? TW_TEXT : TW_NUMBER, tw_signals[signal].name);
    }
}

static void add_measured(struct catalog *catalog, const struct setup *setup)
{
    add_keys(catalog, TW_NUMBER, "", "fx_n fy_n fz_n force_n scatter_n peak_n temperature_c");
    add_supplied(catalog, setup, TW_SPINDLE_LOAD, TW_SPINDLE_POWER);
    add_supplied(catalog, setup, TW_PROGRAM, TW_PROGRAM);
    add_keys(catalog, TW_NUMBER, "",
             setup->config.lathe.pipeline.teeth > 0
                 ? "fxy_mean_n fxy_peak_n fz_mean_n fxyz_mean_n"
                 : "force_ratio scatter_ratio power_w removal_cm3_min");
    if (tw_chatter_can_be_heard(setup->config.lathe.pipeline.force_rate_hz))
        add_keys(catalog, TW_NUMBER, "", CHATTER_KEYS);
}

static void declare_inputs(struct catalog *catalog, const struct setup *setup)
{
    add_keys(catalog, TW_TEXT, "", "state quality detail temperature_quality");
    add_key(catalog, TW_INTEGER, "cut");
    add_measured(catalog, setup);
    add_supplied(catalog, setup, TW_Z, TW_IN_CYCLE);
    declare_and_clear(catalog, TOPIC_READING);

    tool_table_each_job_key(&setup->config.lathe.tools, add_job_key, catalog);
    add_key(catalog, TW_TEXT, "model");
    declare_and_clear(catalog, TOPIC_JOB);
}

static void declare_results(struct catalog *catalog, const struct setup *setup)
{
    add_keys(catalog, TW_INTEGER, "", "part parts_learned " EDGE_PARTS);
    add_keys(catalog, TW_BOOLEAN, "", "extrapolating calibrated");
    add_key(catalog, TW_TEXT, "surface");
    add_keys(catalog, TW_NUMBER, "",
             "chip_volume_cm3 cutting_time_s fx_growth fy_growth fz_growth remaining_life_s "
             "flank_wear_mm flank_wear_mm_low flank_wear_mm_high");
    declare_as(catalog, TOPIC_PREDICTION);

    tw_record_merge(&catalog->sample.fields, &setup->config.lathe.job);
    add_supplied(catalog, setup, TW_SPEED, TW_FEED_RATE);
    add_keys(catalog, TW_TEXT, "", "tool material model detail role");
    add_key(catalog, TW_INTEGER, "cut");
    add_keys(catalog, TW_BOOLEAN, "", "complete unusual overloaded");
    add_keys(catalog, TW_NUMBER, "",
             "speed_m_min feed_mm_rev depth_mm nose_radius_mm rake_deg duration_s steady_s "
             "advised_feed_mm_rev");
    add_measured(catalog, setup);
    declare_and_clear(catalog, TOPIC_CUT);

    add_key(catalog, TW_INTEGER, "part");
    add_key(catalog, TW_BOOLEAN, "calibrated");
    add_keys(catalog, TW_TEXT, "", "program verdict reason surface");
    add_keys(catalog, TW_NUMBER, "", "duration_s ra_um ra_um_low ra_um_high ra_um_risk");
    declare_and_clear(catalog, TOPIC_PART);

    add_keys(catalog, TW_INTEGER, "", "cut part parts_learned");
    add_key(catalog, TW_TEXT, "surface");
    add_key(catalog, TW_BOOLEAN, "withdrawn");
    add_keys(catalog, TW_NUMBER, "", "measured_ra_um measured_rz_um");
    declare_and_clear(catalog, TOPIC_MEASUREMENT);

    add_key(catalog, TW_BOOLEAN, "ok");
    add_keys(catalog, TW_TEXT, "", "command error");
    add_key(catalog, TW_INTEGER, "references");
    declare_and_clear(catalog, TOPIC_REPLY);
}

/* A measurement gives what is otherwise predicted, and never what an instrument reads. */
static bool can_be_measured(const struct tool_settings *tool, const char *name)
{
    const struct tw_signal_info *signal = tw_signal_find(name);
    return signal ? signal->role == TW_ROLE_PREDICTED
                  : tool->model && tw_model_has_response(tool->model, name);
}

static void declare_tool(struct catalog *catalog, const struct tool_settings *tool)
{
    for (size_t i = 0; tool->model && i < tw_model_response_count(tool->model); i++) {
        const char *name = tw_model_response_name(tool->model, i);
        const struct tw_signal_info *signal = tw_signal_find(name);
        bool is_measured = signal && signal->role != TW_ROLE_PREDICTED;
        add_keys(catalog, TW_NUMBER, is_measured ? "predicted_" : "", name);
        add_keys(catalog, TW_NUMBER, name, "_low _high");
    }
    for (size_t i = 0; i < tool->limit_count; i++) {
        const char *name = tool->limits[i].signal;
        if ((tool->model && tw_model_has_response(tool->model, name)) ||
            strcmp(name, tw_signals[TW_FLANK_WEAR].name) == 0)
            add_keys(catalog, TW_NUMBER, name, "_risk");
    }
    declare_as(catalog, TOPIC_PREDICTION);
    declare_and_clear(catalog, TOPIC_CUT);

    for (size_t i = 0; i < tool->limit_count; i++) {
        add_keys(catalog, TW_NUMBER, tool->limits[i].signal, LIMIT_SUFFIX);
        declare_and_clear(catalog, TOPIC_JOB);
        declare_alert(catalog, tool->limits[i].signal);
        char kind[KIND_SIZE];
        tw_text_format(kind, sizeof kind, MEASURED_PREFIX "%s", tool->limits[i].signal);
        if (can_be_measured(tool, tool->limits[i].signal))
            declare_alert(catalog, kind);
    }
}

static void declare_health(struct catalog *catalog, const struct device_list *devices)
{
    for (size_t i = 0; standing_alert_kinds[i]; i++)
        declare_alert(catalog, standing_alert_kinds[i]);

    add_keys(catalog, TW_INTEGER, "",
             "uptime_s backlog outbox_bytes dropped samples_dropped errors parts_learned "
             "parts_measured last_cut started_ms");
    add_keys(catalog, TW_BOOLEAN, "", "clock_synced broker_connected");
    add_keys(catalog, TW_NUMBER, "",
             "poll_hz ra_um_accuracy ra_um_coverage rz_um_accuracy rz_um_coverage");
    declare_and_clear(catalog, TOPIC_HEALTH);

    for (size_t i = 0; i < devices->count; i++) {
        char device[2 * TW_NAME_SIZE];
        tw_text_format(device, sizeof device, "device_%s", devices->devices[i].name);
        add_keys(catalog, TW_BOOLEAN, device, "_online");
        add_keys(catalog, TW_NUMBER, device, "_poll_hz");
        add_keys(catalog, TW_INTEGER, device, "_errors");
        declare_and_clear(catalog, TOPIC_HEALTH);
        declare_alert(catalog, device);
    }
}

void catalog_declare(struct metrics *metrics, const struct setup *setup)
{
    struct catalog catalog = {.metrics = metrics};
    const struct tool_table *tools = &setup->config.lathe.tools;
    declare_inputs(&catalog, setup);
    declare_tool(&catalog, &tools->fallback);
    for (size_t i = 0; i < tools->count; i++)
        declare_tool(&catalog, &tools->tools[i]);
    for (size_t i = 0; i < tools->surface_count; i++)
        declare_tool(&catalog, &tools->surfaces[i].settings);
    declare_results(&catalog, setup);
    declare_health(&catalog, &setup->devices);
}
