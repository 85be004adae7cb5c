#include "gateway/state/state_files.h"

#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "adapters/clock.h"
#include "gateway/rebuild.h"
#include "gateway/state/state_copy.h"
#include "gateway/state/state_history.h"
#include "gateway/state/state_log.h"
#include "gateway/state/state_tasks.h"

/* One for each file that may turn out to be damaged, and one that should then succeed. */
enum { ATTEMPTS = 3 };

enum { PRUNE_LOGS_EVERY = 256 }; /* entries, from the first of each run */

const char *const log_packets[LOG_COUNT] = {[LOG_ALERTS] = "alert", [LOG_EDGES] = "edge"};

static bool init_file(struct state_file *file, const char *directory, const char *name,
                      struct tw_error *err)
{
    struct database *db = &file->db;
    state_db_init(db, directory, name);
    database_resume_replacing(db);
    file->name = name;
    file->was_whole = database_bytes(db->path) > 0;
    if (file->was_whole)
        database_open(db, err);
    return db->fault != DATABASE_NEWER;
}

bool state_files_init(struct state_files *files, const char *directory, struct counters *counters,
                      struct losses *losses, struct tw_error *err)
{
    *files = (struct state_files){
        .parts_at_start = -1, .counters = counters, .losses = losses, .losses_stored = -1};
    bool ok = init_file(&files->main, directory, STATE_FILE, err) &&
              init_file(&files->copy, directory, MEASURED_FILE, err);
    if (!ok)
        state_files_close(files);
    return ok;
}

void state_files_close(struct state_files *files)
{
    database_close(&files->main.db);
    database_close(&files->copy.db);
    files->is_open = false;
}

int64_t state_files_bytes(const struct state_files *files)
{
    return database_bytes(files->main.db.path) + database_bytes(files->copy.db.path);
}

static bool is_damaged(const struct state_files *files)
{
    return files->main.db.fault == DATABASE_DAMAGED || files->copy.db.fault == DATABASE_DAMAGED;
}

static void copy_all(void *was_whole, struct database *from, struct database *to)
{
    *(bool *)was_whole = state_copy_all(from, to);
}

/* Once the core has loaded the job and the edges, it puts them back itself. */
static void doubt_job(struct state_files *files, const struct state_file *harmed)
{
    if (harmed == &files->main && files->parts_at_start < 0)
        losses_doubt_job(files->losses);
}

static bool open_file(struct state_files *files, struct state_file *file, struct tw_error *err)
{
    struct database *db = &file->db;
    if (database_is_open(db))
        return true;
    if (file->was_open && database_bytes(db->path) == 0) { /* the counters tell this at a start */
        losses_note(files->losses, "The file %s was empty or missing.", file->name);
        file->was_rebuilt = true;
        char path[sizeof db->path];
        mkdir(dirname(memcpy(path, db->path, sizeof path)), 0750); /* it may have gone too */
    }
    if (db->fault != DATABASE_DAMAGED && database_open(db, err))
        return true;
    bool was_whole = false;
    if ((db->fault != DATABASE_DAMAGED && db->fault != DATABASE_OLDER) ||
        !database_rebuild(db, copy_all, &was_whole, err))
        return false;
    if (db->fault == DATABASE_DAMAGED) {
        doubt_job(files, file);
        losses_note(files->losses,
                    "The file %s was damaged, and was set aside once the rest had been read; have "
                    "the memory card checked.",
                    file->name);
    }
    file->was_whole &= was_whole;
    file->was_rebuilt = true;
    return database_open(db, err);
}

/* Finishes both, and keeps the first failure. */
static bool finish_both(struct database *first, struct database *second, struct tw_error *err)
{
    struct tw_error later;
    bool ok = database_finish(first, err);
    return database_finish(second, ok ? err : &later) && ok;
}

static bool merge(struct database *from, struct database *to, bool replaces, struct tw_error *err)
{
    database_execute(to, "BEGIN IMMEDIATE");
    if (replaces)
        state_db_drop_cuts(to);
    state_copy_measured(from, to);
    return finish_both(from, to, err);
}

/* Sets *orphans to how many parts have a cut in neither file. */
static bool make_alike(struct state_files *files, int64_t *orphans, struct tw_error *err)
{
    struct database *main = &files->main.db, *copy = &files->copy.db;
    struct measured_summary ours = state_db_summarize(main), theirs = state_db_summarize(copy);
    bool were_rebuilt = files->main.was_rebuilt || files->copy.was_rebuilt;
    bool are_alike = ours.digest == theirs.digest && ours.parts == theirs.parts && !were_rebuilt;
    if (!are_alike) { /* damage must not pass for a difference in age */
        state_db_verify_measurements(main);
        state_db_verify_measurements(copy);
    }
    if (!finish_both(main, copy, err))
        return false;
    if (are_alike)
        return true;

    if (!merge(copy, main, false, err))
        return false;
    if (state_db_summarize(main).digest != ours.digest && files->main.was_whole && !were_rebuilt) {
        doubt_job(files, &files->main);
        losses_note(files->losses, "The file " STATE_FILE " was older than its second copy.");
    }
    *orphans = state_db_drop_orphans(main);
    /* state.db now has all that the copy had, though perhaps under other numbers. */
    if (!database_finish(main, err) || !merge(main, copy, true, err))
        return false;
    files->repairs += files->main.was_rebuilt && files->parts_at_start >= 0;
    files->main.was_rebuilt = files->copy.was_rebuilt = false;
    return true;
}

