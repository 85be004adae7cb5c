#include "gateway/outputs/sparkplug/metrics.h"

#include <stdlib.h>
#include <string.h>

#include "model/lathe/store.h"
#include "model/memory.h"
#include "model/record_text.h"
#include "model/signal.h"
#include "model/text.h"

static const char *copy_of(const char *text)
{
    return tw_duplicate(text, strlen(text));
}

static void forget_value(struct metric *metric)
{
    if (!metric->is_null && metric->value.type == TW_TEXT)
        free((char *)metric->value.text);
    metric->is_null = true;
}

static void set_value(struct metric *metric, struct tw_field value)
{
    forget_value(metric);
    value.key = metric->value.key;
    if (value.type == TW_TEXT)
        value.text = copy_of(value.text);
    metric->value = value;
    metric->is_null = false;
}

static void set_quality(struct metric *metric, enum quality quality)
{
    metric->changed |= metric->quality != quality;
    metric->quality = quality;
}

/* A missing number is a fault for the screen to show; a missing remark is not. */
static void make_null(struct metric *metric, enum quality why)
{
    metric->changed |= !metric->is_null;
    forget_value(metric);
    set_quality(metric, metric->value.type == TW_NUMBER ? why : QUALITY_GOOD);
}

void metrics_clear(struct metrics *metrics)
{
    for (size_t i = 0; i < metrics->count; i++) {
        forget_value(&metrics->all[i]);
        free((char *)metrics->all[i].value.key);
    }
    free(metrics->all);
    *metrics = (struct metrics){0};
}

struct metric *metrics_find(const struct metrics *metrics, const char *name)
{
    for (size_t i = 0; i < metrics->count; i++) {
        if (strcmp(metrics->all[i].value.key, name) == 0)
            return &metrics->all[i];
    }
    return NULL;
}

/* NULL if the table is full. */
static struct metric *add(struct metrics *metrics, const char *name, enum topic source)
{
    if (metrics->count == MAX_METRICS)
        return NULL;
    metrics->all = tw_resize(metrics->all, metrics->count + 1, sizeof *metrics->all);
    struct metric *metric = &metrics->all[metrics->count++];
    *metric = (struct metric){.value.key = copy_of(name), .source = source, .is_null = true};
    return metric;
}

bool metrics_adopt(struct metrics *metrics, const struct metrics *others)
{
    bool grew = false;
    for (size_t i = 0; i < others->count; i++) {
        const struct metric *other = &others->all[i];
        struct metric *metric = metrics_find(metrics, other->value.key);
        if (metric ? metric->value.type == other->value.type
                   : !(metric = add(metrics, other->value.key, other->source)))
            continue;
        forget_value(metric);
        metric->value.type = other->value.type;
        make_null(metric, QUALITY_BAD);
        if (metric->value.type == TW_BOOLEAN && other->source == TOPIC_ALERT)
            set_value(metric, (struct tw_field){.type = TW_BOOLEAN}); /* never raised */
        grew = true;
    }
    return grew;
}

struct metrics metrics_copy(const struct metrics *metrics)
{
    struct metrics copy = {metrics->count,
                           tw_duplicate(metrics->all, metrics->count * sizeof *metrics->all)};
    for (size_t i = 0; i < copy.count; i++) {
        struct tw_field *value = &copy.all[i].value;
        value->key = copy_of(value->key);
        if (!copy.all[i].is_null && value->type == TW_TEXT)
            value->text = copy_of(value->text);
    }
    return copy;
}

static void write_folder(const struct message *message, char folder[METRIC_NAME_SIZE])
{
    char path[PATH_SIZE];
    if (message->topic == TOPIC_READING || message->topic == TOPIC_PREDICTION ||
        message->topic == TOPIC_JOB)
        folder[0] = '\0';
    else /* "cut" and "part" are metrics, so they cannot be folders too */
        tw_text_format(folder, METRIC_NAME_SIZE, "%s%s/",
                       message->topic == TOPIC_CUT || message->topic == TOPIC_PART ? "last_" : "",
                       message_path(message, path));
}

/* Sparkplug has its own ways to say who and when. Alerts, measurements and replies vary in their
 * details, each of which would cost a birth, and which other metrics have already. */
