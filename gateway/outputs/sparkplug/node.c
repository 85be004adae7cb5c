/* The Sparkplug B edge node: docs/sparkplug.md. It has a connection of its own, because a
 * connection has one will, and an outbox of its own, because its host comes and goes. */
#include <stdlib.h>
#include <string.h>

#include "adapters/clock.h"
#include "gateway/file_names.h"
#include "gateway/log.h"
#include "gateway/outputs/mqtt/channel.h"
#include "gateway/outputs/sparkplug/bd_seq.h"
#include "gateway/outputs/sparkplug/catalog.h"
#include "gateway/outputs/sparkplug/encode.h"
#include "gateway/outputs/sparkplug/writes.h"
#include "model/memory.h"
#include "model/text.h"

/* Brokers drop QoS 0 messages for a host that falls behind: mosquitto beyond 1000. */
enum { HISTORY_PER_SECOND = 250 };

#define ISSUER "sparkplug"
#define HOST_PATIENCE_NS (5 * TW_SECOND) /* before it is sought at the next broker */
#define ECHO_PATIENCE_NS (5 * TW_SECOND) /* before a birth that did not come back is repeated */

struct node_settings {
    struct identity identity;
    char primary_host[TW_NAME_SIZE];
    bool history, reads_back;
};

/* Starts as {0} with each attempt to connect. */
struct visit {
    int64_t connected_ns, born_ns, born_ms;
    struct host_state host;
    bool is_born, must_be_born, is_leaving, host_has_left;
    bool was_refused; /* it dies, and stays unborn until the link says to try again */
    bool has_heard_birth;
    uint8_t seq;
    struct packet *held; /* from the outbox, while the birth that it needs goes first */
    int64_t history_second, history_sent;
};

struct edge_node {
    struct node_settings settings;
    char state_dir[CONFIG_PATH_SIZE];
    const struct output_listener *listener;
    struct channel channel;

    pthread_mutex_t lock; /* never held over the disk or the network */
    bool takes_commands, has_other_brokers;
    struct metrics present; /* follows every message at once */
    struct metrics told;    /* what the host has, which lags by what waits in the outbox */
    uint8_t bd_seq, next_bd_seq;
    bool doubts_broker; /* a birth did not come back, and none has since */
    struct visit visit;
    struct repeating_fault nonsense, waiting;
};

static struct packet *will(void *context)
{
    struct edge_node *node = context;
    pthread_mutex_lock(&node->lock);
    node->visit = (struct visit){.host.online = !node->settings.primary_host[0]};
    node->bd_seq = node->next_bd_seq;
    pthread_mutex_unlock(&node->lock);
    return encode_death(&node->settings.identity, node->bd_seq);
}

/* Even an attempt that we gave up on may leave its will, which must not end the next one's life. */
static void will_was_sent(void *context)
{
    struct edge_node *node = context;
    node->next_bd_seq++;
}

static void connected(void *context, const struct terms *terms)
{
    (void)terms;
    struct edge_node *node = context;
    bd_seq_save(node->state_dir, node->next_bd_seq);
    node->visit.connected_ns = clock_now_ns();
}

static struct packet *be_born(struct edge_node *node)
{
    struct visit *visit = &node->visit;
    if (!visit->is_born) {
        metrics_clear(&node->told);
        node->told = metrics_copy(&node->present);
        outbox_set_online(node->channel.outbox, true);
    }
    visit->is_born = true;
    visit->must_be_born = false;
    visit->seq = 0;
    struct packet *birth =
        encode_birth(&node->settings.identity, &node->told, node->bd_seq, node->takes_commands);
    visit->born_ns = clock_now_ns();
    visit->born_ms = clock_unix_ms(visit->born_ns);
    log_fault_over(&node->waiting);
    return birth;
}

static struct packet *die(struct edge_node *node)
{
    node->visit.is_born = false;
    outbox_set_online(node->channel.outbox, false);
    return encode_death(&node->settings.identity, node->bd_seq);
}

/* NULL if there is nothing new in it, or if a birth must go first. */
static struct packet *tell(struct edge_node *node, const struct packet *packet)
{
    struct message message = {.topic = topic_of_path(packet->topic)};
    if ((packet->late && !node->settings.history) || message.topic == TOPIC_COUNT ||
        !packet_read(packet, &message.fields))
        return NULL;

