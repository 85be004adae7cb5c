#include "gateway/state/state_writer.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/clock.h"
#include "adapters/thread.h"
#include "gateway/log.h"
#include "gateway/state/state_files.h"
#include "model/memory.h"
#include "model/text.h"

enum { MOST_WAITING_BYTES = 8 * 1024 * 1024 }; /* about ten thousand cuts */

#define LOOK_EVERY_NS TW_SECOND
#define INSPECT_EVERY_NS (TW_SECOND * 24 * 3600)

/* The first inspection waits a second for each MiB, so that a long one does not hold up a start. */
#define INSPECTION_WAIT_NS_PER_BYTE 1000

struct unwritten {
    struct packet_queue results; /* cuts, parts and the logs' entries */
    struct state_row *rows;      /* no two with one table and key */
};

/* An asker looks this often whether to give up, as a reload waits for that. */
#define ASKER_LOOKS_EVERY_NS (20 * TW_MILLISECOND)
#define ASKER_PATIENCE_NS (8 * TW_SECOND)

/* One slice of the history. It is the asker's to free, unless the asker has left. */
struct request {
    struct request *next;
    struct history_query query;
    struct packet_queue rows;
    struct tw_error failure;
    bool is_read, is_answered, is_abandoned;
};

struct state_writer {
    struct state_writer_settings settings;
    pthread_t thread;

    /* The thread's own. */
    struct state_files files;
    int64_t retry_ns, inspect_ns;
    struct tw_error failure; /* of the last write */

    pthread_mutex_t lock;
    pthread_cond_t changed;
    bool closing;
    struct unwritten unwritten;
    struct store_task *oldest, *newest; /* all that have not been taken back */
    struct store_task *undone;          /* the first of them that is not done */
    struct state_status status;
    struct request *requests; /* not yet answered, oldest first */
    pthread_cond_t answered;
};

static void add_row(struct unwritten *unwritten, struct state_row *row)
{
    struct state_row **link = &unwritten->rows;
    while (*link) {
        struct state_row *older = *link;
        if (older->table == row->table && strcmp(older->key, row->key) == 0) {
            *link = older->next;
            free(older);
        } else {
            link = &older->next;
        }
    }
    row->next = NULL;
    *link = row;
}

static void clear_unwritten(struct unwritten *unwritten)
{
    packet_queue_clear(&unwritten->results);
    state_rows_free(unwritten->rows);
    unwritten->rows = NULL;
}

/* Puts what could not be written back, ahead of what has come since. */
static void take_back(struct state_writer *writer, struct unwritten *batch)
{
    packet_queue_append(&batch->results, &writer->unwritten.results);
    for (struct state_row *row; (row = writer->unwritten.rows); add_row(batch, row))
        writer->unwritten.rows = row->next;
    writer->unwritten = *batch;
}

/* The functions down to run_writer hold the lock, except while they use the disk. */

/* Returns whether the rows are safe; the second copy may be failing all the same. */
static bool write_unwritten(struct state_writer *writer)
{
    struct unwritten batch = writer->unwritten;
    writer->unwritten = (struct unwritten){0};
    pthread_mutex_unlock(&writer->lock);
    int64_t began_ns = clock_now_ns();
    struct tw_error err;
    bool written = state_files_write(&writer->files, batch.results.head, batch.rows, &err);
    bool ok = written && state_files_mend_copy(&writer->files, &err);
    if (!written && batch.results.head && writer->failure.kind == TW_ERROR_NONE)
        counters_save(writer->settings.counters); /* later cuts do this as they come */
    writer->failure = ok ? (struct tw_error){0} : err;
    /* A try that takes long, such as a rebuild that runs out of room, is made less often. */
    writer->retry_ns = ok ? 0 : clock_now_ns() + LOOK_EVERY_NS + 2 * (clock_now_ns() - began_ns);
    pthread_mutex_lock(&writer->lock);

    if (written)
        clear_unwritten(&batch);
    else
        take_back(writer, &batch);
    return written;
}

static bool is_behind(struct state_writer *writer)
{
    return writer->unwritten.results.head || writer->unwritten.rows ||
           state_files_are_behind(&writer->files);
}

