#include "model/pipeline/sample.h"

const char *tw_quality_name(enum tw_quality quality)
{
    static const char *const names[TW_QUALITY_COUNT] = {
        [TW_GOOD] = "good",
        [TW_NO_REVOLUTIONS] = "no_revolutions",
        [TW_UNDERSAMPLED] = "undersampled",
        [TW_LOW_MAIN_FORCE] = "low_main_force",
        [TW_NO_ZERO] = "no_zero",
        [TW_BELOW_RANGE] = "below_range",
        [TW_ABOVE_RANGE] = "above_range",
        [TW_UNAVAILABLE] = "unavailable",
        [TW_IMPLAUSIBLE] = "implausible",
        [TW_NON_FINITE] = "non_finite",
        [TW_OVERLOAD] = "overload",
        [TW_STALE] = "stale",
    };
    return names[quality];
}
