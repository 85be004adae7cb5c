#include "model/pipeline/spindle.h"

#include <math.h>

#include "model/signal.h"
#include "model/time.h"

#define SLOWEST_RPM 30.0

double tw_spindle_rpm_of(const struct tw_record *job)
{
    double rpm = tw_signal_number(job, TW_SPINDLE_RPM);
    if (!isnan(rpm))
        return rpm;
    return 1000 * tw_signal_number(job, TW_SPEED) / (M_PI * tw_signal_number(job, TW_DIAMETER));
}

void tw_spindle_follow_job(struct tw_spindle *spindle, const struct tw_record *job)
{
    double rpm = tw_spindle_rpm_of(job);
    bool is_usable = rpm >= SLOWEST_RPM && rpm <= tw_signals[TW_SPINDLE_RPM].at_most;
    spindle->stated_period_ns = is_usable ? tw_nanoseconds(60 / rpm) : 0;
}

int64_t tw_spindle_period(const struct tw_spindle *spindle, int64_t now_ns)
{
    int64_t timed_ns = tw_tachometer_period(&spindle->tachometer, now_ns);
    return timed_ns > 0 ? timed_ns : spindle->stated_period_ns;
}
