#include "adapters/stream_clock.h"

#include "model/time.h"

/* Running slower than any crystal is wrong by keeps the times up against the earliest arrivals. */
#define STRETCH 1.0002

void stream_clock_expect(struct stream_clock *clock, size_t count, int64_t now_ns)
{
    clock->step_ns = tw_nanoseconds(STRETCH / clock->rate_hz);
    int64_t began_ns = now_ns - (int64_t)count * clock->step_ns;
    if (began_ns < clock->last_ns)
        clock->step_ns = (now_ns - clock->last_ns) / (int64_t)count;
    else if (clock->last_ns == 0 || began_ns - clock->last_ns > clock->patience_ns)
        clock->last_ns = began_ns;
}
