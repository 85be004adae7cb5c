#include "gateway/outputs/sparkplug/writes.h"

#include <jansson.h>
#include <math.h>
#include <string.h>

#include "gateway/outputs/sparkplug/datatype.h"
#include "model/inch_names.h"
#include "model/job.h"
#include "model/lathe/store.h"
#include "model/signal.h"
#include "model/text.h"
#include "payload.pb-c.h"

const char *const buttons[BUTTON_COUNT] = {"cmd/tool_change", "cmd/ack", "cmd/zero", "cmd/relearn"};

/* The measurement command's key for a metric, or NULL. */
static const char *measurement_key(const char *name)
{
    const char *key = tw_text_after(name, "measurement/");
    if (!key)
        return NULL;
    bool is_place = !strcmp(key, "cut") || !strcmp(key, "part") || !strcmp(key, "surface");
    return is_place ? key : measurement_response(key);
}

bool metric_is_writable(const struct metric *metric)
{
    const char *name = metric->value.key;
    if (metric->source == TOPIC_JOB)
        return tw_job_key_is_standard(name) ||
               (!tw_signal_find(name) && strcmp(name, "model") != 0 &&
                !tw_text_ends_with(name, LIMIT_SUFFIX));
    if (metric->source == TOPIC_ALERT)
        return tw_text_ends_with(name, "/acknowledged");
    return measurement_key(name) != NULL;
}

static bool is_button(const char *name)
{
    for (size_t i = 0; i < BUTTON_COUNT; i++) {
        if (strcmp(name, buttons[i]) == 0)
            return true;
    }
    return false;
}

static bool is_true(const Spb__Metric *write)
{
    return write->value_case == SPB__METRIC__VALUE_BOOLEAN_VALUE && write->boolean_value;
}

/* Hosts differ in which type they write a number as. NAN for what is none. */
static double number_of(const Spb__Metric *write)
{
    switch (write->value_case) {
    case SPB__METRIC__VALUE_DOUBLE_VALUE:
        return write->double_value;
    case SPB__METRIC__VALUE_FLOAT_VALUE:
        return isfinite(write->float_value) ? message_round(write->float_value) : NAN;
    case SPB__METRIC__VALUE_LONG_VALUE:
        return (double)(int64_t)write->long_value;
    case SPB__METRIC__VALUE_INT_VALUE:
        return write->datatype == DATATYPE_INT8    ? (int8_t)write->int_value
               : write->datatype == DATATYPE_INT16 ? (int16_t)write->int_value
                                                   : (int32_t)write->int_value;
    default:
        return NAN;
    }
}

/* Gives the value the metric's own type. False if it cannot have that. */
static bool convert(const Spb__Metric *write, struct tw_field *field)
{
    double number = number_of(write);
    if (write->is_null)
        return false;
    switch (field->type) {
    case TW_NUMBER:
        field->number = number;
        return isfinite(number);
    case TW_INTEGER:
        field->integer = fabs(number) < 0x1p53 ? (int64_t)number : 0;
        return (double)field->integer == number;
    case TW_BOOLEAN:
        field->boolean = is_true(write);
        return write->value_case == SPB__METRIC__VALUE_BOOLEAN_VALUE;
    case TW_TEXT:
        field->text =
            write->value_case == SPB__METRIC__VALUE_STRING_VALUE ? write->string_value : "";
        return tw_text_is_name(field->text);
    }
    return false;
}

static const char *command_for(const char *name)
{
    return is_button(name)                       ? tw_text_after(name, "cmd/")
           : tw_text_after(name, "alert/")       ? "ack"
           : tw_text_after(name, "measurement/") ? "measurement"
                                                 : "job";
}

static void begin_command(struct command *command, const char *name)
{
    *command = (struct command){0};
    tw_text_copy(command->name, sizeof command->name, name);
}

