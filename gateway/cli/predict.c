#include <math.h>

#include "gateway/cli/arguments.h"
#include "gateway/cli/workbench/inputs.h"
#include "gateway/cli/workbench/predicted_rows.h"
#include "gateway/cli/workbench/print.h"
#include "gateway/cli/workbench/table_options.h"
#include "gateway/outputs/json.h"
#include "model/lathe/measurement.h"
#include "model/signal.h"

struct listing {
    const struct tw_model *model;
    enum tw_units units;
    struct tw_record limits;
    bool has_heading;
};

/* The model asks by metric keys, under which an inch value would be misread. */
static void offer_inch_keys(const struct listing *listing, const struct tw_record *inputs,
                            struct tw_error *err)
{
    const char *joint = ". In inches, give";
    for (size_t i = 0; i < tw_model_factor_count(listing->model); i++) {
        const char *name = tw_model_factor(listing->model, i)->name;
        struct tw_display shown = tw_display_of(listing->units, name);
        if (shown.factor != 1 && !tw_record_has(inputs, name) &&
            tw_model_needs(listing->model, name)) {
            tw_text_append(err->text, sizeof err->text, "%s %s", joint, shown.key);
            joint = ",";
        }
    }
}

static bool predict_one(const struct arguments *arguments, const struct listing *listing,
                        struct tw_error *err)
{
    const struct tw_model *model = listing->model;
    struct tw_record inputs = {0};
    if (!inputs_read_settings(arguments, model, &inputs, err))
        return false;
    tw_signals_derive(&inputs);
    struct tw_prediction prediction;
    if (!tw_model_predict(model, &inputs, &prediction, err)) {
        offer_inch_keys(listing, &inputs, err);
        return false;
    }

    if (arguments_has(arguments, "json")) {
        tw_prediction_describe(&prediction, &listing->limits, false, &inputs);
        print_record_line(&inputs);
    } else {
        print_prediction(listing->units, model, &inputs, &prediction, &listing->limits);
    }
    return true;
}

static bool print_json_row(void *context, const struct predicted_row *row, struct tw_error *err)
{
    (void)err;
    const struct listing *listing = context;
    struct tw_record line = {0};
    tw_record_set_integer(&line, "line", row->line);
    for (size_t i = 0; i < row->cut.count; i++) {
        struct tw_field field = tw_record_at(&row->cut, i);
        char key[2 * TW_NAME_SIZE];
        bool is_response = tw_model_has_response(listing->model, field.key);
        tw_text_format(key, sizeof key, "%s%s", is_response ? MEASURED_PREFIX : "", field.key);
        field.key = key;
        tw_record_set(&line, field);
    }
    if (row->outcome == ROW_PREDICTED) {
        tw_prediction_describe(&row->prediction, &listing->limits, false, &line);
    } else {
        struct tw_error error = row->error;
        tw_text_make_printable(error.text);
        tw_record_set_text(&line, "error", error.text);
    }
    print_record_line(&line);
    return true;
}

static bool print_text_row(void *context, const struct predicted_row *row, struct tw_error *err)
{
    (void)err;
    struct listing *listing = context;
    if (!listing->has_heading) {
        printf("%6s", "line");
        for (size_t i = 0; i < tw_model_response_count(listing->model); i++)
            printf("  %13s %9s %9s %6s %9s",
                   tw_display_of(listing->units, tw_model_response_name(listing->model, i)).key,
                   "low", "high", "risk", "measured");
        putchar('\n');
        listing->has_heading = true;
    }
    printf("%6ld", row->line);
    if (row->outcome != ROW_PREDICTED) {
        printf("  %s\n", row->error.text);
        return true;
    }
    for (size_t i = 0; i < row->prediction.count; i++) {
        const struct tw_estimate *estimate = &row->prediction.estimates[i];
        double limit = tw_record_number(&listing->limits, estimate->name);
        double measured = tw_record_number(&row->cut, estimate->name);
        struct tw_display shown = tw_display_of(listing->units, estimate->name);
        printf("  %13.5g %9.5g %9.5g", tw_display_from_metric(&shown, estimate->value),
               tw_display_from_metric(&shown, estimate->low),
               tw_display_from_metric(&shown, estimate->high));
        print_decimals(isnan(limit) ? NAN : tw_estimate_risk(estimate, limit), 7, 3);
        print_digits(tw_display_from_metric(&shown, measured), 10, 5);
    }
    if (!row->prediction.calibrated)
        fputs("  uncalibrated", stdout);
    puts(row->prediction.extrapolating ? "  extrapolating" : "");
    return true;
}

static bool predict(const struct arguments *arguments, const struct tw_model *model,
                    struct tw_error *err)
{
    struct listing listing = {.model = model, .units = inputs_units(arguments, model, TW_METRIC)};
    if (!inputs_read_limits(arguments, model, &listing.limits, err))
        return false;
    const char *path = arguments_value(arguments, "table");
    if (path) {
        struct row_consumer consumer = {
            .take = arguments_has(arguments, "json") ? print_json_row : print_text_row,
            .context = &listing,
        };
        return predict_rows(path, arguments, model, &consumer, err);
    }
    struct table_options unused = table_options_from(arguments);
    if (unused.sheet || unused.rows || unused.units[0] || unused.columns[0] || unused.filters[0] ||
        arguments_has(arguments, "learn"))
        return tw_refuse(err, "--learn, --column, --unit, --rows, --where and --sheet need a "
                              "table; add --table TABLE");
    return predict_one(arguments, &listing, err);
}

static bool run(const struct arguments *arguments, struct tw_error *err)
{
    struct tw_model *model = inputs_open_model(arguments, err);
    bool ok = model && predict(arguments, model, err);
    tw_model_free(model);
    return ok;
}

const struct subcommand predict_subcommand = {
    .name = "predict",
    .group = GROUP_MODELS,
    .operands = "[name=value...]",
    .summary = "predict one cut, or each row of a table, with a 95% interval",
    .details = "With --table, name=value supplies what the table has no column for.\n"
               "\n"
               "  turnwatch predict speed_m_min=250 feed_mm_rev=0.15 depth_mm=0.5 \\\n"
               "      nose_radius_mm=0.8 rake_deg=11 force_ratio=0.5\n"
               "  turnwatch predict --model general speed_m_min=200 feed_mm_rev=0.2 \\\n"
               "      nose_radius_mm=0.8\n"
               "  turnwatch predict --model shop.json --table cuts.xlsx\n",
    .takes_assignments = true,
    .options =
        (const struct subcommand_option[]){
            MODEL_OPTION,
            {.name = "limit", .value = "X=V", .help = "give the risk of X over V", .repeats = true},
            {.name = "table", .value = "TABLE", .help = "predict each row of a CSV or .xlsx file"},
            LEARN_OPTION,
            TABLE_OPTIONS,
            INCH_OPTION,
            JSON_OPTION,
            {0},
        },
    .run = run,
};
