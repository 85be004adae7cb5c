/* Times for samples that were taken evenly but arrive in bursts. They follow the device's rate,
 * never pass the present, and never go back. */
#ifndef TURNWATCH_ADAPTERS_STREAM_CLOCK_H
#define TURNWATCH_ADAPTERS_STREAM_CLOCK_H

#include <stddef.h>
#include <stdint.h>

/* Set the first two fields, and zero the rest. */
struct stream_clock {
    double rate_hz;
    int64_t patience_ns; /* a longer delay is taken to be a gap */

    int64_t last_ns, step_ns;
};

/* `count` samples have just arrived. */
void stream_clock_expect(struct stream_clock *clock, size_t count, int64_t now_ns);

/* The time of each in turn. */
static inline int64_t stream_clock_next(struct stream_clock *clock)
{
    return clock->last_ns += clock->step_ns;
}

#endif
