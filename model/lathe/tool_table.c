#include "model/lathe/tool_table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/form/level.h"
#include "model/inch_names.h"
#include "model/job.h"
#include "model/name.h"
#include "model/signal.h"

const char *const role_names[] = {[ROLE_FINISH] = "finish",
                                  [ROLE_ROUGH] = "rough",
                                  [ROLE_PLUNGE] = "plunge",
                                  [ROLE_IGNORE] = "ignore",
                                  NULL};

const char *const edge_limits[] = {"flank_wear_mm", EDGE_TIME, EDGE_PARTS, NULL};

static void free_lists(struct tool_settings *tool)
{
    free(tool->limits);
    free(tool->alerts_off);
}

void tool_table_free(struct tool_table *table)
{
    for (size_t i = 0; i < table->count; i++)
        free_lists(&table->tools[i]);
    for (size_t i = 0; i < table->surface_count; i++)
        free_lists(&table->surfaces[i].settings);
    for (size_t i = 0; i < table->model_count; i++)
        shared_model_release(table->models[i].shared);
    tw_model_free(table->wear_model);
    free_lists(&table->fallback);
    free(table->surfaces);
    free(table->tools);
    free(table->models);
}

const struct tool_settings *tool_table_find(const struct tool_table *table, const char *name)
{
    for (size_t i = 0; name && i < table->count; i++) {
        if (strcmp(table->tools[i].name, name) == 0)
            return &table->tools[i];
    }
    for (size_t i = 0; name && i < table->count; i++) {
        if (tw_same_tool(table->tools[i].name, name))
            return &table->tools[i];
    }
    return &table->fallback;
}

void tool_table_complete_job(const struct tool_table *table, struct tw_record *job)
{
    const struct tool_settings *tool =
        tool_table_find(table, tw_record_text(job, tw_signals[TW_TOOL].name));
    if (tool->name)
        tw_record_set_text(job, tw_signals[TW_TOOL].name, tool->name);
    if (!isnan(tool->nose_radius_mm))
        tw_record_set_number(job, tw_signals[TW_NOSE_RADIUS].name, tool->nose_radius_mm);
    if (!isnan(tool->rake_deg))
        tw_record_set_number(job, tw_signals[TW_RAKE].name, tool->rake_deg);
    if (!isnan(tool->depth_mm))
        tw_record_set_number(job, tw_signals[TW_DEPTH].name, tool->depth_mm);
}

static bool is_within(struct tw_span span, const struct tw_record *signals, enum tw_signal signal)
{
    double value = tw_signal_number(signals, signal);
    return isinf(span.min) || (value >= span.min && value <= span.max);
}

bool surface_is_of_program(const struct surface *surface, const char *program)
{
    return !surface->program || strcmp(surface->program, program) == 0;
}

const struct surface *tool_table_surface_at(const struct tool_table *table,
                                            const struct tw_record *signals)
{
    const char *tool = tw_job_name(signals, "tool");
    for (size_t i = 0; i < table->surface_count; i++) {
        const struct surface *surface = &table->surfaces[i];
        if (strcmp(surface->settings.name, tool) == 0 && is_within(surface->z_mm, signals, TW_Z) &&
            is_within(surface->diameter_mm, signals, TW_DIAMETER) &&
            surface_is_of_program(surface, tw_job_name(signals, "program")))
            return surface;
    }
    return NULL;
}

const struct tool_settings *tool_table_settings_for(const struct tool_table *table,
                                                    const struct tw_record *record)
{
    const char *name = tw_job_name(record, "surface");
    for (size_t i = 0; name[0] && i < table->surface_count; i++) {
        if (strcmp(table->surfaces[i].name, name) == 0)
            return &table->surfaces[i].settings;
    }
    return tool_table_find(table, tw_record_text(record, "tool"));
}

void tool_table_each_job_key(const struct tool_table *table,
                             void (*visit)(void *context, const char *key), void *context)
{
    visit(context, "material");
    for (size_t i = 0; i < TW_SIGNAL_COUNT; i++) {
        if (tw_signals[i].role == TW_ROLE_JOB)
            visit(context, tw_signals[i].name);
    }
    for (size_t m = 0; m < table->model_count; m++) {
        const struct tw_model *model = table->models[m].shared->model;
        for (size_t i = 0; i < tw_model_factor_count(model); i++) {
            const char *name = tw_model_factor(model, i)->name;
            const struct tw_signal_info *signal = tw_signal_find(name);
            if ((!signal || signal->role == TW_ROLE_CONTROL) && !tw_level_of(&model->factors, i))
                visit(context, name);
        }
    }
}

struct shared_model *tool_table_model(const struct tool_table *table,
                                      const struct tool_settings *tool)
{
    const struct loaded_model *loaded = table->models;
    while (loaded->shared->model != tool->model)
        loaded++;
    return loaded->shared;
}

const char *tool_model_name(const struct tool_settings *tool)
{
    return tool->model ? tw_model_name(tool->model) : "off";
}

bool tool_limits_surface(const struct tool_settings *tool, const struct tw_limit *limit)
{
    const struct tw_signal_info *signal = tw_signal_find(limit->signal);
    return signal ? signal == &tw_signals[TW_RA] || signal == &tw_signals[TW_RZ]
                  : tw_model_has_response(tool->model, limit->signal);
}

bool tool_has_alert_off(const struct tool_settings *tool, const char *kind)
{
    char metric[2 * TW_NAME_SIZE];
    size_t i = 0;
    while (i < tool->off_count && strcmp(tool->alerts_off[i], kind) != 0 &&
           strcmp(tw_metric_name(tool->alerts_off[i], metric), kind) != 0)
        i++;
    return i < tool->off_count;
}

const struct tw_model *tool_table_wear_model(const struct tool_table *table,
                                             const struct tool_settings *tool)
{
    bool has_own = tw_model_has_response(tool->model, tw_signals[TW_FLANK_WEAR].name);
    return has_own || tool->role > ROLE_ROUGH ? NULL : table->wear_model;
}

void tool_describe_limits(const struct tool_settings *tool, struct tw_record *limits)
{
    for (size_t i = 0; i < tool->limit_count; i++)
        tw_record_set_number(limits, tool->limits[i].signal, tool->limits[i].max);
}

const struct tw_limit *tool_find_limit(const struct tool_settings *tool, const char *signal)
{
    for (size_t i = 0; i < tool->limit_count; i++) {
        if (strcmp(tool->limits[i].signal, signal) == 0)
            return &tool->limits[i];
    }
    return NULL;
}
