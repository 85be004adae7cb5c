/* Each step of a run goes through the same order: follow the overrides, align the step to a frame,
 * ask whether the load is lost, and only if it is not, ask whether it is odd. A step in which the
 * tool stands is left out, so a feed hold takes none of the trace's time.
 *
 * Two traces are gathered, since it is not known until the end which will be wanted. `as_run` is on
 * the run's own clock, and can replace a young reference. `aligned` is on the reference's frames,
 * with overrides and gains divided out, and refines it. */
#include "model/lathe/pass/watch.h"

#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>

#include "model/lathe/pass/lost_load.h"
#include "model/memory.h"

/* With no word of the feed, air that lasts longer is taken for a wait, and is not recorded. */
#define LONGEST_AIR_S 3.0
#define LONGEST_GAP_S 0.5

/* The gains come from stretches that are level to this share, once there is so much of them. */
#define LEVEL_SHARE 0.7
#define LEAST_GAIN_S 0.3
#define ROUGH_WILL_DO 20.0 /* times the gauge's least: beside that, no zero is far off */
#define WEAR_IN_A_RUN 0.04
#define SMALLEST_AXIS_SHARE 0.05

/* A run that had this share of its usual time was not broken off. */
#define WHOLE_SHARE 0.7

/* With more than this share of the latest steps off the usual path, a lost load is no break. */
#define OFF_PATH_SHARE 0.7

/* A spindle's load that stands out for less of the run shows only a corner or two. */
#define SPINDLE_SHOWS_SHARE 0.33

#define SPINDLE_OWES_S 1.0      /* beside the lag, before a pass is taken to be missing */
#define WORKING_SPEED_SHARE 0.8 /* of the median */
#define IDLE_QUANTILE 0.02
#define PATH_MEMORY_S 2.0

struct watch {
    struct run run;
    struct lost_load lost;
    struct oddity oddity;
    struct overrides overrides;
    enum pace pace;
    bool has_lost_load;

    double lag_s, elapsed_s, recorded_s, air_s, unseen_s;
    double cut_s;    /* under load, in the trace's time */
    double off_path; /* the share of the latest steps */
    double gain_s, override_sum, sums[TW_FORCES], expected_sums[TW_FORCES];
    struct trace as_run, aligned;

    /* For the view: each frame as it was when the run passed it, up to the frame at `shown_at`. */
    double shown_at;
    struct pass_point shown[MOST_FRAMES];
};

static bool has_reference(const struct watch *watch)
{
    return watch->run.reference->runs > 0;
}

static bool is_comparing(const struct watch *watch)
{
    return has_reference(watch) && !watch->has_lost_load && watch->pace == PACE_COMPARABLE;
}

/* The load with the spindle at its working speed, and not while it gets there. */
static double idle_load(const struct trace *trace)
{
    double values[MOST_FRAMES];
    size_t count = 0;
    for (size_t i = 0; i < trace->count; i++) {
        if (!isnan(trace->frames[i].rpm))
            values[count++] = trace->frames[i].rpm;
    }
    double slowest = count > 0 ? WORKING_SPEED_SHARE * gsl_stats_median(values, 1, count) : 0;
    count = 0;
    for (size_t i = 1; i + 2 < trace->count; i++) { /* record_air made up those at the ends */
        if (!(trace->frames[i].rpm < slowest))
            values[count++] = trace->frames[i].most;
    }
    return count > 0 ? gsl_stats_select(values, 1, count, (size_t)(IDLE_QUANTILE * (double)count))
                     : 0;
}

/* A trace begins and ends in air, so that a run has somewhere to wait. */
static void record_air(struct watch *watch)
{
    const struct frame air = {
        .weight = 1, .feed_mm_rev = NAN, .rpm = NAN, .z_mm = NAN, .diameter_mm = NAN};
    double frame_s = fmax(watch->as_run.frame_s, STEP_S);
    trace_record(&watch->as_run, watch->recorded_s + frame_s * (watch->recorded_s > 0),
                 watch->recorded_s + frame_s, &air);
    watch->recorded_s += frame_s;
}

