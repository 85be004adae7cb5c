#include "config/limits.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "config/quantity.h"
#include "model/inch_names.h"
#include "model/lathe/lathe.h"
#include "model/memory.h"
#include "model/text.h"
#include "model/wording.h"

static void read_rule(struct section *section, struct tw_limit *limit)
{
    section_number(section, "warning_risk", 0.001, 0.999, &limit->warning_risk);
    section_number(section, "alarm_risk", 0.001, 0.999, &limit->alarm_risk);
    section_number(section, "deadband", 0, 0.5, &limit->deadband);
    section_milliseconds(section, "delay_ms", 0, 600000, &limit->delay_ns);
    if (limit->warning_risk > limit->alarm_risk)
        section_refuse(section, section_node(section, "warning_risk"),
                       "warning_risk (%g) is above alarm_risk (%g); lower it", limit->warning_risk,
                       limit->alarm_risk);
}

static void offer_limitable(struct tw_suggestion *suggestion, const struct tw_model *model)
{
    for (size_t i = 0; i < tw_model_response_count(model); i++)
        tw_suggestion_offer(suggestion, tw_model_response_name(model, i));
    for (size_t i = 0; i < TW_SIGNAL_COUNT; i++) {
        if (i != TW_TOOL && i != TW_SPINDLE_PULSE && tw_signals[i].role != TW_ROLE_CONTROL)
            tw_suggestion_offer(suggestion, tw_signals[i].name);
    }
    tw_suggestion_offer(suggestion, EDGE_TIME);
    tw_suggestion_offer(suggestion, EDGE_PARTS);
}

/* A response of the user's own model keeps its name, even if that is an inch key. */
static struct tw_display limited_signal(const struct node *node, const struct tw_model *model)
{
    return tw_model_has_response(model, node->key) ? tw_display_of(TW_METRIC, node->key)
                                                   : node_display(node);
}

static void check_limited_signal(struct section *limits, const struct node *node,
                                 const struct tw_model *model)
{
    struct tw_suggestion suggestion = {.typed = limited_signal(node, model).metric_key};
    offer_limitable(&suggestion, model);
    if (!suggestion.nearest || strcmp(suggestion.nearest, suggestion.typed) != 0)
        section_refuse(limits, node, "there is no signal '%s' to limit; %s", node->key,
                       tw_suggestion_mend(&suggestion));
    for (struct node *const *other = limits->node->children; *other != node; other++) {
        struct tw_error why;
        if (strcmp(limited_signal(*other, model).metric_key, suggestion.typed) == 0 &&
            !tw_refuse_both_keys((*other)->key, node->key, &why))
            section_refuse(limits, node, "%s", why.text);
    }
}

static struct tw_limit read_limit(struct section *limits, const struct node *node,
                                  struct tw_display display, const struct tw_limit *defaults)
{
    struct tw_limit limit = *defaults;
    tw_text_copy(limit.signal, sizeof limit.signal, display.metric_key);
    if (node->kind != NODE_MAP) {
        node_number(limits, node, -DBL_MAX, DBL_MAX, &limit.max);
    } else {
        struct section section = section_of(limits, node);
        section_number(&section, "max", -DBL_MAX, DBL_MAX, &limit.max);
        if (!section_number(&section, "min", -DBL_MAX, DBL_MAX, &limit.min))
            section_require(&section, "max", "3.2");
        if (limit.min >= limit.max)
            section_refuse(&section, NULL, "min must be below max");
        read_rule(&section, &limit);
        section_close(&section);
    }

    struct tw_error why;
    if (!isnan(limit.max) && !tw_display_check(&display, limit.max, &why))
        section_refuse(limits, node, "the limit on %s", why.text);
    if (limit.max <= 0 &&
        (strcmp(limit.signal, EDGE_TIME) == 0 || strcmp(limit.signal, EDGE_PARTS) == 0))
        section_refuse(limits, node, "the limit on %s must be above 0", limit.signal);
    limit.min = tw_display_to_metric(&display, limit.min);
    limit.max = tw_display_to_metric(&display, limit.max);
    return limit;
}

static void set_limit(struct tool_settings *tool, const struct tw_limit *limit)
{
    size_t i = 0;
    while (i < tool->limit_count && strcmp(tool->limits[i].signal, limit->signal) != 0)
        i++;
    if (i == tool->limit_count)
        tool->limits = tw_resize(tool->limits, ++tool->limit_count, sizeof *tool->limits);
    tool->limits[i] = *limit;
}

