#include "model/signal.h"

#include <math.h>
#include <string.h>

#include "model/wording.h"

/* Ten times the range of the largest turning dynamometers. Floats read with their bytes in the
 * wrong order mostly land far beyond it. */
#define FORCE_LIMIT_N 1e6

/* Less is crosstalk or a dead channel, and the equations raise it to a negative power. */
#define LEAST_FORCE_RATIO 0.02

const struct tw_signal_info tw_signals[TW_SIGNAL_COUNT] = {
    [TW_FX] = {"fx_n", "radial force", "N", TW_ROLE_MEASURED, -FORCE_LIMIT_N, FORCE_LIMIT_N},
    [TW_FY] = {"fy_n", "feed force", "N", TW_ROLE_MEASURED, -FORCE_LIMIT_N, FORCE_LIMIT_N},
    [TW_FZ] = {"fz_n", "main force", "N", TW_ROLE_MEASURED, -FORCE_LIMIT_N, FORCE_LIMIT_N},
    [TW_TEMPERATURE] = {"temperature_c", "temperature", "°C", TW_ROLE_MEASURED, -273, 4000},
    [TW_SPINDLE_PULSE] = {"spindle_pulse", "spindle pulse", "", TW_ROLE_MEASURED, -1e9, 1e9},
    [TW_TOOL] = {"tool", "tool", "", TW_ROLE_JOB, -1, 1e9},
    [TW_SPEED] = {"speed_m_min", "cutting speed", "m/min", TW_ROLE_JOB, 0, 10000},
    [TW_FEED] = {"feed_mm_rev", "feed", "mm/rev", TW_ROLE_JOB, 0, 20},
    [TW_DEPTH] = {"depth_mm", "depth of cut", "mm", TW_ROLE_JOB, 0, 100},
    [TW_NOSE_RADIUS] = {"nose_radius_mm", "nose radius", "mm", TW_ROLE_JOB, 0, 50},
    [TW_RAKE] = {"rake_deg", "rake angle", "°", TW_ROLE_JOB, -90, 90},
    [TW_SPINDLE_RPM] = {"spindle_rpm", "spindle speed", "rpm", TW_ROLE_JOB, 0, 200000},
    [TW_DIAMETER] = {"diameter_mm", "diameter", "mm", TW_ROLE_JOB, 0, 20000},
    [TW_FEED_RATE] = {"feed_mm_min", "feed rate", "mm/min", TW_ROLE_JOB, 0, 200000},
    [TW_SPINDLE_LOAD] = {"spindle_load_pct", "spindle load", "%", TW_ROLE_MEASURED, -1000, 1000},
    [TW_SPINDLE_POWER] = {"spindle_power_w", "spindle power", "W", TW_ROLE_MEASURED, -1e6, 1e6},
    [TW_Z] = {"z_mm", "Z position", "mm", TW_ROLE_CONTROL, -1e5, 1e5},
    [TW_PART_COUNT] = {"part_count", "part count", "", TW_ROLE_CONTROL, -1e15, 1e15},
    [TW_IN_CYCLE] = {"in_cycle", "cycle signal", "", TW_ROLE_CONTROL, -1, 1},
    [TW_PROGRAM] = {"program", "program", "", TW_ROLE_CONTROL, -1, 1e15},
    [TW_FEED_PER_TOOTH] = {"feed_mm_tooth", "feed per tooth", "mm", TW_ROLE_JOB, 0, 20},
    [TW_FORCE] = {"force_n", "resultant force", "N", TW_ROLE_DERIVED, -INFINITY, INFINITY},
    [TW_FORCE_RATIO] = {"force_ratio", "force ratio", "", TW_ROLE_DERIVED, LEAST_FORCE_RATIO, 100},
    [TW_POWER] = {"power_w", "cutting power", "W", TW_ROLE_DERIVED, -INFINITY, INFINITY},
    [TW_REMOVAL] = {"removal_cm3_min", "removal rate", "cm³/min", TW_ROLE_DERIVED, 0, INFINITY},
    [TW_CHIP_VOLUME] = {"chip_volume_cm3", "chip volume", "cm³", TW_ROLE_DERIVED, -INFINITY,
                        INFINITY},
    [TW_FX_GROWTH] = {"fx_growth", "radial force growth", "", TW_ROLE_DERIVED, 0, 100},
    [TW_FY_GROWTH] = {"fy_growth", "feed force growth", "", TW_ROLE_DERIVED, 0, 100},
    [TW_FZ_GROWTH] = {"fz_growth", "main force growth", "", TW_ROLE_DERIVED, 0, 100},
    [TW_FXY_MEAN] = {"fxy_mean_n", "mean x-y force", "N", TW_ROLE_DERIVED, -INFINITY, INFINITY},
    [TW_FXY_PEAK] = {"fxy_peak_n", "peak x-y force", "N", TW_ROLE_DERIVED, -INFINITY, INFINITY},
    [TW_FZ_MEAN] = {"fz_mean_n", "mean z force", "N", TW_ROLE_DERIVED, -INFINITY, INFINITY},
    [TW_FXYZ_MEAN] = {"fxyz_mean_n", "mean resultant force", "N", TW_ROLE_DERIVED, -INFINITY,
                      INFINITY},
    [TW_RA] = {"ra_um", "roughness Ra", "µm", TW_ROLE_PREDICTED, 0, 1000},
    [TW_RZ] = {"rz_um", "roughness Rz", "µm", TW_ROLE_PREDICTED, 0, 5000},
    [TW_FLANK_WEAR] = {"flank_wear_mm", "flank wear", "mm", TW_ROLE_PREDICTED, -INFINITY, 10},
    [TW_SCATTER] = {"scatter_n", "force scatter", "N", TW_ROLE_DERIVED, -INFINITY, INFINITY},
    [TW_PEAK] = {"peak_n", "peak force", "N", TW_ROLE_DERIVED, -INFINITY, INFINITY},
    [TW_SCATTER_RATIO] = {"scatter_ratio", "scatter ratio", "", TW_ROLE_DERIVED, 0, INFINITY},
    [TW_CHATTER_FREQUENCY] = {"chatter_hz", "chatter frequency", "Hz", TW_ROLE_DERIVED, 0,
                              INFINITY},
    [TW_CHATTER_AMPLITUDE] = {"chatter_n", "chatter amplitude", "N", TW_ROLE_DERIVED, 0, INFINITY},
};

