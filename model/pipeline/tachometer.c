/* A missed pulse makes an interval that is a whole multiple of the period, and a false one makes
 * two that are not. So the period is the longest recent interval that divides most of the rest. */
#include "model/pipeline/tachometer.h"

#include <math.h>

#include "model/time.h"

enum { FEWEST_INTERVALS = 3, MOST_MISSED = 8 };

#define FITS_WITHIN 0.06 /* of a period, for each period */
#define NEVER_BEYOND 0.15
#define SHORTEST_INTERVAL_NS TW_MILLISECOND /* less is a bouncing edge */
#define RELEARN_NS (3 * TW_SECOND)

struct fit {
    size_t intervals, singles;
    double total_ns, periods;
};

static struct fit fit_of(const double *intervals, size_t count, double period_ns)
{
    struct fit fit = {0};
    for (size_t i = 0; i < count; i++) {
        double periods = round(intervals[i] / period_ns);
        double error = fabs(intervals[i] / period_ns - periods);
        if (periods > MOST_MISSED || error > fmin(FITS_WITHIN * periods, NEVER_BEYOND))
            continue;
        fit.intervals++;
        fit.singles += periods == 1;
        fit.total_ns += intervals[i];
        fit.periods += periods;
    }
    return fit;
}

static int64_t find_period(const struct tw_tachometer *tachometer)
{
    size_t count = tachometer->interval_count < TW_PULSE_INTERVALS ? tachometer->interval_count
                                                                   : TW_PULSE_INTERVALS;
    struct fit best = {0};
    for (size_t i = 0; i < count; i++) {
        struct fit fit = fit_of(tachometer->intervals, count, tachometer->intervals[i]);
        /* Exact fits count twice, or a false pulse at half a turn would halve the period. */
        if (fit.intervals + fit.singles > best.intervals + best.singles ||
            (fit.intervals > best.intervals &&
             fit.intervals + fit.singles == best.intervals + best.singles))
            best = fit;
    }
    bool is_sure = best.intervals >= FEWEST_INTERVALS && 4 * best.intervals >= 3 * count;
    return is_sure ? (int64_t)(best.total_ns / best.periods) : 0;
}

static void note_pulse(struct tw_tachometer *tachometer, int64_t now_ns)
{
    /* Until the first true pulse, the threshold lay within the noise. */
    double span = tachometer->high - tachometer->low;
    int64_t interval_ns = now_ns - tachometer->pulse_ns;
    if (span > 2 * tachometer->span_at_pulse)
        tachometer->interval_count = 0;
    else if (interval_ns >= SHORTEST_INTERVAL_NS)
        tachometer->intervals[tachometer->interval_count++ % TW_PULSE_INTERVALS] =
            (double)interval_ns;
    tachometer->span_at_pulse = span;
    tachometer->pulse_ns = now_ns;
    tachometer->relearn_ns = now_ns + RELEARN_NS;
    tachometer->period_ns = find_period(tachometer);
}

void tw_tachometer_step(struct tw_tachometer *tachometer, int64_t now_ns, double value)
{
    if (now_ns >= tachometer->relearn_ns)
        *tachometer =
            (struct tw_tachometer){.relearn_ns = now_ns + RELEARN_NS, .low = value, .high = value};
    if (value < tachometer->low)
        tachometer->low = value;
    if (value > tachometer->high)
        tachometer->high = value;

    double threshold = tachometer->is_high ? 0.35 : 0.65;
    bool is_high = value - tachometer->low > threshold * (tachometer->high - tachometer->low);
    if (is_high && !tachometer->is_high)
        note_pulse(tachometer, now_ns);
    tachometer->is_high = is_high;
}

int64_t tw_tachometer_period(const struct tw_tachometer *tachometer, int64_t now_ns)
{
    bool is_recent = now_ns - tachometer->pulse_ns <= (MOST_MISSED + 1) * tachometer->period_ns;
    return is_recent ? tachometer->period_ns : 0;
}
