#include "model/job.h"

#include <math.h>
#include <string.h>

#include "model/signal.h"

/* It is less than TW_SETTING_TOLERANCE, so a step that the learner takes for another job also
 * counts as a change here. */
#define SAME_WITHIN 0.03

static bool is_named(const char *key, enum tw_signal signal)
{
    return strcmp(key, tw_signals[signal].name) == 0;
}

static bool has(const struct tw_record *job, enum tw_signal signal)
{
    return tw_record_has(job, tw_signals[signal].name);
}

bool tw_job_key_is_text(const char *key)
{
    return is_named(key, TW_TOOL) || strcmp(key, "material") == 0;
}

const char *tw_job_name(const struct tw_record *job, const char *key)
{
    const char *name = tw_record_text(job, key);
    return name ? name : "";
}

bool tw_job_key_is_standard(const char *key)
{
    const struct tw_signal_info *signal = tw_signal_find(key);
    return signal ? signal->role == TW_ROLE_JOB : tw_job_key_is_text(key);
}

bool tw_job_differs(const struct tw_record *a, const struct tw_record *b)
{
    for (size_t i = 0; i < a->count; i++) {
        struct tw_field ours = tw_record_at(a, i);
        struct tw_field theirs;
        if (!tw_record_find(b, ours.key, &theirs) || tw_field_same_value(ours, theirs))
            continue;
        if (strcmp(ours.key, "surface") == 0) /* it says where the tool is, and not how it cuts */
            continue;
        if (ours.type != TW_NUMBER || theirs.type != TW_NUMBER)
            return true;
        bool only_gives_others = is_named(ours.key, TW_SPINDLE_RPM) ||
                                 is_named(ours.key, TW_DIAMETER) ||
                                 is_named(ours.key, TW_FEED_RATE) || is_named(ours.key, TW_REMOVAL);
        const struct tw_signal_info *signal = tw_signal_find(ours.key);
        bool is_no_setting = signal && signal >= &tw_signals[TW_SPINDLE_LOAD] &&
                             signal < &tw_signals[TW_INPUT_COUNT];
        if (!only_gives_others && !is_no_setting &&
            fabs(ours.number - theirs.number) > SAME_WITHIN * fabs(ours.number))
            return true;
    }
    return false;
}

void tw_job_update(struct tw_record *job, const struct tw_record *changes)
{
    tw_record_merge(job, changes);
    if (has(changes, TW_SPINDLE_RPM) && has(job, TW_DIAMETER) && !has(changes, TW_SPEED))
        tw_record_remove(job, tw_signals[TW_SPEED].name);
    if (has(changes, TW_FEED_RATE) && has(job, TW_SPINDLE_RPM) && !has(changes, TW_FEED))
        tw_record_remove(job, tw_signals[TW_FEED].name);
}
