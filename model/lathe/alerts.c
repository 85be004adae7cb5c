#include "model/lathe/alerts.h"

#include <stdlib.h>
#include <string.h>

#include "model/job.h"
#include "model/lathe/core.h"
#include "model/memory.h"
#include "model/record_text.h"
#include "model/text.h"

/* Only a tool's own cuts clear its alert, so after a change of program one could stand for ever
 * and hide the lesser ones of other tools. If it still holds, the tool's next cut raises it. */
#define OUT_OF_USE_NS (3600 * TW_SECOND)

const char *const standing_alert_kinds[] = {
    "overload",   "drift",      "storage",      "no_prediction", "model",
    "force_jump", "tool_break", "tool_missing", "unusual_cut",   "edge_changed",
    "broker",     "chatter",    NULL,
};

struct alert_topic {
    struct alert_topic *next;
    char kind[KIND_SIZE];
    const struct alert *shown;   /* the active alert that was last published, or NULL */
    bool has_spoken;             /* in this run */
    struct tw_record *inherited; /* until then, the newest message of an earlier run, or NULL */
};

#define EACH_ALERT(lathe, alert)                                                                   \
    for (struct tool *owner = (lathe)->tools; owner; owner = owner->next)                          \
        for (struct alert * (alert) = owner->alerts; (alert); (alert) = (alert)->next)

static struct alert_topic *topic_of(struct lathe *lathe, const char *kind)
{
    struct alert_topic **link = &lathe->alert_topics;
    while (*link && strcmp((*link)->kind, kind) != 0)
        link = &(*link)->next;
    if (!*link) {
        *link = tw_alloc(1, sizeof **link);
        tw_text_copy((*link)->kind, sizeof(*link)->kind, kind);
    }
    return *link;
}

static struct alert *find(const struct tool *tool, const char *kind)
{
    struct alert *alert = tool->alerts;
    while (alert && strcmp(alert->topic->kind, kind) != 0)
        alert = alert->next;
    return alert;
}

static struct alert *find_or_make(struct lathe *lathe, struct tool *tool, const char *kind)
{
    struct alert *alert = find(tool, kind);
    if (!alert) {
        alert = tw_alloc(1, sizeof *alert);
        *alert = (struct alert){.next = tool->alerts, .tool = tool, .topic = topic_of(lathe, kind)};
        tool->alerts = alert;
    }
    return alert;
}

struct alert *alert_of(struct lathe *lathe, struct tool *tool, const char *kind)
{
    struct alert *own = find_or_make(lathe, tool, kind);
    struct alert *nameless = find(lathe->tools, kind);
    return !own->fields && nameless && nameless->fields ? nameless : own;
}

struct alert *alert_of_machine(struct lathe *lathe, const char *kind)
{
    return find_or_make(lathe, lathe->tools, kind);
}

static void publish(struct lathe *lathe, struct alert_topic *topic, const struct tw_record *fields)
{
    lathe_publish(lathe, TOPIC_ALERT, lathe->now_ns, fields);
    topic->has_spoken = true;
    free(topic->inherited);
    topic->inherited = NULL;
}

/* Publishes the worst alert of a kind if it is not the one shown, or is the one that has changed.
 * Returns false if none is active. */
static bool show_worst(struct lathe *lathe, struct alert_topic *topic, const struct alert *changed)
{
    const struct alert *worst = NULL;
    EACH_ALERT (lathe, alert) {
        if (alert->topic == topic && alert->fields &&
            (!worst || alert->announced > worst->announced ||
             (alert->announced == worst->announced && alert->order > worst->order)))
            worst = alert;
    }
    if (worst && (worst != topic->shown || worst == changed))
        publish(lathe, topic, worst->fields);
    topic->shown = worst;
    return worst != NULL;
}

