/* The gateway's own topics: MessagePack through the outbox, the JSON mirror, and what comes in. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "adapters/clock.h"
#include "gateway/file_names.h"
#include "gateway/log.h"
#include "gateway/outputs/decode.h"
#include "gateway/outputs/json.h"
#include "gateway/outputs/mqtt/channel.h"
#include "gateway/outputs/mqtt/echo.h"
#include "gateway/outputs/msgpack.h"
#include "model/memory.h"
#include "model/text.h"

struct uplink {
    char machine[TW_NAME_SIZE];
    char prefix[TOPIC_SIZE], mirror_prefix[TOPIC_SIZE];
    atomic_bool mirrors, reads_back;
    const struct output_listener *listener;
    struct channel channel;
    int64_t opened_ns;
    atomic_bool knows_its_past; /* an earlier connection has shown what the broker retains */

    pthread_mutex_t lock;
    struct retained_health retained_health;
    struct echo echo;

    /* The link thread's own. */
    struct packet_queue ready;
    bool must_say_goodbye, is_leaving;
};

static struct packet *status_packet(const struct uplink *uplink, bool online)
{
    struct tw_record status = {0};
    tw_record_set_text(&status, "machine", uplink->machine);
    tw_record_set_integer(&status, "time_ms", clock_unix_ms(clock_now_ns()));
    tw_record_set_boolean(&status, "online", online);
    tw_record_set_text(&status, "version", TURNWATCH_VERSION);
    tw_record_set_integer(&status, "schema", MESSAGE_SCHEMA);
    struct packet *packet = packet_of_record(topics[TOPIC_STATUS].name, &status);
    packet->retained = true;
    return packet;
}

/* Takes a packet that has a path for its topic. */
static struct packet *address(const struct uplink *uplink, struct packet *packet)
{
    char topic[TOPIC_SIZE];
    tw_text_join(topic, sizeof topic, uplink->prefix, packet->topic);
    struct packet *addressed = packet_readdress(packet, topic);
    free(packet);
    return addressed;
}

/* Grafana stamps a message with the time of its arrival, so nothing here is late or retained. */
static struct packet *mirror_of(const struct uplink *uplink, const struct packet *packet)
{
    struct tw_record record;
    if (!uplink->mirrors || packet->late || !packet_read(packet, &record))
        return NULL;
    char topic[TOPIC_SIZE];
    tw_text_join(topic, sizeof topic, uplink->mirror_prefix, packet->topic);
    char *text = record_to_json_text(&record);
    struct packet *mirror = packet_new(topic, text, strlen(text));
    free(text);
    return mirror;
}

static bool is_echoed(const char *path)
{
    enum topic topic = topic_of_path(path);
    return topic == TOPIC_STATUS || topic == TOPIC_HEALTH;
}

static void make_ready(struct uplink *uplink, struct packet *packet)
{
    if (is_echoed(packet->topic)) {
        pthread_mutex_lock(&uplink->lock);
        echo_expect(&uplink->echo, clock_now_ns());
        pthread_mutex_unlock(&uplink->lock);
    }
    struct packet *mirror = mirror_of(uplink, packet);
    packet_queue_push(&uplink->ready, address(uplink, packet));
    if (mirror)
        packet_queue_push(&uplink->ready, mirror);
}

static struct packet *will(void *context)
{
    return address(context, status_packet(context, false));
}

static void send_everything(void *context)
{
    struct uplink *uplink = context;
    make_ready(uplink, status_packet(uplink, true));
    outbox_set_online(uplink->channel.outbox, true);
}

static void connected(void *context, const struct terms *terms)
{
    struct uplink *uplink = context;
    bool hears_refusals = terms->is_version_5 && terms->qos > 0;
    pthread_mutex_lock(&uplink->lock);
    echo_connect(&uplink->echo, uplink->reads_back && !hears_refusals, terms->keepalive_s,
                 clock_now_ns());
    pthread_mutex_unlock(&uplink->lock);
    send_everything(uplink);
}

/* Returns whether results may be sent. */
static bool heed_echo(struct uplink *uplink)
{
    struct echo *echo = &uplink->echo;
    int64_t now_ns = clock_now_ns();
    pthread_mutex_lock(&uplink->lock);
    bool must_announce = echo->must_announce;
    bool must_send_again = echo->must_send_again && echo_trusts_broker(echo, now_ns);
    bool must_wait = echo_is_imminent(echo, now_ns);
    echo->must_announce = false;
    echo->must_send_again &= !must_send_again;
    pthread_mutex_unlock(&uplink->lock);

    if (must_send_again)
        send_everything(uplink);
    else if (must_announce)
        make_ready(uplink, status_packet(uplink, true));
    return !must_wait;
}

static struct packet *next(void *context, bool is_busy)
{
    struct uplink *uplink = context;
    bool may_send = uplink->is_leaving || heed_echo(uplink);
    struct packet *packet =
        uplink->ready.head || !may_send ? NULL : outbox_next(uplink->channel.outbox, is_busy);
    if (!packet && !uplink->ready.head && uplink->must_say_goodbye) {
        uplink->must_say_goodbye = false;
        outbox_set_online(uplink->channel.outbox, false);
        packet = status_packet(uplink, false);
    }
    if (packet)
        make_ready(uplink, packet);
    return packet_queue_pop(&uplink->ready);
}

