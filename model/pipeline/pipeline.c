/* Samples are summed into slices of at most 50 ms, and shown one by one to the stages. This file
 * makes the slices; open_window.c and open_cut.c make windows and cuts of them. */
#include <stdlib.h>

#include "model/memory.h"
#include "model/pipeline/chatter.h"
#include "model/pipeline/milling.h"
#include "model/pipeline/pipeline_private.h"

#define LONGEST_SLICE_NS (50 * TW_MILLISECOND)
#define LONGEST_PAUSE_NS (500 * TW_MILLISECOND)
#define LONGEST_COAST_NS (10 * TW_SECOND)

static tw_stage_maker *const stage_makers[] = {tw_milling_stage, tw_chatter_stage};
_Static_assert(TW_COUNT(stage_makers) <= MOST_STAGES, "raise MOST_STAGES");

struct tw_pipeline_settings tw_pipeline_defaults(void)
{
    return (struct tw_pipeline_settings){
        .window_ns = 100 * TW_MILLISECOND,
        .detector = {.entry_n = 20,
                     .exit_n = 10,
                     .settle_ns = 300 * TW_MILLISECOND,
                     .max_cut_ns = 3600 * TW_SECOND},
        .min_main_force_n = 10,
    };
}

static void open_slice(struct tw_pipeline *pipeline, int64_t start_ns)
{
    pipeline->slice = (struct tw_slice){.start_ns = start_ns};
    pipeline->slice_quality = TW_GOOD;
    pipeline->slice_peak_square = 0;
    pipeline->axes_before = pipeline->axes;
    pipeline->axes = (struct axis_sums){0};
    pipeline->slice_due_ns = tw_next_multiple(start_ns, pipeline->slice_ns);
}

static struct tw_totals total_slice(struct tw_pipeline *pipeline)
{
    const struct tw_slice *slice = &pipeline->slice;
    struct tw_totals totals = {.duration_ns = slice->end_ns - slice->start_ns,
                               .forces = slice->forces,
                               .peak_square = pipeline->slice_peak_square};
    bool is_good = pipeline->slice_quality == TW_GOOD;
    if (is_good && pipeline->slice_before.count > 0) {
        totals.shake_sum = tw_force_sum_shake(&pipeline->slice_before, &slice->forces);
        totals.shake_count = 1;
        totals.feed_shake_sum =
            tw_force_sum_shake(&pipeline->axes_before.feed, &pipeline->axes.feed);
        totals.main_shake_sum =
            tw_force_sum_shake(&pipeline->axes_before.main, &pipeline->axes.main);
    }
    pipeline->slice_before = is_good ? slice->forces : (struct tw_force_sum){0};

    const struct tw_input *temperature = &pipeline->inputs.signal[TW_TEMPERATURE];
    if (tw_input_quality(temperature, slice->end_ns) == TW_GOOD) {
        totals.temperature_sum = temperature->value;
        totals.temperature_count = 1;
    }
    return totals;
}

static void remove_hum(struct tw_pipeline *pipeline)
{
    struct tw_hum *hum = &pipeline->hum;
    tw_hum_end_slice(hum, &pipeline->slice, !tw_detector_in_cut(&pipeline->detector));
    tw_hum_remove(hum, TW_ALL_AXES, &pipeline->slice.forces);
    tw_hum_remove(hum, (struct tw_vector){.y = 1}, &pipeline->axes.feed);
    tw_hum_remove(hum, (struct tw_vector){.z = 1}, &pipeline->axes.main);
}

static void close_slice(struct tw_pipeline *pipeline, int64_t now_ns)
{
    pipeline->slice.end_ns = now_ns;
    if (pipeline->source == TW_CUTS_BY_FORCE)
        pipeline->report = tw_control_report(&pipeline->control, &pipeline->inputs, now_ns);
    remove_hum(pipeline);
    struct tw_totals totals = total_slice(pipeline);
    tw_open_window_add(pipeline, &totals);
    open_slice(pipeline, now_ns);
}

static void start(struct tw_pipeline *pipeline, int64_t now_ns)
{
    pipeline->started = true;
    pipeline->last_sample_ns = pipeline->last_good_ns = now_ns;
    tw_pipeline_describe_job(pipeline, now_ns,
                             &pipeline->cut.job.values); /* which tells the spindle speed */
    open_slice(pipeline, now_ns);
    tw_open_window_begin(pipeline, now_ns);
}

static void wait_no_longer_than(struct tw_pipeline *pipeline, int64_t patience_ns, int64_t now_ns)
{
    if (!pipeline->started)
        start(pipeline, now_ns);
    if (now_ns - pipeline->last_sample_ns <= patience_ns)
        return;
    pipeline->slice_quality = TW_STALE;
    if (now_ns >= pipeline->slice_due_ns)
        close_slice(pipeline, now_ns);
}

