#include "gateway/state/state_copy.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/rebuild.h"
#include "gateway/state/state_log.h"
#include "model/job.h"
#include "model/name.h"

struct copy {
    struct database *from, *to;
    bool merges; /* `to` may have other parts under the same numbers */
};

/* Format 1 had no checksums, and its tables were:
 *
 *     cuts (cut, body)                  edges (tool, json)
 *     measurements (place, cut, body)   job (only, body, configured)     commands (place, id)
 *
 * A measurement's body held the measured values alone. Nothing tells which of two is the later, so
 * all get the lowest revision. */
static bool is_format_1(const struct copy *copy)
{
    return copy->from->version == 1;
}

static int64_t time_of_part(struct database *db, int64_t number)
{
    return database_run(
        db, database_query(db, "SELECT time_ms FROM parts WHERE part = ?", "i", number));
}

/* The number that the record's part is to have in `to`, where a part is known by its time. If two
 * states that each counted from 1 are being merged, the time in seconds serves as a number that the
 * counters' leap has passed. */
static void renumber_part(const struct copy *copy, struct tw_record *record)
{
    int64_t number = tw_record_integer(record, "part");
    int64_t time_ms = number != 0 ? time_of_part(copy->from, number) : 0;
    int64_t taken_at_ms = time_ms != 0 ? time_of_part(copy->to, number) : 0;
    if (time_ms == taken_at_ms)
        return;
    int64_t known =
        database_run(copy->to, database_query(copy->to, "SELECT part FROM parts WHERE time_ms = ?",
                                              "i", time_ms));
    if (known != 0 || taken_at_ms != 0)
        tw_record_set_integer(record, "part", known != 0 ? known : time_ms / 1000);
}

static bool read_cut(const struct copy *copy, sqlite3_stmt *row, struct tw_record *cut)
{
    if (!is_format_1(copy))
        return state_db_read_cut(copy->from, row, cut);
    if (!state_db_read_record(copy->from, row, 1, cut))
        return false;
    tw_record_set_integer(cut, "cut", sqlite3_column_int64(row, 0));
    return true;
}

static const char *select_cuts(const struct copy *copy)
{
    return is_format_1(copy) ? "SELECT cut, body FROM cuts WHERE cut >= ? ORDER BY cut"
                             : SELECT_CUTS;
}

static void copy_cut(void *context, sqlite3_stmt *row)
{
    const struct copy *copy = context;
    struct tw_record cut;
    if (!read_cut(copy, row, &cut))
        return;
    if (copy->merges)
        renumber_part(copy, &cut);
    state_db_put_cut(copy->to, &cut);
}

/* Returns the number that it has in `to`. If it cannot be read, `cut` gets only that. */
static int64_t copy_cut_by_number(const struct copy *copy, int64_t number, struct tw_record *cut)
{
    sqlite3_stmt *row = database_query(copy->from, select_cuts(copy), "i", number);
    if (database_step(copy->from, row) && sqlite3_column_int64(row, 0) == number &&
        read_cut(copy, row, cut))
        return state_db_put_cut(copy->to, cut);
    database_reject(copy->from);
    tw_record_clear(cut);
    tw_record_set_integer(cut, "cut", number);
    return number;
}

static void copy_measurement(void *context, sqlite3_stmt *row)
{
    const struct copy *copy = context;
    struct stored_measurement stored;
    struct tw_record cut;
    if (!state_db_read_measurement(copy->from, row, &stored))
        return;
    int64_t number = copy_cut_by_number(copy, sqlite3_column_int64(row, 0), &cut);
    tw_record_set_integer(&stored.fields, "cut", number);
    if (tw_record_has(&stored.fields, "part") && state_db_find_cut(copy->to, number, &cut))
        tw_record_set_integer(&stored.fields, "part", tw_record_integer(&cut, "part"));
    state_db_put_measurement(copy->to, &stored);
}

static void copy_measurement_1(void *context, sqlite3_stmt *row)
{
    const struct copy *copy = context;
    struct tw_record values, cut;
    if (!state_db_read_record(copy->from, row, 2, &values))
        return;
    int64_t number = copy_cut_by_number(copy, sqlite3_column_int64(row, 1), &cut);
    struct stored_measurement stored = {.place = sqlite3_column_int64(row, 0), .revision = 1};
    measurement_make(&cut, &values, &stored.fields);
    tw_record_set_integer(&stored.fields, "cut", number);
    state_db_put_measurement(copy->to, &stored);
}