static void store(const struct lathe *lathe, const struct alert *alert)
{
    char key[KIND_SIZE + TW_NAME_SIZE];
    tw_text_format(key, sizeof key, "%s/%s", alert->topic->kind, alert->tool->key);
    if (!alert->fields) {
        lathe_store_row(lathe, state_row_new(ROWS_ALERTS, key, NULL));
        return;
    }
    struct tw_record stored = *alert->fields;
    tw_record_set_integer(&stored, "order", alert->order);
    lathe_store_row(lathe, state_row_of_record(ROWS_ALERTS, key, &stored));
}

static void log_event(const struct lathe *lathe, const struct alert *alert, const char *event,
                      const struct tw_record *fields)
{
    struct tw_record entry = *fields;
    tw_record_set_text(&entry, "event", event);
    tw_record_set_text(&entry, "owner", alert->tool->key);
    lathe_store_entry(lathe, LOG_ALERTS, &entry);
}

static enum tw_severity severity_of(const struct tw_record *fields)
{
    if (!tw_record_boolean(fields, "active"))
        return TW_CLEAR;
    return tw_record_says(fields, "severity", "alarm") ? TW_ALARM : TW_WARNING;
}

/* Makes the alert what the message says. */
static void take_message(struct lathe *lathe, struct alert *alert, const struct tw_record *fields)
{
    free(alert->fields);
    alert->announced = alert->latch.severity = severity_of(fields);
    alert->fields = alert->announced != TW_CLEAR ? tw_duplicate(fields, sizeof *fields) : NULL;
    alert->acknowledged = tw_record_boolean(fields, "acknowledged");
    alert->order = ++lathe->alerts_announced;
}

/* One that is about no tool is off while a tool that has it off is in. */
static bool is_off(const struct lathe *lathe, const struct alert *alert)
{
    const struct tool *tool = alert->tool->key[0] ? alert->tool : lathe->tool;
    return tool_has_alert_off(tool_table_find(&lathe->settings->tools, tool->key),
                              alert->topic->kind);
}

void alert_announce(struct lathe *lathe, struct alert *alert, const char *message,
                    const struct tw_record *details)
{
    const char *kind = alert->topic->kind;
    if (alert->latch.severity > alert->announced && is_off(lathe, alert)) {
        alert->latch = (struct tw_latch){.severity = alert->announced};
        return;
    }
    bool active = alert->latch.severity != TW_CLEAR;
    enum tw_severity severity = active ? alert->latch.severity : alert->announced;
    bool has_eased = active && severity < alert->announced;

    struct tw_record fields = {0};
    tw_record_set_text(&fields, "kind", kind);
    tw_record_set_boolean(&fields, "active", active);
    tw_record_set_text(&fields, "severity", severity == TW_ALARM ? "alarm" : "warning");
    tw_record_set_text(&fields, "message", message);
    if (parts_number(lathe) != 0)
        tw_record_set_integer(&fields, "part", parts_number(lathe));
    if (details)
        tw_record_merge(&fields, details);
    tw_record_set_boolean(&fields, "acknowledged", alert->acknowledged && has_eased);

    take_message(lathe, alert, &fields);
    store(lathe, alert);
    log_event(lathe, alert, active ? "raised" : "cleared", &fields);
    if (!show_worst(lathe, alert->topic, alert))
        publish(lathe, alert->topic, &fields);
    const char *tool = tw_job_name(&fields, "tool");
    lathe_log(lathe, active, "%s: %s%s%s%s", kind, message, tool[0] ? " (tool " : "", tool,
              tool[0] ? ")" : "");
}

void alert_raise(struct lathe *lathe, struct alert *alert, enum tw_severity severity,
                 const char *message, const struct tw_record *details)
{
    alert->latch.severity = severity;
    alert_announce(lathe, alert, message, details);
}

void alert_end(struct lathe *lathe, struct alert *alert, const char *message)
{
    if (alert->latch.severity == TW_CLEAR)
        return;
    struct tw_record details = {0};
    if (alert->fields)
        tw_record_set_text(&details, "tool", tw_record_text(alert->fields, "tool"));
    alert->latch = (struct tw_latch){.severity = TW_CLEAR};
    alert_announce(lathe, alert, message, &details);
}

