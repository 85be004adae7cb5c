/* Alert rules, as plain functions of values and time. */
#ifndef TURNWATCH_MODEL_ALERT_H
#define TURNWATCH_MODEL_ALERT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "model/prediction.h"
#include "model/record.h"

enum tw_severity { TW_CLEAR, TW_WARNING, TW_ALARM };

/* Follows a wanted severity, but only once that has lasted. It counts the time for which there
 * was evidence, not the time on a clock, so it holds as it is while nothing is fed to it.
 * Starts as {0}. */
struct tw_latch {
    enum tw_severity severity;
    int64_t contrary_ns[TW_ALARM + 1]; /* how long each threshold has been on its other side */
};

/* Returns true if the severity changed. */
bool tw_latch_step(struct tw_latch *latch, enum tw_severity wanted, int64_t elapsed_ns,
                   int64_t on_delay_ns, int64_t off_delay_ns);

/* A risk must fall to this share of its threshold to clear. A share, because thresholds range
 * from 0.025 to 0.5. */
#define TW_RISK_CLEARS_AT 0.75

struct tw_limit {
    char signal[TW_NAME_SIZE];
    double min, max;     /* NAN where there is none */
    double warning_risk; /* these two serve a predicted signal */
    double alarm_risk;
    double deadband;  /* how far inside the limit a measured signal must come, as a share of it */
    int64_t delay_ns; /* to raise, and to clear */
};

/* With no bounds yet. */
struct tw_limit tw_limit_defaults(void);

struct tw_verdict {
    enum tw_severity severity;
    double value;
    double limit;                       /* the bound that it is nearest to, or past */
    const struct tw_estimate *estimate; /* NULL for a measured signal */
    double risk;
};

/* Judges the signal as measured, or else as predicted (`prediction` may be NULL). `present` is
 * the alert's severity now, which the deadband favours. False if there is nothing to judge. */
bool tw_limit_judge(const struct tw_limit *limit, enum tw_severity present,
                    const struct tw_record *signals, const struct tw_prediction *prediction,
                    struct tw_verdict *verdict);

/* One sentence for an operator. */
void tw_verdict_explain(const struct tw_verdict *verdict, const struct tw_limit *limit, char *text,
                        size_t size);

#endif