struct watch *watch_new(const struct reference *reference, struct gauge gauge, double lag_s)
{
    struct watch *watch = tw_alloc(1, sizeof *watch);
    const struct trace *trace = &reference->trace;
    watch->run = (struct run){
        .reference = reference, .gauge = gauge, .feed_ratio = 1, .rpm_ratio = 1, .scale = 1};
    if (reference->runs < LEARNED_RUNS)
        record_air(watch);
    if (!has_reference(watch))
        return watch;
    aligner_begin(&watch->run.aligner, trace, lag_s);
    watch->run.air = gauge.signal == TW_FZ ? 0 : idle_load(trace);
    watch->aligned =
        (struct trace){trace->frame_s, trace->count, tw_alloc(trace->count, sizeof *trace->frames)};
    return watch;
}

void watch_free(struct watch *watch)
{
    if (!watch)
        return;
    trace_free(&watch->as_run);
    trace_free(&watch->aligned);
    free(watch);
}

static void record(struct watch *watch, const struct step *step)
{
    bool may_be_waiting = step->motion == TW_MOTION_UNKNOWN && !step->is_in_cut;
    watch->air_s = may_be_waiting ? watch->air_s + step->duration_s : 0;
    if (watch->run.reference->runs >= LEARNED_RUNS || watch->air_s > LONGEST_AIR_S)
        return;
    struct frame frame = frame_of_step(step);
    trace_record(&watch->as_run, watch->recorded_s, watch->recorded_s + step->duration_s, &frame);
    watch->recorded_s += step->duration_s;
}

/* Sets `expected` for a frame, and returns that load over the trace's. */
static double expect(const struct run *run, size_t at, double expected[TW_FORCES])
{
    const struct frame *frame = &run->reference->trace.frames[at];
    double usual[TW_FORCES];
    for (size_t axis = 0; axis < TW_FORCES; axis++) {
        usual[axis] = frame->load[axis];
        expected[axis] = usual[axis] * run_override(run, axis) * exp(run->reference->gains[axis]);
    }
    return run_cuts_in(run, frame) ? load_size(expected) / load_size(usual)
                                   : exp(run->reference->gains[TW_FZ]) * run_override(run, TW_FZ);
}

static struct pass_point point_at(const struct run *run, size_t at, double load)
{
    double expected[TW_FORCES];
    struct levels usual = oddity_usual_levels(run, at, expect(run, at, expected), false);
    return (struct pass_point){(float)load, (float)load_size(expected), (float)fmax(0, usual.least),
                               (float)usual.most};
}

/* Once the load is lost there is nothing to align, and the clock says where the tool is. */
static void show(struct watch *watch, const struct step *step)
{
    const struct run *run = &watch->run;
    const struct trace *trace = &run->reference->trace;
    size_t from = (size_t)watch->shown_at;
    double frames = step->duration_s * run->feed_ratio * run->rpm_ratio / trace->frame_s;
    watch->shown_at = is_comparing(watch) && watch->lost.collapsed_s == 0
                          ? (double)run->aligner.at
                          : fmin(watch->shown_at + frames, (double)trace->count - 1);
    size_t to = (size_t)watch->shown_at;
    for (size_t at = from < to ? from + 1 : to; at <= to; at++)
        watch->shown[at] = point_at(run, at, step->is_seen ? step->size : NAN);
}

void watch_view(const struct watch *watch, struct pass_view *view)
{
    const struct trace *trace =
        has_reference(watch) ? &watch->run.reference->trace : &watch->as_run;
    view->frame_s = trace->frame_s;
    view->count = trace->count;
    for (size_t at = 0; at < trace->count; at++) {
        if (!has_reference(watch))
            view->points[at] = (struct pass_point){trace->frames[at].most, NAN, NAN, NAN};
        else if (at <= (size_t)watch->shown_at && watch->shown[at].most > 0)
            view->points[at] = watch->shown[at];
        else
            view->points[at] = point_at(&watch->run, at, NAN);
    }
}

