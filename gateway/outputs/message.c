#include "gateway/outputs/message.h"

#include <math.h>
#include <string.h>

#include "model/text.h"

const struct topic_info topics[TOPIC_COUNT] = {
    [TOPIC_STATUS] = {"status", .retained = true},
    [TOPIC_READING] = {"reading", .stored = false},
    [TOPIC_PREDICTION] = {"prediction", .stored = true},
    [TOPIC_CUT] = {"cut", .stored = true},
    [TOPIC_ALERT] = {"alert", .stored = true, .retained = true},
    [TOPIC_HEALTH] = {"health", .retained = true},
    [TOPIC_REPLY] = {"reply", .stored = false},
    [TOPIC_JOB] = {"job", .retained = true},
    [TOPIC_MEASUREMENT] = {"measurement", .stored = true},
    [TOPIC_PART] = {"part", .stored = true},
};

void message_stamp(struct message_stamp *stamp, enum topic topic, int64_t time_ms,
                   const struct tw_record *fields, struct message *message)
{
    message->topic = topic;
    tw_record_clear(&message->fields);
    tw_record_set_text(&message->fields, "machine", stamp->machine);
    tw_record_set_integer(&message->fields, "time_ms", time_ms);
    tw_record_set_integer(&message->fields, "run", stamp->run);
    tw_record_set_integer(&message->fields, "seq", ++stamp->seq[topic]);
    for (size_t i = 0; i < fields->count; i++) {
        struct tw_field field = tw_record_at(fields, i);
        if (field.type == TW_NUMBER)
            field.number = message_round(field.number);
        if (!tw_record_has(&message->fields, field.key))
            tw_record_set(&message->fields, field);
    }
}

const char *message_path(const struct message *message, char path[PATH_SIZE])
{
    tw_text_copy(path, PATH_SIZE, topics[message->topic].name);
    if (message->topic == TOPIC_ALERT)
        tw_text_append(path, PATH_SIZE, "/%s", tw_record_text(&message->fields, "kind"));
    return path;
}

enum topic topic_of_path(const char *path)
{
    enum topic topic = 0;
    for (; topic < TOPIC_COUNT; topic++) {
        size_t length = strlen(topics[topic].name);
        if (strncmp(path, topics[topic].name, length) == 0 &&
            path[length] == (topic == TOPIC_ALERT ? '/' : '\0'))
            break;
    }
    return topic;
}

void message_round_all(struct tw_record *record)
{
    for (size_t i = 0; i < record->count; i++) {
        struct tw_field field = tw_record_at(record, i);
        if (field.type == TW_NUMBER)
            tw_record_set_number(record, field.key, message_round(field.number));
    }
}

double message_round(double number)
{
    /* Powers of ten are exact up to 1e22, so the result is the double nearest to the decimal. */
    double size = fabs(number);
    if (size < 1e-15)
        return 0;
    double scale = 1;
    while (size * scale < 1e6)
        scale *= 10;
    return round(number * scale) / scale;
}
