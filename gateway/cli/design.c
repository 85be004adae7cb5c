#include <ctype.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "gateway/cli/workbench/inputs.h"
#include "gateway/cli/workbench/output_file.h"
#include "gateway/outputs/csv.h"
#include "gateway/outputs/json.h"
#include "model/form/trial.h"
#include "model/plan/design.h"
#include "model/signal.h"
#include "model/wording.h"

enum { SETTING_DIGITS = 12 }; /* so that a setting comes back as it was typed */

struct sheet {
    struct tw_factors factors;
    struct tw_record columns; /* its keys are the headings */
    struct tw_design design;
    size_t *order;
};

/* Starting with a letter, a heading cannot be taken for a spreadsheet's formula. */
static bool add_column(struct sheet *sheet, const char *name, struct tw_error *err)
{
    if (!tw_variable_name_check(name, err))
        return false;
    if ((isascii(name[0]) && !isalpha((unsigned char)name[0])) || strpbrk(name, "\";"))
        return tw_refuse(
            err, "'%s' cannot head a column; start with a letter, and use no punctuation", name);
    if (tw_record_has(&sheet->columns, name))
        return tw_refuse(err, "there is already a column %s; choose another name", name);
    tw_record_set_boolean(&sheet->columns, name, true);
    return true;
}

static bool read_columns(const struct arguments *arguments, struct sheet *sheet,
                         struct tw_error *err)
{
    if (arguments->assignment_count > TW_MAX_FACTORS)
        return tw_refuse(err, "a design can have at most %d factors; name fewer", TW_MAX_FACTORS);
    bool ok = add_column(sheet, "run", err) && add_column(sheet, "standard_order", err);
    for (size_t j = 0; ok && j < arguments->assignment_count; j++) {
        struct tw_factor *factor = &sheet->factors.at[sheet->factors.count++];
        struct tw_display typed_as = inputs_display(NULL, arguments->assignments[j].name);
        ok = inputs_read_range(&arguments->assignments[j], &typed_as, factor, err) &&
             add_column(sheet, factor->name, err);
    }
    const char *list = arguments_value(arguments, "response");
    const char *usual =
        tw_display_of(arguments_units(arguments, TW_METRIC), tw_signals[TW_RA].name).key;
    for (const char *at = list ? list : usual; ok && *at; at += strspn(at, ", ")) {
        char name[2 * TW_NAME_SIZE];
        size_t length = strcspn(at, ", ");
        tw_text_format(name, sizeof name, "%.*s", (int)length, at);
        ok = add_column(sheet, name, err);
        at += length;
    }
    return ok;
}

/* Between the given levels, a ten-thousandth of the range is finer than any lathe is set. */
static double level(const struct tw_factor *factor, double coded)
{
    if (fabs(coded) == 1)
        return coded < 0 ? factor->min : factor->max;
    double span = factor->max - factor->min, scale = pow(10, 4 - floor(log10(span)));
    return round((factor->min + span * (coded + 1) / 2) * scale) / scale + 0.0; /* never -0 */
}

static bool check_levels(const struct sheet *sheet, struct tw_error *err)
{
    for (size_t i = 0; i < sheet->design.count; i++) {
        for (size_t j = 0; j < sheet->factors.count; j++) {
            const struct tw_factor *factor = &sheet->factors.at[j];
            double value = level(factor, sheet->design.runs[i].at[j]);
            struct tw_display typed_as = inputs_display(NULL, factor->name);
            if (!tw_display_check(&typed_as, value, err))
                return tw_refuse(
                    err, "an axial run would need %s %g; narrow its range, or add --inscribed",
                    factor->name, value);
        }
    }
    return true;
}

static void describe_run(const struct sheet *sheet, size_t index, struct tw_record *run)
{
    tw_record_clear(run);
    tw_record_set_integer(run, "run", (int64_t)index + 1);
    tw_record_set_integer(run, "standard_order", (int64_t)sheet->order[index] + 1);
    for (size_t j = 0; j < sheet->factors.count; j++) {
        const struct tw_factor *factor = &sheet->factors.at[j];
        tw_record_set_number(run, factor->name,
                             level(factor, sheet->design.runs[sheet->order[index]].at[j]));
    }
}