static void do_task(struct state_writer *writer, struct store_task *task)
{
    bool only_reads = task->kind == TASK_LOAD || task->kind == TASK_LEARN;
    if (!only_reads && is_behind(writer) && !write_unwritten(writer)) {
        task->failure = writer->failure;
        return;
    }
    pthread_mutex_unlock(&writer->lock);
    state_files_perform(&writer->files, task);
    pthread_mutex_lock(&writer->lock);
    if (task->failure.kind != TW_ERROR_NONE)
        writer->failure = task->failure;
}

static void inspect(struct state_writer *writer)
{
    writer->inspect_ns = clock_now_ns() + INSPECT_EVERY_NS;
    pthread_mutex_unlock(&writer->lock);
    state_files_inspect(&writer->files);
    pthread_mutex_lock(&writer->lock);
}

static void answer(struct state_writer *writer, struct request *request)
{
    pthread_mutex_unlock(&writer->lock);
    request->is_read = state_files_read_history(&writer->files, &request->query, &request->rows,
                                                &request->failure);
    pthread_mutex_lock(&writer->lock);
    writer->requests = request->next;
    request->is_answered = true;
    pthread_cond_broadcast(&writer->answered);
    if (request->is_abandoned) {
        packet_queue_clear(&request->rows);
        free(request);
    }
}

static void update_status(struct state_writer *writer)
{
    struct state_status *status = &writer->status;
    tw_text_copy(status->storage.failure, sizeof status->storage.failure, writer->failure.text);
    status->parts_at_start = writer->files.parts_at_start;
    status->last_cut_at_start = writer->files.last_cut_at_start;
    status->repairs = writer->files.repairs;
}

static void *run_writer(void *context)
{
    struct state_writer *writer = context;
    pthread_mutex_lock(&writer->lock);
    while (!writer->closing) {
        int64_t now_ns = clock_now_ns();
        bool has_failed = writer->failure.kind != TW_ERROR_NONE;
        if (writer->undone) {
            do_task(writer, writer->undone);
            writer->undone = writer->undone->next;
            writer->status.has_tried = true;
            pthread_cond_broadcast(&writer->changed);
            writer->settings.wake(writer->settings.context);
        } else if (writer->status.has_tried && (has_failed || is_behind(writer)) &&
                   now_ns >= writer->retry_ns) {
            write_unwritten(writer);
        } else if (writer->files.is_open && now_ns >= writer->inspect_ns) {
            inspect(writer);
        } else if (writer->status.has_tried && writer->requests) {
            answer(writer, writer->requests);
        } else {
            clock_condition_wait(&writer->changed, &writer->lock, now_ns + LOOK_EVERY_NS);
        }
        update_status(writer);
    }
    if (writer->status.has_tried && is_behind(writer) && !write_unwritten(writer))
        log_line(LEVEL_ERROR, "the latest state, with %zu results, could not be stored: %s",
                 writer->unwritten.results.count, writer->failure.text);
    pthread_mutex_unlock(&writer->lock);
    return NULL;
}

struct state_writer *state_writer_open(const struct state_writer_settings *settings,
                                       struct tw_error *err)
{
    struct state_writer *writer = tw_alloc(1, sizeof *writer);
    if (!state_files_init(&writer->files, settings->directory, settings->counters, settings->losses,
                          err)) {
        free(writer);
        return NULL;
    }
    writer->settings = *settings;
    writer->inspect_ns =
        clock_now_ns() + INSPECTION_WAIT_NS_PER_BYTE * state_files_bytes(&writer->files);
    update_status(writer);
    pthread_mutex_init(&writer->lock, NULL);
    clock_condition_init(&writer->changed);
    clock_condition_init(&writer->answered);
    thread_start(&writer->thread, "state", run_writer, writer);
    return writer;
}

void state_writer_close(struct state_writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    writer->closing = true;
    pthread_cond_broadcast(&writer->changed);
    pthread_mutex_unlock(&writer->lock);
    pthread_join(writer->thread, NULL);
    state_files_close(&writer->files);
    clear_unwritten(&writer->unwritten);
    for (struct request *request; (request = writer->requests); free(request))
        writer->requests = request->next;
    pthread_cond_destroy(&writer->answered);
    pthread_cond_destroy(&writer->changed);
    pthread_mutex_destroy(&writer->lock);
    free(writer);
}