static bool gather(const Spb__Metric *write, const struct metrics *metrics, struct command *job,
                   struct command *measurement, struct tw_error *err)
{
    static const char *const wanted[] = {
        [TW_NUMBER] = "a finite number",
        [TW_INTEGER] = "a whole number",
        [TW_BOOLEAN] = "a boolean",
        [TW_TEXT] = "short printable text",
    };
    if (!write->name[0])
        return tw_refuse(err, "a metric has no name; write by name, as this node has no aliases");
    /* A metric may also be written under its inch name, which the command then converts. */
    char metric_name[2 * TW_NAME_SIZE];
    const struct metric *metric = metrics_find(metrics, write->name);
    metric = metric ? metric : metrics_find(metrics, tw_metric_name(write->name, metric_name));
    bool is_pressed = is_button(write->name) || strcmp(write->name, REBIRTH_METRIC) == 0;
    if (!is_pressed && !(metric && metric_is_writable(metric)))
        return tw_refuse(err, "%.100s cannot be written; see readOnly in the birth", write->name);

    const char *key = measurement_key(write->name);
    struct tw_field field = {.key = key ? key : write->name,
                             .type = is_pressed ? TW_BOOLEAN : metric->value.type};
    if (!convert(write, &field))
        return tw_refuse(err, "%s must be %s", write->name, wanted[field.type]);
    if (field.type != TW_BOOLEAN)
        tw_record_set(key ? &measurement->fields : &job->fields, field);
    return true;
}

static void press(const char *name, const struct write_listener *listener)
{
    struct command command;
    const char *kind = tw_text_after(name, "alert/");
    begin_command(&command, command_for(name));
    if (kind) {
        char text[METRIC_NAME_SIZE];
        tw_text_format(text, sizeof text, "%.*s", (int)strcspn(kind, "/"), kind);
        tw_record_set_text(&command.fields, "kind", text);
    }
    listener->command(listener->context, &command);
}

static void refuse(const Spb__Metric *write, const char *why, const struct write_listener *listener)
{
    struct command command;
    begin_command(&command, command_for(write->name));
    tw_text_copy(command.problem, sizeof command.problem, why);
    tw_text_make_printable(command.problem);
    listener->command(listener->context, &command);
}

static void give_commands(const Spb__Payload *payload, const struct metrics *metrics,
                          const struct write_listener *listener)
{
    struct command job, measurement;
    begin_command(&job, "job");
    begin_command(&measurement, "measurement");
    for (size_t i = 0; i < payload->n_metrics; i++) {
        struct tw_error why;
        if (!gather(payload->metrics[i], metrics, &job, &measurement, &why)) {
            refuse(payload->metrics[i], why.text, listener);
            return;
        }
    }
    if (measurement.fields.count > 0)
        listener->command(listener->context, &measurement);
    if (job.fields.count > 0)
        listener->command(listener->context, &job);
    for (size_t i = 0; i < payload->n_metrics; i++) {
        const Spb__Metric *write = payload->metrics[i];
        if (is_true(write) && (is_button(write->name) || tw_text_after(write->name, "alert/")))
            press(write->name, listener);
    }
}

bool writes_read(const void *bytes, size_t size, const struct metrics *metrics,
                 const struct write_listener *listener)
{
    Spb__Payload *payload = spb__payload__unpack(NULL, size, bytes);
    if (!payload)
        return false;
    for (size_t i = 0; i < payload->n_metrics; i++) {
        const Spb__Metric *write = payload->metrics[i];
        if (strcmp(write->name, REBIRTH_METRIC) == 0 && is_true(write))
            listener->rebirth(listener->context);
    }
    give_commands(payload, metrics, listener);
    spb__payload__free_unpacked(payload, NULL);
    return true;
}

bool host_state_read(struct host_state *host, const void *bytes, size_t size)
{
    int online;
    json_int_t timestamp;
    json_t *state = json_loadb(bytes, size, 0, NULL);
    bool is_state = json_unpack(state, "{sbsI}", "online", &online, "timestamp", &timestamp) == 0;
    json_decref(state);
    if (is_state && timestamp >= host->timestamp) {
        host->online = online;
        if (online)
            host->timestamp = timestamp;
    }
    return is_state;
}
