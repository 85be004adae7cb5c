#include "model/learn/wear_trend.h"

#include <gsl/gsl_fit.h>
#include <math.h>
#include <stdbool.h>

#define SHORTEST_POINT_S 1.0

/* A trend needs this many points, a slope of this many standard errors (generous, as neighbouring
 * points are not independent), and a rise that a drifting zero would not give. */
enum { FEWEST_POINTS = 8 };
#define CLEARANCE 5.0
#define LEAST_RISE_MM 0.01

static struct tw_wear_point merged(struct tw_wear_point a, struct tw_wear_point b)
{
    double duration_s = a.duration_s + b.duration_s;
    double share = b.duration_s / duration_s;
    return (struct tw_wear_point){duration_s, a.time_s + share * (b.time_s - a.time_s),
                                  a.wear_mm + share * (b.wear_mm - a.wear_mm)};
}

void tw_wear_trend_add(struct tw_wear_trend *trend, struct tw_wear_point point)
{
    struct tw_wear_point *points = trend->points;
    double full_s = trend->count > 1 ? points[0].duration_s : SHORTEST_POINT_S;
    if (trend->count > 0 && points[trend->count - 1].duration_s + point.duration_s / 2 < full_s) {
        points[trend->count - 1] = merged(points[trend->count - 1], point);
        return;
    }
    if (trend->count == TW_TREND_POINTS) {
        trend->count /= 2;
        for (size_t i = 0; i < trend->count; i++)
            points[i] = merged(points[2 * i], points[2 * i + 1]);
    }
    points[trend->count++] = point;
}

/* Along a line through the latest `count` full points; NAN unless they rise clearly. */
static double time_to_limit(const struct tw_wear_trend *trend, size_t count, double now_s,
                            double limit_mm)
{
    double times[TW_TREND_POINTS / 2] = {0}, wears[TW_TREND_POINTS / 2] = {0};
    for (size_t i = 0; i < count; i++) {
        const struct tw_wear_point *point = &trend->points[trend->count - 1 - count + i];
        times[i] = point->time_s - now_s;
        wears[i] = point->wear_mm;
    }
    double wear_now, slope, slope_variance, unused;
    gsl_fit_linear(times, 1, wears, 1, count, &wear_now, &slope, &unused, &unused, &slope_variance,
                   &unused);
    bool rising = slope > CLEARANCE * sqrt(slope_variance) && slope * -times[0] >= LEAST_RISE_MM;
    return rising ? fmax(0, (limit_mm - wear_now) / slope) : NAN;
}

double tw_wear_trend_remaining(const struct tw_wear_trend *trend, double now_s, double limit_mm)
{
    /* The earlier half holds the quick running-in. */
    size_t half = trend->count / 2;
    if (half < FEWEST_POINTS)
        return NAN;
    double remaining_s = time_to_limit(trend, half, now_s, limit_mm);
    if (isnan(remaining_s))
        return NAN;
    /* Wear speeds up towards the end, which the last quarter shows first. */
    remaining_s = fmin(remaining_s, time_to_limit(trend, half / 2, now_s, limit_mm));
    return remaining_s <= now_s ? remaining_s : NAN;
}
