#include "gateway/web/board.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/clock.h"
#include "gateway/encode/msgpack.h"
#include "model/memory.h"

/* How many older messages of a path stay beside the newest: enough to fill the page's charts. */
static const size_t older_kept[TOPIC_COUNT] = {
    [TOPIC_READING] = 300,
    [TOPIC_CUT] = 30,
    [TOPIC_MEASUREMENT] = 60,
    [TOPIC_REPLY] = 64,
};

struct board {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct parcel_queue posted; /* each `made_ns` is later than the one before */
    bool is_closed;
};

struct board *board_new(void)
{
    struct board *board = tw_alloc(1, sizeof *board);
    pthread_mutex_init(&board->lock, NULL);
    clock_condition_init(&board->changed);
    return board;
}

void board_free(struct board *board)
{
    parcel_queue_clear(&board->posted);
    pthread_cond_destroy(&board->changed);
    pthread_mutex_destroy(&board->lock);
    free(board);
}

static void make_room(struct parcel_queue *posted, const char *path, size_t kept)
{
    size_t count = 0;
    struct parcel *before_oldest = NULL;
    for (struct parcel *at = posted->head, *before = NULL; at; before = at, at = at->next) {
        if (strcmp(at->topic, path) == 0 && count++ == 0)
            before_oldest = before;
    }
    if (count > kept)
        free(parcel_queue_take_after(posted, before_oldest));
}

void board_post(struct board *board, const struct message *message)
{
    char path[PATH_SIZE];
    struct packed packed;
    record_pack(&message->fields, &packed);
    struct parcel *parcel = parcel_new(message_path(message, path), packed.bytes, packed.size);

    pthread_mutex_lock(&board->lock);
    const struct parcel *last = board->posted.tail;
    if (last && parcel->made_ns <= last->made_ns)
        parcel->made_ns = last->made_ns + 1;
    make_room(&board->posted, path, older_kept[message->topic]);
    parcel_queue_push(&board->posted, parcel);
    pthread_mutex_unlock(&board->lock);
    pthread_cond_broadcast(&board->changed);
}

/* Copies, so that the lock is not held while they are decoded and sent. */
static void take_news(struct board_reader *reader, int64_t deadline_ns)
{
    struct board *board = reader->board;
    const struct parcel_queue *posted = &board->posted;
    pthread_mutex_lock(&board->lock);
    while (!board->is_closed && (!posted->tail || posted->tail->made_ns <= reader->posted_ns) &&
           clock_now_ns() < deadline_ns)
        clock_condition_wait(&board->changed, &board->lock, deadline_ns);
    for (const struct parcel *at = posted->head; at; at = at->next) {
        if (at->made_ns > reader->posted_ns) {
            parcel_queue_push(&reader->taken, parcel_readdress(at, at->topic));
            reader->taken.tail->made_ns = at->made_ns;
        }
    }
    pthread_mutex_unlock(&board->lock);
}

static void unpack(const struct parcel *parcel, struct tw_record *fields)
{
    struct tw_error ignored; /* it was packed here */
    record_unpack(parcel->payload, parcel->size, fields, &ignored);
}

bool board_read(struct board_reader *reader, int64_t deadline_ns, struct message *message)
{
    if (!reader->taken.head)
        take_news(reader, deadline_ns);
    struct parcel *parcel = parcel_queue_pop(&reader->taken);
    if (!parcel)
        return false;
    reader->posted_ns = parcel->made_ns;
    message->topic = topic_of_path(parcel->topic);
    unpack(parcel, &message->fields);
    free(parcel);
    return true;
}

void board_reader_finish(struct board_reader *reader)
{
    parcel_queue_clear(&reader->taken);
}

int64_t board_latest(struct board *board, enum topic topic, struct tw_record *fields)
{
    const struct parcel *latest = NULL;
    tw_record_clear(fields);
    pthread_mutex_lock(&board->lock);
    for (const struct parcel *at = board->posted.head; at; at = at->next) {
        if (strcmp(at->topic, topics[topic].name) == 0)
            latest = at;
    }
    if (latest)
        unpack(latest, fields);
    int64_t posted_ns = latest ? latest->made_ns : 0;
    pthread_mutex_unlock(&board->lock);
    return posted_ns;
}

void board_close(struct board *board)
{
    pthread_mutex_lock(&board->lock);
    board->is_closed = true;
    pthread_mutex_unlock(&board->lock);
    pthread_cond_broadcast(&board->changed);
}

bool board_is_closed(struct board *board)
{
    pthread_mutex_lock(&board->lock);
    bool is_closed = board->is_closed;
    pthread_mutex_unlock(&board->lock);
    return is_closed;
}