static void acknowledged(void *context, const struct packet *packet)
{
    struct uplink *uplink = context;
    pthread_mutex_lock(&uplink->lock);
    bool is_trusted = echo_trusts_broker(&uplink->echo, clock_now_ns());
    /* The first status is acknowledged before its echo as often as after. */
    uplink->echo.must_send_again |= !is_trusted && !echo_is_imminent(&uplink->echo, clock_now_ns());
    pthread_mutex_unlock(&uplink->lock);
    if (is_trusted)
        outbox_acknowledge(uplink->channel.outbox, packet->settles);
}

static bool refused(void *context, const struct packet *packet)
{
    struct uplink *uplink = context;
    size_t length = strlen(uplink->prefix);
    pthread_mutex_lock(&uplink->lock);
    if (strncmp(packet->topic, uplink->prefix, length) == 0 && is_echoed(packet->topic + length))
        echo_excuse(&uplink->echo);
    pthread_mutex_unlock(&uplink->lock);
    return false;
}

static void leaving(void *context)
{
    struct uplink *uplink = context;
    uplink->must_say_goodbye = uplink->is_leaving = true;
}

static void disconnected(void *context)
{
    struct uplink *uplink = context;
    pthread_mutex_lock(&uplink->lock);
    echo_excuse(&uplink->echo);
    uplink->knows_its_past = uplink->echo.has_heard_health;
    pthread_mutex_unlock(&uplink->lock);
    uplink->must_say_goodbye = uplink->is_leaving = false;
    outbox_set_online(uplink->channel.outbox, false);
    packet_queue_clear(&uplink->ready);
}

static void post_kept_alert(const struct uplink *uplink, bool may_be_unsent,
                            const struct packet *packet)
{
    struct tw_record alert;
    if (packet_read(packet, &alert))
        uplink->listener->old_alert(uplink->listener->context, &alert, may_be_unsent);
}

static bool unpack(const struct incoming *message, struct tw_record *record)
{
    struct tw_error ignored;
    return message->payload && record_unpack(message->payload, message->size, record, &ignored);
}

/* One that has appeared since we began is no earlier run's, and a twin's is about another lathe. */
static void note_alert(const struct uplink *uplink, const struct incoming *message)
{
    struct tw_record alert;
    if (!unpack(message, &alert))
        return;
    if (!uplink->knows_its_past ||
        tw_record_integer(&alert, "time_ms") <= clock_unix_ms(uplink->opened_ns))
        uplink->listener->old_alert(uplink->listener->context, &alert, false);
}

/* Anyone may have published it, so a number that counting could not go on from is left out. */
static int64_t count_in(const struct tw_record *health, const char *key)
{
    int64_t count = tw_record_integer(health, key);
    return count > 0 && count < INT64_C(100000000000000) ? count : 0;
}

static void note_health(struct uplink *uplink, const struct incoming *message)
{
    struct tw_record health;
    if (!unpack(message, &health))
        return;
    const char *parts =
        tw_record_has(&health, "parts_measured") ? "parts_measured" : "parts_learned";
    pthread_mutex_lock(&uplink->lock);
    if (!echo_hear_retained_health(&uplink->echo, &health, clock_unix_ms(uplink->opened_ns),
                                   clock_now_ns()))
        uplink->retained_health = (struct retained_health){
            .run = count_in(&health, "run"),
            .started_ms = count_in(&health, "started_ms"),
            .last_cut = count_in(&health, "last_cut"),
            .measured_parts = count_in(&health, parts),
        };
    pthread_mutex_unlock(&uplink->lock);
}

static void post_command(const struct uplink *uplink, const char *name,
                         const struct incoming *message)
{
    /* It would be obeyed again at every reconnection. */
    if (message->retained) {
        log_line(LEVEL_WARNING, "ignored a retained command on %s; publish it without retain",
                 message->topic);
        return;
    }
    struct command command = {0};
    tw_text_copy(command.name, sizeof command.name, name);
    tw_text_make_printable(command.name);
    struct tw_error why;
    if (!message->payload)
        tw_text_format(command.problem, sizeof command.problem,
                       "the command has %zu bytes, over the limit of %d; send only its values",
                       message->size, MAX_INCOMING_BYTES);
    else if (!record_decode(message->payload, message->size, &command.fields, &why))
        tw_text_copy(command.problem, sizeof command.problem, why.text);
    uplink->listener->command(uplink->listener->context, &command);
}

static void note_echo(struct uplink *uplink, enum topic topic, const struct incoming *message)
{
    struct tw_record fields;
    if (!unpack(message, &fields))
        return;
    pthread_mutex_lock(&uplink->lock);
    if (topic == TOPIC_STATUS)
        echo_hear_status(&uplink->echo, &fields);
    else
        echo_hear_health(&uplink->echo, &fields, clock_now_ns());
    pthread_mutex_unlock(&uplink->lock);
    link_wake(uplink->channel.link);
}