/* With no forces to drive them, slices are made from the values that held in their time. */
static void coast(struct tw_pipeline *pipeline, int64_t now_ns)
{
    if (!pipeline->started)
        start(pipeline, now_ns);
    if (now_ns - pipeline->slice_due_ns > LONGEST_COAST_NS)
        pipeline->slice_due_ns = now_ns - LONGEST_COAST_NS;
    for (int64_t end_ns; (end_ns = pipeline->slice_due_ns) <= now_ns;) {
        struct tw_vector force = {0};
        pipeline->report = tw_control_report(&pipeline->control, &pipeline->inputs, end_ns);
        pipeline->slice_quality =
            tw_stand_in(pipeline->source, &pipeline->inputs, &pipeline->report, end_ns, &force.z);
        tw_force_sum_add(&pipeline->slice.forces, force);
        pipeline->last_sample_ns = end_ns;
        close_slice(pipeline, end_ns);
    }
}

void tw_pipeline_idle(struct tw_pipeline *pipeline, int64_t now_ns)
{
    if (pipeline->source != TW_CUTS_BY_FORCE)
        coast(pipeline, now_ns);
    else
        wait_no_longer_than(pipeline, pipeline->inputs.signal[TW_FZ].lifetime_ns, now_ns);
}

/* A generous timeout makes for a long lifetime, in which one cut can end and the next begin. Once
 * the next sample is here the gap is known, and is held against the usual one. */
static void judge_gap(struct tw_pipeline *pipeline, int64_t now_ns)
{
    int64_t patience_ns = LONGEST_PAUSE_NS + 2 * pipeline->usual_gap_ns;
    int64_t lifetime_ns = pipeline->inputs.signal[TW_FZ].lifetime_ns;
    wait_no_longer_than(pipeline, patience_ns < lifetime_ns ? patience_ns : lifetime_ns, now_ns);
    pipeline->usual_gap_ns += (now_ns - pipeline->last_sample_ns - pipeline->usual_gap_ns) / 4;
}

/* Returns whether they all let the slice end here. */
static bool step_stages(struct tw_pipeline *pipeline, int64_t now_ns, const struct tw_vector *force)
{
    bool may_close = true;
    EACH_STAGE (pipeline, stage)
        may_close &= (*stage)->step(*stage, now_ns, force);
    return may_close;
}

/* A control that says "no tool, and at rest" while the forces cut on has gone blank. Its last
 * values then stand until they are stale, as they do when it is silent. */
static void take_inputs(struct tw_pipeline *pipeline, const struct tw_sample *sample)
{
    struct tw_sample rest;
    bool is_cutting = (sample->present & tw_signal_bit(TW_TOOL)) &&
                      pipeline->source == TW_CUTS_BY_FORCE &&
                      pipeline->detector.phase == TW_PHASE_STEADY;
    uint32_t blanked = is_cutting ? tw_inputs_blanked_by(&pipeline->inputs, sample) : 0;
    if (blanked != 0) {
        rest = *sample;
        rest.present &= ~blanked;
        sample = &rest;
    }
    if (sample->present >> TW_SPINDLE_RPM)
        tw_control_note(&pipeline->control, sample);
    tw_inputs_update(&pipeline->inputs, sample);
}

void tw_pipeline_step(struct tw_pipeline *pipeline, const struct tw_sample *sample)
{
    int64_t now_ns = sample->time_ns;
    bool has_forces = pipeline->source == TW_CUTS_BY_FORCE;
    bool drives_windows = has_forces && (sample->present & tw_signal_bit(TW_FZ));
    if (drives_windows)
        judge_gap(pipeline, now_ns);
    else if (!has_forces)
        coast(pipeline, now_ns);
    take_inputs(pipeline, sample);
    if (tw_sample_is_good(sample, TW_SPINDLE_PULSE))
        tw_tachometer_step(&pipeline->spindle.tachometer, now_ns, sample->value[TW_SPINDLE_PULSE]);
    if (!drives_windows)
        return;
    pipeline->last_sample_ns = now_ns;

    const struct tw_input *axes = pipeline->inputs.signal;
    enum tw_quality quality =
        tw_worse_quality(tw_input_quality(&axes[TW_FY], now_ns), axes[TW_FZ].quality);
    struct tw_vector force = {0, axes[TW_FY].value, axes[TW_FZ].value};
    if (tw_inputs_have(&pipeline->inputs, TW_FX)) {
        quality = tw_worse_quality(quality, tw_input_quality(&axes[TW_FX], now_ns));
        force.x = axes[TW_FX].value;
    }
    struct tw_vector zeroed = tw_vector_minus(force, pipeline->detector.zero.level);
    if (quality == TW_GOOD) {
        tw_force_sum_add(&pipeline->slice.forces, force);
        tw_force_sum_add(&pipeline->axes.feed, (struct tw_vector){.y = force.y});
        tw_force_sum_add(&pipeline->axes.main, (struct tw_vector){.z = force.z});
        tw_hum_add(&pipeline->hum, now_ns, force);
        if (tw_vector_square(zeroed) > pipeline->slice_peak_square)
            pipeline->slice_peak_square = tw_vector_square(zeroed);
    } else {
        pipeline->slice_quality = tw_worse_quality(pipeline->slice_quality, quality);
    }

    bool may_close = pipeline->slice_quality != TW_GOOD || step_stages(pipeline, now_ns, &zeroed);
    if (may_close && now_ns >= pipeline->slice_due_ns)
        close_slice(pipeline, now_ns);
}

