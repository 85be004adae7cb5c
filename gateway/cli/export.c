#include <stdlib.h>
#include <string.h>

#include "gateway/cli/arguments.h"
#include "gateway/cli/export/parts.h"
#include "gateway/outputs/csv.h"
#include "gateway/outputs/json.h"
#include "gateway/outputs/message.h"
#include "gateway/setup.h"
#include "gateway/state/backup.h"
#include "model/memory.h"
#include "model/name.h"
#include "model/text.h"

struct table_out {
    const struct tool_table *tools;
    size_t spelling_count;
    struct spelling {
        const char *key; /* "tool" or "material" */
        char name[TW_NAME_SIZE];
    } * spellings;
    struct tw_record columns;
};

/* Gives the row the first spelling that its tool or material had, so that each is one in a table.
 */
static void respell(struct table_out *out, const char *key,
                    bool (*is_same)(const char *a, const char *b), struct tw_record *row)
{
    const char *name = tw_record_text(row, key);
    if (!name)
        return;
    size_t i = 0;
    while (i < out->spelling_count &&
           (strcmp(out->spellings[i].key, key) != 0 || !is_same(out->spellings[i].name, name)))
        i++;
    if (i == out->spelling_count) {
        out->spellings = tw_resize(out->spellings, ++out->spelling_count, sizeof *out->spellings);
        out->spellings[i].key = key;
        tw_text_copy(out->spellings[i].name, TW_NAME_SIZE, name);
    }
    tw_record_set_text(row, key, out->spellings[i].name);
}

static bool is_about_prediction(const char *key)
{
    return tw_text_ends_with(key, "_low") || tw_text_ends_with(key, "_high") ||
           tw_text_ends_with(key, "_risk") || tw_text_ends_with(key, LIMIT_SUFFIX) ||
           !strcmp(key, "detail") || !strcmp(key, "advised_feed_mm_rev") ||
           !strcmp(key, "remaining_life_s");
}

/* In a table for `fit`, ra_um must mean what was measured. What was predicted is named so. */
static void make_row(struct table_out *out, const struct measured_cut *cut, struct tw_record *row)
{
    tw_record_clear(row);
    for (size_t i = 0; i < cut->cut.count; i++) {
        struct tw_field field = tw_record_at(&cut->cut, i);
        const struct tw_signal_info *signal = tw_signal_find(field.key);
        char renamed[3 * TW_NAME_SIZE];
        if (is_about_prediction(field.key))
            continue;
        if ((!signal || signal->role == TW_ROLE_PREDICTED) &&
            !isnan(number_with_suffix(&cut->cut, field.key, "_low"))) {
            tw_text_format(renamed, sizeof renamed, "predicted_%s", field.key);
            field.key = renamed;
        }
        if (field.type == TW_NUMBER)
            field.number = message_round(field.number);
        tw_record_set(row, field);
    }
    struct tw_record values;
    measurement_values(&cut->measurement, &values);
    tw_record_merge(row, &values);

    const char *listed = tool_table_find(out->tools, tw_record_text(row, "tool"))->name;
    if (listed)
        tw_record_set_text(row, "tool", listed);
    else
        respell(out, "tool", tw_same_tool, row);
    respell(out, "material", tw_same_material, row);
}

static void print_json_row(void *out, const struct measured_cut *cut)
{
    struct tw_record row;
    make_row(out, cut, &row);
    print_record_line(&row);
}

static void gather_columns(void *context, const struct measured_cut *cut)
{
    struct table_out *out = context;
    struct tw_record row;
    make_row(out, cut, &row);
    for (size_t i = 0; i < row.count; i++)
        tw_record_set_boolean(&out->columns, tw_record_at(&row, i).key, true);
}

static void print_row(void *context, const struct measured_cut *cut)
{
    struct table_out *out = context;
    struct tw_record row;
    make_row(out, cut, &row);
    csv_put_row(stdout, &out->columns, &row, CSV_USUAL_DIGITS);
}

static void print_table(struct table_out *out, struct database *db, bool all)
{
    struct tw_record *columns = &out->columns;
    tw_record_set_boolean(columns, "cut", true);
    state_db_each_cut(db, all, gather_columns, out);
    if (columns->count == 1)
        fprintf(stderr, "There are no %scuts yet.\n", all ? "" : "measured ");
    tw_record_set_boolean(columns, tw_signals[TW_RA].name, true);
    csv_put_heading(stdout, columns);
    state_db_each_cut(db, all, print_row, out);
}

/* From a snapshot, so that a slow reader of the output never keeps the gateway from writing. */
static bool export_from(const struct config *config, const struct arguments *arguments,
                        struct tw_error *err)
{
    struct table_out out = {.tools = &config->lathe.tools};
    struct database snapshot;
    bool all = arguments_has(arguments, "all");
    bool of_parts = arguments_has(arguments, "parts");
    if (all && of_parts)
        return tw_refuse(err, "--parts lists every part, measured or not; leave out --all");
    bool ok = state_snapshot(config->state_dir, all || of_parts, &snapshot, err);
    if (ok && of_parts)
        export_parts(&snapshot, arguments_has(arguments, "json"));
    else if (ok && arguments_has(arguments, "json"))
        state_db_each_cut(&snapshot, all, print_json_row, &out);
    else if (ok)
        print_table(&out, &snapshot, all);
    ok = ok && database_finish(&snapshot, err);
    database_close(&snapshot);
    free(out.spellings);
    return ok;
}

static bool run(const struct arguments *arguments, struct tw_error *err)
{
    struct setup *setup = setup_load_lathe(arguments->operands[0], err);
    bool ok = setup && export_from(&setup->config, arguments, err);
    setup_free(setup);
    return ok;
}

const struct subcommand export_subcommand = {
    .name = "export",
    .group = GROUP_GATEWAY,
    .operands = "CONFIG",
    .summary = "print measured cuts as a table that fit reads, or parts",
    .details =
        "ra_um and rz_um are as measured, and predicted_ra_um is what the gateway had said.\n"
        "With --parts, ra_um is the prediction for the part's worst surface, as in its message,\n"
        "and measured_ra_um is what was measured on that surface.\n"
        "The gateway may be running, and its disk may be full or read-only.\n",
    .min_operands = 1,
    .max_operands = 1,
    .options =
        (const struct subcommand_option[]){
            {.name = "all", .help = "also the cuts that were not measured"},
            {.name = "parts", .help = "a row for each part, with its verdict, in place of cuts"},
            JSON_OPTION,
            {0}},
    .run = run,
};
