/* An edge's flank wear against its cutting time, and the life that this leaves. */
#ifndef TURNWATCH_MODEL_LEARN_WEAR_TREND_H
#define TURNWATCH_MODEL_LEARN_WEAR_TREND_H

#include <stddef.h>

enum { TW_TREND_POINTS = 32 };

/* `= {0}` makes one. Neighbouring points merge as the list fills, so it spans a life of a minute
 * as well as one of a day. */
struct tw_wear_trend {
    size_t count;
    struct tw_wear_point {
        double duration_s;      /* of the cutting behind it */
        double time_s, wear_mm; /* the means over that */
    } points[TW_TREND_POINTS];
};

void tw_wear_trend_add(struct tw_wear_trend *trend, struct tw_wear_point point);

/* The cutting time from `now_s` until the limit, along a line through the later half of the
 * points. NAN unless they rise clearly and reach the limit within the time cut so far. */
double tw_wear_trend_remaining(const struct tw_wear_trend *trend, double now_s, double limit_mm);

#endif
