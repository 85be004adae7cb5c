/* What the gateway has to say, before any encoding: docs/topics.md. */
#ifndef TURNWATCH_GATEWAY_OUTPUTS_MESSAGE_H
#define TURNWATCH_GATEWAY_OUTPUTS_MESSAGE_H

#include "model/lathe/topic.h"
#include "model/record.h"

#define MESSAGE_SCHEMA 1

enum {
    PATH_SIZE = 96,   /* of a topic below the machine, such as "alert/ra_um" */
    TOPIC_SIZE = 320, /* of a whole topic */
};

struct topic_info {
    const char *name;
    bool stored; /* goes through the outbox */
    bool retained;
};

extern const struct topic_info topics[TOPIC_COUNT];

struct message {
    enum topic topic;
    struct tw_record fields;
};

/* What all messages of a run have in common. Set the first two, and zero the rest. */
struct message_stamp {
    char machine[TW_NAME_SIZE];
    int64_t run;
    int64_t seq[TOPIC_COUNT];
};

/* Makes a message of the fields, with the keys that all have and its numbers rounded. */
void message_stamp(struct message_stamp *stamp, enum topic topic, int64_t time_ms,
                   const struct tw_record *fields, struct message *message);

/* Returns `path`. */
const char *message_path(const struct message *message, char path[PATH_SIZE]);

/* TOPIC_COUNT for a path that is none of ours. */
enum topic topic_of_path(const char *path);

/* To the seven significant digits that every published number has. */
double message_round(double number);
void message_round_all(struct tw_record *record);

#endif
