/* A message of a stored topic gets the next id, and is then kept and sent independently.
 *
 * Keeping. Until it is acknowledged, it is in `pending.added` or in the file, and the file's ids
 * all come before those in memory. So the file followed by `pending.added` is the whole backlog,
 * in order. One that is lost from there is counted, as dropped or as unreadable.
 *
 * Sending. `live` and `backlog` hold only copies, so either may be cleared at any time.
 *
 *     ... read_up_to] ... backlog_end] ... last_id]
 *     queued or sent    still to read    sent live
 *
 * When in doubt, a message is sent again: consumers can tell a repeat by its `run` and `seq`. */
#include "gateway/outputs/outbox.h"

#include <assert.h>
#include <stdlib.h>

#include "adapters/clock.h"
#include "adapters/thread.h"
#include "gateway/log.h"
#include "gateway/outputs/outbox_db.h"
#include "model/memory.h"
#include "model/text.h"

enum {
    READ_BATCH = 128, /* the next is read while this many still wait, so sending need not pause */
    MOST_LIVE = 1024, /* bounds the memory that a slow broker can cost */
    MOST_UNSAVED_BYTES = 2 * 1024 * 1024, /* about five minutes of cutting with no disk */
};

/* As seldom as still makes a message safe within a second, since each commit costs about 6 KiB. */
#define COMMIT_EVERY_NS (950 * TW_MILLISECOND)

/* That second runs from the time that a message bears, and some are handed over well after it: a
 * start holds its first ones back, and a cut is known to have ended only later. */
#define SAFE_WITHIN_NS TW_SECOND

/* In this time a healthy broker acknowledges even such a message, and spares us the write. */
#define CHANCE_TO_SEND_NS (50 * TW_MILLISECOND)

/* An older message must not pass for news, so it goes with the backlog and is marked late. */
#define LIVE_FOR_NS (3 * TW_SECOND)

struct outbox {
    struct outbox_settings settings;
    pthread_t thread;
    struct outbox_db file; /* the thread's own */

    pthread_mutex_t lock; /* over all that follows */
    pthread_cond_t work;
    bool closing;
    int64_t last_id;
    struct packet_queue retained; /* the latest of each path */
    struct outbox_status status;

    /* Not yet committed. */
    int64_t commit_ns;                                  /* when it will be */
    struct outbox_changes pending;                      /* its `added` is in order of id */
    int64_t saved_or_saving, acknowledged_since_commit; /* messages, for the status */

    /* This connection. Both queues are empty while there is none. */
    bool online;
    int64_t connection; /* counts them, to tell a read that one has outdated */
    struct packet_queue live, backlog;
    int64_t backlog_end; /* later ids are sent live */
    int64_t read_up_to;
    bool must_read_again; /* the disk failed, so part of the backlog was passed over */
};

static int64_t id_of(const struct packet *packet)
{
    return packet->settles.last;
}

static void check_sending(const struct outbox *outbox)
{
    (void)outbox; /* for a build without assertions */
    assert(outbox->read_up_to <= outbox->backlog_end && outbox->backlog_end <= outbox->last_id);
    assert(outbox->online || (!outbox->live.head && !outbox->backlog.head));
}

static void wake(const struct outbox *outbox)
{
    outbox->settings.wake(outbox->settings.context);
}

static void replace_by_path(struct packet_queue *queue, const struct packet *packet)
{
    packet_queue_replace(queue, packet_readdress(packet, packet->topic));
}

/* What has waited too long is no longer live: the backlog takes it over, and the retained
 * messages go again, in case one was among it. */
static void restart_live(struct outbox *outbox)
{
    packet_queue_clear(&outbox->live);
    for (const struct packet *kept = outbox->retained.head; kept; kept = kept->next) {
        struct packet *copy = packet_readdress(kept, kept->topic);
        copy->settles = (struct span){1, 0}; /* so that it keeps its place in the backlog too */
        packet_queue_push(&outbox->live, copy);
    }
    outbox->backlog_end = outbox->last_id;
    pthread_cond_signal(&outbox->work);
}

static void restart_backlog(struct outbox *outbox)
{
    outbox->connection++;
    packet_queue_clear(&outbox->backlog);
    outbox->read_up_to = BEFORE_ALL_IDS;
    outbox->must_read_again = false;
}