void alert_clear(struct lathe *lathe, struct tool *tool, const char *kind, const char *message)
{
    struct alert *alert = find(tool, kind);
    if (!alert || !alert->fields)
        alert = find(lathe->tools, kind);
    if (alert)
        alert_end(lathe, alert, message);
}

void lathe_set_alert(struct lathe *lathe, const char *kind, enum tw_severity severity, bool is_news,
                     const char *message)
{
    struct alert *alert = alert_of_machine(lathe, kind);
    if (alert->latch.severity == severity && !is_news)
        return;
    char text[ALERT_TEXT_SIZE];
    tw_text_copy(text, sizeof text, message);
    tw_text_make_printable(text);
    alert->latch = (struct tw_latch){.severity = severity};
    alert->acknowledged &= !is_news;
    alert_announce(lathe, alert, text, NULL);
}

bool lathe_alert_is_acknowledged(const struct lathe *lathe, const char *kind)
{
    const struct alert *alert = find(lathe->tools, kind);
    return alert && alert->acknowledged;
}

static int severity_for(const struct tool *tool, const char *kind)
{
    const struct alert *alert = find(tool, kind);
    return alert ? (int)alert->announced : 0;
}

int lathe_cut_severity(const struct lathe *lathe)
{
    static const char *const not_of_a_cut[] = {"no_prediction", "model",    "edge_changed",
                                               EDGE_TIME,       EDGE_PARTS, NULL};
    int total = severity_for(lathe->tools, "overload");
    for (const struct alert *alert = lathe->tool->alerts; alert; alert = alert->next) {
        const char *kind = alert->topic->kind;
        bool is_of_machine = strcmp(kind, "overload") == 0 || strcmp(kind, "drift") == 0 ||
                             strcmp(kind, "storage") == 0 || strcmp(kind, "broker") == 0 ||
                             tw_text_after(kind, "device_");
        if (!is_of_machine && !tw_text_is_among(kind, not_of_a_cut) && !measurement_response(kind))
            total += (int)alert->announced;
    }
    return total;
}

size_t alerts_acknowledge(struct lathe *lathe, const char *kind, const struct tool *tool)
{
    size_t count = 0;
    EACH_ALERT (lathe, alert) {
        if (!alert->fields || (kind && strcmp(kind, alert->topic->kind) != 0) ||
            (tool && tool != alert->tool))
            continue;
        count++;
        if (alert->acknowledged)
            continue;
        alert->acknowledged = true;
        tw_record_set_boolean(alert->fields, "acknowledged", true);
        store(lathe, alert);
        log_event(lathe, alert, "acknowledged", alert->fields);
        show_worst(lathe, alert->topic, alert);
    }
    return count;
}

static bool can_be_judged(const struct lathe_settings *settings, const struct tool_settings *tool,
                          const char *signal)
{
    struct tw_error why;
    const struct tw_limit *limit = tool_find_limit(tool, signal);
    return limit && settings_check_limit(settings, tool, limit, &why);
}

static bool is_watched(const struct lathe_settings *settings, const struct alert *alert)
{
    const char *kind = alert->topic->kind;
    const char *tool = alert->tool->key;
    const struct tool_settings *own = tool_table_settings_for(&settings->tools, alert->fields);
    struct tw_error why;
    if (tool_has_alert_off(own, kind))
        return false;
    const char *device = tw_text_after(kind, "device_");
    if (device && settings->devices && tw_text_is_among(device, settings->devices))
        return true;
    if (tool[0] && !settings_check_tool(settings, tool, &why))
        return false;
    if (measurement_response(kind) && tool_find_limit(own, measurement_response(kind)))
        return true;
    return tw_text_is_among(kind, standing_alert_kinds) || can_be_judged(settings, own, kind);
}

void alerts_retire(struct lathe *lathe)
{
    EACH_ALERT (lathe, alert) {
        if (alert->fields && !is_watched(lathe->settings, alert))
            alert_end(lathe, alert, "This is no longer in the gateway's settings.");
    }
}