bool watch_gains(const struct watch *watch, double gains[TW_FORCES])
{
    if (watch->gain_s < LEAST_GAIN_S)
        return false;
    /* A force that is small beside the others is mostly the zero's error, and follows them. */
    const double *sums = watch->sums, *expected = watch->expected_sums;
    double least =
        fmax(SMALLEST_AXIS_SHARE * load_size(expected), watch->run.gauge.least / 2 * watch->gain_s);
    double whole = load_size(sums) / load_size(expected);
    double sideways = hypot(expected[TW_FX], expected[TW_FY]);
    for (size_t axis = 0; axis < TW_FORCES; axis++) {
        double ratio = whole;
        if (expected[axis] > least && sums[axis] > 0)
            ratio = sums[axis] / expected[axis];
        else if (axis != TW_FZ && sideways > least && sums[TW_FX] + sums[TW_FY] > 0)
            ratio = hypot(sums[TW_FX], sums[TW_FY]) / sideways;
        gains[axis] = watch->run.reference->gains[axis] + log(ratio);
    }

    /* In a light cut, the zero's error moves the tilt more than one run's wear does. */
    double doubt = ZERO_ERROR * watch->run.gauge.least * watch->gain_s / sideways;
    double tilt = reference_tilt(watch->run.reference, gains);
    if (watch->run.reference->knows_fresh && fabs(tilt) < 3 * doubt) {
        double error = tilt / (1 + pow(WEAR_IN_A_RUN / doubt, 2));
        gains[TW_FX] -= error;
        gains[TW_FY] -= error;
    }
    return true;
}

double watch_override(const struct watch *watch)
{
    return watch->override_sum / watch->gain_s;
}

static double tilt_of(const double load[TW_FORCES], const double expected[TW_FORCES])
{
    return log(hypot(load[TW_FX], load[TW_FY]) / load[TW_FZ] /
               (hypot(expected[TW_FX], expected[TW_FY]) / expected[TW_FZ]));
}

/* Adds a level step to the gains, and returns its tilt. On an edge that is sharper than the last
 * run's, or is not known to be as sharp, the run so far is the measure. */
static double take_gains(struct watch *watch, const struct step *step,
                         const double expected[TW_FORCES])
{
    const struct run *run = &watch->run;
    struct band near = trace_band(&run->reference->trace, run->aligner.at, 1);
    double level = step->size / load_size(expected);
    if (near.least < fmax(run->air + run->gauge.least, LEVEL_SHARE * near.most) || level < 0.5 ||
        level > 2)
        return NAN;
    bool has_measure = watch->gain_s >= LEAST_GAIN_S;
    double so_far = has_measure ? tilt_of(watch->sums, watch->expected_sums) : 0;
    double tilt =
        tilt_of(step->load, expected) - (run->reference->is_stale ? so_far : fmin(0, so_far));
    bool counts = !step->is_rough || step->size > ROUGH_WILL_DO * run->gauge.least;
    watch->gain_s += counts ? step->duration_s : 0;
    watch->override_sum += counts ? step->duration_s * log(run->feed_ratio) : 0;
    for (size_t axis = 0; counts && axis < TW_FORCES; axis++) {
        watch->sums[axis] += step->load[axis] * step->duration_s;
        watch->expected_sums[axis] += expected[axis] * step->duration_s;
    }
    return isfinite(tilt) && (has_measure || !run->reference->is_stale) ? tilt : NAN;
}

