/* An SQLite file with a format version. One thread at a time.
 *
 * The first failure sticks, and makes the calls after it do nothing, until database_finish
 * reports it. So a transaction reads as its statements, with one check at the end. */
#ifndef TURNWATCH_GATEWAY_DATABASE_H
#define TURNWATCH_GATEWAY_DATABASE_H

#include <limits.h>
#include <sqlite3.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "model/error.h"

/* A new version needs a way to copy the older ones into it (see rebuild.h), and a sample in
 * tests/samples. */
struct schema {
    int version;
    int page_size;
    const char *journal_mode;
    const char *tables;
};

/* Why the last call that reported a failure did. */
enum database_fault {
    DATABASE_SOUND,
    DATABASE_UNAVAILABLE, /* the disk is full or failing: try again */
    DATABASE_LOCKED,      /* by another program: try again */
    DATABASE_DAMAGED,
    DATABASE_OLDER,
    DATABASE_NEWER, /* a later release wrote it, so it must be left alone */
};

enum { CACHED_STATEMENTS = 64 };

struct database {
    char path[PATH_MAX];
    const struct schema *schema;
    int64_t version; /* of the open file */
    enum database_fault fault;
    int64_t forgiven; /* counts the damage that database_forgive has let pass */

    /* Private. */
    sqlite3 *connection;
    sqlite3_io_methods methods; /* which the connection borrows, so an open one cannot be moved */
    int failure;
    struct {
        const char *sql;
        sqlite3_stmt *statement;
    } cache[CACHED_STATEMENTS];
};

/* `directory` may be NULL. */
void database_init(struct database *db, const char *directory, const char *name,
                   const struct schema *schema);

/* Opens a file of the present version to be written, creating it if need be. */
bool database_open(struct database *db, struct tw_error *err);

/* Opens a file of any version up to the present, on a disk that may be full or read-only, while a
 * gateway may be using it. */
bool database_open_to_read(struct database *db, struct tw_error *err);

/* Begins an empty database in a transaction, with no journal: after a failure it is worthless. It
 * replaces the file, or is in memory if its name is DATABASE_IN_MEMORY. */
#define DATABASE_IN_MEMORY ":memory:"
void database_create(struct database *db);

bool database_is_open(const struct database *db);
void database_close(struct database *db);

/* The file's size, with its log's. 0 if it is missing or holds no table. */
int64_t database_bytes(const char *path);

/* Readies a statement, or gives NULL after a failure. `sql` must be a literal. Each letter of
 * `types` binds arguments: i an int64_t, t a text (NULL for null), b a pointer and a size_t.
 * They must last until the statement has run. */
sqlite3_stmt *database_query(struct database *db, const char *sql, const char *types, ...);

/* True while there is a row. */
bool database_step(struct database *db, sqlite3_stmt *statement);

/* Runs a statement to its end, and gives the last row's first column, or the rows changed. */
int64_t database_run(struct database *db, sqlite3_stmt *statement);

/* For statements with nothing to bind; there may be several. */
void database_execute(struct database *db, const char *sql);

/* Empty for null. It lasts until the next step. */
const char *database_text(sqlite3_stmt *row, int column);

/* What was read makes no sense: treat the file as damaged. */
void database_reject(struct database *db);

bool database_has_failed(const struct database *db);

/* If the failure is damage, forgets it and returns true. */
bool database_forgive(struct database *db);

/* Lets other programs write, where no transaction is open. */
void database_end_reading(struct database *db);

/* Commits any open transaction, or rolls it back and reports the failure. Damage also closes the
 * database. */
bool database_finish(struct database *db, struct tw_error *err);

#endif
