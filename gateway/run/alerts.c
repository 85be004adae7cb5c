#include "gateway/run/alerts.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/clock.h"
#include "gateway/log.h"
#include "model/job.h"
#include "model/memory.h"
#include "model/text.h"

void alerts_free(struct alerts *alerts)
{
    for (struct alert *alert; (alert = alerts->first); free(alert))
        alerts->first = alert->next;
}

struct alert *alerts_get(struct alerts *alerts, const char *kind)
{
    struct alert **link = &alerts->first;
    while (*link && strcmp((*link)->kind, kind) != 0)
        link = &(*link)->next;
    if (!*link) {
        *link = tw_alloc(1, sizeof **link);
        tw_text_copy((*link)->kind, sizeof(*link)->kind, kind);
    }
    return *link;
}

bool alert_is_of_tool(const struct alert *alert, const char *tool)
{
    return strcmp(tw_job_name(&alert->last, "tool"), tool) == 0;
}

static void restate(struct alerts *alerts, struct alert *alert)
{
    alert->announced = true;
    tw_record_set_boolean(&alert->last, "acknowledged", alert->acknowledged);
    publish(alerts->publisher, TOPIC_ALERT, clock_now_ns(), &alert->last);
}

static enum tw_severity severity_of(const struct tw_record *message)
{
    const char *severity = tw_record_text(message, "severity");
    return severity && strcmp(severity, "alarm") == 0 ? TW_ALARM : TW_WARNING;
}

void alerts_announce(struct alerts *alerts, struct alert *alert, const char *message,
                     const struct tw_record *details)
{
    struct tw_record *last = &alert->last;
    bool active = alert->latch.severity != TW_CLEAR;
    enum tw_severity severity = active ? alert->latch.severity : severity_of(last);
    bool has_eased = active && tw_record_boolean(last, "active") && severity < severity_of(last);
    alert->acknowledged &= has_eased;

    tw_record_clear(last);
    tw_record_set_text(last, "kind", alert->kind);
    tw_record_set_boolean(last, "active", active);
    tw_record_set_text(last, "severity", severity == TW_ALARM ? "alarm" : "warning");
    tw_record_set_text(last, "message", message);
    if (details)
        tw_record_merge(last, details);
    restate(alerts, alert);
    log_line(active ? LEVEL_WARNING : LEVEL_INFO, "%s: %s", alert->kind, message);
}

void alerts_set(struct alerts *alerts, const char *kind, enum tw_severity severity,
                const char *format, ...)
{
    struct alert *alert = alerts_get(alerts, kind);
    if (alert->latch.severity == severity)
        return;
    char message[512] = "";
    va_list arguments;
    va_start(arguments, format);
    tw_text_vappend(message, sizeof message, format, arguments);
    va_end(arguments);
    tw_text_make_printable(message);
    alert->latch = (struct tw_latch){.severity = severity};
    alerts_announce(alerts, alert, message, NULL);
}

size_t alerts_acknowledge(struct alerts *alerts, const char *kind)
{
    size_t count = 0;
    for (struct alert *alert = alerts->first; alert; alert = alert->next) {
        if (alert->latch.severity == TW_CLEAR || (kind && strcmp(kind, alert->kind) != 0))
            continue;
        count++;
        if (!alert->acknowledged) {
            alert->acknowledged = true;
            restate(alerts, alert);
        }
    }
    return count;
}

static bool is_newer(const struct tw_record *a, const struct tw_record *b)
{
    int64_t run_a = tw_record_integer(a, "run");
    int64_t run_b = tw_record_integer(b, "run");
    return run_a != run_b ? run_a > run_b
                          : tw_record_integer(a, "seq") > tw_record_integer(b, "seq");
}

void alerts_inherit(struct alerts *alerts, const struct tw_record *old, bool even_if_clear)
{
    const char *kind = tw_record_text(old, "kind");
    if (!kind || strlen(kind) >= KIND_SIZE || strpbrk(kind, "/+#"))
        return;
    struct alert *alert = alerts_get(alerts, kind);
    if (alert->announced)
        return;
    if (!is_newer(&alert->last, old)) {
        alert->last = *old;
        tw_record_remove(&alert->last, "late");
        alert->acknowledged = tw_record_boolean(old, "acknowledged");
        alert->latch = (struct tw_latch){
            .severity = tw_record_boolean(old, "active") ? severity_of(old) : TW_CLEAR,
        };
    }
    if (even_if_clear || tw_record_boolean(old, "active"))
        restate(alerts, alert);
}

static bool is_limited(const struct tool_table *tools, const struct tool *tool, const char *signal)
{
    const struct tw_signal_info *info = tw_signal_find(signal);
    bool is_estimated = info == &tw_signals[TW_FLANK_WEAR] && tools->wear_model;
    if (info && info->role == TW_ROLE_PREDICTED && !is_estimated &&
        !tw_model_has_response(tool->model, signal))
        return false;
    for (size_t i = 0; i < tool->limit_count; i++) {
        if (strcmp(tool->limits[i].signal, signal) == 0)
            return true;
    }
    return false;
}

static bool is_watched(const struct setup *setup, const char *kind)
{
    const struct tool_table *tools = &setup->config.tools;
    bool watched = is_limited(tools, &tools->fallback, kind);
    for (size_t i = 0; i < tools->count; i++)
        watched |= is_limited(tools, &tools->tools[i], kind);
    for (size_t i = 0; standing_alert_kinds[i]; i++)
        watched |= strcmp(kind, standing_alert_kinds[i]) == 0;
    for (size_t i = 0; i < setup->devices.count && strncmp(kind, "device_", 7) == 0; i++)
        watched |= strcmp(kind + 7, setup->devices.devices[i].name) == 0;
    return watched;
}

void alerts_retire(struct alerts *alerts, const struct setup *setup)
{
    for (struct alert *alert = alerts->first; alert; alert = alert->next) {
        if (!is_watched(setup, alert->kind))
            alerts_set(alerts, alert->kind, TW_CLEAR,
                       "This is no longer in the gateway's settings.");
    }
}
