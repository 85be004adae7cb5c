/* A milling cutter's forces, revolution by revolution. The four features are those of Yang and
 * Chen's in-process roughness system for end milling. */
#ifndef TURNWATCH_MODEL_PIPELINE_MILLING_H
#define TURNWATCH_MODEL_PIPELINE_MILLING_H

#include "model/model.h"
#include "model/pipeline/forces.h"
#include "model/pipeline/sample.h"
#include "model/pipeline/tachometer.h"

enum { TW_MAX_TEETH = 200, TW_SAMPLES_PER_TOOTH = 8 };

/* Sums over whole revolutions. Starts as {0}. */
struct tw_revolutions {
    double count, samples;
    double timed_count, timed_s; /* of those that the pulse timed */
    double fxy_mean, fxy_peak, fz_mean, fxyz_mean;
};

void tw_revolutions_merge(struct tw_revolutions *total, const struct tw_revolutions *part);

/* Sets the four features, and spindle_rpm if the pulse gave it. */
void tw_revolutions_describe(const struct tw_revolutions *revolutions, bool keeps_sign,
                             struct tw_record *signals);

/* Set `teeth`, and zero the rest. */
struct tw_milling {
    int teeth;
    struct tw_tachometer tachometer; /* give it each value of spindle_pulse */

    /* Private. */
    int64_t stated_period_ns;
    struct tw_turn {
        int64_t start_ns, end_ns, tooth_end_ns; /* end_ns is 0 while the speed is unknown */
        int64_t first_sample_ns;
        bool is_whole, is_timed;
        double samples, fxy_sum, fz_sum, fxyz_sum;
        double peak, peak_sum, peak_count;
    } turn;
    struct tw_revolutions done;
};

/* Takes the spindle speed from the job. While the pulse gives one, the job gets that instead. */
void tw_milling_follow_job(struct tw_milling *milling, int64_t now_ns, struct tw_record *job);

/* Takes the next force, less the zero. Returns false in the middle of a revolution. */
bool tw_milling_step(struct tw_milling *milling, int64_t now_ns, struct tw_vector force);

/* Hands over the revolutions that have ended, and says whether they can be used. A revolution
 * that is under way is given up. */
enum tw_quality tw_milling_take(struct tw_milling *milling, int64_t now_ns,
                                struct tw_revolutions *revolutions);

/* For an operator: what a quality from tw_milling_take means. NULL for any other. */
const char *tw_milling_problem(enum tw_quality quality);

/* Refuses a sample rate that is too low for the job's spindle speed, if it has one. */
bool tw_milling_check_rate(int teeth, const struct tw_record *job, double rate_hz,
                           struct tw_error *err);

/* Refuses a model of the other process. `teeth` is 0 for turning. */
bool tw_process_check_model(int teeth, const struct tw_model *model, struct tw_error *err);

/* As tw_signals_derive, which is all that it does if `teeth` is 0. For milling it relates the
 * three kinds of feed, and leaves out what holds only in turning. */
void tw_signals_derive_for(int teeth, struct tw_record *signals);

#endif