static void break_off(struct tw_pipeline *pipeline, bool complete)
{
    if (!tw_detector_in_cut(&pipeline->detector))
        return;
    tw_open_cut_end(pipeline, complete);
    tw_detector_interrupt(&pipeline->detector);
    pipeline->window.saw_change = true;
}

void tw_pipeline_split_cut(struct tw_pipeline *pipeline)
{
    break_off(pipeline, true);
}

void tw_pipeline_finish(struct tw_pipeline *pipeline)
{
    break_off(pipeline, pipeline->detector.unloaded_slices > 0);
}

void tw_pipeline_forget_zero(struct tw_pipeline *pipeline)
{
    tw_pipeline_finish(pipeline);
    tw_detector_init(&pipeline->detector, &pipeline->settings.detector);
    pipeline->air = (struct tw_air){0};
}

void tw_pipeline_take_zero(struct tw_pipeline *pipeline)
{
    tw_pipeline_forget_zero(pipeline);
    pipeline->detector.zero_is_forced = true;
}

void tw_pipeline_assume_air(struct tw_pipeline *pipeline, const struct tw_plateau *air,
                            double hum_hz, bool is_stated)
{
    tw_pipeline_forget_zero(pipeline);
    tw_hum_expect(&pipeline->hum, hum_hz);
    if (!pipeline->detector.settings.fixed_zero)
        tw_air_assume(&pipeline->detector, air);
    pipeline->detector.air_is_stated = is_stated;
}

static void free_stages(struct tw_pipeline *pipeline)
{
    EACH_STAGE (pipeline, stage)
        (*stage)->release(*stage);
    memset(pipeline->stages, 0, sizeof pipeline->stages);
}

static void make_stages(struct tw_pipeline *pipeline, const struct tw_pipeline_settings *settings)
{
    free_stages(pipeline);
    struct tw_stage **next = pipeline->stages;
    for (size_t i = 0; i < TW_COUNT(stage_makers); i++) {
        *next = stage_makers[i](settings, &pipeline->spindle);
        next += *next != NULL;
    }
}

void tw_pipeline_configure(struct tw_pipeline *pipeline,
                           const struct tw_pipeline_settings *settings)
{
    enum tw_cut_source source = tw_cut_source(settings->lifetime_ns);
    struct tw_detector_settings detector = settings->detector;
    if (source != TW_CUTS_BY_FORCE)
        detector.fixed_zero = source != TW_CUTS_BY_LOAD;
    bool zero_rule_changes =
        source != pipeline->source || detector.fixed_zero != pipeline->settings.detector.fixed_zero;
    if (source != pipeline->source || settings->teeth != pipeline->settings.teeth ||
        settings->force_rate_hz != pipeline->settings.force_rate_hz) {
        tw_pipeline_split_cut(pipeline);
        make_stages(pipeline, settings);
    }
    pipeline->settings = *settings;
    pipeline->settings.detector = detector;
    if (zero_rule_changes)
        tw_pipeline_forget_zero(pipeline);
    pipeline->source = source;
    pipeline->detector.settings = detector;
    for (size_t i = 0; i < TW_INPUT_COUNT; i++)
        pipeline->inputs.signal[i].lifetime_ns = settings->lifetime_ns[i];

    int64_t slices = (settings->window_ns + LONGEST_SLICE_NS - 1) / LONGEST_SLICE_NS;
    while (settings->window_ns % slices != 0)
        slices++;
    pipeline->slice_ns = settings->window_ns / slices;
}

void tw_pipeline_set_job(struct tw_pipeline *pipeline, const struct tw_record *job)
{
    if (tw_record_equal(&pipeline->job, job))
        return;
    tw_pipeline_split_cut(pipeline);
    pipeline->job = *job;
}

struct tw_pipeline *tw_pipeline_new(const struct tw_pipeline_settings *settings,
                                    const struct tw_pipeline_listener *listener, int64_t first_cut)
{
    struct tw_pipeline *pipeline = tw_alloc(1, sizeof *pipeline);
    pipeline->listener = *listener;
    pipeline->next_cut = first_cut;
    tw_detector_init(&pipeline->detector, &settings->detector);
    tw_pipeline_configure(pipeline, settings);
    return pipeline;
}

void tw_pipeline_free(struct tw_pipeline *pipeline)
{
    if (pipeline)
        free_stages(pipeline);
    free(pipeline);
}
