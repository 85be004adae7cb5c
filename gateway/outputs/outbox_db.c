/* An SD card wears by the bytes written, and each commit costs at least a few pages. So pages are
 * small, there is no index, and a prediction is stored as its differences from an earlier one
 * (its "pattern"), which takes a quarter of the room. */
#include "gateway/outputs/outbox_db.h"

#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include "gateway/outputs/message.h"
#include "gateway/outputs/msgpack.h"
#include "gateway/rebuild.h"
#include "model/memory.h"
#include "model/text.h"

enum {
    PAGE_BYTES = 512,
    TYPICAL_ROW_BYTES = 128,
    MOST_EVICTED_AT_ONCE = 50000, /* a limit that was lowered is reached over several commits */
    TALLY_LAG = 1000,             /* the most rows that a start has to count */
};

#define DISK_RESERVE_BYTES (INT64_C(16) * 1024 * 1024)
#define SMALL_FILE_BYTES (INT64_C(1024) * 1024)

static const struct schema schema = {
    .version = 1,
    .page_size = PAGE_BYTES,
    .journal_mode = "WAL",
    .tables =
        "CREATE TABLE messages (id INTEGER PRIMARY KEY, path TEXT, pattern INTEGER, body BLOB);"
        "CREATE TABLE patterns (id INTEGER PRIMARY KEY, body BLOB);"
        "CREATE TABLE retained (path TEXT PRIMARY KEY, body BLOB);"
        "CREATE TABLE tally (messages INTEGER, up_to INTEGER);"
        "INSERT INTO tally VALUES (0, 0);",
};

void outbox_db_init(struct outbox_db *file, const char *directory, const char *name)
{
    database_init(&file->db, directory, name, &schema);
    database_resume_replacing(&file->db);
}

/* For whenever the table may lack one that is remembered: a row must never name a pattern that was
 * rolled back or deleted. */
static void forget_patterns(struct outbox_db *file)
{
    for (size_t i = 0; i < OUTBOX_PATTERNS; i++)
        file->patterns[i].id = 0;
    file->last_read.id = 0;
}

static int64_t bytes_in_use(struct database *db)
{
    return PAGE_BYTES * (database_run(db, database_query(db, "PRAGMA page_count", "")) -
                         database_run(db, database_query(db, "PRAGMA freelist_count", "")));
}

struct table_copy {
    const char *select, *insert;
    struct database *from, *to;
    int64_t last_id, forgiven, skipped_ids;
};

static void copy_row(void *context, sqlite3_stmt *row)
{
    struct table_copy *table = context;
    int64_t id = sqlite3_column_int64(row, 0);
    if (table->last_id > 0 && table->from->forgiven > table->forgiven)
        table->skipped_ids += id - table->last_id - 1;
    table->last_id = id;
    table->forgiven = table->from->forgiven;

    sqlite3_stmt *insert = database_query(table->to, table->insert, "");
    for (int i = 0; insert && i < sqlite3_column_count(row); i++)
        sqlite3_bind_value(insert, i + 1, sqlite3_column_value(row, i));
    database_run(table->to, insert);
}

static int64_t tallied_rows(struct database *db)
{
    return database_run(
        db, database_query(
                db, "SELECT messages + (SELECT count(*) FROM messages WHERE id > up_to) FROM tally",
                ""));
}

