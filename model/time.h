/* Time is an argument here: nanoseconds on any clock that never steps. */
#ifndef TURNWATCH_MODEL_TIME_H
#define TURNWATCH_MODEL_TIME_H

#include <stdint.h>

#define TW_MILLISECOND INT64_C(1000000)
#define TW_SECOND INT64_C(1000000000)

static inline double tw_seconds(int64_t ns)
{
    return (double)ns / (double)TW_SECOND;
}

static inline int64_t tw_nanoseconds(double seconds)
{
    return (int64_t)(seconds * (double)TW_SECOND + (seconds < 0 ? -0.5 : 0.5));
}

/* The first multiple of the period after a time that is not negative. */
static inline int64_t tw_next_multiple(int64_t time_ns, int64_t period_ns)
{
    return time_ns - time_ns % period_ns + period_ns;
}

#endif