const struct tw_signal_info *tw_signal_find(const char *name)
{
    for (size_t i = 0; i < TW_SIGNAL_COUNT; i++) {
        if (tw_signals[i].name[0] == name[0] && strcmp(tw_signals[i].name, name) == 0)
            return &tw_signals[i];
    }
    return NULL;
}

bool tw_signal_is_plausible(const struct tw_signal_info *signal, double value)
{
    return isfinite(value) && value > signal->above && value <= signal->at_most;
}

bool tw_signal_check(const char *name, double value, struct tw_error *err)
{
    struct tw_display metric = tw_display_of(TW_METRIC, name);
    return tw_display_check(&metric, value, err);
}

double tw_signal_number(const struct tw_record *record, enum tw_signal signal)
{
    return tw_record_number(record, tw_signals[signal].name);
}

/* An unknown operand is NAN and so is all that follows from it, which is never plausible. */
static void supply(struct tw_record *record, enum tw_signal signal, double value)
{
    const struct tw_signal_info *info = &tw_signals[signal];
    if (tw_signal_is_plausible(info, value) && !tw_record_has(record, info->name))
        tw_record_set_number(record, info->name, value);
}

void tw_signals_derive(struct tw_record *record)
{
    double rpm = tw_signal_number(record, TW_SPINDLE_RPM);
    supply(record, TW_SPEED, M_PI * tw_signal_number(record, TW_DIAMETER) * rpm / 1000);
    supply(record, TW_FEED, tw_signal_number(record, TW_FEED_RATE) / rpm);

    double fx = tw_signal_number(record, TW_FX);
    double fy = tw_signal_number(record, TW_FY);
    double fz = tw_signal_number(record, TW_FZ);
    double speed = tw_signal_number(record, TW_SPEED);
    supply(record, TW_FORCE, sqrt(fx * fx + fy * fy + fz * fz));
    supply(record, TW_FORCE_RATIO, fabs(fy / fz));
    supply(record, TW_POWER, fabs(fz) * speed / 60);
    supply(record, TW_REMOVAL,
           speed * tw_signal_number(record, TW_FEED) * tw_signal_number(record, TW_DEPTH));
}
