#include "gateway/state/state_history.h"

#include <string.h>

#include "gateway/outputs/message.h"
#include "gateway/state/state_log.h"
#include "gateway/state/state_surfaces.h"
#include "model/job.h"
#include "model/name.h"

enum { SLICE_ITEMS = 32 };

/* Each statement gives an item's number, body and checksum. It takes the query's number, from_ms
 * and to_ms, and then LOG_PLACES. */
#define NEWEST_FIRST(table, number, more)                                                          \
    "SELECT " number ", body, checksum" more " FROM " table " WHERE " number " < ?1 ORDER BY 1 "   \
    "DESC"
#define OLDEST_FIRST(table, number)                                                                \
    "SELECT " number ", body, checksum FROM " table " WHERE time_ms >= ?2 AND time_ms < ?3"        \
    " AND (time_ms > ?2 OR " number " > ?1) ORDER BY time_ms, 1"
#define LOG_OLDEST_FIRST(table)                                                                    \
    "SELECT entry, body, checksum FROM " table                                                     \
    " WHERE entry >= max(?1 + 1, ?2 * ?4) AND entry < ?3 * ?4 ORDER BY 1"

struct slice {
    struct database *db;
    const struct history_query *query;
    struct packet_queue *rows;
    struct neighbours neighbours;
};

static void give(void *context, const struct tw_record *row)
{
    const struct slice *slice = context;
    const struct history_query *query = slice->query;
    if ((query->only_suspect && !tw_record_has(row, "suspect")) ||
        (query->surface[0] && strcmp(query->surface, tw_job_name(row, "surface")) != 0) ||
        (query->tool[0] && !tw_same_tool(query->tool, tw_job_name(row, "tool"))))
        return;
    struct tw_record rounded = *row;
    message_round_all(&rounded);
    packet_queue_push(slice->rows, packet_of_record("", &rounded));
}

static void give_briefly(struct slice *slice, const char *number, const struct tw_record *item)
{
    struct tw_record row = {0};
    tw_record_set_integer(&row, number, tw_record_integer(item, number));
    tw_record_set_integer(&row, "time_ms", tw_record_integer(item, "time_ms"));
    tw_record_set_text(&row, "verdict", tw_record_text(item, "verdict"));
    give(slice, &row);
}

static void give_part(struct slice *slice, const struct tw_record *part)
{
    if (slice->query->is_brief)
        give_briefly(slice, "part", part);
    else
        surfaces_of_part(slice->db, part, &slice->neighbours, give, slice);
}

static void give_cut(struct slice *slice, const struct tw_record *cut)
{
    if (slice->query->is_brief) {
        give_briefly(slice, "cut", cut);
        return;
    }
    struct tw_record row;
    surface_of_cut(slice->db, cut, &row);
    give(slice, &row);
}

static void give_measurement(struct slice *slice, const struct tw_record *measurement)
{
    const char *wanted = slice->query->surface;
    struct tw_record cut;
    if (!tw_record_boolean(measurement, "withdrawn") &&
        (!wanted[0] || strcmp(wanted, tw_job_name(measurement, "surface")) == 0) &&
        state_db_find_cut(slice->db, tw_record_integer(measurement, "cut"), &cut))
        give_cut(slice, &cut);
}

static void give_entry(struct slice *slice, const struct tw_record *entry)
{
    give(slice, entry);
}

static const struct list {
    const char *newest_first, *oldest_first;
    void (*give)(struct slice *slice, const struct tw_record *item);
} lists[HISTORY_LIST_COUNT] = {
    [HISTORY_PARTS] = {NEWEST_FIRST("parts", "part", ""), OLDEST_FIRST("parts", "part"), give_part},
    [HISTORY_CUTS] = {NEWEST_FIRST("cuts", "cut", ""), OLDEST_FIRST("cuts", "cut"), give_cut},
    [HISTORY_MEASUREMENTS] = {NEWEST_FIRST("measurements", "cut", ", place, revision"), NULL,
                              give_measurement},
    [HISTORY_ALERTS] = {NEWEST_FIRST("alert_log", "entry", ""), LOG_OLDEST_FIRST("alert_log"),
                        give_entry},
    [HISTORY_EDGES] = {NEWEST_FIRST("edge_log", "entry", ""), LOG_OLDEST_FIRST("edge_log"),
                       give_entry},
};

static bool read_item(const struct slice *slice, sqlite3_stmt *row, struct stored_measurement *item)
{
    return slice->query->list == HISTORY_MEASUREMENTS
               ? state_db_read_measurement(slice->db, row, item)
               : state_db_read_checked(slice->db, row, &item->fields);
}

void state_history_read(struct database *db, struct history_query *query, struct packet_queue *rows)
{
    const struct list *list = &lists[query->list];
    struct slice slice = {.db = db, .query = query, .rows = rows};
    sqlite3_stmt *row =
        database_query(db, query->is_by_time ? list->oldest_first : list->newest_first, "iiii",
                       query->number, query->from_ms, query->to_ms, LOG_PLACES);
    struct stored_measurement item;
    for (int i = 0; i < SLICE_ITEMS && query->count > 0; i++) {
        if (query->reach-- <= 0 || !database_step(db, row) || !read_item(&slice, row, &item)) {
            query->count = 0;
            return;
        }
        query->number = sqlite3_column_int64(row, 0);
        query->from_ms = tw_record_integer(&item.fields, "time_ms");
        size_t given = rows->count;
        list->give(&slice, &item.fields);
        query->count -= rows->count > given;
    }
}
