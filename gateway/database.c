#include "gateway/database.h"

#include <assert.h>
#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "model/file.h"
#include "model/text.h"

enum {
    BUSY_TIMEOUT_MS = 2000,
    BLANK_FILE_BYTES = 1024, /* the first page alone, of an outbox or of a state.db of format 1 */
};

void database_init(struct database *db, const char *directory, const char *name,
                   const struct schema *schema)
{
    *db = (struct database){.schema = schema};
    tw_path_resolve(db->path, sizeof db->path, directory, name);
}

static int64_t size_of(const char *path, const char *suffix)
{
    char name[PATH_MAX];
    struct stat status;
    tw_text_format(name, sizeof name, "%s%s", path, suffix);
    return stat(name, &status) == 0 ? status.st_size : 0;
}

int64_t database_bytes(const char *path)
{
    int64_t bytes = size_of(path, "");
    bytes += bytes > 0 ? size_of(path, "-wal") : 0;
    return bytes > BLANK_FILE_BYTES ? bytes : 0;
}

bool database_is_open(const struct database *db)
{
    return db->connection != NULL;
}

void database_close(struct database *db)
{
    for (size_t i = 0; i < CACHED_STATEMENTS; i++)
        sqlite3_finalize(db->cache[i].statement);
    memset(db->cache, 0, sizeof db->cache);
    sqlite3_close(db->connection);
    db->connection = NULL;
}

static bool note(struct database *db, int status)
{
    if (db->failure == SQLITE_OK && status != SQLITE_ROW && status != SQLITE_DONE)
        db->failure = status;
    return db->failure == SQLITE_OK;
}

void database_reject(struct database *db)
{
    note(db, SQLITE_CORRUPT);
}

bool database_has_failed(const struct database *db)
{
    return db->failure != SQLITE_OK;
}

/* Our statements are sound, so a plain error means that a table is not as it was made. */
static bool is_damage(int failure)
{
    return failure == SQLITE_CORRUPT || failure == SQLITE_NOTADB || failure == SQLITE_ERROR;
}

bool database_forgive(struct database *db)
{
    if (!is_damage(db->failure))
        return false;
    db->failure = SQLITE_OK;
    db->forgiven++;
    return true;
}

void database_execute(struct database *db, const char *sql)
{
    if (db->failure == SQLITE_OK)
        note(db, sqlite3_exec(db->connection, sql, NULL, NULL, NULL));
}

static sqlite3_stmt *prepare(struct database *db, const char *sql)
{
    size_t i = 0;
    while (db->cache[i].sql && db->cache[i].sql != sql) {
        i++;
        assert(i < CACHED_STATEMENTS);
    }
    if (db->cache[i].sql)
        sqlite3_reset(db->cache[i].statement);
    else if (note(db, sqlite3_prepare_v2(db->connection, sql, -1, &db->cache[i].statement, NULL)))
        db->cache[i].sql = sql;
    return db->cache[i].statement;
}

sqlite3_stmt *database_query(struct database *db, const char *sql, const char *types, ...)
{
    sqlite3_stmt *statement = db->failure == SQLITE_OK ? prepare(db, sql) : NULL;
    va_list arguments;
    va_start(arguments, types);
    for (int i = 0; statement && types[i]; i++) {
        if (types[i] == 'i') {
            sqlite3_bind_int64(statement, i + 1, va_arg(arguments, int64_t));
        } else if (types[i] == 't') {
            sqlite3_bind_text(statement, i + 1, va_arg(arguments, const char *), -1, SQLITE_STATIC);
        } else {
            const void *bytes = va_arg(arguments, const void *);
            sqlite3_bind_blob64(statement, i + 1, bytes, va_arg(arguments, size_t), SQLITE_STATIC);
        }
    }
    va_end(arguments);
    return statement;
}

bool database_step(struct database *db, sqlite3_stmt *statement)
{
    if (db->failure != SQLITE_OK)
        return false;
    int status = sqlite3_step(statement);
    return note(db, status) && status == SQLITE_ROW;
}

int64_t database_run(struct database *db, sqlite3_stmt *statement)
{
    int64_t result = 0;
    while (database_step(db, statement))
        result = sqlite3_column_int64(statement, 0);
    if (db->failure == SQLITE_OK && sqlite3_column_count(statement) == 0)
        result = sqlite3_changes(db->connection);
    return result;
}

const char *database_text(sqlite3_stmt *row, int column)
{
    const char *text = (const char *)sqlite3_column_text(row, column);
    return text ? text : "";
}

void database_end_reading(struct database *db)
{
    for (size_t i = 0; i < CACHED_STATEMENTS && db->cache[i].sql; i++)
        sqlite3_reset(db->cache[i].statement);
}

