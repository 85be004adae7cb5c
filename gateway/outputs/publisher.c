#include "gateway/outputs/publisher.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/clock.h"
#include "gateway/log.h"
#include "model/memory.h"
#include "model/text.h"

struct publisher {
    struct message_stamp stamp;
    struct output_listener listener;
    void *states[MAX_OUTPUTS];   /* NULL while closed */
    bool is_behind[MAX_OUTPUTS]; /* the last reload could not open it */
    struct packet_queue retained;
};

static void retain(struct publisher *publisher, const struct message *message)
{
    char path[PATH_SIZE];
    packet_queue_replace(&publisher->retained,
                         packet_of_record(message_path(message, path), &message->fields));
}

static void catch_up(const struct publisher *publisher, size_t index)
{
    for (const struct packet *kept = publisher->retained.head; kept; kept = kept->next) {
        struct message message = {.topic = topic_of_path(kept->topic)};
        if (packet_read(kept, &message.fields))
            outputs[index]->publish(publisher->states[index], &message);
    }
}

static bool open_output(struct publisher *publisher, size_t index, const struct setup *setup,
                        struct tw_error *err)
{
    if (outputs[index]->section && !setup->output_settings[index])
        return true;
    publisher->states[index] =
        outputs[index]->open(setup, setup->output_settings[index], &publisher->listener, err);
    if (publisher->states[index])
        catch_up(publisher, index);
    return publisher->states[index] != NULL;
}

static void close_output(struct publisher *publisher, size_t index)
{
    if (publisher->states[index])
        outputs[index]->close(publisher->states[index]);
    publisher->states[index] = NULL;
}

struct publisher *publisher_open(const struct setup *setup, const struct output_listener *listener,
                                 int64_t run, struct tw_error *err)
{
    struct publisher *publisher = tw_alloc(1, sizeof *publisher);
    *publisher = (struct publisher){.listener = *listener, .stamp.run = run};
    tw_text_copy(publisher->stamp.machine, sizeof publisher->stamp.machine, setup->config.machine);
    for (size_t i = 0; outputs[i]; i++) {
        if (!open_output(publisher, i, setup, err)) {
            publisher_close(publisher);
            return NULL;
        }
    }
    return publisher;
}

void publisher_close(struct publisher *publisher)
{
    for (size_t i = 0; outputs[i]; i++)
        close_output(publisher, i);
    packet_queue_clear(&publisher->retained);
    free(publisher);
}

void publisher_reload(struct publisher *publisher, const struct setup *before,
                      const struct setup *after)
{
    for (size_t i = 0; outputs[i]; i++) {
        const struct output *output = outputs[i];
        if (publisher->is_behind[i] ||
            (output->section &&
             !node_equal(setup_node(before, output->section), setup_node(after, output->section))))
            close_output(publisher, i);

        struct tw_error err;
        if (publisher->states[i] && output->reload)
            output->reload(publisher->states[i], after, after->output_settings[i]);
        publisher->is_behind[i] = !publisher->states[i] && !open_output(publisher, i, after, &err);
        if (publisher->is_behind[i]) {
            log_line(LEVEL_ERROR, "%s keeps its old settings: %s", output->section, err.text);
            if (!open_output(publisher, i, before, &err))
                log_line(LEVEL_ERROR, "%s is off until the next reload: %s", output->section,
                         err.text);
        }
    }
}

void publisher_set_run(struct publisher *publisher, int64_t run)
{
    if (run != publisher->stamp.run)
        memset(publisher->stamp.seq, 0, sizeof publisher->stamp.seq);
    publisher->stamp.run = run;
}

void publish(struct publisher *publisher, enum topic topic, int64_t at_ns,
             const struct tw_record *fields)
{
    struct message message;
    message_stamp(&publisher->stamp, topic, clock_unix_ms(at_ns), fields, &message);
    if (topics[topic].retained)
        retain(publisher, &message);
    for (size_t i = 0; outputs[i]; i++) {
        if (publisher->states[i])
            outputs[i]->publish(publisher->states[i], &message);
    }
}

void publisher_show(struct publisher *publisher, const struct lathe *lathe)
{
    for (size_t i = 0; outputs[i]; i++) {
        if (publisher->states[i] && outputs[i]->look)
            outputs[i]->look(publisher->states[i], lathe);
    }
}

struct output_status publisher_status(struct publisher *publisher)
{
    struct output_status status = {0};
    for (size_t i = 0; outputs[i]; i++) {
        if (publisher->states[i] && outputs[i]->add_status)
            outputs[i]->add_status(publisher->states[i], &status);
    }
    return status;
}
