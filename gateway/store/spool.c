/* An SD card wears by the bytes written, and each commit costs at least a few pages. So pages are
 * small, there is no index, and a prediction is stored as its differences from an earlier one
 * (its "pattern"), which takes a quarter of the room. */
#include "gateway/store/spool.h"

#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include "gateway/encode/msgpack.h"
#include "gateway/message.h"
#include "model/text.h"

enum { PAGE_BYTES = 512, TYPICAL_ROW_BYTES = 128, MOST_EVICTED_AT_ONCE = 50000, TALLY_LAG = 1000 };

#define DISK_RESERVE_BYTES (INT64_C(16) * 1024 * 1024)
#define SMALL_FILE_BYTES (INT64_C(1024) * 1024)

static const struct schema schema = {
    .page_size = PAGE_BYTES,
    .migrations =
        (const char *const[]){
            "CREATE TABLE messages (id INTEGER PRIMARY KEY, path TEXT, pattern INTEGER, body BLOB);"
            "CREATE TABLE patterns (id INTEGER PRIMARY KEY, body BLOB);"
            "CREATE TABLE retained (path TEXT PRIMARY KEY, body BLOB);"
            "CREATE TABLE tally (messages INTEGER, up_to INTEGER); INSERT INTO tally VALUES (0, "
            "0);",
            NULL,
        },
};

void spool_init(struct spool *spool, const char *directory, const char *name)
{
    database_init(&spool->db, directory, name, &schema);
}

static void forget_patterns(struct spool *spool)
{
    for (size_t i = 0; i < SPOOL_PATTERNS; i++)
        spool->patterns[i].id = 0;
    spool->last_read.id = 0;
}

static int64_t bytes_in_use(struct database *db)
{
    return PAGE_BYTES * (database_run(db, database_query(db, "PRAGMA page_count", "")) -
                         database_run(db, database_query(db, "PRAGMA freelist_count", "")));
}

bool spool_open(struct spool *spool, struct tw_error *err)
{
    struct database *db = &spool->db;
    if (!database_open(db, err))
        return false;
    forget_patterns(spool);
    spool->evicted_up_to = 0;
    spool->base = database_run(db, database_query(db, "SELECT max(id) FROM messages", ""));
    spool->rows = database_run(
        db, database_query(
                db, "SELECT messages + (SELECT count(*) FROM messages WHERE id > up_to) FROM tally",
                ""));
    spool->bytes = bytes_in_use(db);
    if (spool->base < 0 || spool->base > -BEFORE_ALL_IDS / 2)
        database_reject(db);
    if (database_finish(db, err))
        return true;
    database_close(db);
    return false;
}

static int64_t pack_against_pattern(struct spool *spool, const struct parcel *parcel,
                                    const struct tw_record *record, struct packed *packed)
{
    for (size_t i = 0; i < SPOOL_PATTERNS; i++) {
        const struct pattern *known = &spool->patterns[i];
        if (known->id != 0 && record_pack_against(record, &known->record, packed))
            return known->id;
    }
    struct database *db = &spool->db;
    struct pattern *made = &spool->patterns[spool->patterns_made++ % SPOOL_PATTERNS];
    made->record = *record;
    made->id =
        database_run(db, database_query(db, "INSERT INTO patterns (body) VALUES (?) RETURNING id",
                                        "b", parcel->payload, parcel->size));
    record_pack_against(record, record, packed);
    return made->id;
}

/* A row with no path is a prediction, and only those have a pattern. */
static void insert(struct spool *spool, const struct parcel *parcel)
{
    struct database *db = &spool->db;
    int64_t id = spool->base + parcel->settles.last;
    struct tw_record record;
    struct tw_error ignored;
    if (topic_of_path(parcel->topic) != TOPIC_PREDICTION ||
        !record_unpack(parcel->payload, parcel->size, &record, &ignored)) {
        database_run(db,
                     database_query(db, "INSERT OR REPLACE INTO messages VALUES (?, ?, NULL, ?)",
                                    "itb", id, parcel->topic, parcel->payload, parcel->size));
        return;
    }
    struct packed packed;
    int64_t pattern = pack_against_pattern(spool, parcel, &record, &packed);
    database_run(db, database_query(db, "INSERT OR REPLACE INTO messages VALUES (?, NULL, ?, ?)",
                                    "iib", id, pattern, packed.bytes, packed.size));
}

