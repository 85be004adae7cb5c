/* What screen.c and screen_zeros.c share. */
#ifndef TURNWATCH_ADAPTERS_SCREEN_PRIVATE_H
#define TURNWATCH_ADAPTERS_SCREEN_PRIVATE_H

#include "adapters/screen.h"

/* What one check made of a sample; {0} if it found nothing. */
struct screen_finding {
    bool is_unreal;
    int64_t excused_ns; /* for how long that is no cause for an alert */
    bool may_be_normal; /* for that long, so it is not counted as an error either */
};

void screen_discard_all(struct tw_sample *sample);

/* Marks as bad the measured values that have dropped to exactly 0, and sets the complaint. */
struct screen_finding screen_zeros(struct screen *screen, struct tw_sample *sample);

#endif
