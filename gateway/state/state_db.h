/* The tables of state.db, of its second copy measured.db, and of a backup. These calls wait for the
 * disk, and a failure shows when the caller calls database_finish. A row that fails its checksum
 * is damage. */
#ifndef TURNWATCH_GATEWAY_STATE_STATE_DB_H
#define TURNWATCH_GATEWAY_STATE_STATE_DB_H

#include "gateway/database.h"
#include "gateway/file_names.h"
#include "model/lathe/store.h"

#define LOSSES_NOTE "losses"
#define MACHINE_NOTE "machine" /* only in a backup */

enum { KEPT_CUTS = 100000, KEPT_PARTS = 250000 }; /* measured cuts are kept for ever */

void state_db_init(struct database *db, const char *directory, const char *name);

/* Stores a cut message's fields, and returns its number. It never replaces a cut: if another has
 * that number, this one takes its own time_ms for one. A cut that is there under either of the two
 * is not stored again. */
int64_t state_db_put_cut(struct database *db, const struct tw_record *cut);
bool state_db_find_cut(struct database *db, int64_t number, struct tw_record *cut);
int64_t state_db_last_cut(struct database *db);

/* Drops the oldest unmeasured cuts, now and then. Give it the number of each new one. */
void state_db_prune(struct database *db, int64_t number);

/* Stores a part message's fields, unless that part is there, and drops the oldest now and then. */
void state_db_put_part(struct database *db, const struct tw_record *part);
bool state_db_find_part(struct database *db, int64_t number, struct tw_record *part);
void state_db_each_part(struct database *db,
                        void (*visit)(void *context, const struct tw_record *part), void *context);

/* A withdrawn measurement keeps its row, so that a copy which has not heard of that gives way. */
struct stored_measurement {
    int64_t place;    /* in the order of learning, which a correction keeps */
    int64_t revision; /* of two for one cut, the higher holds */
    struct tw_record fields;
};

bool state_db_find_measurement(struct database *db, int64_t cut,
                               struct stored_measurement *measurement);

/* Does nothing if the cut has a higher revision. Of two equal ones, the one put last holds. */
void state_db_put_measurement(struct database *db, const struct stored_measurement *measurement);

struct measured_summary {
    int64_t parts;
    int64_t digest; /* the same in two files with the same measurements */
};

struct measured_summary state_db_summarize(struct database *db);

/* Deletes the measurements whose cut is gone, and returns how many parts they were. */
int64_t state_db_drop_orphans(struct database *db);

/* With their measurements. */
void state_db_drop_cuts(struct database *db);

void state_db_put_row(struct database *db, const struct state_row *row);

/* All of them, each table's oldest first. The caller frees the list. */
struct state_row *state_db_read_rows(struct database *db);

/* The gateway's own texts, by name. The caller frees the result, which is NULL for none. */
void state_db_put_note(struct database *db, const char *name, const char *text);
char *state_db_find_note(struct database *db, const char *name);

/* Visits the measured cuts of one tool and material, both as keys, in the order of learning. */
void state_db_each_measured_of(struct database *db, const char *tool, const char *material,
                               void (*visit)(void *context, const struct measured_cut *cut),
                               void *context);

/* Visits the measured cuts in the order of learning, or else all cuts in their own order. */
void state_db_each_cut(struct database *db, bool unmeasured_too,
                       void (*visit)(void *context, const struct measured_cut *cut), void *context);

/* For this folder: each statement is fit for database_salvage, and its reader checks one row. */
#define SELECT_CUTS "SELECT cut, body, checksum FROM cuts WHERE cut >= ? ORDER BY cut"
#define SELECT_PARTS "SELECT part, body, checksum FROM parts WHERE part >= ? ORDER BY part"
#define SELECT_MEASUREMENTS                                                                        \
    "SELECT cut, body, checksum, place, revision FROM measurements WHERE cut >= ? ORDER BY cut"

bool state_db_read_record(struct database *db, sqlite3_stmt *row, int column,
                          struct tw_record *record);
bool state_db_read_cut(struct database *db, sqlite3_stmt *row, struct tw_record *cut);
bool state_db_read_checked(struct database *db, sqlite3_stmt *row, struct tw_record *record);
bool state_db_read_measurement(struct database *db, sqlite3_stmt *row,
                               struct stored_measurement *measurement);
void state_db_copy_texts(struct database *from, struct database *to);

/* Of a body that state_db_read_checked is to read: a part, or an entry of a log. */
int64_t state_db_checksum(const void *bytes, size_t size);

/* Reads every page, index and row; or just the rows of that table. */
void state_db_verify(struct database *db);
void state_db_verify_measurements(struct database *db);

#endif
