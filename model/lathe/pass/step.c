#include "model/lathe/pass/step.h"

/* A control gives its load in whole percent, so a steady 4 is the least that can be seen to fall to
 * a third. */
#define LEAST_PERCENT 3.5
#define LEAST_WATTS 100.0
#define LEAST_ENTRIES 1.5 /* times entry_n */

/* A spindle has inertia, and a control smooths its load and reports it seldom. */
#define FORCE_SETTLES_S 0.15
#define POWER_SETTLES_S 0.4
#define LOAD_SETTLES_S 1.0

/* Constant surface speed changes the spindle's too slowly to count. */
#define STEADY_RPM_WITHIN 0.2
#define RPM_MEMORY_S 0.2
#define LONGEST_MASK_S 4.0

struct gauge gauge_of(const struct tw_pipeline_settings *settings)
{
    if (settings->lifetime_ns[TW_FZ] > 0)
        return (struct gauge){TW_FZ, LEAST_ENTRIES * settings->detector.entry_n, FORCE_SETTLES_S};
    if (settings->lifetime_ns[TW_SPINDLE_POWER] > 0)
        return (struct gauge){TW_SPINDLE_POWER, LEAST_WATTS, POWER_SETTLES_S};
    return (struct gauge){settings->lifetime_ns[TW_SPINDLE_LOAD] > 0 ? TW_SPINDLE_LOAD
                                                                     : TW_SIGNAL_COUNT,
                          LEAST_PERCENT, LOAD_SETTLES_S};
}

static double value_of(const struct tw_window *window, enum tw_signal signal)
{
    return signal < TW_SIGNAL_COUNT ? tw_signal_number(&window->signals, signal) : NAN;
}

static void add_window(struct step *step, const struct gauge *gauge, const struct tw_window *window)
{
    double seconds = tw_seconds(window->duration_ns);
    double main_load = value_of(window, gauge->signal);
    step->is_seen = (step->duration_s == 0 || step->is_seen) && !isnan(main_load);
    step->duration_s += seconds;
    step->is_in_cut |= window->state == TW_STATE_ENTRY || window->state == TW_STATE_CUTTING;
    step->is_rough |= window->zero_is_provisional;
    if (!step->is_seen)
        return;

    double share = seconds / step->duration_s;
    double load[TW_FORCES] = {[TW_FZ] = fabs(main_load)};
    for (enum tw_signal axis = TW_FX; gauge->signal == TW_FZ && axis < TW_FZ; axis++)
        load[axis] = fmax(0, fabs(value_of(window, axis)));
    for (size_t axis = 0; axis < TW_FORCES; axis++)
        step->load[axis] += share * (load[axis] - step->load[axis]);
    step->scatter += share * (fmax(0, value_of(window, TW_SCATTER)) - step->scatter);
    step->peak = fmax(step->peak, value_of(window, TW_PEAK));
}

/* A spindle's load is its own while it changes speed, and a control may show that for seconds
 * more. It is the tool's again once it rises at a steady speed. */
static bool is_masked(struct stepper *stepper, const struct step *step)
{
    double rpm = isnan(step->rpm) ? 0 : step->rpm;
    stepper->masked_s = step->size > stepper->last.size ? 0 : stepper->masked_s - step->duration_s;
    if (fabs(rpm - stepper->steady_rpm) > STEADY_RPM_WITHIN * rpm) {
        stepper->steady_rpm = rpm;
        stepper->masked_s = LONGEST_MASK_S;
    }
    stepper->steady_rpm +=
        fmin(1, step->duration_s / (RPM_MEMORY_S + step->lag_s)) * (rpm - stepper->steady_rpm);
    return stepper->masked_s > 0;
}

const struct step *stepper_take(struct stepper *stepper, const struct gauge *gauge,
                                const struct tw_window *window)
{
    struct step *step = &stepper->open;
    add_window(step, gauge, window);
    if (step->duration_s < 0.75 * STEP_S) /* windows end at a sample, and so not exactly on time */
        return NULL;

    double change[TW_FORCES];
    for (size_t axis = 0; axis < TW_FORCES; axis++)
        change[axis] = step->load[axis] - stepper->last.load[axis];
    step->size = load_size(step->load);
    step->wander = stepper->last.is_seen ? load_size(change) : 0;
    step->motion = window->motion;
    step->lag_s = tw_seconds(window->control_lag_ns);
    step->feed_mm_rev = value_of(window, TW_FEED);
    step->rpm = value_of(window, TW_SPINDLE_RPM);
    step->z_mm = value_of(window, TW_Z);
    step->diameter_mm = value_of(window, TW_DIAMETER);
    step->is_masked = gauge->signal != TW_FZ && is_masked(stepper, step);
    stepper->last = *step;
    *step = (struct step){0};
    return &stepper->last;
}