    struct metrics alone = {0};
    struct packet *data = NULL;
    metrics_apply(&alone, &message);
    node->visit.must_be_born = metrics_adopt(&node->told, &alone);
    if (!node->visit.must_be_born) {
        if (!packet->late)
            metrics_apply(&node->told, &message);
        /* A host ignores a live value that is older than the one it has from the birth. */
        int64_t time_ms = tw_record_integer(&message.fields, "time_ms");
        if (!packet->late && time_ms < node->visit.born_ms &&
            node->visit.born_ms <= clock_unix_ms(clock_now_ns()))
            time_ms = node->visit.born_ms;
        data = encode_data(&node->settings.identity, packet->late ? &alone : &node->told,
                           (uint8_t)(node->visit.seq + 1), time_ms, packet->late);
    }
    metrics_clear(&alone);
    return data;
}

static struct packet *take_from_outbox(struct edge_node *node, bool live_only)
{
    struct visit *visit = &node->visit;
    int64_t second = clock_now_ns() / TW_SECOND;
    if (second != visit->history_second)
        visit->history_sent = 0;
    visit->history_second = second;
    struct packet *packet =
        outbox_next(node->channel.outbox, live_only || visit->history_sent >= HISTORY_PER_SECOND);
    visit->history_sent += packet && packet->late;
    return packet;
}

static struct packet *next_data(struct edge_node *node, bool live_only)
{
    struct visit *visit = &node->visit;
    struct packet *data = NULL;
    while (!data && (visit->held || (visit->held = take_from_outbox(node, live_only)))) {
        data = tell(node, visit->held);
        if (visit->must_be_born)
            return be_born(node);
        if (data) {
            data->settles = visit->held->settles;
            visit->seq++;
        } else {
            outbox_acknowledge(node->channel.outbox, visit->held->settles);
        }
        free(visit->held);
        visit->held = NULL;
    }
    return data;
}

static void explain_wait(struct edge_node *node)
{
    char text[sizeof node->waiting.text];
    tw_text_format(text, sizeof text,
                   "sparkplug: waiting for the host to say that it is online, on spBv1.0/STATE/%s; "
                   "check that it runs and speaks Sparkplug 3.0, the spelling and case of "
                   "primary_host, and the broker's access list",
                   node->settings.primary_host);
    if (strcmp(text, node->waiting.text) != 0)
        log_fault(&node->waiting, text);
}

/* No broker says that it has thrown away a message of QoS 0, so results wait in the outbox until
 * our birth has come back. */
static struct packet *await_own_birth(struct edge_node *node)
{
    if (node->visit.is_leaving)
        return die(node);
    if (clock_now_ns() < node->visit.born_ns + ECHO_PATIENCE_NS)
        return NULL;
    node->doubts_broker = true;
    node->visit.is_born = false; /* so that the birth has the present values */
    return be_born(node);
}

static struct packet *choose_next(struct edge_node *node, bool is_busy)
{
    const struct visit *visit = &node->visit;
    if (!visit->is_born) {
        if (visit->is_leaving || visit->host_has_left || visit->was_refused)
            return NULL;
        if (visit->host.online)
            return be_born(node);
        if (clock_now_ns() > visit->connected_ns + HOST_PATIENCE_NS) {
            explain_wait(node);
            if (node->has_other_brokers)
                link_move_on(node->channel.link);
        }
        return NULL;
    }
    if (visit->host_has_left || visit->was_refused)
        return die(node);
    if (node->settings.reads_back && !visit->has_heard_birth)
        return await_own_birth(node);
    struct packet *packet = visit->must_be_born ? be_born(node) : next_data(node, is_busy);
    return !packet && visit->is_leaving ? die(node) : packet;
}

static struct packet *next(void *context, bool is_busy)
{
    struct edge_node *node = context;
    pthread_mutex_lock(&node->lock);
    struct packet *packet = choose_next(node, is_busy);
    pthread_mutex_unlock(&node->lock);
    return packet;
}