static bool is_metric(enum topic topic, const char *key)
{
    static const char *const envelope[] = {"machine", "time_ms", "run", "seq", "late", NULL};
    static const char *const of_alerts[] = {
        "active",  "acknowledged", "severity",   "message",    "tool",      "part",
        "surface", "suspect_from", "suspect_to", "chatter_hz", "chatter_n", NULL};
    static const char *const of_measurements[] = {"cut",           "part",      "surface",
                                                  "parts_learned", "withdrawn", NULL};
    static const char *const of_replies[] = {"command", "ok", "error", "references", NULL};
    switch (topic) {
    case TOPIC_ALERT:
        return tw_text_is_among(key, of_alerts);
    case TOPIC_MEASUREMENT:
        return tw_text_is_among(key, of_measurements) || measurement_response(key);
    case TOPIC_REPLY:
        return tw_text_is_among(key, of_replies);
    default:
        return !tw_text_is_among(key, envelope);
    }
}

static void take_field(struct metrics *metrics, enum topic topic, const char *folder,
                       struct tw_field field)
{
    char name[METRIC_NAME_SIZE];
    tw_text_format(name, sizeof name, "%s%s", folder, field.key);
    struct metric *metric = metrics_find(metrics, name);
    if (!metric && !(metric = add(metrics, name, topic)))
        return;
    if (topic == TOPIC_JOB) /* predictions only repeat it */
        metric->source = topic;
    /* The same reply twice is two replies. */
    if (metric->is_null || topic == TOPIC_REPLY || !tw_field_same_value(metric->value, field)) {
        set_value(metric, field);
        metric->changed = true;
    }
    set_quality(metric, QUALITY_GOOD);
}

/* Between cuts the last prediction stays, as stale. When the forces are in doubt, it goes. */
static void follow_reading(struct metric *predicted, const struct message *reading)
{
    if (!tw_record_says(&reading->fields, "quality", "good"))
        make_null(predicted, QUALITY_BAD);
    else if (!tw_record_says(&reading->fields, "state", "cutting") && !predicted->is_null)
        set_quality(predicted, QUALITY_STALE);
}

void metrics_apply(struct metrics *metrics, const struct message *message)
{
    char folder[METRIC_NAME_SIZE];
    write_folder(message, folder);
    size_t length = strlen(folder);
    for (size_t i = 0; i < metrics->count; i++) {
        struct metric *metric = &metrics->all[i];
        const char *name = metric->value.key;
        metric->changed = false;
        bool follows = metric->source == TOPIC_PREDICTION && message->topic == TOPIC_READING;
        if ((!follows && metric->source != message->topic) || strncmp(name, folder, length) != 0 ||
            tw_record_has(&message->fields, name + length))
            continue;
        if (follows)
            follow_reading(metric, message);
        else
            make_null(metric, QUALITY_BAD);
    }
    for (size_t i = 0; i < message->fields.count; i++) {
        struct tw_field field = tw_record_at(&message->fields, i);
        if (is_metric(message->topic, field.key))
            take_field(metrics, message->topic, folder, field);
    }
}

const char *metric_unit(const struct metric *metric)
{
    static const char *const bounds[] = {"_low", "_high", LIMIT_SUFFIX};
    static const struct {
        const char *ending, *unit;
    } endings[] = {
        {"_s", "s"},   {"_hz", "Hz"}, {"_bytes", "B"},    {"_um", "µm"},
        {"_mm", "mm"}, {"_n", "N"},   {"_accuracy", "%"}, {"_coverage", "%"},
    };
    char name[METRIC_NAME_SIZE];
    tw_text_copy(name, sizeof name, metric->value.key);
    for (size_t i = 0; i < TW_COUNT(bounds); i++) {
        if (tw_text_ends_with(name, bounds[i]))
            name[strlen(name) - strlen(bounds[i])] = '\0';
    }
    for (size_t i = 0; i < TW_SIGNAL_COUNT; i++) {
        if (tw_text_ends_with(name, tw_signals[i].name))
            return tw_signals[i].unit;
    }
    for (size_t i = 0; i < TW_COUNT(endings); i++) {
        if (tw_text_ends_with(name, endings[i].ending))
            return endings[i].unit;
    }
    return "";
}
