#include <stdlib.h>
#include <string.h>

#include "gateway/cli/analysis/analysis.h"
#include "gateway/cli/analysis/cuts_page.h"
#include "gateway/cli/analysis/survey.h"
#include "gateway/cli/workbench/inputs.h"
#include "gateway/cli/workbench/output_file.h"
#include "gateway/cli/workbench/table_options.h"
#include "gateway/setup.h"
#include "model/job.h"
#include "model/memory.h"
#include "model/pipeline/milling.h"

/* Owns what the analysis borrows. */
struct request {
    const struct arguments *arguments;
    struct setup *setup;
    struct tw_model *model;
    struct tw_record given; /* the name=value words */
    struct analysis analysis;
};

static bool open_models(struct request *request, struct tw_error *err)
{
    struct analysis *analysis = &request->analysis;
    const char *config = arguments_value(request->arguments, "config");
    if (config) {
        request->setup = setup_load_lathe(config, err);
        if (!request->setup)
            return false;
        analysis->settings = request->setup->config.lathe.pipeline;
        analysis->job = request->setup->config.lathe.job;
        analysis->tools = &request->setup->config.lathe.tools;
    }
    if (config && !arguments_has(request->arguments, "model"))
        return true;
    analysis->model = request->model = inputs_open_model(request->arguments, err);
    return request->model != NULL;
}

/* NULL if the config has none. */
static const struct tw_model *main_model(const struct request *request)
{
    return request->model ? request->model : request->analysis.tools->fallback.model;
}

static bool read_assignments(struct request *request, struct tw_error *err)
{
    const struct tw_model *model = main_model(request);
    for (size_t i = 0; i < request->arguments->assignment_count; i++) {
        const struct assignment *word = &request->arguments->assignments[i];
        bool is_known =
            strcmp(word->name, "teeth") == 0 || tw_record_has(&request->analysis.job, word->name);
        struct tw_display typed_as =
            is_known ? tw_display_of(TW_METRIC, word->name) : inputs_display(model, word->name);
        const struct tw_signal_info *signal = tw_signal_find(typed_as.metric_key);
        if (signal && signal->role != TW_ROLE_JOB && signal != &tw_signals[TW_TEMPERATURE])
            return tw_refuse(err,
                             "%s is no part of the job, and cannot be set; to say which column "
                             "holds a signal, use --column",
                             word->name);
        if (is_known ? !assignment_apply(word, &typed_as, &request->given, err)
                     : !inputs_read_setting(word, model, &request->given, err))
            return false;
    }
    return true;
}

static bool read_detection(struct request *request, struct tw_error *err)
{
    const struct arguments *arguments = request->arguments;
    struct tw_detector_settings *detector = &request->analysis.settings.detector;
    double settle_ms = 1000 * tw_seconds(detector->settle_ns);
    if (!arguments_number(arguments, "settle-ms", 40, 1500, &settle_ms, err) ||
        !arguments_number(arguments, "entry-n", 0.1, 10000, &detector->entry_n, err))
        return false;
    detector->settle_ns = tw_nanoseconds(settle_ms / 1000);
    detector->fixed_zero |= arguments_has(arguments, "no-zero");
    if (detector->fixed_zero && arguments_has(arguments, "air"))
        return tw_refuse(err,
                         "--air gives a zero, and --no-zero or the config takes none; keep one");
    if (arguments_has(arguments, "entry-n")) {
        detector->exit_n = detector->entry_n / 2;
        request->analysis.settings.min_main_force_n = detector->exit_n;
    }
    /* Slices are no longer than a window, and four of them make a level. */
    if (arguments_has(arguments, "settle-ms") && settle_ms < 200)
        request->analysis.settings.window_ns = 10 * TW_MILLISECOND;
    return true;
}

static bool open_recording(struct request *request, struct tw_error *err)
{
    const struct arguments *arguments = request->arguments;
    struct analysis *analysis = &request->analysis;
    struct recording_options options;
    if (!recording_options_from(arguments, &options, err))
        return false;
    options.wants_pulse = arguments_has(arguments, "milling") || analysis->settings.teeth > 0;
    if (options.wants_pulse)
        options.needed = tw_signal_bit(TW_FX);
    for (enum tw_signal signal = 0; signal < TW_INPUT_COUNT; signal++) {
        if (tw_record_has(&request->given, tw_signals[signal].name))
            options.unwanted |= tw_signal_bit(signal);
    }
    analysis->recording = recording_open(analysis->path, &options, err);
    if (!analysis->recording)
        return false;

    const struct recording_facts *facts = recording_facts(analysis->recording);
    table_explain(recording_table(analysis->recording), stderr);
    fputs(facts->warnings, stderr);
    if (!arguments_number(arguments, "air", facts->start_s, facts->start_s + SURVEY_FURTHEST_S,
                          &analysis->air_s, err))
        return false;
    tw_job_update(&analysis->job, &facts->job);
    tw_job_update(&analysis->job, &request->given);
    return true;
}