/* Predictions go first, as in the file: they are the bulk, and each cut's message sums them up. */
static void limit_unsaved(struct outbox *outbox)
{
    struct packet_queue *unsaved = &outbox->pending.added;
    while (unsaved->bytes > MOST_UNSAVED_BYTES) {
        struct packet *before = NULL;
        struct packet *victim = unsaved->head;
        for (; victim && topic_of_path(victim->topic) != TOPIC_PREDICTION; victim = victim->next)
            before = victim;
        free(packet_queue_take_after(unsaved, victim ? before : NULL));
        outbox->status.storage.dropped++;
    }
}

/* It only brings the commit forward, so a step of the calendar costs one early write at most. */
static void hasten_commit(struct outbox *outbox, const struct message *message)
{
    int64_t now_ns = clock_now_ns();
    int64_t age_ms = clock_unix_ms(now_ns) - tw_record_integer(&message->fields, "time_ms");
    double left_ns = SAFE_WITHIN_NS - (double)age_ms * TW_MILLISECOND;
    if (left_ns < CHANCE_TO_SEND_NS)
        left_ns = CHANCE_TO_SEND_NS;
    if (left_ns < (double)(outbox->commit_ns - now_ns)) {
        outbox->commit_ns = now_ns + (int64_t)left_ns;
        pthread_cond_signal(&outbox->work);
    }
}

void outbox_put(struct outbox *outbox, const struct message *message)
{
    const struct topic_info *topic = &topics[message->topic];
    char path[PATH_SIZE];
    struct packet *packet = packet_of_record(message_path(message, path), &message->fields);
    packet->retained = topic->retained;

    pthread_mutex_lock(&outbox->lock);
    if (topic->stored) {
        outbox->last_id++;
        packet->settles = (struct span){outbox->last_id, outbox->last_id};
        packet_queue_push(&outbox->pending.added, packet_readdress(packet, path));
        limit_unsaved(outbox);
        hasten_commit(outbox, message);
    }
    if (topic->retained)
        replace_by_path(&outbox->retained, packet);
    if (topic->retained && topic->stored)
        replace_by_path(&outbox->pending.retained, packet);
    bool online = outbox->online;
    if (online)
        packet_queue_push(&outbox->live, packet);
    if (outbox->live.count > MOST_LIVE)
        restart_live(outbox);
    pthread_mutex_unlock(&outbox->lock);

    if (online)
        wake(outbox);
    else
        free(packet);
}

void outbox_set_online(struct outbox *outbox, bool online)
{
    pthread_mutex_lock(&outbox->lock);
    outbox->online = online;
    restart_backlog(outbox);
    if (online)
        restart_live(outbox);
    else
        packet_queue_clear(&outbox->live);
    pthread_mutex_unlock(&outbox->lock);
}

struct packet *outbox_next(struct outbox *outbox, bool live_only)
{
    pthread_mutex_lock(&outbox->lock);
    if (outbox->live.head && clock_now_ns() - outbox->live.head->made_ns > LIVE_FOR_NS)
        restart_live(outbox);
    struct packet *packet = packet_queue_pop(&outbox->live);
    if (!packet && !live_only) {
        packet = packet_queue_pop(&outbox->backlog);
        if (outbox->backlog.count == READ_BATCH - 1)
            pthread_cond_signal(&outbox->work);
    }
    pthread_mutex_unlock(&outbox->lock);
    return packet;
}

static bool drop_unsaved(struct outbox *outbox, int64_t id)
{
    struct packet *before = NULL;
    struct packet *at = outbox->pending.added.head;
    for (; at && id_of(at) < id; at = at->next)
        before = at;
    if (!at || id_of(at) != id)
        return false;
    free(packet_queue_take_after(&outbox->pending.added, before));
    return true;
}

/* One that is not in `pending.added` is in the file, or in the commit that is under way. Either
 * way the next commit deletes it. A span of several ids comes only from the file. */
void outbox_acknowledge(struct outbox *outbox, struct span ids)
{
    if (ids.first > ids.last)
        return;
    pthread_mutex_lock(&outbox->lock);
    if (!drop_unsaved(outbox, ids.last)) {
        span_set_add(&outbox->pending.settled, ids);
        outbox->acknowledged_since_commit++;
    }
    pthread_mutex_unlock(&outbox->lock);
}

