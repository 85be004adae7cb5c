#include "gateway/cli/export/parts.h"

#include "gateway/outputs/csv.h"
#include "gateway/outputs/json.h"
#include "gateway/outputs/message.h"
#include "gateway/state/state_db.h"
#include "gateway/state/state_find.h"
#include "model/job.h"
#include "model/memory.h"
#include "model/text.h"

/* Always the same, so that a sheet which is built on one export fits the next. */
static const char *const column_names[] = {
    "part",       "time_ms",    "duration_s",     "program",        "verdict",
    "reason",     "surface",    "ra_um",          "ra_um_low",      "ra_um_high",
    "ra_um_risk", "calibrated", "measured_ra_um", "measured_rz_um",
};

struct listing {
    struct database *db;
    bool as_json;
    struct tw_record columns;
    int64_t count;
};

static void add_measured(struct database *db, struct tw_record *part)
{
    struct store_task task = {.kind = TASK_FIND, .find.part = tw_record_integer(part, "part")};
    tw_text_copy(task.find.surface, sizeof task.find.surface, tw_job_name(part, "surface"));
    state_find_measured(db, &task);
    const struct tw_record *measurement = &task.find.found.measurement;
    for (size_t i = 0; i < measurement->count; i++) {
        struct tw_field field = tw_record_at(measurement, i);
        if (measurement_response(field.key))
            tw_record_set(part, field);
    }
}

static void print_part(void *context, const struct tw_record *part)
{
    struct listing *listing = context;
    struct tw_record row = *part;
    message_round_all(&row);
    add_measured(listing->db, &row);
    if (listing->as_json)
        print_record_line(&row);
    else
        csv_put_row(stdout, &listing->columns, &row, CSV_USUAL_DIGITS);
    listing->count++;
}

void export_parts(struct database *db, bool as_json)
{
    struct listing listing = {.db = db, .as_json = as_json};
    for (size_t i = 0; i < TW_COUNT(column_names); i++)
        tw_record_set_boolean(&listing.columns, column_names[i], true);
    if (!as_json)
        csv_put_heading(stdout, &listing.columns);
    state_db_each_part(db, print_part, &listing);
    if (listing.count == 0 && !as_json)
        fputs("There are no parts yet.\n", stderr);
}
