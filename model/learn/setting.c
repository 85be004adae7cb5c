#include "model/learn/setting.h"

#include <math.h>

static const enum tw_signal signals[TW_SETTING_VALUES] = {
    [TW_SET_SPEED] = TW_SPEED,         [TW_SET_FEED] = TW_FEED,
    [TW_SET_DEPTH] = TW_DEPTH,         [TW_SET_NOSE_RADIUS] = TW_NOSE_RADIUS,
    [TW_SET_RAKE] = TW_RAKE,           [TW_SET_SPINDLE_RPM] = TW_SPINDLE_RPM,
    [TW_SET_FEED_RATE] = TW_FEED_RATE, [TW_SET_FEED_PER_TOOTH] = TW_FEED_PER_TOOTH,
};

_Static_assert(TW_FX == 0 && TW_FY == 1 && TW_FZ == 2, "the forces index arrays");

/* Round figures for steel. */
const double tw_force_feed_exponents[TW_FORCES] = {0.5, 0.4, 0.75};

const char *tw_setting_key(enum tw_setting_value value)
{
    return tw_signals[signals[value]].name;
}

double tw_plausible_number(const struct tw_record *record, enum tw_signal signal)
{
    double value = tw_signal_number(record, signal);
    return tw_signal_is_plausible(&tw_signals[signal], value) ? value : NAN;
}

struct tw_setting tw_setting_read(const struct tw_record *record)
{
    struct tw_setting setting;
    for (enum tw_setting_value i = 0; i < TW_SETTING_VALUES; i++)
        setting.values[i] = tw_plausible_number(record, signals[i]);
    if (!isnan(setting.values[TW_SET_SPEED]))
        setting.values[TW_SET_SPINDLE_RPM] = NAN;
    if (!isnan(setting.values[TW_SET_FEED]))
        setting.values[TW_SET_FEED_RATE] = NAN;
    return setting;
}

void tw_setting_describe(const struct tw_setting *setting, struct tw_record *record)
{
    for (enum tw_setting_value i = 0; i < TW_SETTING_VALUES; i++) {
        if (!isnan(setting->values[i]))
            tw_record_set_number(record, tw_setting_key(i), setting->values[i]);
    }
}

double tw_setting_distance(const struct tw_setting *a, const struct tw_setting *b)
{
    double distance = 0;
    for (enum tw_setting_value i = 0; i < TW_SETTING_VALUES; i++) {
        double x = a->values[i];
        double y = b->values[i];
        if (!isnan(x) != !isnan(y))
            return INFINITY;
        if (!isnan(x) && x != y)
            distance = fmax(distance, fabs(x - y) / fmax(fabs(x), fabs(y)));
    }
    return distance;
}

double tw_specific_force(const struct tw_record *record, enum tw_signal force,
                         const struct tw_setting *setting)
{
    double specific = fabs(tw_plausible_number(record, force));
    if (!isnan(setting->values[TW_SET_FEED]))
        specific /= pow(setting->values[TW_SET_FEED], tw_force_feed_exponents[force]);
    /* The nose takes most of the radial force, however deep the cut. */
    if (!isnan(setting->values[TW_SET_DEPTH]) && force != TW_FX)
        specific /= setting->values[TW_SET_DEPTH];
    return specific;
}