static int64_t file_bytes(const struct spool *spool)
{
    struct stat file;
    return stat(spool->db.path, &file) == 0 ? file.st_size : 0;
}

/* On a disk that is nearly full the file stops growing, so that it can still be written to. */
static int64_t room_allowed(const struct spool *spool, int64_t max_bytes)
{
    struct statvfs disk;
    if (statvfs(spool->db.path, &disk) != 0 ||
        (int64_t)(disk.f_bavail * disk.f_frsize) >= DISK_RESERVE_BYTES)
        return max_bytes;
    int64_t present = file_bytes(spool) - SMALL_FILE_BYTES / 8;
    int64_t allowed = present > SMALL_FILE_BYTES ? present : SMALL_FILE_BYTES;
    return allowed < max_bytes ? allowed : max_bytes;
}

/* Deletes up to `count` of the oldest predictions, or else of the oldest messages. */
static int64_t evict_some(struct spool *spool, int64_t count)
{
    struct database *db = &spool->db;
    int64_t last = database_run(
        db, database_query(
                db, "SELECT id FROM messages WHERE id > ? AND path IS NULL ORDER BY id LIMIT ?",
                "ii", spool->evicted_up_to, count));
    if (last == 0) {
        spool->evicted_up_to =
            database_run(db, database_query(db, "SELECT max(id) FROM messages", ""));
        return database_run(db, database_query(db,
                                               "DELETE FROM messages WHERE id IN"
                                               " (SELECT id FROM messages ORDER BY id LIMIT ?)",
                                               "i", count / 8 + 1));
    }
    int64_t first = spool->evicted_up_to + 1;
    spool->evicted_up_to = last;
    return database_run(
        db, database_query(db, "DELETE FROM messages WHERE id BETWEEN ? AND ? AND path IS NULL",
                           "ii", first, last));
}

static int64_t evict(struct spool *spool, int64_t max_bytes)
{
    int64_t allowed = room_allowed(spool, max_bytes);
    int64_t evicted = 0;
    while ((spool->bytes = bytes_in_use(&spool->db)) > allowed && evicted < MOST_EVICTED_AT_ONCE) {
        int64_t wanted = (spool->bytes - allowed) / TYPICAL_ROW_BYTES / 2 + 1;
        int64_t count = evict_some(spool, wanted < 5000 ? wanted : 5000);
        if (count == 0)
            break;
        evicted += count;
    }
    return evicted;
}

/* Gives the room back once an outage is over, which costs nothing when there is nothing to copy. */
static void shrink(struct spool *spool)
{
    struct tw_error ignored;
    database_execute(&spool->db, "VACUUM; PRAGMA wal_checkpoint(TRUNCATE)");
    database_finish(&spool->db, &ignored);
}

bool spool_commit(struct spool *spool, struct spool_changes *changes, struct tw_error *err)
{
    struct database *db = &spool->db;
    int64_t rows = spool->rows + (int64_t)changes->added.count;
    database_execute(db, "BEGIN IMMEDIATE");
    for (const struct parcel *parcel = changes->added.head; parcel; parcel = parcel->next)
        insert(spool, parcel);
    for (size_t i = 0; i < changes->settled.count; i++) {
        struct span span = changes->settled.spans[i];
        rows -= database_run(db, database_query(db, "DELETE FROM messages WHERE id BETWEEN ? AND ?",
                                                "ii", spool->base + span.first,
                                                spool->base + span.last));
    }
    for (const struct parcel *parcel = changes->retained.head; parcel; parcel = parcel->next)
        database_run(db, database_query(db, "INSERT OR REPLACE INTO retained VALUES (?, ?)", "tb",
                                        parcel->topic, parcel->payload, parcel->size));
    int64_t evicted = evict(spool, changes->max_bytes);
    rows -= evicted;

    int64_t last = database_run(db, database_query(db, "SELECT max(id) FROM messages", ""));
    bool is_empty = last == 0;
    if (is_empty) {
        rows = 0;
        database_execute(db, "DELETE FROM patterns");
        forget_patterns(spool);
    }
    /* The tally spares a start from counting the whole file. It costs a page, so while messages are
     * only added it may fall a little behind. */
    bool only_added = changes->settled.count == 0 && evicted == 0;
    database_run(db, database_query(
                         db, "UPDATE tally SET messages = ?1, up_to = ?2 WHERE ?1 - messages > ?3",
                         "iii", rows, last, only_added ? (int64_t)TALLY_LAG : INT64_MIN));
    if (!database_finish(db, err)) {
        forget_patterns(spool);
        spool->evicted_up_to = 0;
        return false;
    }
    spool->rows = rows;
    changes->evicted = evicted;
    if (is_empty && file_bytes(spool) > 8 * SMALL_FILE_BYTES)
        shrink(spool);
    return true;
}

