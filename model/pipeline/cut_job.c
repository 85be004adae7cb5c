#include "model/pipeline/cut_job.h"

#include <math.h>
#include <string.h>

#include "model/job.h"
#include "model/signal.h"

static const enum tw_signal averaged[TW_AVERAGED_VALUES] = {TW_SPEED, TW_SPINDLE_LOAD,
                                                            TW_SPINDLE_POWER};

void tw_cut_job_begin(struct tw_cut_job *job, const struct tw_record *first)
{
    *job =
        (struct tw_cut_job){.values = *first, .diameter_mm = tw_signal_number(first, TW_DIAMETER)};
}

enum tw_job_change tw_cut_job_follow(struct tw_cut_job *job, const struct tw_record *window,
                                     bool is_steady)
{
    const char *speed = tw_signals[TW_SPEED].name;
    double diameter_mm = tw_signal_number(window, TW_DIAMETER);
    double speed_before = tw_signal_number(&job->values, TW_SPEED);
    if (fabs(diameter_mm - job->diameter_mm) > 0 && tw_record_has(window, speed))
        tw_record_set_number(&job->values, speed, tw_signal_number(window, TW_SPEED));
    bool is_same_surface =
        strcmp(tw_job_name(&job->values, "surface"), tw_job_name(window, "surface")) == 0;
    if (tw_job_differs(&job->values, window)) {
        tw_record_set_number(&job->values, speed, speed_before);
        return TW_OTHER_JOB;
    }
    if (!is_same_surface)
        return TW_OTHER_SURFACE;

    job->diameter_mm = diameter_mm;
    for (size_t i = 0; i < window->count; i++) {
        struct tw_field field = tw_record_at(window, i);
        if (!tw_record_has(&job->values, field.key) || strcmp(field.key, speed) == 0)
            tw_record_set(&job->values, field);
    }
    for (size_t i = 0; is_steady && i < TW_AVERAGED_VALUES; i++) {
        double value = tw_signal_number(window, averaged[i]);
        job->sums[i] += isnan(value) ? 0 : value;
        job->counts[i] += !isnan(value);
    }
    return TW_SAME_JOB;
}

void tw_cut_job_describe(const struct tw_cut_job *job, struct tw_record *signals)
{
    *signals = job->values;
    for (enum tw_signal signal = TW_Z; signal <= TW_IN_CYCLE; signal++)
        tw_record_remove(signals, tw_signals[signal].name);
    for (size_t i = 0; i < TW_AVERAGED_VALUES; i++) {
        double mean = job->sums[i] / job->counts[i];
        /* A value that never moved stays as it was given, with no rounding from the sum. */
        if (fabs(mean - tw_signal_number(signals, averaged[i])) > 1e-9 * fabs(mean)) {
            tw_record_set_number(signals, tw_signals[averaged[i]].name, mean);
            if (averaged[i] == TW_SPEED)
                tw_record_remove(signals, tw_signals[TW_REMOVAL].name);
        }
    }
}