static void acknowledged(void *context, const struct packet *packet)
{
    const struct edge_node *node = context;
    outbox_acknowledge(node->channel.outbox, packet->settles);
}

/* A host can use nothing after a missing birth or a gap in seq, so all waits for a new birth. */
static bool refused(void *context, const struct packet *packet)
{
    (void)packet;
    struct edge_node *node = context;
    pthread_mutex_lock(&node->lock);
    node->visit.was_refused = true;
    free(node->visit.held);
    node->visit.held = NULL;
    pthread_mutex_unlock(&node->lock);
    return true;
}

static void send_again(void *context)
{
    struct edge_node *node = context;
    pthread_mutex_lock(&node->lock);
    node->visit.was_refused = false;
    pthread_mutex_unlock(&node->lock);
}

static void leaving(void *context)
{
    struct edge_node *node = context;
    node->visit.is_leaving = true;
}

static void disconnected(void *context)
{
    struct edge_node *node = context;
    pthread_mutex_lock(&node->lock);
    outbox_set_online(node->channel.outbox, false);
    free(node->visit.held);
    node->visit = (struct visit){0};
    pthread_mutex_unlock(&node->lock);
}

static void on_rebirth(void *context)
{
    struct edge_node *node = context;
    node->visit.must_be_born = true;
}

static void on_command(void *context, struct command *command)
{
    struct edge_node *node = context;
    if (node->takes_commands)
        output_issue_command(node->listener, ISSUER, command);
    else
        log_fault(&node->nonsense, "sparkplug: ignored a write; set mqtt.commands to allow it");
}

static void follow_host(struct edge_node *node, const struct incoming *message)
{
    struct visit *visit = &node->visit;
    if (!message->payload || !host_state_read(&visit->host, message->payload, message->size))
        log_fault(&node->nonsense, "sparkplug: ignored a STATE that is not JSON with 'online' and "
                                   "'timestamp'; set the host to Sparkplug 3.0");
    if (visit->is_born && !visit->host.online && !visit->host_has_left) {
        log_line(LEVEL_WARNING, "sparkplug: the host %s is offline", node->settings.primary_host);
        visit->host_has_left = true;
        link_move_on(node->channel.link);
    }
}

static bool is_on(const struct edge_node *node, const char *kind, const struct incoming *message)
{
    char topic[TOPIC_SIZE];
    return strcmp(message->topic, node_topic(&node->settings.identity, kind, topic)) == 0;
}

static void note_own_birth(struct edge_node *node, const struct incoming *message)
{
    node->visit.has_heard_birth |= !message->retained;
    node->doubts_broker &= message->retained;
}

static void receive(void *context, const struct incoming *message)
{
    struct edge_node *node = context;
    const struct write_listener listener = {node, .rebirth = on_rebirth, .command = on_command};
    pthread_mutex_lock(&node->lock);
    if (is_on(node, "NBIRTH", message))
        note_own_birth(node, message);
    else if (!is_on(node, "NCMD", message))
        follow_host(node, message);
    else if (message->retained) /* it would be obeyed again at every reconnection */
        log_fault(&node->nonsense, "sparkplug: ignored a retained NCMD; publish without retain");
    else if (!message->payload ||
             !writes_read(message->payload, message->size, &node->present, &listener))
        log_fault(&node->nonsense, "sparkplug: ignored an NCMD that is too large or not Sparkplug");
    pthread_mutex_unlock(&node->lock);
    link_wake(node->channel.link);
}

static void read_name(struct section *section, const char *key, const char *what,
                      char name[TW_NAME_SIZE])
{
    const char *text;
    if (section_text(section, key, &text) &&
        section_check_name(section, section_node(section, key), what, text))
        tw_text_copy(name, TW_NAME_SIZE, text);
}

static void *configure(struct section *section, const struct config *config)
{
    struct node_settings *settings = tw_alloc(1, sizeof *settings);
    settings->history = true;
    tw_text_copy(settings->identity.node, TW_NAME_SIZE, config->machine ? config->machine : "");
    section_require(section, "group", "plant");
    read_name(section, "group", "Sparkplug group", settings->identity.group);
    read_name(section, "primary_host", "Sparkplug host id", settings->primary_host);
    section_boolean(section, "history", &settings->history);
    section_boolean(section, "read_back", &settings->reads_back);
    return settings;
}

