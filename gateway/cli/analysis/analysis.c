#include "gateway/cli/analysis/analysis.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/cli/analysis/clipping.h"
#include "gateway/cli/analysis/spool.h"
#include "gateway/cli/analysis/survey.h"
#include "gateway/cli/analysis/tally.h"
#include "gateway/cli/analysis/whole_cut.h"
#include "gateway/cli/workbench/axes.h"
#include "gateway/cli/workbench/progress.h"
#include "model/form/level.h"
#include "model/pipeline/chatter.h"
#include "model/pipeline/milling.h"
#include "model/text.h"

enum { SAMPLES_PER_PROGRESS = 16384 };

struct run {
    const struct analysis *analysis;
    const struct recording_facts *facts;
    struct progress progress;
    size_t samples_read;
    struct spool *ahead;   /* read and not yet played; NULL once there are no more such */
    struct tw_vector zero; /* raw, of the last window */
    struct tally tally;
    struct clipping clipping;
    struct axes_check axes;
    struct whole_cut whole;
    bool chatter_is_told;     /* since the last air */
    struct tw_error refusal;  /* that ends the run */
    struct tw_error last_why; /* that a cut had no prediction */
};

static void complete_job(void *context, struct tw_record *job)
{
    const struct run *run = context;
    if (run->analysis->tools)
        tool_table_complete_job(run->analysis->tools, job);
}

/* From the windows, as a cut that chatters may never be steady enough to be listed. */
static void warn_of_chatter(struct run *run, const struct tw_window *window)
{
    run->chatter_is_told &= window->state != TW_STATE_AIR;
    if (run->chatter_is_told || !tw_chatter_is_in(&window->signals))
        return;
    run->chatter_is_told = true;
    progress_clear(&run->progress);
    fprintf(stderr, "%s: warning: at %.1f s the cut chatters at %.0f Hz. " TW_CHATTER_ADVICE "\n",
            run->analysis->path, run->facts->start_s + tw_seconds(window->end_ns),
            tw_signal_number(&window->signals, TW_CHATTER_FREQUENCY));
}

static void on_window(void *context, struct tw_window *window)
{
    struct run *run = context;
    run->zero = window->zero;
    tally_window(&run->tally, window);
    whole_cut_add(&run->whole, window);
    warn_of_chatter(run, window);
    if (run->analysis->spectra)
        spectra_add_window(run->analysis->spectra, window);
    /* One such window may be a gap in the file; a rate that is too low for all is a mistake. */
    if (window->quality == TW_UNDERSAMPLED && run->refusal.kind == TW_ERROR_NONE)
        tw_milling_check_rate(run->analysis->settings.teeth, &window->signals, run->facts->rate_hz,
                              &run->refusal);
}

static bool check_job(const struct tw_model *model, const struct tw_record *signals,
                      struct tw_error *err)
{
    char missing[400] = "";
    for (size_t i = 0; i < tw_model_factor_count(model); i++) {
        const char *name = tw_model_input(model, i);
        bool is_named = i > 0 && tw_levels_exclude(&model->factors, i - 1, i);
        if (!is_named && !tw_record_has(signals, name) && tw_model_needs(model, name))
            tw_text_append(missing, sizeof missing, "%s%s", missing[0] ? ", " : "", name);
    }
    return missing[0] == '\0' ||
           tw_refuse(err, "the model %s needs %s; give the job as name=value, or with --config",
                     tw_model_name(model), missing);
}

static void predict(struct run *run, const struct tw_record *signals, struct tw_record *fields)
{
    const struct analysis *analysis = run->analysis;
    const struct tw_model *model = analysis->model;
    struct tw_record limits = {0};
    if (analysis->tools) {
        const struct tool_settings *tool =
            tool_table_find(analysis->tools, tw_record_text(signals, "tool"));
        tool_describe_limits(tool, &limits);
        model = model ? model : tool->model;
    } else {
        tw_default_limits(&limits);
    }

    struct tw_prediction prediction;
    struct tw_error why;
    if (!model)
        return;
    if (tw_process_check_model(analysis->settings.teeth, model, &why) &&
        check_job(model, signals, &why) && tw_model_predict(model, signals, &prediction, &why)) {
        tw_prediction_describe(&prediction, &limits, true, fields);
        listing_add_responses(analysis->listing, model);
        return;
    }
    tw_record_set_text(fields, "detail", why.text);
    if (strcmp(why.text, run->last_why.text) != 0)
        fprintf(stderr, "%s: no roughness is predicted: %s\n", analysis->path, why.text);
    run->last_why = why;
}

static void on_cut(void *context, struct tw_cut *cut)
{
    struct run *run = context;
    progress_clear(&run->progress);
    tally_cut(&run->tally, cut);
    axes_check_add(&run->axes, &cut->signals);
    cut->complete &= cut->start_ns > 0;
    struct tw_record fields = {0};
    tw_record_set_integer(&fields, "cut", cut->number);
    tw_record_set_number(&fields, "start_s", run->facts->start_s + tw_seconds(cut->start_ns));
    tw_cut_describe_times(cut, &fields);
    if (clipping_end_cut(&run->clipping, cut->number, run->zero,
                         run->analysis->settings.detector.entry_n))
        tw_record_set_boolean(&fields, "clipped", true);
    tw_record_merge(&fields, &cut->signals);
    if (tw_chatter_is_in(&cut->signals))
        tw_record_set_text(&fields, "detail", "the cut chattered");
    else
        predict(run, &cut->signals, &fields);
    if (run->analysis->spectra)
        spectra_end_cut(run->analysis->spectra, cut);
    listing_add(run->analysis->listing, &fields);
}

