/* The one vocabulary of config files, payloads, table headers, model files and the command line. */
#ifndef TURNWATCH_MODEL_SIGNAL_H
#define TURNWATCH_MODEL_SIGNAL_H

#include <stdbool.h>

#include "model/error.h"
#include "model/record.h"

enum tw_signal {
    /* Inputs: a device may supply these. */
    TW_FX,
    TW_FY,
    TW_FZ,
    TW_TEMPERATURE,
    TW_SPINDLE_PULSE,
    TW_TOOL,
    TW_SPEED,
    TW_FEED,
    TW_DEPTH,
    TW_NOSE_RADIUS,
    TW_RAKE,
    TW_SPINDLE_RPM,
    TW_DIAMETER,
    TW_FEED_RATE,
    TW_SPINDLE_LOAD,
    TW_SPINDLE_POWER,
    TW_Z,
    TW_PART_COUNT,
    TW_IN_CYCLE,
    TW_PROGRAM,
    TW_INPUT_COUNT,

    TW_FEED_PER_TOOTH = TW_INPUT_COUNT,
    TW_FORCE,
    TW_FORCE_RATIO,
    TW_POWER,
    TW_REMOVAL,
    TW_CHIP_VOLUME,
    TW_FX_GROWTH,
    TW_FY_GROWTH,
    TW_FZ_GROWTH,
    TW_FXY_MEAN,
    TW_FXY_PEAK,
    TW_FZ_MEAN,
    TW_FXYZ_MEAN,
    TW_RA,
    TW_RZ,
    TW_FLANK_WEAR,
    TW_SCATTER,
    TW_PEAK,
    TW_SCATTER_RATIO,
    TW_CHATTER_FREQUENCY,
    TW_CHATTER_AMPLITUDE,
    TW_SIGNAL_COUNT,
};

enum tw_signal_role {
    TW_ROLE_MEASURED,  /* read from an instrument */
    TW_ROLE_JOB,       /* set by the user or read from the machine */
    TW_ROLE_DERIVED,   /* worked out from those */
    TW_ROLE_PREDICTED, /* a model's response */
    TW_ROLE_CONTROL,   /* where the machine is in its work */
};

struct tw_signal_info {
    const char *name;  /* "fz_n" */
    const char *label; /* "main force" */
    const char *unit;  /* "N"; empty if it has none */
    enum tw_signal_role role;
    double above, at_most; /* no lathe gives a value outside these */
};

extern const struct tw_signal_info tw_signals[TW_SIGNAL_COUNT];

/* NULL for a name outside the vocabulary, which a user's own model may still use. */
const struct tw_signal_info *tw_signal_find(const char *name);

/* The record's number under the signal's name, or NAN. */
double tw_signal_number(const struct tw_record *record, enum tw_signal signal);

bool tw_signal_is_plausible(const struct tw_signal_info *signal, double value);

/* Refuses an implausible value of a known signal, and says what would do. */
bool tw_signal_check(const char *name, double value, struct tw_error *err);

/* Adds whichever of these the record lacks and its other values give: cutting speed, feed per
 * revolution, resultant force, force ratio, power and removal rate. */
void tw_signals_derive(struct tw_record *record);

#endif
