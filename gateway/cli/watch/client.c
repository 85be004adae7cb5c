#include "gateway/cli/watch/client.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "adapters/clock.h"
#include "gateway/outputs/decode.h"
#include "gateway/outputs/mqtt/link.h"
#include "gateway/run/service.h"
#include "model/memory.h"
#include "model/text.h"

enum { MOST_WAITING_BYTES = 32 * 1024 * 1024 };

/* These stand in for a topic in the queue. No real one is a wildcard. */
#define CONNECTED "+"
#define FAILED "#"

struct client {
    char root[TOPIC_SIZE], machine[TW_NAME_SIZE];
    int signals, arrival;
    struct link *link;

    pthread_mutex_t lock;
    struct packet_queue incoming, outgoing;
};

static void queue_event(struct client *client, struct packet *packet)
{
    pthread_mutex_lock(&client->lock);
    packet_queue_push(&client->incoming, packet);
    if (client->incoming.bytes > MOST_WAITING_BYTES) /* our own reader has stopped */
        free(packet_queue_pop(&client->incoming));
    pthread_mutex_unlock(&client->lock);
    eventfd_write(client->arrival, 1);
}

static struct packet *pop(struct client *client, struct packet_queue *queue)
{
    pthread_mutex_lock(&client->lock);
    struct packet *packet = packet_queue_pop(queue);
    pthread_mutex_unlock(&client->lock);
    return packet;
}

static void connected(void *context, const struct terms *terms)
{
    (void)terms;
    queue_event(context, packet_new(CONNECTED, NULL, 0));
}

static void failed(void *context, const char *why)
{
    queue_event(context, packet_new(FAILED, why, strlen(why) + 1));
}

static void receive(void *context, const struct incoming *message)
{
    if (!message->payload)
        return;
    struct packet *packet = packet_new(message->topic, message->payload, message->size);
    packet->retained = message->retained;
    queue_event(context, packet);
}

static struct packet *next(void *context, bool is_busy)
{
    (void)is_busy;
    struct client *client = context;
    return pop(client, &client->outgoing);
}

struct client *client_open(const struct client_settings *settings, int signals,
                           struct tw_error *err)
{
    int arrival = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (arrival < 0) {
        tw_error_set(err, TW_ERROR_RUNTIME, "cannot make an eventfd: %s", strerror(errno));
        return NULL;
    }
    struct client *client = tw_alloc(1, sizeof *client);
    client->signals = signals;
    client->arrival = arrival;
    tw_text_copy(client->root, sizeof client->root, settings->root);
    tw_text_copy(client->machine, sizeof client->machine, settings->machine);
    pthread_mutex_init(&client->lock, NULL);

    struct link_settings link = {.broker = settings->broker};
    tw_text_format(link.broker.client_id, sizeof link.broker.client_id, "turnwatch-cli-%d-%" PRIx64,
                   (int)getpid(), (uint64_t)clock_now_ns() & 0xFFFFFFFF);
    link_settings_subscribe(&link, "%s/%s/%s", settings->root, settings->machine, settings->paths);
    client->link = link_new(&link, &(struct link_owner){.context = client,
                                                        .connected = connected,
                                                        .next = next,
                                                        .receive = receive,
                                                        .failed = failed});
    link_start(client->link);
    return client;
}

void client_close(struct client *client)
{
    link_stop(client->link);
    link_free(client->link);
    packet_queue_clear(&client->incoming);
    packet_queue_clear(&client->outgoing);
    pthread_mutex_destroy(&client->lock);
    close(client->arrival);
    free(client);
}

static void describe_message(const struct client *client, const struct packet *packet,
                             struct client_event *event)
{
    event->kind = EVENT_MESSAGE;
    event->retained = packet->retained;
    tw_text_copy(event->topic, sizeof event->topic, packet->topic);
    tw_text_make_printable(event->topic);

    const char *machine = event->topic + strnlen(event->topic, strlen(client->root) + 1);
    size_t length = strcspn(machine, "/");
    tw_text_format(event->machine, sizeof event->machine, "%.*s", (int)length, machine);
    tw_text_copy(event->path, sizeof event->path, machine + length + (machine[length] == '/'));
    event->message.topic = topic_of_path(event->path);

    struct tw_error why;
    if (!record_decode(packet->payload, packet->size, &event->message.fields, &why))
        tw_text_copy(event->problem, sizeof event->problem, why.text);
}

void client_next(struct client *client, int64_t deadline_ns, struct client_event *event)
{
    event->problem[0] = '\0';
    struct packet *packet = NULL;
    while (!packet) {
        eventfd_t arrivals;
        eventfd_read(client->arrival, &arrivals);
        bool interrupted = signals_take(client->signals) != 0;
        if (interrupted || clock_now_ns() >= deadline_ns) {
            event->kind = interrupted ? EVENT_INTERRUPTED : EVENT_TIME_IS_UP;
            return;
        }
        struct pollfd watched[] = {{client->signals, POLLIN, 0}, {client->arrival, POLLIN, 0}};
        packet = pop(client, &client->incoming);
        if (!packet)
            poll(watched, TW_COUNT(watched), clock_ms_until(deadline_ns));
    }

    if (strcmp(packet->topic, CONNECTED) == 0) {
        event->kind = EVENT_CONNECTED;
    } else if (strcmp(packet->topic, FAILED) == 0) {
        event->kind = EVENT_FAILED;
        tw_text_copy(event->problem, sizeof event->problem, packet->payload);
    } else {
        describe_message(client, packet, event);
    }
    free(packet);
}

void client_send(struct client *client, const char *command, const struct tw_record *fields)
{
    char topic[TOPIC_SIZE];
    tw_text_format(topic, sizeof topic, "%s/%s/cmd/%s", client->root, client->machine, command);
    pthread_mutex_lock(&client->lock);
    packet_queue_push(&client->outgoing, packet_of_record(topic, fields));
    pthread_mutex_unlock(&client->lock);
    link_wake(client->link);
}
