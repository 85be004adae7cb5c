/* The spindle's period, from a signal that pulses once a revolution but may miss some. */
#ifndef TURNWATCH_MODEL_PIPELINE_TACHOMETER_H
#define TURNWATCH_MODEL_PIPELINE_TACHOMETER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { TW_PULSE_INTERVALS = 8 };

/* Starts as {0}. */
struct tw_tachometer {
    int64_t pulse_ns; /* the last one */

    /* Private. */
    int64_t period_ns;
    int64_t relearn_ns; /* if no pulse has come by then, the levels are wrong */
    double low, high, span_at_pulse;
    bool is_high;
    size_t interval_count;
    double intervals[TW_PULSE_INTERVALS];
};

/* The signal may have any two levels, either way up. */
void tw_tachometer_step(struct tw_tachometer *tachometer, int64_t now_ns, double value);

/* 0 while the pulses are too few, too old or too uneven to tell. */
int64_t tw_tachometer_period(const struct tw_tachometer *tachometer, int64_t now_ns);

#endif