static void receive(void *context, const struct incoming *message)
{
    struct uplink *uplink = context;
    size_t length = strlen(uplink->prefix);
    if (strncmp(message->topic, uplink->prefix, length) != 0)
        return;
    const char *path = message->topic + length;
    enum topic topic = topic_of_path(path);
    if (strncmp(path, "cmd/", 4) == 0)
        post_command(uplink, path + 4, message);
    else if (message->retained && topic == TOPIC_ALERT)
        note_alert(uplink, message);
    else if (message->retained && topic == TOPIC_HEALTH)
        note_health(uplink, message);
    else if (!message->retained && is_echoed(path))
        note_echo(uplink, topic, message);
}

static void describe_link(const struct uplink *uplink, const struct config *config,
                          struct link_settings *settings)
{
    *settings = (struct link_settings){.broker = config->broker};
    link_settings_subscribe(settings, "%shealth", uplink->prefix);
    link_settings_subscribe(settings, "%salert/+", uplink->prefix);
    link_settings_subscribe(settings, "%sstatus", uplink->prefix);
    if (config->commands)
        link_settings_subscribe(settings, "%scmd/+", uplink->prefix);
}

static void *open_uplink(const struct setup *setup, const void *own_settings,
                         const struct output_listener *listener, struct tw_error *err)
{
    (void)own_settings;
    const struct config *config = &setup->config;
    struct uplink *uplink = tw_alloc(1, sizeof *uplink);
    tw_text_copy(uplink->machine, sizeof uplink->machine, config->machine);
    tw_text_format(uplink->prefix, sizeof uplink->prefix, "%s/%s/", config->topic_root,
                   config->machine);
    tw_text_format(uplink->mirror_prefix, sizeof uplink->mirror_prefix, "%s-json/%s/",
                   config->topic_root, config->machine);
    uplink->mirrors = config->json_mirror;
    uplink->reads_back = config->broker.read_back;
    uplink->listener = listener;
    uplink->opened_ns = clock_now_ns();

    struct packet_queue kept = {0};
    if (!channel_open(&uplink->channel, config, OUTBOX_FILE, &kept, err)) {
        free(uplink);
        return NULL;
    }
    pthread_mutex_init(&uplink->lock, NULL);
    bool has_backlog = outbox_status(uplink->channel.outbox).backlog > 0;
    for (struct packet *alert; (alert = packet_queue_pop(&kept)); free(alert))
        post_kept_alert(uplink, has_backlog, alert);

    struct link_settings settings;
    describe_link(uplink, config, &settings);
    channel_connect(&uplink->channel, &settings,
                    &(struct link_owner){.context = uplink,
                                         .will = will,
                                         .connected = connected,
                                         .next = next,
                                         .acknowledged = acknowledged,
                                         .refused = refused,
                                         .send_again = send_everything,
                                         .leaving = leaving,
                                         .disconnected = disconnected,
                                         .receive = receive});
    return uplink;
}

static void close_uplink(void *state)
{
    struct uplink *uplink = state;
    channel_close(&uplink->channel);
    pthread_mutex_destroy(&uplink->lock);
    free(uplink);
}

static void publish_to_broker(void *state, const struct message *message)
{
    struct uplink *uplink = state;
    if (message->topic == TOPIC_HEALTH) {
        pthread_mutex_lock(&uplink->lock);
        uplink->echo.started_ms = tw_record_integer(&message->fields, "started_ms");
        pthread_mutex_unlock(&uplink->lock);
    }
    outbox_put(uplink->channel.outbox, message);
}

static void reload(void *state, const struct setup *setup, const void *own_settings)
{
    (void)own_settings;
    struct uplink *uplink = state;
    struct link_settings settings;
    describe_link(uplink, &setup->config, &settings);
    uplink->reads_back = setup->config.broker.read_back;
    channel_reload(&uplink->channel, &setup->config, &settings);
    bool had_mirror = atomic_exchange(&uplink->mirrors, setup->config.json_mirror);
    if (had_mirror && !setup->config.json_mirror) /* no message would put those to the test again */
        link_forget_objections(uplink->channel.link);
}

static void add_status(void *state, struct output_status *status)
{
    struct uplink *uplink = state;
    channel_add_status(&uplink->channel, status);
    status->broker_connected = link_is_up(uplink->channel.link);
    pthread_mutex_lock(&uplink->lock);
    status->retained_health = uplink->retained_health;
    /* A twin comes first, since it explains the hang-ups that it causes. */
    const char *problem = echo_twin(&uplink->echo, clock_now_ns());
    if (!problem && !status->broker_problem[0])
        problem = echo_problem(&uplink->echo, clock_now_ns());
    if (problem)
        tw_text_copy(status->broker_problem, sizeof status->broker_problem, problem);
    pthread_mutex_unlock(&uplink->lock);
}

const struct output uplink_output = {
    .open = open_uplink,
    .close = close_uplink,
    .publish = publish_to_broker,
    .reload = reload,
    .add_status = add_status,
};