static void close_untouched(struct database *db)
{
    /* Closing would otherwise fold the log into the file. */
    if (db->connection)
        sqlite3_db_config(db->connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    database_close(db);
}

bool database_finish(struct database *db, struct tw_error *err)
{
    database_end_reading(db);
    if (db->connection && !sqlite3_get_autocommit(db->connection))
        database_execute(db, "COMMIT");
    int failure = db->failure;
    db->failure = SQLITE_OK;
    db->fault = failure == SQLITE_OK     ? DATABASE_SOUND
                : is_damage(failure)     ? DATABASE_DAMAGED
                : failure == SQLITE_BUSY ? DATABASE_LOCKED
                                         : DATABASE_UNAVAILABLE;
    if (db->fault == DATABASE_SOUND)
        return true;

    sqlite3_exec(db->connection, "ROLLBACK", NULL, NULL, NULL);
    if (db->fault == DATABASE_DAMAGED) {
        close_untouched(db);
        return tw_fail(err, "%s is damaged", db->path);
    }
    return tw_fail(err, "%s: %s; %s", db->path, sqlite3_errstr(failure),
                   failure == SQLITE_BUSY ? "close the other program that has it open"
                                          : "check the free space and health of that disk");
}

static void set_pragma(struct database *db, const char *name, int64_t value)
{
    char sql[64];
    tw_text_format(sql, sizeof sql, "PRAGMA %s = %" PRId64, name, value);
    database_execute(db, sql);
}

static void open_connection(struct database *db, const char *name, int flags)
{
    note(db, sqlite3_open_v2(name, &db->connection, flags | SQLITE_OPEN_NOMUTEX, NULL));
    sqlite3_busy_timeout(db->connection, BUSY_TIMEOUT_MS);
}

static void make_tables(struct database *db)
{
    database_execute(db, "BEGIN IMMEDIATE");
    database_execute(db, db->schema->tables);
    set_pragma(db, "user_version", db->schema->version);
    db->version = db->schema->version;
}

/* Closes the database unless its version is from `oldest` to the present, or it is blank. */
static bool check_version(struct database *db, int64_t oldest, struct tw_error *err)
{
    db->version = database_run(db, database_query(db, "PRAGMA user_version", ""));
    if (db->version <= 0 &&
        database_run(db, database_query(db, "SELECT count(*) FROM sqlite_master", "")) > 0)
        database_reject(db);
    bool ok = database_finish(db, err);
    if (ok && db->version > db->schema->version) {
        db->fault = DATABASE_NEWER;
        ok = tw_fail(err, "%s was written by a newer turnwatch; upgrade, or use another state_dir",
                     db->path);
    } else if (ok && db->version > 0 && db->version < oldest) {
        db->fault = DATABASE_OLDER;
        ok = tw_fail(err, "%s is from an older turnwatch", db->path);
    }
    if (!ok)
        close_untouched(db);
    return ok;
}

static int promise_nothing(sqlite3_file *file)
{
    (void)file;
    return 0;
}

/* The kernel writes whole blocks, so a block that one commit leaves part empty is written again by
 * the next. SQLite pads each commit in its log to a block's end if the disk does not promise that
 * overwriting is safe. The promise is withdrawn between the opening and the first read: any sooner,
 * as with psow=0, and SQLite would log all the pages of a block whenever one of them changes. */
static void end_commits_on_blocks(struct database *db)
{
    sqlite3_file *file = NULL;
    if (database_has_failed(db) || strcmp(db->schema->journal_mode, "WAL") != 0)
        return;
    sqlite3_file_control(db->connection, "main", SQLITE_FCNTL_FILE_POINTER, (void *)&file);
    if (!file || !file->pMethods)
        return;
    db->methods = *file->pMethods;
    db->methods.xDeviceCharacteristics = promise_nothing;
    file->pMethods = &db->methods;
}

bool database_open(struct database *db, struct tw_error *err)
{
    open_connection(db, db->path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
    end_commits_on_blocks(db);
    if (!check_version(db, db->schema->version, err))
        return false;

    /* FULL syncs each commit, which NORMAL does not. Commits are grouped to make up for it. */
    char sql[256];
    tw_text_format(sql, sizeof sql,
                   "PRAGMA page_size = %d; PRAGMA journal_mode = %s; PRAGMA synchronous = FULL;"
                   "PRAGMA secure_delete = OFF; PRAGMA cache_size = -128;"
                   "PRAGMA journal_size_limit = 4194304",
                   db->schema->page_size, db->schema->journal_mode);
    database_execute(db, sql);
    if (db->version <= 0)
        make_tables(db);
    if (database_finish(db, err))
        return true;
    database_close(db);
    return false;
}

void database_create(struct database *db)
{
    if (strcmp(db->path, DATABASE_IN_MEMORY) != 0)
        unlink(db->path);
    open_connection(db, db->path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
    set_pragma(db, "page_size", db->schema->page_size);
    database_execute(db, "PRAGMA journal_mode = OFF; PRAGMA synchronous = FULL;"
                         "PRAGMA cache_size = -256; PRAGMA temp_store = MEMORY");
    make_tables(db);
}

static bool try_to_read(struct database *db, const char *parameters, const char *pragma,
                        struct tw_error *err)
{
    char uri[3 * PATH_MAX + 64] = "file:";
    for (const char *at = db->path; *at; at++)
        tw_text_append(uri, sizeof uri, isalnum((unsigned char)*at) ? "%c" : "%%%02x",
                       (unsigned char)*at);
    tw_text_append(uri, sizeof uri, "?%s", parameters);
    open_connection(db, uri, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI);
    /* Without this, a file that was cut short is refused whole. */
    sqlite3_db_config(db->connection, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, NULL);
    database_execute(db, pragma);
    bool ok = check_version(db, 1, err);
    if (ok)
        database_execute(db, "PRAGMA cache_size = -128");
    database_forgive(db);
    return ok;
}

/* Even a reader may have to write: an index of the log, or the undoing of a commit that was cut
 * off. Where it cannot, no gateway can be at work either, so the log is indexed in memory, or at
 * last the file is read as it stands. */
bool database_open_to_read(struct database *db, struct tw_error *err)
{
    struct tw_error later;
    if (try_to_read(db, "mode=ro", "", err))
        return true;
    if (db->fault != DATABASE_UNAVAILABLE)
        return false;
    return try_to_read(db, "vfs=unix-none", "PRAGMA locking_mode = EXCLUSIVE", &later) ||
           try_to_read(db, "immutable=1", "", &later);
}
