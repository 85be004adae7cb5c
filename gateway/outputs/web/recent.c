#include "gateway/outputs/web/recent.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/clock.h"
#include "model/memory.h"

/* How many older messages of a path stay beside the newest: enough readings to fill the page's
 * chart, and a reply for each connection that may wait for one. Results are in the history. */
static const size_t older_kept[TOPIC_COUNT] = {[TOPIC_READING] = 300, [TOPIC_REPLY] = 64};

struct recent {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct packet_queue posted; /* each `made_ns` is later than the one before */
    struct tw_record verdicts;  /* how many parts have had each */
    bool is_closed;
};

struct recent *recent_new(void)
{
    struct recent *recent = tw_alloc(1, sizeof *recent);
    pthread_mutex_init(&recent->lock, NULL);
    clock_condition_init(&recent->changed);
    return recent;
}

void recent_free(struct recent *recent)
{
    packet_queue_clear(&recent->posted);
    pthread_cond_destroy(&recent->changed);
    pthread_mutex_destroy(&recent->lock);
    free(recent);
}

static void make_room(struct packet_queue *posted, const char *path, size_t kept)
{
    size_t count = 0;
    struct packet *before_oldest = NULL;
    for (struct packet *at = posted->head, *before = NULL; at; before = at, at = at->next) {
        if (strcmp(at->topic, path) == 0 && count++ == 0)
            before_oldest = before;
    }
    if (count > kept)
        free(packet_queue_take_after(posted, before_oldest));
}

void recent_post(struct recent *recent, const struct message *message)
{
    char path[PATH_SIZE];
    struct packet *packet = packet_of_record(message_path(message, path), &message->fields);

    pthread_mutex_lock(&recent->lock);
    const struct packet *last = recent->posted.tail;
    if (last && packet->made_ns <= last->made_ns)
        packet->made_ns = last->made_ns + 1;
    make_room(&recent->posted, path, older_kept[message->topic]);
    packet_queue_push(&recent->posted, packet);
    const char *verdict = tw_record_text(&message->fields, "verdict");
    if (message->topic == TOPIC_PART && verdict)
        tw_record_set_integer(&recent->verdicts, verdict,
                              tw_record_integer(&recent->verdicts, verdict) + 1);
    pthread_mutex_unlock(&recent->lock);
    pthread_cond_broadcast(&recent->changed);
}

/* Copies, so that the lock is not held while they are decoded and sent. */
static void take_news(struct recent_reader *reader, int64_t deadline_ns)
{
    struct recent *recent = reader->recent;
    const struct packet_queue *posted = &recent->posted;
    pthread_mutex_lock(&recent->lock);
    while (!recent->is_closed && (!posted->tail || posted->tail->made_ns <= reader->posted_ns) &&
           clock_now_ns() < deadline_ns)
        clock_condition_wait(&recent->changed, &recent->lock, deadline_ns);
    for (const struct packet *at = posted->head; at; at = at->next) {
        if (at->made_ns > reader->posted_ns) {
            packet_queue_push(&reader->taken, packet_readdress(at, at->topic));
            reader->taken.tail->made_ns = at->made_ns;
        }
    }
    pthread_mutex_unlock(&recent->lock);
}

bool recent_read(struct recent_reader *reader, int64_t deadline_ns, struct message *message)
{
    if (!reader->taken.head)
        take_news(reader, deadline_ns);
    struct packet *packet = packet_queue_pop(&reader->taken);
    if (!packet)
        return false;
    reader->posted_ns = packet->made_ns;
    message->topic = topic_of_path(packet->topic);
    packet_read(packet, &message->fields);
    free(packet);
    return true;
}

void recent_reader_finish(struct recent_reader *reader)
{
    packet_queue_clear(&reader->taken);
}

int64_t recent_latest(struct recent *recent, enum topic topic, struct tw_record *fields)
{
    const struct packet *latest = NULL;
    tw_record_clear(fields);
    pthread_mutex_lock(&recent->lock);
    for (const struct packet *at = recent->posted.head; at; at = at->next) {
        if (strcmp(at->topic, topics[topic].name) == 0)
            latest = at;
    }
    if (latest)
        packet_read(latest, fields);
    int64_t posted_ns = latest ? latest->made_ns : 0;
    pthread_mutex_unlock(&recent->lock);
    return posted_ns;
}

int64_t recent_count_parts(struct recent *recent, const char *verdict)
{
    pthread_mutex_lock(&recent->lock);
    int64_t count = tw_record_integer(&recent->verdicts, verdict);
    pthread_mutex_unlock(&recent->lock);
    return count;
}

void recent_close(struct recent *recent)
{
    pthread_mutex_lock(&recent->lock);
    recent->is_closed = true;
    pthread_mutex_unlock(&recent->lock);
    pthread_cond_broadcast(&recent->changed);
}

bool recent_is_closed(struct recent *recent)
{
    pthread_mutex_lock(&recent->lock);
    bool is_closed = recent->is_closed;
    pthread_mutex_unlock(&recent->lock);
    return is_closed;
}