struct outbox_status outbox_status(struct outbox *outbox)
{
    pthread_mutex_lock(&outbox->lock);
    struct outbox_status status = outbox->status;
    /* A message that was sent twice may have been acknowledged twice. */
    int64_t saved = outbox->saved_or_saving - outbox->acknowledged_since_commit;
    status.backlog = (saved > 0 ? saved : 0) + (int64_t)outbox->pending.added.count;
    pthread_mutex_unlock(&outbox->lock);
    return status;
}

void outbox_set_max_bytes(struct outbox *outbox, int64_t max_bytes)
{
    pthread_mutex_lock(&outbox->lock);
    outbox->pending.max_bytes = max_bytes;
    pthread_mutex_unlock(&outbox->lock);
}

/* The rest runs on the outbox's thread, which holds the lock except while it uses the disk. */

static void note_outcome(struct outbox *outbox, bool ok, const struct tw_error *err)
{
    const struct outbox_db *file = &outbox->file;
    struct storage_status *storage = &outbox->status.storage;
    storage->damaged = file->damaged;
    storage->unreadable = file->unreadable;
    tw_text_copy(storage->failure, sizeof storage->failure, ok ? "" : err->text);
    outbox->saved_or_saving = database_is_open(&file->db) ? file->rows : 0;
    outbox->status.bytes = file->bytes;
}

static void clear_changes(struct outbox_changes *changes)
{
    packet_queue_clear(&changes->added);
    packet_queue_clear(&changes->retained);
    span_set_clear(&changes->settled);
}

/* Puts the changes of a failed commit back, ahead of those that have come since. */
static void take_back(struct outbox *outbox, struct outbox_changes *changes)
{
    struct outbox_changes *pending = &outbox->pending;
    for (size_t i = 0; i < changes->settled.count; i++)
        span_set_add(&pending->settled, changes->settled.spans[i]);

    struct packet_queue added = {0};
    for (struct packet *packet; (packet = packet_queue_pop(&changes->added));) {
        if (span_set_has(&pending->settled, id_of(packet)))
            free(packet);
        else
            packet_queue_push(&added, packet);
    }
    packet_queue_append(&added, &pending->added);
    pending->added = added;
    limit_unsaved(outbox);

    for (const struct packet *newer = pending->retained.head; newer; newer = newer->next)
        replace_by_path(&changes->retained, newer);
    packet_queue_clear(&pending->retained);
    packet_queue_append(&pending->retained, &changes->retained);
}

static void commit(struct outbox *outbox)
{
    struct outbox_db *file = &outbox->file;
    struct outbox_changes changes = outbox->pending;
    bool must_open = !database_is_open(&file->db);
    if (!changes.added.head && !changes.retained.head && changes.settled.count == 0 && !must_open &&
        file->bytes <= changes.max_bytes && !outbox->status.storage.failure[0])
        return;
    outbox->pending = (struct outbox_changes){.max_bytes = changes.max_bytes};
    outbox->saved_or_saving += (int64_t)changes.added.count;
    int64_t acknowledged = outbox->acknowledged_since_commit;

    pthread_mutex_unlock(&outbox->lock);
    struct tw_error err;
    bool ok = (!must_open || outbox_db_open(file, &err)) && outbox_db_commit(file, &changes, &err);
    if (!must_open && file->db.fault == DATABASE_DAMAGED) {
        must_open = true;
        ok = outbox_db_open(file, &err) && outbox_db_commit(file, &changes, &err);
    }
    pthread_mutex_lock(&outbox->lock);

    note_outcome(outbox, ok, &err);
    if (ok) {
        outbox->status.storage.dropped += changes.evicted;
        outbox->acknowledged_since_commit -= acknowledged;
    } else {
        take_back(outbox, &changes);
    }
    /* A file that has just opened may hold messages that this connection has read past. */
    if ((must_open || outbox->must_read_again) && database_is_open(&file->db))
        restart_backlog(outbox);
    clear_changes(&changes);
}

static void read_unsaved(struct outbox *outbox)
{
    for (const struct packet *unsaved = outbox->pending.added.head;
         unsaved && id_of(unsaved) <= outbox->backlog_end; unsaved = unsaved->next) {
        struct tw_record record;
        if (id_of(unsaved) <= outbox->read_up_to)
            continue;
        if (outbox->backlog.count >= (size_t)2 * READ_BATCH)
            return;
        if (packet_read(unsaved, &record))
            packet_queue_push(&outbox->backlog,
                              late_packet(unsaved->topic, &record, unsaved->settles));
        outbox->read_up_to = id_of(unsaved);
    }
    outbox->read_up_to = outbox->backlog_end;
}