static void gather(struct watch *watch, const struct step *step, const double expected[TW_FORCES])
{
    const struct run *run = &watch->run;
    const struct frame *usual = &run->reference->trace.frames[run->aligner.at];
    /* A step on the wrong side of a pass's end would blur it, until anything fitted there. */
    if (run->gauge.signal == TW_FZ &&
        load_misfit(step->size, usual,
                    &(struct fit){.scale = run->scale, .least = run->gauge.least}) >= 1)
        return;
    struct frame frame = frame_of_step(step);
    double error = (step->size - load_size(expected)) / fmax(load_size(expected), run->gauge.least);
    frame.variance = (float)fmin(error * error, 1);
    float override = (float)run_override(run, TW_FZ);
    for (size_t axis = 0; axis < TW_FORCES; axis++)
        frame.load[axis] /= (float)run_override(run, axis);
    frame.least = frame.most =
        (float)load_size((double[]){frame.load[0], frame.load[1], frame.load[2]});
    frame.scatter /= override;
    frame.wander /= override;
    frame_merge(&watch->aligned.frames[run->aligner.at], &frame);
}

static void pause_feed(struct watch *watch)
{
    aligner_pause(&watch->run.aligner, watch->lag_s);
    lost_load_pause(&watch->lost);
    watch->oddity = (struct oddity){0};
    watch->overrides.held_s = 0;
}

static void align(struct watch *watch, const struct step *step)
{
    struct run *run = &watch->run;
    const struct trace *trace = &run->reference->trace;
    /* With no word of the feed, a load that has fallen may be a hold. */
    if (step->motion == TW_MOTION_UNKNOWN && watch->lost.collapsed_s > 0 &&
        step->size < run->air + run->gauge.least) {
        aligner_pause(&run->aligner, 2 * STEP_S);
        return;
    }
    aligner_step(&run->aligner, step,
                 &(struct fit){run->feed_ratio * run->rpm_ratio, run->scale, run->air,
                               run->gauge.least, run->gauge.signal != TW_FZ});
    if (step->size < run->air + run->gauge.least)
        return;
    watch->cut_s += step->duration_s * run->feed_ratio * run->rpm_ratio;
    watch->off_path += fmin(1, step->duration_s / PATH_MEMORY_S) *
                       (distance_from_frame(step, &trace->frames[run->aligner.at], trace->frame_s) -
                        watch->off_path);
}

static struct sighting report_lost(struct watch *watch, enum lost lost)
{
    watch->has_lost_load = true;
    if (watch->off_path > OFF_PATH_SHARE)
        return (struct sighting){FOUND_UNUSUAL, ODD_SIGNS, NAN};
    return (struct sighting){.trouble = lost == LOST_IN_MID_PASS ? FOUND_BREAK : FOUND_MISSING};
}

static struct sighting judge(struct watch *watch, const struct step *step)
{
    struct run *run = &watch->run;
    double expected[TW_FORCES];
    run->scale = expect(run, run->aligner.at, expected);
    enum lost lost = lost_load_step(&watch->lost, run, step);
    if (lost != LOST_NOTHING)
        return report_lost(watch, lost);
    if (watch->lost.collapsed_s > 0)
        return (struct sighting){0};
    gather(watch, step, expected);
    if (lost_load_falls_short(run, step, run->aligner.at))
        return (struct sighting){0};
    enum odd_sign sign = oddity_step(&watch->oddity, run, step, take_gains(watch, step, expected));
    return sign == ODD_SIGNS ? (struct sighting){0}
                             : (struct sighting){FOUND_UNUSUAL, sign, watch->oddity.ratios[sign]};
}

struct sighting watch_step(struct watch *watch, const struct step *step)
{
    watch->lag_s = step->lag_s;
    if (is_comparing(watch) && step->motion != TW_MOTION_STILL)
        watch->pace = overrides_step(&watch->overrides, &watch->run, step);
    bool compares = is_comparing(watch);
    if (step->motion == TW_MOTION_STILL ||
        (compares && watch->lost.collapsed_s > 0 && feed_is_stopping(&watch->run, step))) {
        /* A blow and then nothing is a break, even if someone was quick to stop the feed. */
        if (compares && watch->lost.collapsed_s > 0 && watch->lost.has_spiked)
            return report_lost(watch, LOST_IN_MID_PASS);
        pause_feed(watch);
        return (struct sighting){0};
    }
    watch->elapsed_s += step->duration_s;
    watch->unseen_s += step->is_seen ? 0 : step->duration_s;
    record(watch, step);
    if (compares)
        align(watch, step);
    if (has_reference(watch))
        show(watch, step);
    if (!compares)
        return (struct sighting){0};
    if (step->is_seen && !step->is_masked)
        return judge(watch, step);
    watch->lost =
        (struct lost_load){.anchor = watch->run.aligner.at, .has_borne = watch->lost.has_borne};
    return (struct sighting){0};
}