static bool unpack_column(sqlite3_stmt *row, int column, const struct tw_record *pattern,
                          struct tw_record *record)
{
    const void *bytes = sqlite3_column_blob(row, column);
    struct tw_error ignored;
    return bytes && record_unpack_against(bytes, (size_t)sqlite3_column_bytes(row, column), pattern,
                                          record, &ignored);
}

static const struct tw_record *find_pattern(struct spool *spool, int64_t id)
{
    struct pattern *pattern = &spool->last_read;
    if (pattern->id != id) {
        struct database *db = &spool->db;
        sqlite3_stmt *row = database_query(db, "SELECT body FROM patterns WHERE id = ?", "i", id);
        bool found = database_step(db, row) && unpack_column(row, 0, NULL, &pattern->record);
        pattern->id = found ? id : 0;
    }
    return pattern->id != 0 ? &pattern->record : NULL;
}

struct parcel *late_parcel(const char *path, struct tw_record *record, struct span settles)
{
    struct packed packed;
    tw_record_set_boolean(record, "late", true);
    record_pack(record, &packed);
    struct parcel *parcel = parcel_new(path, packed.bytes, packed.size);
    parcel->late = true;
    parcel->settles = settles;
    return parcel;
}

static bool is_path(const char *path)
{
    size_t length = strlen(path);
    return length < PATH_SIZE && tw_text_is_printable(path, length) && !strpbrk(path, "+#");
}

bool spool_read(struct spool *spool, struct span ids, size_t limit, struct parcel_queue *out,
                struct tw_error *err)
{
    struct database *db = &spool->db;
    sqlite3_stmt *row = database_query(
        db,
        "SELECT id, path, pattern, body FROM messages WHERE id BETWEEN ? AND ? ORDER BY id LIMIT ?",
        "iii", spool->base + ids.first, spool->base + ids.last, (int64_t)limit);
    while (database_step(db, row)) {
        int64_t id = sqlite3_column_int64(row, 0) - spool->base;
        const char *path = (const char *)sqlite3_column_text(row, 1);
        const struct tw_record *pattern =
            path ? NULL : find_pattern(spool, sqlite3_column_int64(row, 2));
        struct tw_record record;
        if (!(path ? is_path(path) : pattern != NULL) || !unpack_column(row, 3, pattern, &record)) {
            database_reject(db);
            break;
        }
        parcel_queue_push(out, late_parcel(path ? path : topics[TOPIC_PREDICTION].name, &record,
                                           (struct span){ids.first, id}));
        ids.first = id + 1;
    }
    return database_finish(db, err);
}

bool spool_read_retained(struct spool *spool, struct parcel_queue *out, struct tw_error *err)
{
    struct database *db = &spool->db;
    sqlite3_stmt *row =
        database_query(db, "SELECT path, body FROM retained WHERE path NOTNULL", "");
    while (database_step(db, row))
        parcel_queue_push(out, parcel_new((const char *)sqlite3_column_text(row, 0),
                                          sqlite3_column_blob(row, 1),
                                          (size_t)sqlite3_column_bytes(row, 1)));
    return database_finish(db, err);
}