/* Sets *lost to about how many messages are gone. The tally may lag, and ids may have gaps. */
static void copy_what_is_left(void *lost, struct database *from, struct database *to)
{
    struct table_copy tables[] = {
        {"SELECT id, path, pattern, body FROM messages WHERE id >= ? ORDER BY id",
         "INSERT OR REPLACE INTO messages VALUES (?, ?, ?, ?)", .from = from, .to = to},
        {"SELECT id, body FROM patterns WHERE id >= ? ORDER BY id",
         "INSERT OR REPLACE INTO patterns VALUES (?, ?)", .from = from, .to = to},
        {"SELECT rowid, path, body FROM retained WHERE rowid >= ? ORDER BY rowid",
         "INSERT OR REPLACE INTO retained (rowid, path, body) VALUES (?, ?, ?)", .from = from,
         .to = to},
        {"SELECT rowid, messages, up_to FROM tally WHERE rowid >= ? ORDER BY rowid",
         "INSERT OR REPLACE INTO tally (rowid, messages, up_to) VALUES (?, ?, ?)", .from = from,
         .to = to},
    };
    for (size_t i = 0; i < TW_COUNT(tables); i++)
        database_salvage(from, tables[i].select, copy_row, &tables[i]);

    /* A lost pattern's id will be used again, and would give its predictions other values. */
    int64_t tallied = tallied_rows(to);
    database_execute(to, "DELETE FROM messages WHERE pattern NOT IN (SELECT id FROM patterns)"
                         " OR id > 1 << 60; DELETE FROM tally;"
                         "INSERT INTO tally SELECT count(*), ifnull(max(id), 0) FROM messages");
    int64_t untallied = tallied - tallied_rows(to);
    *(int64_t *)lost = untallied > tables[0].skipped_ids ? untallied : tables[0].skipped_ids;
}

static bool mend(struct outbox_db *file, struct tw_error *err)
{
    int64_t lost = 0;
    if (!database_rebuild(&file->db, copy_what_is_left, &lost, err))
        return false;
    file->db.fault = DATABASE_SOUND;
    file->damaged++;
    file->unreadable += lost > 0 ? lost : 0;
    return true;
}

static bool open_and_count(struct outbox_db *file, struct tw_error *err)
{
    struct database *db = &file->db;
    if (!database_open(db, err))
        return false;
    forget_patterns(file);
    file->evicted_up_to = 0;
    int64_t last = database_run(db, database_query(db, "SELECT max(id) FROM messages", ""));
    file->rows = tallied_rows(db);
    file->bytes = bytes_in_use(db);
    if (last < 0 || last > INT64_C(1) << 60)
        database_reject(db);
    if (!database_finish(db, err)) {
        database_close(db);
        return false;
    }
    /* A mended file has the same ids, and acknowledgements that are on their way rely on that. */
    if (!file->has_base)
        file->base = last;
    file->has_base = true;
    return true;
}

bool outbox_db_open(struct outbox_db *file, struct tw_error *err)
{
    if (file->db.fault != DATABASE_DAMAGED && open_and_count(file, err))
        return true;
    return file->db.fault == DATABASE_DAMAGED && mend(file, err) && open_and_count(file, err);
}

static int64_t pack_against_pattern(struct outbox_db *file, const struct packet *packet,
                                    const struct tw_record *record, struct packed *packed)
{
    for (size_t i = 0; i < OUTBOX_PATTERNS; i++) {
        const struct pattern *known = &file->patterns[i];
        if (known->id != 0 && record_pack_against(record, &known->record, packed))
            return known->id;
    }
    struct database *db = &file->db;
    struct pattern *made = &file->patterns[file->patterns_made++ % OUTBOX_PATTERNS];
    made->record = *record;
    made->id =
        database_run(db, database_query(db, "INSERT INTO patterns (body) VALUES (?) RETURNING id",
                                        "b", packet->payload, packet->size));
    record_pack_against(record, record, packed);
    return made->id;
}

/* A row with no path is a prediction, and only those have a pattern. */
static void insert(struct outbox_db *file, const struct packet *packet)
{
    struct database *db = &file->db;
    int64_t id = file->base + packet->settles.last;
    struct tw_record record;
    if (topic_of_path(packet->topic) != TOPIC_PREDICTION || !packet_read(packet, &record)) {
        database_run(db,
                     database_query(db, "INSERT OR REPLACE INTO messages VALUES (?, ?, NULL, ?)",
                                    "itb", id, packet->topic, packet->payload, packet->size));
        return;
    }
    struct packed packed;
    int64_t pattern = pack_against_pattern(file, packet, &record, &packed);
    database_run(db, database_query(db, "INSERT OR REPLACE INTO messages VALUES (?, NULL, ?, ?)",
                                    "iib", id, pattern, packed.bytes, packed.size));
}