static void write_csv(FILE *out, const void *context)
{
    const struct sheet *sheet = context;
    csv_put_heading(out, &sheet->columns);
    for (size_t i = 0; i < sheet->design.count; i++) {
        struct tw_record run;
        describe_run(sheet, i, &run);
        csv_put_row(out, &sheet->columns, &run, SETTING_DIGITS);
    }
}

static bool plan(const struct arguments *arguments, struct sheet *sheet, struct tw_error *err)
{
    struct tw_design_request request = {
        .kind = arguments->operands[0],
        .factors = arguments->assignment_count,
        .centres = TW_USUAL_CENTRES,
        .replicates = 1,
        .inscribed = arguments_has(arguments, "inscribed"),
    };
    int seed = 1;
    if (!arguments_integer(arguments, "levels", 2, 100, &request.levels, err) ||
        !arguments_integer(arguments, "centres", 0, 100, &request.centres, err) ||
        !arguments_integer(arguments, "replicates", 1, 100, &request.replicates, err) ||
        !arguments_integer(arguments, "seed", 0, INT_MAX, &seed, err) ||
        !read_columns(arguments, sheet, err) || !tw_design_make(&request, &sheet->design, err) ||
        !check_levels(sheet, err))
        return false;
    sheet->order = tw_shuffled(sheet->design.count, (unsigned long)seed);
    return true;
}

static bool deliver(const struct arguments *arguments, const struct sheet *sheet,
                    struct tw_error *err)
{
    const char *path = arguments_value(arguments, "output");
    if (path && access(path, F_OK) == 0)
        return tw_refuse(
            err, "%s: exists, and may hold measurements; remove it or choose another name", path);
    if (path &&
        (!output_file_check(path, NULL, err) || !output_file_write(path, write_csv, sheet, err)))
        return false;
    if (arguments_has(arguments, "json")) {
        for (size_t i = 0; i < sheet->design.count; i++) {
            struct tw_record run;
            describe_run(sheet, i, &run);
            print_record_line(&run);
        }
    } else if (path) {
        printf("%s: %zu runs; cut them in the order given\n", path, sheet->design.count);
    } else {
        write_csv(stdout, sheet);
    }
    return true;
}

static bool run(const struct arguments *arguments, struct tw_error *err)
{
    struct sheet sheet = {0};
    bool ok = plan(arguments, &sheet, err) && deliver(arguments, &sheet, err);
    free(sheet.design.runs);
    free(sheet.order);
    return ok;
}

const struct subcommand design_subcommand = {
    .name = "design",
    .group = GROUP_MODELS,
    .operands = "box-behnken|ccd|factorial name=low:high...",
    .summary = "plan a trial: a CSV of runs in random order, ready to fill in",
    .details = "A ccd is rotatable: low and high are its corners, and its axial runs lie beyond.\n"
               "\n"
               "  turnwatch design box-behnken speed_m_min=150:350 feed_mm_rev=0.15:0.2 \\\n"
               "      depth_mm=0.5:1 -o trial.csv\n",
    .min_operands = 1,
    .max_operands = 1,
    .takes_assignments = true,
    .options =
        (const struct subcommand_option[]){
            {.name = "seed", .value = "N", .help = "decides the order of the runs (default 1)"},
            {.name = "response", .value = "A,B", .help = "the columns to fill in (default ra_um)"},
            {.name = "centres",
             .value = "N",
             .help = "runs at the centre (default the usual number)"},
            {.name = "replicates", .value = "N", .help = "repeat the whole design (default 1)"},
            {.name = "levels", .value = "N", .help = "of each factor in a factorial (default 2)"},
            {.name = "inscribed", .help = "keep a ccd's axial runs at low and high"},
            {.name = "output",
             .value = "FILE",
             .letter = 'o',
             .help = "write the CSV to a new file"},
            {.name = "inch", .help = "make the default column to fill in ra_uin"},
            JSON_OPTION,
            {0},
        },
    .run = run,
};