static void take_setup(struct edge_node *node, const struct setup *setup,
                       struct link_settings *link)
{
    char topic[TOPIC_SIZE];
    const struct config *config = &setup->config;
    *link = (struct link_settings){.broker = config->broker};
    tw_text_format(link->broker.client_id, sizeof link->broker.client_id, "%.110s-sparkplug",
                   config->broker.client_id);
    link_settings_subscribe(link, "%s", node_topic(&node->settings.identity, "NCMD", topic));
    if (node->settings.reads_back)
        link_settings_subscribe(link, "%s", node_topic(&node->settings.identity, "NBIRTH", topic));
    if (node->settings.primary_host[0])
        link_settings_subscribe(link, "spBv1.0/STATE/%s", node->settings.primary_host);

    pthread_mutex_lock(&node->lock);
    catalog_declare(&node->present, setup);
    bool grew = node->visit.is_born && metrics_adopt(&node->told, &node->present);
    node->visit.must_be_born |= grew || node->takes_commands != config->commands;
    node->takes_commands = config->commands;
    node->has_other_brokers = config->broker.count > 1;
    pthread_mutex_unlock(&node->lock);
}

static void *open_node(const struct setup *setup, const void *settings,
                       const struct output_listener *listener, struct tw_error *err)
{
    struct edge_node *node = tw_alloc(1, sizeof *node);
    struct packet_queue old_alerts = {0}; /* the uplink brings these back */
    bool is_open = channel_open(&node->channel, &setup->config, SPARKPLUG_FILE, &old_alerts, err);
    packet_queue_clear(&old_alerts);
    if (!is_open) {
        free(node);
        return NULL;
    }
    node->settings = *(const struct node_settings *)settings;
    tw_text_copy(node->state_dir, sizeof node->state_dir, setup->config.state_dir);
    node->next_bd_seq = bd_seq_load(node->state_dir);
    node->listener = listener;
    pthread_mutex_init(&node->lock, NULL);

    struct link_settings link;
    take_setup(node, setup, &link);
    channel_connect(&node->channel, &link,
                    &(struct link_owner){.context = node,
                                         .will = will,
                                         .will_was_sent = will_was_sent,
                                         .connected = connected,
                                         .next = next,
                                         .acknowledged = acknowledged,
                                         .refused = refused,
                                         .send_again = send_again,
                                         .leaving = leaving,
                                         .disconnected = disconnected,
                                         .receive = receive});
    return node;
}

static void close_node(void *state)
{
    struct edge_node *node = state;
    channel_close(&node->channel);
    metrics_clear(&node->present);
    metrics_clear(&node->told);
    pthread_mutex_destroy(&node->lock);
    free(node);
}

static void publish_as_metrics(void *state, const struct message *message)
{
    struct edge_node *node = state;
    if (message->topic == TOPIC_REPLY && !output_is_reply_to(ISSUER, message))
        return;
    pthread_mutex_lock(&node->lock);
    metrics_apply(&node->present, message);
    if (node->settings.history || node->visit.is_born || topics[message->topic].retained)
        outbox_put(node->channel.outbox, message);
    pthread_mutex_unlock(&node->lock);
}

static void reload(void *state, const struct setup *setup, const void *settings)
{
    (void)settings;
    struct edge_node *node = state;
    struct link_settings link;
    take_setup(node, setup, &link);
    channel_reload(&node->channel, &setup->config, &link);
}

static void add_status(void *state, struct output_status *status)
{
    struct edge_node *node = state;
    channel_add_status(&node->channel, status);
    pthread_mutex_lock(&node->lock);
    if (node->doubts_broker && !status->broker_problem[0])
        tw_text_copy(status->broker_problem, sizeof status->broker_problem,
                     "The broker does not return our Sparkplug birth, so results wait; its access "
                     "list must let this user write and read the node's NBIRTH.");
    pthread_mutex_unlock(&node->lock);
}

const struct output sparkplug_output = {
    .section = "sparkplug",
    .configure = configure,
    .open = open_node,
    .close = close_node,
    .publish = publish_as_metrics,
    .reload = reload,
    .add_status = add_status,
};