static int64_t file_bytes(const struct outbox_db *file)
{
    struct stat status;
    return stat(file->db.path, &status) == 0 ? status.st_size : 0;
}

/* On a disk that is nearly full the file stops growing, so that it can still be written to. */
static int64_t room_allowed(const struct outbox_db *file, int64_t max_bytes)
{
    struct statvfs disk;
    if (statvfs(file->db.path, &disk) != 0 ||
        (int64_t)(disk.f_bavail * disk.f_frsize) >= DISK_RESERVE_BYTES)
        return max_bytes;
    int64_t present = file_bytes(file) - SMALL_FILE_BYTES / 8;
    int64_t allowed = present > SMALL_FILE_BYTES ? present : SMALL_FILE_BYTES;
    return allowed < max_bytes ? allowed : max_bytes;
}

/* Deletes up to `count` of the oldest predictions, or else of the oldest messages. */
static int64_t evict_some(struct outbox_db *file, int64_t count)
{
    struct database *db = &file->db;
    int64_t last = database_run(
        db, database_query(
                db, "SELECT id FROM messages WHERE id > ? AND path IS NULL ORDER BY id LIMIT ?",
                "ii", file->evicted_up_to, count));
    if (last == 0) {
        file->evicted_up_to =
            database_run(db, database_query(db, "SELECT max(id) FROM messages", ""));
        return database_run(db, database_query(db,
                                               "DELETE FROM messages WHERE id IN"
                                               " (SELECT id FROM messages ORDER BY id LIMIT ?)",
                                               "i", count / 8 + 1));
    }
    int64_t first = file->evicted_up_to + 1;
    file->evicted_up_to = last;
    return database_run(
        db, database_query(db, "DELETE FROM messages WHERE id BETWEEN ? AND ? AND path IS NULL",
                           "ii", first, last));
}

static int64_t evict(struct outbox_db *file, int64_t max_bytes)
{
    int64_t allowed = room_allowed(file, max_bytes);
    int64_t evicted = 0;
    while ((file->bytes = bytes_in_use(&file->db)) > allowed && evicted < MOST_EVICTED_AT_ONCE) {
        int64_t wanted = (file->bytes - allowed) / TYPICAL_ROW_BYTES / 2 + 1;
        int64_t count = evict_some(file, wanted < 5000 ? wanted : 5000);
        if (count == 0)
            break;
        evicted += count;
    }
    return evicted;
}

/* Gives the room back once an outage is over, which costs nothing when there is nothing to copy. */
static void shrink(struct outbox_db *file)
{
    struct tw_error ignored;
    database_execute(&file->db, "VACUUM; PRAGMA wal_checkpoint(TRUNCATE)");
    database_finish(&file->db, &ignored);
}

