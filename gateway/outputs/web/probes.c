#include "gateway/outputs/web/probes.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "adapters/clock.h"
#include "gateway/outputs/json.h"
#include "model/lathe/verdict.h"
#include "model/memory.h"
#include "model/record_text.h"
#include "model/text.h"

enum { FAMILY_SIZE = 192 };

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

/* Empty if there is none. */
static bool present_reading(struct recent *recent, int64_t fresh_ns, struct tw_record *reading)
{
    int64_t posted_ns = recent_latest(recent, TOPIC_READING, reading);
    if (clock_now_ns() - posted_ns > fresh_ns)
        tw_record_clear(reading);
    return reading->count > 0 && !tw_record_says(reading, "quality", "stale");
}

char *probe_health(struct recent *recent, int64_t fresh_ns, bool *is_well)
{
    struct tw_record reading, health, answer = {0};
    *is_well = present_reading(recent, fresh_ns, &reading);
    recent_latest(recent, TOPIC_HEALTH, &health);
    tw_record_set_boolean(&answer, "ok", *is_well);
    tw_record_set_text(&answer, "error",
                       *is_well ? NULL : "the lathe's signals are not being read");
    tw_record_set_text(&answer, "state", tw_record_text(&reading, "state"));
    tw_record_set_text(&answer, "quality", tw_record_text(&reading, "quality"));
    if (health.count > 0) {
        tw_record_set_boolean(&answer, "broker_connected",
                              tw_record_boolean(&health, "broker_connected"));
        tw_record_set_integer(&answer, "backlog", tw_record_integer(&health, "backlog"));
    }
    return record_to_json_text(&answer);
}

/* The samples of one family must be put one after another. */
struct exposition {
    FILE *out;
    const char *machine;
    char family[FAMILY_SIZE];
};

static void put_label(FILE *out, const char *name, const char *value)
{
    fprintf(out, "%s=\"", name);
    for (const char *at = value; *at; at++)
        fprintf(out, strchr("\\\"", *at) ? "\\%c" : "%c", *at);
    fputc('"', out);
}

static bool is_counter(const char *key)
{
    return strcmp(key, "errors") == 0 || strcmp(key, "dropped") == 0 ||
           strcmp(key, "samples_dropped") == 0 || strcmp(key, "parts") == 0;
}

/* `labels` is NULL, or names and values by turns and then NULL. */
static void put(struct exposition *page, const char *prefix, const char *key, double value,
                const char *const *labels)
{
    char family[FAMILY_SIZE];
    tw_text_format(family, sizeof family, "turnwatch_%s%s%s", prefix, key,
                   is_counter(key) ? "_total" : "");
    if (family[strspn(family, NAME_CHARACTERS)])
        return;
    if (strcmp(family, page->family) != 0)
        fprintf(page->out, "# TYPE %s %s\n", family, is_counter(key) ? "counter" : "gauge");
    tw_text_copy(page->family, sizeof page->family, family);

    fprintf(page->out, "%s{", family);
    put_label(page->out, "machine", page->machine);
    for (; labels && labels[0] && labels[1]; labels += 2) {
        fputc(',', page->out);
        put_label(page->out, labels[0], labels[1]);
    }
    fprintf(page->out, "} %.15g\n", value);
}

static double value_of(struct tw_field field)
{
    return field.type == TW_BOOLEAN   ? field.boolean
           : field.type == TW_INTEGER ? (double)field.integer
                                      : field.number;
}

static void put_record(struct exposition *page, const char *prefix, struct tw_record *record)
{
    tw_record_remove(record, "time_ms");
    tw_record_remove(record, "run");
    tw_record_remove(record, "seq");
    for (size_t i = 0; i < record->count; i++) {
        struct tw_field field = tw_record_at(record, i);
        if (field.type != TW_TEXT)
            put(page, prefix, field.key, value_of(field), NULL);
    }
}

/* Takes each "device_<name>_<what>" out of the record. */
static void put_devices(struct exposition *page, struct tw_record *health, const char *what)
{
    const struct tw_record all = *health;
    for (size_t i = 0; i < all.count; i++) {
        struct tw_field field = tw_record_at(&all, i);
        int length = (int)strlen(field.key) - (int)strlen("device__") - (int)strlen(what);
        if (length <= 0 || strncmp(field.key, "device_", strlen("device_")) != 0 ||
            strcmp(field.key + strlen(field.key) - strlen(what), what) != 0)
            continue;
        char name[TW_NAME_SIZE];
        tw_text_format(name, sizeof name, "%.*s", length, field.key + strlen("device_"));
        put(page, "device_", what, value_of(field), (const char *[]){"device", name, NULL});
        tw_record_remove(health, field.key);
    }
}

static void put_alerts(struct exposition *page, struct recent *recent)
{
    struct recent_reader reader = {.recent = recent};
    struct message message;
    for (bool more = true; more && recent_read(&reader, 0, &message); more = reader.taken.head) {
        const struct tw_record *alert = &message.fields;
        if (message.topic == TOPIC_ALERT)
            put(page, "", "alert_level",
                tw_record_boolean(alert, "active") ? 1 + tw_record_says(alert, "severity", "alarm")
                                                   : 0,
                (const char *[]){"kind", tw_record_text(alert, "kind"), NULL});
    }
}

/* Every verdict is there from the start, so that a rate sees the first bad part. */
static void put_parts(struct exposition *page, struct recent *recent)
{
    for (size_t i = 0; i < TW_COUNT(verdict_names); i++)
        put(page, "", "parts", (double)recent_count_parts(recent, verdict_names[i]),
            (const char *[]){"verdict", verdict_names[i], NULL});
    struct tw_record part;
    if (!recent_latest(recent, TOPIC_PART, &part))
        return;
    for (size_t i = 0; i < TW_COUNT(verdict_names); i++)
        put(page, "last_part_", "verdict", tw_record_says(&part, "verdict", verdict_names[i]),
            (const char *[]){"verdict", verdict_names[i], NULL});
    put_record(page, "last_part_", &part);
}

char *probe_metrics(struct recent *recent, int64_t fresh_ns, const char *machine)
{
    char *text;
    size_t size;
    struct exposition page = {.out = open_memstream(&text, &size), .machine = machine};
    if (!page.out)
        abort(); /* as any allocation does */

    struct tw_record now, reading, other;
    bool is_reading = present_reading(recent, fresh_ns, &reading);
    bool is_cutting =
        tw_record_says(&reading, "state", "cutting") && tw_record_says(&reading, "quality", "good");
    recent_latest(recent, TOPIC_JOB, &now);
    put(&page, "", "info", 1,
        (const char *[]){"version", TURNWATCH_VERSION, "model", tw_record_text(&now, "model"),
                         "tool", tw_record_text(&now, "tool"), NULL});
    put(&page, "", "reading", is_reading, NULL);
    put(&page, "", "cutting", is_cutting, NULL);

    if (is_cutting && recent_latest(recent, TOPIC_PREDICTION, &other))
        tw_record_merge(&now, &other);
    tw_record_merge(&now, &reading);
    recent_latest(recent, TOPIC_HEALTH, &other);
    put_devices(&page, &other, "online");
    put_devices(&page, &other, "poll_hz");
    put_devices(&page, &other, "errors");
    tw_record_remove(&now, "parts_learned"); /* of one tool, where health has them all */
    put_record(&page, "", &other);
    put_record(&page, "", &now);
    recent_latest(recent, TOPIC_CUT, &other);
    put_record(&page, "last_cut_", &other);
    put_parts(&page, recent);
    put_alerts(&page, recent);
    fclose(page.out);
    return text;
}