void alerts_expire(struct lathe *lathe)
{
    EACH_ALERT (lathe, alert) {
        if (alert->acknowledged && alert->tool->key[0] &&
            lathe->now_ns - alert->tool->seen_ns > OUT_OF_USE_NS)
            alert_end(lathe, alert,
                      "It was acknowledged, and the tool has not been used for an hour.");
    }
}

static bool is_kind(const char *kind)
{
    return kind && strlen(kind) < KIND_SIZE && !strpbrk(kind, "/+#");
}

void alerts_load(struct lathe *lathe, const struct state_row *row)
{
    struct tw_record fields;
    const char *slash = strchr(row->key, '/');
    if (!slash || !state_row_read_record(row, &fields) || !is_kind(tw_record_text(&fields, "kind")))
        return;
    struct alert *alert =
        find_or_make(lathe, tool_named(lathe, slash + 1), tw_record_text(&fields, "kind"));
    if (alert->order != 0) { /* this run knows better */
        store(lathe, alert);
        return;
    }
    int64_t order = tw_record_integer(&fields, "order");
    tw_record_remove(&fields, "order");
    take_message(lathe, alert, &fields);
    alert->order = order;
    if (lathe->alerts_announced < order)
        lathe->alerts_announced = order;
}

void alerts_store_and_show(struct lathe *lathe)
{
    EACH_ALERT (lathe, alert) {
        if (!alert->fields)
            continue;
        store(lathe, alert);
        show_worst(lathe, alert->topic, NULL);
    }
}

static bool is_newer(const struct tw_record *a, const struct tw_record *b)
{
    int64_t run_a = tw_record_integer(a, "run");
    int64_t run_b = tw_record_integer(b, "run");
    return run_a != run_b ? run_a > run_b
                          : tw_record_integer(a, "seq") > tw_record_integer(b, "seq");
}

void lathe_inherit_alert(struct lathe *lathe, const struct tw_record *old, bool may_be_unsent)
{
    const char *kind = tw_record_text(old, "kind");
    struct alert_topic *topic = is_kind(kind) ? topic_of(lathe, kind) : NULL;
    if (!topic || topic->has_spoken)
        return;
    if (!topic->inherited || !is_newer(topic->inherited, old)) {
        free(topic->inherited);
        topic->inherited = tw_duplicate(old, sizeof *old);
    }
    if (!may_be_unsent && !tw_record_boolean(old, "active"))
        return;

    struct tw_record fields = *topic->inherited;
    tw_record_remove(&fields, "late");
    struct alert *alert =
        find_or_make(lathe, tool_named(lathe, tw_job_name(&fields, "tool")), kind);
    take_message(lathe, alert, &fields);
    store(lathe, alert);
    if (!show_worst(lathe, topic, alert))
        publish(lathe, topic, &fields);
    alerts_retire(lathe);
}

const struct tw_record *alert_message(const struct alert *alert)
{
    static const struct tw_record none;
    return alert->fields ? alert->fields : &none;
}

void alerts_each_active(const struct tool *tool, record_visitor *visit, void *context)
{
    for (const struct alert *alert = tool->alerts; alert; alert = alert->next) {
        if (!alert->fields)
            continue;
        struct tw_record fields = *alert->fields;
        tw_record_set_text(&fields, "owner", tool->key);
        tw_record_set_integer(&fields, "order", alert->order);
        visit(context, &fields);
    }
}

bool alert_is_active(const struct tool *tool, const char *kind)
{
    return severity_for(tool, kind) != TW_CLEAR;
}

bool alerts_any_active(const struct tool *tool)
{
    const struct alert *alert = tool->alerts;
    while (alert && !alert->fields)
        alert = alert->next;
    return alert != NULL;
}

void alerts_free(struct tool *tool)
{
    for (struct alert *alert; (alert = tool->alerts); free(alert)) {
        tool->alerts = alert->next;
        free(alert->fields);
    }
}

void alert_topics_free(struct lathe *lathe)
{
    for (struct alert_topic *topic; (topic = lathe->alert_topics); free(topic)) {
        lathe->alert_topics = topic->next;
        free(topic->inherited);
    }
}