bool outbox_db_commit(struct outbox_db *file, struct outbox_changes *changes, struct tw_error *err)
{
    struct database *db = &file->db;
    int64_t rows = file->rows + (int64_t)changes->added.count;
    database_execute(db, "BEGIN IMMEDIATE");
    for (const struct packet *packet = changes->added.head; packet; packet = packet->next)
        insert(file, packet);
    for (size_t i = 0; i < changes->settled.count; i++) {
        struct span span = changes->settled.spans[i];
        rows -=
            database_run(db, database_query(db, "DELETE FROM messages WHERE id BETWEEN ? AND ?",
                                            "ii", file->base + span.first, file->base + span.last));
    }
    for (const struct packet *packet = changes->retained.head; packet; packet = packet->next)
        database_run(db, database_query(db, "INSERT OR REPLACE INTO retained VALUES (?, ?)", "tb",
                                        packet->topic, packet->payload, packet->size));
    int64_t evicted = evict(file, changes->max_bytes);
    rows -= evicted;

    int64_t last = database_run(db, database_query(db, "SELECT max(id) FROM messages", ""));
    bool is_empty = last == 0;
    if (is_empty) {
        rows = 0;
        database_execute(db, "DELETE FROM patterns");
        forget_patterns(file);
    }
    /* The tally spares a start from counting the whole file. It costs a page, so while messages are
     * only added it may fall a little behind. */
    bool only_added = changes->settled.count == 0 && evicted == 0;
    database_run(db, database_query(
                         db, "UPDATE tally SET messages = ?1, up_to = ?2 WHERE ?1 - messages > ?3",
                         "iii", rows, last, only_added ? (int64_t)TALLY_LAG : INT64_MIN));
    if (!database_finish(db, err)) {
        forget_patterns(file);
        file->evicted_up_to = 0;
        return false;
    }
    file->rows = rows;
    changes->evicted = evicted;
    if (is_empty && file_bytes(file) > 8 * SMALL_FILE_BYTES)
        shrink(file);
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

static const struct tw_record *find_pattern(struct outbox_db *file, int64_t id)
{
    struct pattern *pattern = &file->last_read;
    if (pattern->id != id) {
        struct database *db = &file->db;
        sqlite3_stmt *row = database_query(db, "SELECT body FROM patterns WHERE id = ?", "i", id);
        bool found = database_step(db, row) && unpack_column(row, 0, NULL, &pattern->record);
        pattern->id = found ? id : 0;
    }
    return pattern->id != 0 ? &pattern->record : NULL;
}

struct packet *late_packet(const char *path, struct tw_record *record, struct span settles)
{
    tw_record_set_boolean(record, "late", true);
    struct packet *packet = packet_of_record(path, record);
    packet->late = true;
    packet->settles = settles;
    return packet;
}

static bool is_path(const char *path)
{
    size_t length = strlen(path);
    return length < PATH_SIZE && tw_text_is_printable(path, length) && !strpbrk(path, "+#");
}

static void drop_unreadable(struct outbox_db *file, int64_t id)
{
    struct database *db = &file->db;
    int64_t count =
        database_run(db, database_query(db, "DELETE FROM messages WHERE id = ?", "i", id));
    file->rows -= count;
    file->unreadable += count;
    file->damaged += count;
}

bool outbox_db_read(struct outbox_db *file, struct span ids, size_t limit, struct packet_queue *out,
                    struct tw_error *err)
{
    struct database *db = &file->db;
    database_execute(db, "BEGIN");
    sqlite3_stmt *row = database_query(
        db, "SELECT id, path, pattern, body FROM messages WHERE id BETWEEN ? AND ? ORDER BY id",
        "ii", file->base + ids.first, file->base + ids.last);
    for (size_t count = 0; count < limit && database_step(db, row);) {
        int64_t id = sqlite3_column_int64(row, 0) - file->base;
        const char *path = (const char *)sqlite3_column_text(row, 1);
        const struct tw_record *pattern =
            path ? NULL : find_pattern(file, sqlite3_column_int64(row, 2));
        struct tw_record record;
        if (!(path ? is_path(path) : pattern != NULL) || !unpack_column(row, 3, pattern, &record)) {
            drop_unreadable(file, file->base + id);
            continue;
        }
        packet_queue_push(out, late_packet(path ? path : topics[TOPIC_PREDICTION].name, &record,
                                           (struct span){ids.first, id}));
        ids.first = id + 1;
        count++;
    }
    return database_finish(db, err);
}

bool outbox_db_read_retained(struct outbox_db *file, struct packet_queue *out, struct tw_error *err)
{
    struct database *db = &file->db;
    sqlite3_stmt *row =
        database_query(db, "SELECT path, body FROM retained WHERE path NOTNULL", "");
    while (database_step(db, row))
        packet_queue_push(out, packet_new((const char *)sqlite3_column_text(row, 0),
                                          sqlite3_column_blob(row, 1),
                                          (size_t)sqlite3_column_bytes(row, 1)));
    return database_finish(db, err);
}