/* The disk holds the older part of the backlog, and memory the rest. */
static void read_backlog(struct outbox *outbox)
{
    struct span ids = {outbox->read_up_to + 1, outbox->backlog_end};
    int64_t connection = outbox->connection;
    struct packet_queue batch = {0};
    struct tw_error err;
    pthread_mutex_unlock(&outbox->lock);
    bool ok = !database_is_open(&outbox->file.db) ||
              outbox_db_read(&outbox->file, ids, READ_BATCH, &batch, &err);
    pthread_mutex_lock(&outbox->lock);

    /* Damage is no failure yet: the next commit mends the file. */
    if (!ok && outbox->file.db.fault != DATABASE_DAMAGED)
        note_outcome(outbox, false, &err);
    outbox->must_read_again |= !ok;
    outbox->status.storage.damaged = outbox->file.damaged;
    outbox->status.storage.unreadable = outbox->file.unreadable;
    /* If the backlog grew during the read, the file may hold ids that were not asked for. */
    bool disk_has_more = batch.count == READ_BATCH || ids.last != outbox->backlog_end;
    if (connection != outbox->connection) {
        packet_queue_clear(&batch);
        return;
    }
    for (struct packet *packet; (packet = packet_queue_pop(&batch));) {
        outbox->read_up_to = id_of(packet);
        if (span_set_has(&outbox->pending.settled, id_of(packet)))
            free(packet);
        else
            packet_queue_push(&outbox->backlog, packet);
    }
    if (!disk_has_more)
        read_unsaved(outbox);

    pthread_mutex_unlock(&outbox->lock);
    wake(outbox);
    pthread_mutex_lock(&outbox->lock);
}

static void *run_outbox(void *context)
{
    struct outbox *outbox = context;
    pthread_mutex_lock(&outbox->lock);
    while (!outbox->closing) {
        check_sending(outbox);
        int64_t now_ns = clock_now_ns();
        if (now_ns >= outbox->commit_ns) {
            outbox->commit_ns = now_ns + COMMIT_EVERY_NS;
            commit(outbox);
        }
        if (outbox->online && outbox->read_up_to < outbox->backlog_end &&
            outbox->backlog.count < READ_BATCH)
            read_backlog(outbox);
        else if (!outbox->closing)
            clock_condition_wait(&outbox->work, &outbox->lock, outbox->commit_ns);
    }
    commit(outbox);
    pthread_mutex_unlock(&outbox->lock);
    return NULL;
}

struct outbox *outbox_open(const struct outbox_settings *settings, struct packet_queue *kept,
                           struct tw_error *err)
{
    struct outbox *outbox = tw_alloc(1, sizeof *outbox);
    struct outbox_db *file = &outbox->file;
    outbox_db_init(file, settings->directory, settings->name);
    bool ok = outbox_db_open(file, err) && outbox_db_read_retained(file, kept, err);
    if (file->db.fault == DATABASE_DAMAGED)
        ok = outbox_db_open(file, err) && outbox_db_read_retained(file, kept, err);
    if (file->db.fault == DATABASE_NEWER) {
        free(outbox);
        return NULL;
    }
    outbox->settings = *settings;
    outbox->pending.max_bytes = settings->max_bytes;
    outbox->commit_ns = clock_now_ns() + COMMIT_EVERY_NS;
    note_outcome(outbox, ok, err);
    pthread_mutex_init(&outbox->lock, NULL);
    clock_condition_init(&outbox->work);
    thread_start(&outbox->thread, "outbox", run_outbox, outbox);
    return outbox;
}

void outbox_close(struct outbox *outbox)
{
    pthread_mutex_lock(&outbox->lock);
    outbox->closing = true;
    pthread_cond_signal(&outbox->work);
    pthread_mutex_unlock(&outbox->lock);
    pthread_join(outbox->thread, NULL);

    if (outbox->pending.added.count > 0)
        log_line(LEVEL_ERROR, "%zu messages could be neither sent nor saved: %s",
                 outbox->pending.added.count, outbox->status.storage.failure);
    database_close(&outbox->file.db);
    clear_changes(&outbox->pending);
    packet_queue_clear(&outbox->retained);
    packet_queue_clear(&outbox->live);
    packet_queue_clear(&outbox->backlog);
    pthread_cond_destroy(&outbox->work);
    pthread_mutex_destroy(&outbox->lock);
    free(outbox);
}