static void put_result(struct state_writer *writer, const char *table,
                       const struct tw_record *fields)
{
    struct packet *packet = packet_of_record(table, fields);

    pthread_mutex_lock(&writer->lock);
    packet_queue_push(&writer->unwritten.results, packet);
    bool overflows = writer->unwritten.results.bytes > MOST_WAITING_BYTES;
    while (writer->unwritten.results.bytes > MOST_WAITING_BYTES)
        free(packet_queue_pop(&writer->unwritten.results));
    bool must_wait = writer->status.storage.failure[0] || writer->unwritten.results.count > 1;
    pthread_cond_broadcast(&writer->changed);
    pthread_mutex_unlock(&writer->lock);
    if (must_wait)
        counters_save(writer->settings.counters);
    if (overflows)
        losses_note(writer->settings.losses,
                    "Cuts waited so long for the disk that the oldest can no longer be measured.");
}

void state_writer_put_cut(struct state_writer *writer, const struct tw_record *cut)
{
    counters_note_ended_cut(writer->settings.counters, tw_record_integer(cut, "cut"));
    put_result(writer, "", cut);
}

void state_writer_put_part(struct state_writer *writer, const struct tw_record *part)
{
    put_result(writer, PART_PACKET, part);
}

void state_writer_put_entry(struct state_writer *writer, enum log log,
                            const struct tw_record *entry)
{
    put_result(writer, log_packets[log], entry);
}

void state_writer_put_row(struct state_writer *writer, struct state_row *row)
{
    pthread_mutex_lock(&writer->lock);
    add_row(&writer->unwritten, row);
    pthread_cond_broadcast(&writer->changed);
    pthread_mutex_unlock(&writer->lock);
}

void state_writer_put_task(struct state_writer *writer, struct store_task *task)
{
    pthread_mutex_lock(&writer->lock);
    task->next = NULL;
    *(writer->oldest ? &writer->newest->next : &writer->oldest) = task;
    writer->newest = task;
    if (!writer->undone)
        writer->undone = task;
    pthread_cond_broadcast(&writer->changed);
    pthread_mutex_unlock(&writer->lock);
}

struct store_task *state_writer_take_task(struct state_writer *writer, bool waits)
{
    pthread_mutex_lock(&writer->lock);
    while (waits && writer->oldest && writer->oldest == writer->undone)
        pthread_cond_wait(&writer->changed, &writer->lock);
    struct store_task *task = writer->oldest != writer->undone ? writer->oldest : NULL;
    if (task)
        writer->oldest = task->next;
    pthread_mutex_unlock(&writer->lock);
    return task;
}

/* Takes a request that will not be waited for. The first may be under way, and so must stay. */
static void abandon(struct state_writer *writer, struct request *request)
{
    request->is_abandoned = true;
    for (struct request *before = writer->requests; before; before = before->next) {
        if (before->next == request) {
            before->next = request->next;
            free(request);
            return;
        }
    }
}

/* If it returns false, the request is no longer the caller's. */
static bool await_answer(struct state_writer *writer, struct request *request,
                         const atomic_bool *is_cancelled)
{
    int64_t deadline_ns = clock_now_ns() + ASKER_PATIENCE_NS;
    pthread_mutex_lock(&writer->lock);
    struct request **end = &writer->requests;
    while (*end)
        end = &(*end)->next;
    *end = request;
    pthread_cond_broadcast(&writer->changed);
    while (!request->is_answered && !*is_cancelled && clock_now_ns() < deadline_ns)
        clock_condition_wait(&writer->answered, &writer->lock,
                             clock_now_ns() + ASKER_LOOKS_EVERY_NS);
    bool is_answered = request->is_answered;
    if (!is_answered)
        abandon(writer, request);
    pthread_mutex_unlock(&writer->lock);
    return is_answered;
}

static bool read_history(void *writer, struct history_query *query, const atomic_bool *is_cancelled,
                         struct packet_queue *rows, struct tw_error *err)
{
    struct request *request = tw_alloc(1, sizeof *request);
    request->query = *query;
    if (!await_answer(writer, request, is_cancelled))
        return tw_fail(err, "the state is busy; try again in a moment");
    bool ok = request->is_read || tw_fail(err, "%s", request->failure.text);
    *query = request->query;
    packet_queue_append(rows, &request->rows);
    free(request);
    return ok;
}

struct history state_writer_history(struct state_writer *writer)
{
    return (struct history){writer, read_history};
}

struct state_status state_writer_status(struct state_writer *writer)
{
    pthread_mutex_lock(&writer->lock);
    struct state_status status = writer->status;
    pthread_mutex_unlock(&writer->lock);
    return status;
}
