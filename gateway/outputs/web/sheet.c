#include "gateway/outputs/web/sheet.h"

#include <stdlib.h>
#include <time.h>

#include "gateway/outputs/csv.h"
#include "gateway/outputs/message.h"
#include "model/lathe/store.h"
#include "model/text.h"

/* The row's key is these three together. A column that has a signal follows its unit. */
struct column {
    const char *prefix, *signal, *suffix;
};

/* clang-format off */
#define PLAIN(key) {key, "", ""}
#define RESPONSE(signal)                                                                           \
    {"", signal, ""}, {"", signal, "_low"}, {"", signal, "_high"}, {"", signal, LIMIT_SUFFIX},     \
    {MEASURED_PREFIX, signal, ""}
/* clang-format on */

static const struct column part_columns[] = {
    PLAIN("part"),
    PLAIN("verdict"),
    PLAIN("suspect"),
    PLAIN("surface"),
    PLAIN("tool"),
    RESPONSE("ra_um"),
    RESPONSE("rz_um"),
    PLAIN("duration_s"),
    PLAIN("program"),
    PLAIN("reason"),
    {0},
};

static const struct column cut_columns[] = {
    PLAIN("cut"),      PLAIN("part"),     PLAIN("suspect"),  PLAIN("surface"), PLAIN("tool"),
    RESPONSE("ra_um"), RESPONSE("rz_um"), PLAIN("material"), PLAIN("detail"),  {0},
};

static const struct column alert_columns[] = {
    PLAIN("kind"),    PLAIN("event"), PLAIN("severity"), PLAIN("tool"),
    PLAIN("surface"), PLAIN("part"),  PLAIN("message"),  {0},
};

static const struct column edge_columns[] = {
    PLAIN("tool"),
    PLAIN("ending"),
    PLAIN("edge_parts"),
    PLAIN("cutting_time_s"),
    {"", "flank_wear_mm", ""},
    {"", "chip_volume_cm3", ""},
    {0},
};

static const struct column *const columns_of[HISTORY_LIST_COUNT] = {
    [HISTORY_PARTS] = part_columns,       [HISTORY_CUTS] = cut_columns,
    [HISTORY_MEASUREMENTS] = cut_columns, [HISTORY_ALERTS] = alert_columns,
    [HISTORY_EDGES] = edge_columns,
};

/* The offset has a column of its own, as a spreadsheet does not read a time that has one. */
static void set_time(const struct history_question *question, int64_t time_ms,
                     struct tw_record *cells)
{
    struct tm calendar = {0};
    time_t seconds = (time_t)(time_ms / 1000);
    localtime_r(&seconds, &calendar);
    long offset_min =
        question->has_offset ? (long)question->utc_offset_min : calendar.tm_gmtoff / 60;
    seconds += offset_min * 60;
    gmtime_r(&seconds, &calendar);

    char text[64] = "";
    strftime(text, sizeof text, "%Y-%m-%d %H:%M:%S", &calendar);
    tw_record_set_text(cells, "time", text);
    tw_text_format(text, sizeof text, "UTC%c%02ld:%02ld", offset_min < 0 ? '-' : '+',
                   labs(offset_min) / 60, labs(offset_min) % 60);
    tw_record_set_text(cells, "zone", text);
}

/* Sets each of the list's columns in `names`, and in `cells` those that the row has. */
static void lay_out(const struct history_question *question, enum tw_units units,
                    const struct tw_record *row, struct tw_record *names, struct tw_record *cells)
{
    set_time(question, tw_record_integer(row, "time_ms"), cells);
    tw_record_merge(names, cells);
    for (const struct column *column = columns_of[question->query.list]; column->prefix; column++) {
        struct tw_display display = tw_display_of(units, column->signal);
        char key[TW_NAME_SIZE], name[TW_NAME_SIZE];
        tw_text_format(key, sizeof key, "%s%s%s", column->prefix, column->signal, column->suffix);
        tw_text_format(name, sizeof name, "%s%s%s", column->prefix, display.key, column->suffix);
        tw_record_set_boolean(names, name, true);
        struct tw_field field;
        if (!tw_record_find(row, key, &field))
            continue;
        field.key = name;
        if (field.type == TW_NUMBER)
            field.number = message_round(tw_display_from_metric(&display, field.number));
        tw_record_set(cells, field);
    }
}

void sheet_put_heading(FILE *out, const struct history_question *question, enum tw_units units)
{
    struct tw_record names = {0}, cells = {0};
    lay_out(question, units, &(struct tw_record){0}, &names, &cells);
    fputs(TW_BYTE_ORDER_MARK, out); /* or Excel takes the text for the local code page's */
    csv_put_heading(out, &names);
}

void sheet_put_row(FILE *out, const struct history_question *question, enum tw_units units,
                   const struct tw_record *row)
{
    struct tw_record names = {0}, cells = {0};
    lay_out(question, units, row, &names, &cells);
    csv_put_row(out, &names, &cells, CSV_USUAL_DIGITS);
}