bool state_copy_measured(struct database *from, struct database *to)
{
    struct copy copy = {.from = from, .to = to};
    int64_t forgiven = from->forgiven;
    if (is_format_1(&copy))
        database_salvage(
            from, "SELECT place, cut, body FROM measurements WHERE place >= ? ORDER BY place",
            copy_measurement_1, &copy);
    else
        database_salvage(from, SELECT_MEASUREMENTS, copy_measurement, &copy);
    return from->forgiven == forgiven;
}

void state_copy_measurement(struct database *from, struct database *to, int64_t cut)
{
    sqlite3_stmt *row = database_query(from, SELECT_MEASUREMENTS, "i", cut);
    if (database_step(from, row))
        copy_measurement(&(struct copy){.from = from, .to = to}, row);
}

static void put_and_free(struct database *to, struct state_row *row)
{
    state_db_put_row(to, row);
    free(row);
}

/* Format 1 kept an edge for each spelling of a tool. The one that cut last is the one in use. */
static void copy_edge_1(void *context, sqlite3_stmt *row)
{
    const struct copy *copy = context;
    struct database *to = copy->to;
    const char *spelling = database_text(row, 1);
    char key[TW_NAME_SIZE];
    tw_tool_key(spelling, key);
    if (database_run(to,
                     database_query(to, "SELECT count(*) FROM edges WHERE key = ?", "t", key))) {
        struct tw_record last;
        state_db_find_cut(
            to,
            database_run(to,
                         database_query(to, "SELECT max(cut) FROM cuts WHERE tool = ?", "t", key)),
            &last);
        if (strcmp(tw_job_name(&last, "tool"), spelling) != 0)
            return;
    }
    put_and_free(to, state_row_new(ROWS_EDGES, key, database_text(row, 2)));
}

static void copy_job_1(void *context, sqlite3_stmt *row)
{
    const struct copy *copy = context;
    struct tw_record job, configured;
    char digest[DIGEST_SIZE];
    if (state_db_read_record(copy->from, row, 1, &job) &&
        state_db_read_record(copy->from, row, 2, &configured))
        put_and_free(copy->to,
                     state_row_of_record(ROWS_JOB, record_digest(&configured, digest), &job));
}

static void copy_command_1(void *context, sqlite3_stmt *row)
{
    const struct copy *copy = context;
    put_and_free(copy->to, state_row_new(ROWS_COMMANDS, database_text(row, 1), ""));
}

static void copy_part(void *context, sqlite3_stmt *row)
{
    const struct copy *copy = context;
    struct tw_record part;
    if (!state_db_read_checked(copy->from, row, &part))
        return;
    if (copy->merges)
        renumber_part(copy, &part);
    state_db_put_part(copy->to, &part);
}

static void copy_history(struct copy *copy)
{
    database_salvage(copy->from, select_cuts(copy), copy_cut, copy);
    if (is_format_1(copy))
        return;
    database_salvage(copy->from, SELECT_PARTS, copy_part, copy);
    state_log_copy(copy->from, copy->to);
}

bool state_copy_history(struct database *from, struct database *to)
{
    struct copy copy = {.from = from, .to = to, .merges = true};
    copy_history(&copy);
    return state_copy_measured(from, to);
}

bool state_copy_all(struct database *from, struct database *to)
{
    struct copy copy = {.from = from, .to = to};
    copy_history(&copy);
    if (is_format_1(&copy)) {
        database_salvage(from,
                         "SELECT rowid, tool, json FROM edges WHERE rowid >= ? ORDER BY rowid",
                         copy_edge_1, &copy);
        database_salvage(from,
                         "SELECT only, body, configured FROM job WHERE only >= ? ORDER BY only",
                         copy_job_1, &copy);
        database_salvage(from, "SELECT place, id FROM commands WHERE place >= ? ORDER BY place",
                         copy_command_1, &copy);
    } else {
        state_db_copy_texts(from, to);
    }
    return state_copy_measured(from, to);
}
