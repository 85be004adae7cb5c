/* The job values that decide how a cut goes, and when two cuts count as the same job. */
#ifndef TURNWATCH_MODEL_LEARN_SETTING_H
#define TURNWATCH_MODEL_LEARN_SETTING_H

#include "model/record.h"
#include "model/signal.h"

enum tw_setting_value {
    TW_SET_SPEED,
    TW_SET_FEED,
    TW_SET_DEPTH,
    TW_SET_NOSE_RADIUS,
    TW_SET_RAKE,
    TW_SET_SPINDLE_RPM, /* only without a cutting speed, as it follows the diameter */
    TW_SET_FEED_RATE,   /* only without a feed per revolution */
    TW_SET_FEED_PER_TOOTH,
    TW_SETTING_VALUES,
};

/* A control reports the values that it achieves, which wander by a percent or so. The next
 * feed or speed that a programmer would choose is further off than this. */
#define TW_SETTING_TOLERANCE 0.045

struct tw_setting {
    double values[TW_SETTING_VALUES]; /* NAN where unknown */
};

const char *tw_setting_key(enum tw_setting_value value);

/* The record's value, or NAN if it is absent or implausible. */
double tw_plausible_number(const struct tw_record *record, enum tw_signal signal);

struct tw_setting tw_setting_read(const struct tw_record *record);

/* Sets the known values in the record. */
void tw_setting_describe(const struct tw_setting *setting, struct tw_record *record);

/* The largest relative difference in any value; INFINITY if only one of the two knows a value.
 * Up to TW_SETTING_TOLERANCE they are the same job. */
double tw_setting_distance(const struct tw_setting *a, const struct tw_setting *b);

enum { TW_FORCES = 3 }; /* TW_FX, TW_FY and TW_FZ, which index arrays of forces */

/* Kienzle's law: each force goes as the feed to this power. */
extern const double tw_force_feed_exponents[TW_FORCES];

/* The size of a force in the record, less the part that the setting's feed and depth explain.
 * NAN if the force is unknown. */
double tw_specific_force(const struct tw_record *record, enum tw_signal force,
                         const struct tw_setting *setting);

#endif