void limits_read(struct section *section, const struct tw_limit *defaults,
                 struct tool_settings *tool)
{
    struct section limits = section_child(section, "limits");
    for (size_t i = 0; i < section_size(&limits) && section_ok(&limits); i++) {
        const struct node *node = limits.node->children[i];
        check_limited_signal(&limits, node, tool->model);
        struct tw_limit limit =
            read_limit(&limits, node, limited_signal(node, tool->model), defaults);
        set_limit(tool, &limit);
        if (tool->limit_count > MAX_LIMITS)
            section_refuse(&limits, node, "there are more than %d limits; use fewer", MAX_LIMITS);
    }
}

void limits_set_defaults(struct tool_settings *tool, const struct tw_limit *defaults, bool has_own)
{
    struct tw_record study = {0};
    tw_default_limits(&study);
    for (size_t i = 0; i < study.count; i++) {
        struct tw_field field = tw_record_at(&study, i);
        bool is_wear = strcmp(field.key, tw_signals[TW_FLANK_WEAR].name) == 0;
        if (!is_wear && (has_own || !tool->model || !tw_model_has_response(tool->model, field.key)))
            continue;
        struct tw_limit limit = *defaults;
        tw_text_copy(limit.signal, sizeof limit.signal, field.key);
        limit.max = field.number;
        set_limit(tool, &limit);
    }
}

void limits_fit_role(struct tool_settings *tool)
{
    size_t kept = 0;
    for (size_t i = 0; i < tool->limit_count; i++) {
        const struct tw_signal_info *signal = tw_signal_find(tool->limits[i].signal);
        bool is_on_wear = signal == &tw_signals[TW_FLANK_WEAR];
        bool is_on_surface = (!signal || signal->role == TW_ROLE_PREDICTED) &&
                             !tw_text_is_among(tool->limits[i].signal, edge_limits);
        if (tool->role < (is_on_surface ? ROLE_ROUGH : is_on_wear ? ROLE_PLUNGE : ROLE_IGNORE))
            tool->limits[kept++] = tool->limits[i];
    }
    tool->limit_count = kept;
}

static void check_kind(struct section *alerts, const struct node *node, const char *kind,
                       const struct tool_settings *tool)
{
    char metric[2 * TW_NAME_SIZE];
    const char *signal = measurement_response(kind) ? measurement_response(kind) : kind;
    struct tw_suggestion suggestion = {.typed = tw_model_has_response(tool->model, signal)
                                                    ? signal
                                                    : tw_metric_name(signal, metric)};
    for (size_t i = 0; standing_alert_kinds[i]; i++)
        tw_suggestion_offer(&suggestion, standing_alert_kinds[i]);
    offer_limitable(&suggestion, tool->model);
    if (!tw_text_after(kind, "device_") &&
        (!suggestion.nearest || strcmp(suggestion.nearest, suggestion.typed) != 0))
        section_refuse(alerts, node, "there is no alert '%s'; %s", kind,
                       tw_suggestion_mend(&suggestion));
}

void alerts_read_off(struct section *alerts, struct tool_settings *tool)
{
    const struct node *list = section_node(alerts, "off");
    size_t count = !list ? 0 : list->kind == NODE_LIST ? list->count : 1;
    for (size_t i = 0; i < count; i++) {
        const struct node *node = list->kind == NODE_LIST ? list->children[i] : list;
        const char *kind;
        if (!node_text(alerts, node, &kind))
            return;
        check_kind(alerts, node, kind, tool);
        tool->alerts_off =
            tw_resize(tool->alerts_off, tool->off_count + 1, sizeof *tool->alerts_off);
        tool->alerts_off[tool->off_count++] = kind;
    }
}

struct tw_limit alerts_read_top(struct section *root, struct tool_settings *fallback)
{
    struct tw_limit defaults = tw_limit_defaults();
    struct section alerts = section_child(root, "alerts");
    read_rule(&alerts, &defaults);
    alerts_read_off(&alerts, fallback);
    section_close(&alerts);
    return defaults;
}

struct tool_settings tool_settings_copy(const struct tool_settings *tool)
{
    struct tool_settings copy = *tool;
    copy.limits = tw_duplicate(tool->limits, tool->limit_count * sizeof *tool->limits);
    copy.alerts_off = tw_duplicate(tool->alerts_off, tool->off_count * sizeof *tool->alerts_off);
    return copy;
}
