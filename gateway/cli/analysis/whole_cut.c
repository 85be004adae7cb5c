#include "gateway/cli/analysis/whole_cut.h"

#include "model/pipeline/milling.h"

void whole_cut_add(struct whole_cut *whole, const struct tw_window *window)
{
    whole->is_ruled_out |= window->state != TW_STATE_ENTRY || window->quality != TW_GOOD;
    if (whole->is_ruled_out)
        return;
    whole->last = window->signals;
    for (enum tw_signal signal = 0; signal < TW_SIGNAL_COUNT; signal++) {
        double value = tw_signal_number(&window->signals, signal);
        if (tw_signals[signal].role != TW_ROLE_JOB && !isnan(value)) {
            whole->sums[signal] += value * tw_seconds(window->duration_ns);
            whole->seconds[signal] += tw_seconds(window->duration_ns);
        }
    }
}

bool whole_cut_describe(const struct whole_cut *whole, int teeth, int64_t length_ns,
                        struct tw_cut *cut)
{
    if (whole->is_ruled_out || whole->seconds[teeth > 0 ? TW_FXY_PEAK : TW_FZ] == 0)
        return false;
    *cut = (struct tw_cut){.number = 1, .end_ns = length_ns, .signals = whole->last};
    for (enum tw_signal signal = 0; signal < TW_SIGNAL_COUNT; signal++) {
        if (whole->seconds[signal] > 0)
            tw_record_set_number(&cut->signals, tw_signals[signal].name,
                                 whole->sums[signal] / whole->seconds[signal]);
    }
    tw_record_remove(&cut->signals, tw_signals[TW_FORCE].name); /* it is that of the means */
    tw_signals_derive_for(teeth, &cut->signals);
    return true;
}
