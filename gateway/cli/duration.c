#include "gateway/cli/duration.h"

#include "adapters/clock.h"

bool arguments_deadline(const struct arguments *arguments, int64_t *deadline_ns,
                        struct tw_error *err)
{
    double seconds = 0;
    if (!arguments_number(arguments, "seconds", 0.1, 1e8, &seconds, err))
        return false;
    *deadline_ns = seconds > 0 ? clock_now_ns() + tw_nanoseconds(seconds) : INT64_MAX;
    return true;
}