static void store_losses(struct state_files *files)
{
    char *text = losses_save(files->losses);
    state_db_put_note(&files->main.db, LOSSES_NOTE, text);
    free(text);
}

/* Holds what is there against what the counters say should be. */
static bool take_stock(struct state_files *files, int64_t orphans, struct tw_error *err)
{
    struct database *main = &files->main.db;
    struct measured_summary summary = state_db_summarize(main);
    int64_t last_cut = state_db_last_cut(main);
    char *earlier = files->losses_stored < 0 ? state_db_find_note(main, LOSSES_NOTE) : NULL;
    bool ok = database_finish(main, err);
    if (ok && earlier)
        losses_load(files->losses, earlier);
    free(earlier);
    if (!ok)
        return false;

    int64_t expected = counters_measured(files->counters);
    int64_t lost = expected - summary.parts > orphans ? expected - summary.parts : orphans;
    losses_note_missing_parts(files->losses, lost);
    losses_add_parts(files->losses, 0,
                     expected < 0 && !files->main.was_whole && !files->copy.was_whole);
    if (files->parts_at_start < 0 && counters_take_lost_cuts(files->counters, last_cut) &&
        files->main.was_whole)
        losses_note(files->losses, "The latest cuts are not in the state, and cannot be measured.");
    files->main.was_whole = files->copy.was_whole = files->main.was_open = true;
    files->copy.was_open |= database_is_open(&files->copy.db);

    /* The loss is stored before the counters forget it, if the disk allows. */
    struct tw_error retried_later;
    files->losses_stored = 0;
    int64_t changes = losses_changes(files->losses);
    if (changes > 0)
        store_losses(files);
    if (database_finish(main, &retried_later))
        files->losses_stored = changes;
    counters_set_measured(files->counters, summary.parts);

    files->repairs += files->parts_at_start >= 0 && summary.digest != files->digest;
    files->digest = summary.digest;
    if (files->parts_at_start < 0) {
        files->parts_at_start = summary.parts;
        files->last_cut_at_start = last_cut;
    }
    return database_is_open(main) || tw_fail(err, "%s", retried_later.text);
}

static bool has_every_part(struct state_files *files)
{
    struct database *main = &files->main.db;
    struct tw_error ignored;
    if (!database_is_open(main))
        return false;
    bool has_all = state_db_summarize(main).parts == counters_measured(files->counters);
    return database_finish(main, &ignored) && has_all && !files->main.was_rebuilt;
}

/* After a failure of measured.db alone, files->is_open is true all the same, provided that state.db
 * is known to have every part. */
static bool open_both(struct state_files *files, struct tw_error *err)
{
    if (files->is_open && database_is_open(&files->copy.db))
        return true;
    int64_t orphans = 0;
    files->is_open = false;
    bool ok = open_file(files, &files->main, err) && open_file(files, &files->copy, err) &&
              make_alike(files, &orphans, err);
    if (ok || has_every_part(files))
        files->is_open = take_stock(files, orphans, err);
    if (!files->is_open)
        state_files_close(files);
    else if (!ok)
        database_close(&files->copy.db);
    return ok && files->is_open;
}

/* Runs `work` on state.db as one transaction, and again after each repair. */
static bool attempt(struct state_files *files,
                    void (*work)(struct state_files *files, void *context), void *context,
                    struct tw_error *err)
{
    for (int i = 0; i < ATTEMPTS; i++) {
        if (!files->is_open)
            open_both(files, err);
        if (files->is_open) {
            work(files, context);
            if (database_finish(&files->main.db, err))
                return true;
            state_files_close(files);
        }
        if (!is_damaged(files))
            break;
    }
    return false;
}

struct batch {
    const struct packet *results;
    const struct state_row *rows;
    int64_t loss_changes;
};

static void write_packet(struct state_files *files, const struct packet *packet)
{
    struct database *db = &files->main.db;
    struct tw_record fields;
    packet_read(packet, &fields);
    enum log log = 0;
    while (log < LOG_COUNT && strcmp(packet->topic, log_packets[log]) != 0)
        log++;
    if (log < LOG_COUNT) {
        state_log_put(db, log, &fields);
        if (files->entries++ % PRUNE_LOGS_EVERY == 0)
            state_log_prune(db);
    } else if (strcmp(packet->topic, PART_PACKET) == 0) {
        state_db_put_part(db, &fields);
    } else {
        state_db_prune(db, state_db_put_cut(db, &fields));
    }
}