static bool read_teeth(struct request *request, struct tw_error *err)
{
    struct analysis *analysis = &request->analysis;
    const struct recording_facts *facts = recording_facts(analysis->recording);
    bool is_milling = arguments_has(request->arguments, "milling") ||
                      analysis->settings.teeth > 0 || tw_record_has(&facts->job, "teeth");
    double teeth = tw_record_number(&analysis->job, "teeth");
    tw_record_remove(&analysis->job, "teeth");
    if (!is_milling)
        return isnan(teeth) || tw_refuse(err, "teeth is for milling; add --milling");
    if (isnan(teeth))
        teeth = analysis->settings.teeth;
    if (teeth < 1 || teeth > TW_MAX_TEETH || teeth != floor(teeth))
        return tw_refuse(err,
                         "milling needs the cutter's number of teeth, 1 to %d; add teeth=4, "
                         "for example",
                         TW_MAX_TEETH);
    analysis->settings.teeth = (int)teeth;
    return true;
}

static bool check_process(const struct request *request, struct tw_error *err)
{
    const struct analysis *analysis = &request->analysis;
    int teeth = analysis->settings.teeth;
    if (arguments_has(request->arguments, "model") &&
        !tw_process_check_model(teeth, request->model, err))
        return false;
    if (teeth == 0)
        return true;

    const struct recording_facts *facts = recording_facts(analysis->recording);
    struct tw_record job = analysis->job;
    tw_signals_derive_for(teeth, &job);
    if (!tw_record_has(&job, tw_signals[TW_SPINDLE_RPM].name) &&
        !(facts->signals & (tw_signal_bit(TW_SPINDLE_PULSE) | tw_signal_bit(TW_SPINDLE_RPM))))
        return tw_refuse(err, "milling needs the revolutions; add spindle_rpm=N, or name a "
                              "once-per-revolution pulse with --column spindle_pulse=HEADER");
    struct tw_error why;
    return tw_milling_check_rate(teeth, &job, facts->rate_hz, &why) ||
           tw_refuse(err, "%s: %s", analysis->path, why.text);
}

static bool analyze(struct request *request, struct tw_error *err)
{
    const struct arguments *arguments = request->arguments;
    struct analysis *analysis = &request->analysis;
    const char *report = arguments_value(arguments, "report");
    bool as_json = arguments_has(arguments, "json"), as_csv = arguments_has(arguments, "csv");
    if (as_json && as_csv)
        return tw_refuse(err, "--json and --csv cannot both be given; keep one");
    if (!output_file_check(report, analysis->path, err) || !open_models(request, err) ||
        !read_assignments(request, err) || !read_detection(request, err) ||
        !open_recording(request, err) || !read_teeth(request, err) || !check_process(request, err))
        return false;

    enum listing_style style = as_json ? LISTING_JSON : as_csv ? LISTING_CSV : LISTING_TEXT;
    enum tw_units usual = request->setup ? request->setup->config.lathe.units : TW_METRIC;
    analysis->listing = listing_new(style, inputs_units(arguments, main_model(request), usual),
                                    analysis->settings.teeth > 0);
    analysis->outline = report ? tw_alloc(1, sizeof *analysis->outline) : NULL;
    analysis->spectra = report ? spectra_new(recording_facts(analysis->recording)->rate_hz) : NULL;
    if (!analysis_run(analysis, err))
        return false;
    table_explain_skipped(recording_table(analysis->recording), stderr);
    return !report || output_file_write(report, cuts_page_write, analysis, err);
}

static bool run(const struct arguments *arguments, struct tw_error *err)
{
    struct request request = {
        .arguments = arguments,
        .analysis = {.path = arguments->operands[0],
                     .air_s = NAN,
                     .settings = tw_pipeline_defaults()},
    };
    bool ok = analyze(&request, err);
    free(request.analysis.outline);
    spectra_free(request.analysis.spectra);
    free(request.analysis.listing);
    recording_close(request.analysis.recording);
    tw_model_free(request.model);
    setup_free(request.setup);
    return ok;
}

const struct subcommand analyze_subcommand = {
    .name = "analyze",
    .group = GROUP_MODELS,
    .operands = "RECORDING [name=value...]",
    .summary = "find the cuts in a force recording, and predict each",
    .details = "Reads plain tables, Kistler DynoWare exports, LabVIEW .lvm, Yokogawa CSV and the\n"
               "gateway's own captures. name=value gives the job.\n"
               "\n"
               "  turnwatch analyze pass.lvm speed_m_min=250 feed_mm_rev=0.15 depth_mm=0.5 \\\n"
               "      nose_radius_mm=0.8 rake_deg=11 --report pass.html\n"
               "  turnwatch analyze slot.csv --milling teeth=4 spindle_rpm=6000 --no-zero\n",
    .min_operands = 1,
    .max_operands = 1,
    .takes_assignments = true,
    .options =
        (const struct subcommand_option[]){
            {.name = "config",
             .value = "CONFIG",
             .help = "take the job, model, limits and detection from it"},
            MODEL_OPTION,
            {.name = "no-zero",
             .help = "take the forces as they are, for a file with no air in it"},
            {.name = "air", .value = "SECONDS", .help = "a time at which the tool is in air"},
            {.name = "milling", .help = "give the forces per revolution; needs teeth=N"},
            {.name = "report",
             .value = "FILE.html",
             .help = "plot the forces, and each cut's spectrum"},
            RECORDING_OPTIONS,
            {.name = "entry-n", .value = "N", .help = "the force that starts a cut (default 20)"},
            {.name = "settle-ms",
             .value = "MS",
             .help = "how long forces must hold level (default 300)"},
            {.name = "csv", .help = "print the jobs and forces as a table for fit"},
            INCH_OPTION,
            JSON_OPTION,
            {0},
        },
    .run = run,
};