static struct tw_pipeline *new_pipeline(struct run *run)
{
    struct tw_pipeline_settings settings = run->analysis->settings;
    recording_lifetimes(run->analysis->recording, settings.lifetime_ns);
    settings.force_rate_hz = run->facts->rate_hz;
    const struct tw_pipeline_listener listener = {
        .context = run,
        .complete_job = complete_job,
        .on_window = on_window,
        .on_cut = on_cut,
    };
    struct tw_pipeline *pipeline = tw_pipeline_new(&settings, &listener, 1);
    tw_pipeline_set_job(pipeline, &run->analysis->job);
    return pipeline;
}

static bool read_sample(struct run *run, const struct tw_sample **sample, struct tw_error *err)
{
    struct recording *recording = run->analysis->recording;
    if (++run->samples_read % SAMPLES_PER_PROGRESS == 0)
        progress_update(&run->progress, rows_progress(table_rows(recording_table(recording))));
    return recording_next(recording, sample, err);
}

static void explain_air(struct run *run, const struct found_air *air)
{
    const char *path = run->analysis->path;
    double time_s = run->facts->start_s + tw_seconds(air->time_ns);
    progress_clear(&run->progress);
    if (air->is_doubtful)
        fprintf(stderr,
                "%s: warning: air and cutting look alike in it; the level at %.1f s was taken for "
                "air, so check that with --report, and give another time with --air\n",
                path, time_s);
    else if (air->follows_a_cut)
        fprintf(stderr,
                "%s: it does not begin in steady air, so the first zero is the air at %.1f s\n",
                path, time_s);
}

/* Reads on until it is clear which level is air, and tells the pipeline. A fault in the file only
 * ends the look: the recording gives it again, after the cuts before it have been listed. */
static void look_ahead(struct run *run, struct tw_pipeline *pipeline)
{
    struct survey *survey = survey_new(&run->analysis->settings.detector);
    double air_s = run->analysis->air_s;
    if (!isnan(air_s))
        survey_state_air(survey, tw_nanoseconds(air_s - run->facts->start_s));
    run->ahead = spool_new(run->facts->signals);
    const struct tw_sample *sample;
    struct tw_error ignored;
    bool goes_on = true;
    while (goes_on && read_sample(run, &sample, &ignored) && sample)
        goes_on = spool_add(run->ahead, sample) && survey_add(survey, sample);

    struct found_air air;
    if (survey_find_air(survey, &air)) {
        tw_pipeline_assume_air(pipeline, &air.plateau, air.hum_hz, !isnan(air_s));
        explain_air(run, &air);
    } else if (!isnan(air_s)) {
        tw_error_set(&run->refusal, TW_ERROR_INPUT,
                     "--air %g is past its end, or too far in to read ahead to; give an earlier "
                     "time",
                     air_s);
    }
    free(survey);
}

static bool next_sample(struct run *run, const struct tw_sample **sample, struct tw_error *err)
{
    if (run->ahead) {
        bool ok = spool_next(run->ahead, sample, err);
        if (!ok || *sample)
            return ok;
        spool_free(run->ahead);
        run->ahead = NULL;
    }
    return read_sample(run, sample, err);
}

static bool play(struct run *run, struct tw_pipeline *pipeline, struct tw_error *err)
{
    const struct analysis *analysis = run->analysis;
    while (run->refusal.kind == TW_ERROR_NONE) {
        const struct tw_sample *sample;
        if (!next_sample(run, &sample, err))
            return false;
        if (!sample)
            return true;
        clipping_add(&run->clipping, sample);
        tw_pipeline_step(pipeline, sample);
        run->tally.length_ns = sample->time_ns;
        if (analysis->outline)
            outline_add(analysis->outline, sample);
        if (analysis->spectra)
            spectra_add_sample(analysis->spectra, sample);
    }
    return tw_refuse(err, "%s: %s", analysis->path, run->refusal.text);
}

static void take_as_one_cut(struct run *run)
{
    const struct analysis *analysis = run->analysis;
    struct tw_cut cut;
    if (analysis->listing->cut_count > 0 ||
        !whole_cut_describe(&run->whole, analysis->settings.teeth, run->tally.length_ns, &cut))
        return;
    fprintf(stderr, "%s: warning: no part of it is steady, so the means are over all of it\n",
            analysis->path);
    on_cut(run, &cut);
}

bool analysis_run(const struct analysis *analysis, struct tw_error *err)
{
    struct run run = {
        .analysis = analysis,
        .facts = recording_facts(analysis->recording),
        .progress = progress_begin("analyzing", analysis->path),
    };
    run.tally =
        (struct tally){.settings = &analysis->settings.detector, .start_s = run.facts->start_s};
    clipping_init(&run.clipping);
    struct tw_pipeline *pipeline = new_pipeline(&run);
    if (!analysis->settings.detector.fixed_zero)
        look_ahead(&run, pipeline);
    bool ok = play(&run, pipeline, err);
    if (run.refusal.kind == TW_ERROR_NONE)
        tw_pipeline_finish(pipeline);
    tw_pipeline_free(pipeline);
    spool_free(run.ahead);
    progress_clear(&run.progress);
    if (!ok)
        return false;
    take_as_one_cut(&run);
    tally_explain(&run.tally, analysis->path, stderr);
    clipping_explain(&run.clipping, analysis->path, stderr);
    axes_check_explain(&run.axes, analysis->path, stderr);
    return true;
}