static double usual_cut_s(const struct run *run)
{
    const struct trace *trace = &run->reference->trace;
    double seconds = 0;
    for (size_t i = 0; i < trace->count; i++)
        seconds += run_cuts_in(run, &trace->frames[i]) ? trace->frame_s : 0;
    return seconds;
}

bool watch_is_through(const struct watch *watch)
{
    return !is_comparing(watch) || lost_load_is_through(&watch->lost, &watch->run, watch->lag_s);
}

static void divide_by_gains(struct trace *run, const double gains[TW_FORCES])
{
    for (struct frame *frame = run->frames; frame < run->frames + run->count; frame++) {
        double before[TW_FORCES], after[TW_FORCES];
        for (size_t axis = 0; axis < TW_FORCES; axis++) {
            before[axis] = frame->load[axis];
            after[axis] = before[axis] / exp(gains[axis]);
            frame->load[axis] = (float)after[axis];
        }
        float scale = load_size(before) > 0 ? (float)(load_size(after) / load_size(before)) : 1;
        frame->least *= scale;
        frame->most *= scale;
        frame->scatter *= scale;
        frame->wander *= scale;
    }
}

struct outcome watch_finish(struct watch *watch, bool has_moved_on)
{
    const struct run *run = &watch->run;
    const struct trace *trace = &run->reference->trace;
    double usual_s = (double)trace->count * trace->frame_s;
    bool had_its_time = watch->elapsed_s * fmax(1, run->feed_ratio * run->rpm_ratio) +
                            2 * watch->lag_s + LONGEST_GAP_S >=
                        WHOLE_SHARE * usual_s;
    /* A short operation behind a late control may have been hard to place, but it did its work. */
    bool has_worked = watch->cut_s > STEP_S && (watch->lag_s > STEP_S || !watch->lost.has_borne) &&
                      watch->cut_s + watch->lag_s + STEP_S >= usual_cut_s(run);
    bool is_through = watch_is_through(watch) || has_worked;
    struct outcome outcome = {
        .is_whole = is_through && (had_its_time || has_worked || watch->lost.has_borne),
        .has_cut = watch->cut_s > STEP_S,
        .pace = watch->pace,
        .was_seen = watch->unseen_s < LONGEST_GAP_S,
    };
    for (size_t i = 0; i < trace->count; i++)
        outcome.can_be_judged |=
            trace->frames[i].least >= run->gauge.least && run_depends_on(run, &trace->frames[i]);
    outcome.shows_cuts =
        usual_cut_s(run) > (run->gauge.signal == TW_FZ ? 0 : SPINDLE_SHOWS_SHARE * usual_s);
    bool is_sure = run->gauge.signal == TW_FZ || watch->lost.collapsed_s > 0 ||
                   (watch->lost.owed_s >= SPINDLE_OWES_S + watch->lag_s &&
                    watch->cut_s < usual_cut_s(run) / 2);
    if (!is_through && has_moved_on && had_its_time && outcome.was_seen && is_sure)
        outcome.trouble =
            report_lost(watch, watch->lost.collapsed_s > 0 ? LOST_IN_MID_PASS : LOST_FROM_THE_START)
                .trouble;

    double gains[TW_FORCES];
    divide_by_gains(&watch->aligned, watch_gains(watch, gains) ? gains : run->reference->gains);
    if (watch->as_run.count > 0)
        record_air(watch);
    outcome.as_run = watch->as_run;
    outcome.aligned = watch->aligned;
    watch->as_run = watch->aligned = (struct trace){0};
    return outcome;
}