static void write_batch(struct state_files *files, void *context)
{
    struct batch *batch = context;
    struct database *db = &files->main.db;
    database_execute(db, "BEGIN IMMEDIATE");
    for (const struct packet *packet = batch->results; packet; packet = packet->next)
        write_packet(files, packet);
    for (const struct state_row *row = batch->rows; row; row = row->next)
        state_db_put_row(db, row);
    batch->loss_changes = losses_changes(files->losses);
    if (batch->loss_changes != files->losses_stored)
        store_losses(files);
}

bool state_files_write(struct state_files *files, const struct packet *results,
                       const struct state_row *rows, struct tw_error *err)
{
    struct batch batch = {.results = results, .rows = rows};
    if (!attempt(files, write_batch, &batch, err))
        return false;
    files->losses_stored = batch.loss_changes;
    return true;
}

bool state_files_mend_copy(struct state_files *files, struct tw_error *err)
{
    return open_both(files, err) || (is_damaged(files) && open_both(files, err));
}

bool state_files_are_behind(struct state_files *files)
{
    return !files->is_open || !database_is_open(&files->copy.db) ||
           losses_changes(files->losses) != files->losses_stored;
}

static void perform(struct state_files *files, void *context)
{
    struct store_task *task = context;
    database_execute(&files->main.db, task->kind == TASK_SAVE ? "BEGIN IMMEDIATE" : "BEGIN");
    state_task_perform(&files->main.db, task, clock_unix_ms(clock_now_ns()));
}

/* The measurement is safe already. If this fails, opening the copy again catches it up. */
static void follow_save(struct state_files *files, int64_t cut)
{
    struct database *main = &files->main.db, *copy = &files->copy.db;
    struct tw_error ignored;
    bool has_copy = database_is_open(copy);
    if (has_copy) {
        database_execute(copy, "BEGIN IMMEDIATE");
        state_copy_measurement(main, copy, cut);
    }
    struct measured_summary summary = state_db_summarize(main);
    if (has_copy && !database_finish(copy, &ignored))
        database_close(copy);
    if (!database_finish(main, &ignored)) {
        state_files_close(files);
        return;
    }
    files->digest = summary.digest;
    counters_set_measured(files->counters, summary.parts);
}

void state_files_perform(struct state_files *files, struct store_task *task)
{
    /* The count must never be too high, or a crash would look like a loss. */
    if (task->kind == TASK_SAVE && tw_record_boolean(&task->save.measurement, "withdrawn"))
        counters_set_measured(files->counters, counters_measured(files->counters) - 1);

    struct tw_error err;
    bool ok = attempt(files, perform, task, &err);
    if (ok && task->kind == TASK_SAVE)
        follow_save(files, tw_record_integer(&task->save.measurement, "cut"));

    /* A first start on a full disk has nothing to read, and need not wait for room. */
    bool is_blank =
        task->kind == TASK_LOAD && files->parts_at_start < 0 && state_files_bytes(files) == 0;
    if (!ok && !is_blank)
        task->failure = err;

    /* The last cut that is stored need not be the last that was made. */
    if (task->kind == TASK_LOAD && (!counters_is_last_cut(files->counters, task->load.last_cut) ||
                                    losses_describe(files->losses, err.text, sizeof err.text)))
        task->load.last_cut = 0;
}

struct reading {
    const struct history_query *asked;
    struct history_query rest;
    struct packet_queue *rows;
};

static void read_history(struct state_files *files, void *context)
{
    struct reading *reading = context;
    reading->rest = *reading->asked;
    packet_queue_clear(reading->rows);
    database_execute(&files->main.db, "BEGIN");
    state_history_read(&files->main.db, &reading->rest, reading->rows);
}

bool state_files_read_history(struct state_files *files, struct history_query *query,
                              struct packet_queue *rows, struct tw_error *err)
{
    /* A rebuild that keeps failing is tried at the writer's pace, and not at a browser's. */
    if (!files->is_open && (is_damaged(files) || files->main.db.fault == DATABASE_OLDER))
        return tw_fail(err, "the state is being repaired; see the storage alert");
    struct reading reading = {.asked = query, .rows = rows};
    bool ok = attempt(files, read_history, &reading, err);
    if (ok)
        *query = reading.rest;
    else
        packet_queue_clear(rows);
    return ok;
}

/* Damage stays in db->fault, for the next opening to act on. */
static void inspect(struct database *db)
{
    struct tw_error ignored;
    if (!database_is_open(db))
        return;
    state_db_verify(db);
    database_finish(db, &ignored);
}

void state_files_inspect(struct state_files *files)
{
    inspect(&files->main.db);
    inspect(&files->copy.db);
    /* Opening afresh also notices a file that was deleted or replaced under us. */
    state_files_close(files);
}
