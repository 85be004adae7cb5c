/* Revolutions are counted off by the clock, like a flywheel, so a missed pulse costs nothing.
 * Where there are pulses, they set the flywheel's speed and phase. */
#include "model/pipeline/milling.h"

#include <stdlib.h>

#include "model/memory.h"
#include "model/pipeline/summary.h"

#define WHOLE_WITHIN 10 /* a turn that is pulled into phase by more than a tenth is not used */

struct turn {
    int64_t start_ns, end_ns, tooth_end_ns; /* end_ns is 0 while the speed is unknown */
    int64_t first_sample_ns;
    bool is_whole, is_timed;
    double samples, fxy_sum, fz_sum, fxyz_sum;
    double peak, peak_sum, peak_count;
};

struct milling {
    struct tw_stage stage;
    int teeth;
    const struct tw_spindle *spindle;
    struct turn turn;
    struct tw_revolutions done;
};

static void set(struct tw_record *record, enum tw_signal signal, double value)
{
    tw_record_set_number(record, tw_signals[signal].name, value);
}

static void supply(struct tw_record *record, enum tw_signal signal, double value)
{
    if (isnan(tw_signal_number(record, signal)) &&
        tw_signal_is_plausible(&tw_signals[signal], value))
        set(record, signal, value);
}

void tw_revolutions_merge(struct tw_revolutions *total, const struct tw_revolutions *part)
{
    total->count += part->count;
    total->samples += part->samples;
    total->timed_count += part->timed_count;
    total->timed_s += part->timed_s;
    total->fxy_mean += part->fxy_mean;
    total->fxy_peak += part->fxy_peak;
    total->fz_mean += part->fz_mean;
    total->fxyz_mean += part->fxyz_mean;
}

void tw_revolutions_describe(const struct tw_revolutions *revolutions, bool keeps_sign,
                             struct tw_record *signals)
{
    double count = revolutions->count;
    if (count == 0)
        return;
    set(signals, TW_FXY_MEAN, revolutions->fxy_mean / count);
    set(signals, TW_FXY_PEAK, revolutions->fxy_peak / count);
    set(signals, TW_FZ_MEAN,
        (keeps_sign ? revolutions->fz_mean : fabs(revolutions->fz_mean)) / count);
    set(signals, TW_FXYZ_MEAN, revolutions->fxyz_mean / count);
    if (revolutions->timed_count > 0)
        set(signals, TW_SPINDLE_RPM, 60 * revolutions->timed_count / revolutions->timed_s);
}

static void begin_turn(struct milling *milling, int64_t now_ns)
{
    int64_t timed_ns = tw_tachometer_period(&milling->spindle->tachometer, now_ns);
    int64_t period_ns = tw_spindle_period(milling->spindle, now_ns);
    struct turn *turn = &milling->turn;
    bool follows_on = turn->end_ns > 0 && now_ns - turn->end_ns < period_ns / 4;
    int64_t start_ns = follows_on ? turn->end_ns : now_ns;
    *turn =
        (struct turn){.start_ns = start_ns, .first_sample_ns = now_ns, .is_timed = timed_ns > 0};
    if (period_ns == 0)
        return;

    int64_t length_ns = period_ns;
    if (turn->is_timed) {
        double turns =
            (double)(start_ns - milling->spindle->tachometer.pulse_ns) / (double)period_ns;
        length_ns -= (int64_t)((turns - round(turns)) * (double)period_ns);
    }
    turn->end_ns = start_ns + length_ns;
    turn->is_whole = llabs(length_ns - period_ns) <= period_ns / WHOLE_WITHIN;
}

static void end_tooth(struct turn *turn)
{
    turn->peak_sum += turn->peak;
    turn->peak_count += turn->samples > 0;
    turn->peak = 0;
}

static void begin_tooth(struct turn *turn, int teeth, int64_t now_ns)
{
    int64_t length_ns = turn->end_ns - turn->start_ns;
    int64_t tooth = (now_ns - turn->start_ns) * teeth / length_ns;
    turn->tooth_end_ns = turn->start_ns + ((tooth + 1) * length_ns + teeth - 1) / teeth;
}

static void end_turn(struct milling *milling)
{
    struct turn *turn = &milling->turn;
    end_tooth(turn);
    if (!turn->is_whole)
        return;
    const struct tw_revolutions revolution = {
        .count = 1,
        .samples = turn->samples,
        .timed_count = turn->is_timed,
        .timed_s = turn->is_timed ? tw_seconds(turn->end_ns - turn->start_ns) : 0,
        .fxy_mean = turn->fxy_sum / turn->samples,
        .fxy_peak = turn->peak_sum / turn->peak_count,
        .fz_mean = turn->fz_sum / turn->samples,
        .fxyz_mean = turn->fxyz_sum / turn->samples,
    };
    tw_revolutions_merge(&milling->done, &revolution);
}

static bool step(struct tw_stage *stage, int64_t now_ns, const struct tw_vector *force)
{
    struct milling *milling = (struct milling *)stage;
    struct turn *turn = &milling->turn;
    bool is_between_turns = now_ns >= turn->end_ns;
    if (is_between_turns) {
        end_turn(milling);
        begin_turn(milling, now_ns);
        if (turn->end_ns == 0)
            return true;
    }
    if (now_ns >= turn->tooth_end_ns) {
        end_tooth(turn);
        begin_tooth(turn, milling->teeth, now_ns);
    }

    double fxy = sqrt(force->x * force->x + force->y * force->y);
    turn->samples++;
    turn->fxy_sum += fxy;
    turn->fz_sum += force->z;
    turn->fxyz_sum += tw_vector_length(*force);
    if (fxy > turn->peak)
        turn->peak = fxy;
    return is_between_turns;
}

/* Hands over the revolutions that have ended. One that is under way is given up. */
static enum tw_quality end_slice(struct tw_stage *stage, const struct tw_slice *slice,
                                 const struct tw_detector *detector, struct tw_totals *totals)
{
    (void)detector;
    struct milling *milling = (struct milling *)stage;
    struct tw_revolutions done = milling->done;
    milling->done = (struct tw_revolutions){0};
    if (milling->turn.first_sample_ns != slice->end_ns)
        milling->turn.is_whole = false;
    if (done.count == 0)
        return TW_NO_REVOLUTIONS;
    /* A revolution's ends fall between samples, so it may come one short. */
    if (done.samples < (TW_SAMPLES_PER_TOOTH * milling->teeth - 1) * done.count)
        return TW_UNDERSAMPLED;
    totals->revolutions = done;
    return TW_GOOD;
}

static void complete_job(struct tw_stage *stage, int64_t now_ns, struct tw_record *job)
{
    const struct milling *milling = (struct milling *)stage;
    int64_t period_ns = tw_tachometer_period(&milling->spindle->tachometer, now_ns);
    if (period_ns > 0)
        set(job, TW_SPINDLE_RPM, 60 / tw_seconds(period_ns));
}

static void release(struct tw_stage *stage)
{
    free(stage);
}

struct tw_stage *tw_milling_stage(const struct tw_pipeline_settings *settings,
                                  const struct tw_spindle *spindle)
{
    if (settings->teeth == 0)
        return NULL;
    struct milling *milling = tw_alloc(1, sizeof *milling);
    *milling = (struct milling){
        .stage = {.step = step,
                  .end_slice = end_slice,
                  .complete_job = complete_job,
                  .release = release},
        .teeth = settings->teeth,
        .spindle = spindle,
    };
    return &milling->stage;
}

const char *tw_milling_problem(enum tw_quality quality)
{
    if (quality == TW_NO_REVOLUTIONS)
        return "the revolutions cannot be told apart; check the spindle pulse, or set spindle_rpm";
    if (quality == TW_UNDERSAMPLED)
        return "the sample rate is too low to see each tooth at this spindle speed; sample faster";
    return NULL;
}

bool tw_milling_check_rate(int teeth, const struct tw_record *job, double rate_hz,
                           struct tw_error *err)
{
    double rpm = tw_spindle_rpm_of(job);
    double needed_hz = TW_SAMPLES_PER_TOOTH * teeth * rpm / 60;
    if (rate_hz < 0.999 * needed_hz)
        return tw_refuse(err,
                         "a sample rate of %.5g Hz is too low to see a tooth: with teeth=%d at "
                         "%.5g rpm, each gets %.2g samples and needs %d; sample at %.0f Hz or more",
                         rate_hz, teeth, rpm, TW_SAMPLES_PER_TOOTH * rate_hz / needed_hz,
                         TW_SAMPLES_PER_TOOTH, ceil(needed_hz));
    return true;
}

bool tw_process_check_model(int teeth, const struct tw_model *model, struct tw_error *err)
{
    bool is_for_turning =
        tw_model_is_builtin(model) || tw_model_find_factor(model, tw_signals[TW_FORCE_RATIO].name);
    if (teeth > 0 && is_for_turning)
        return tw_refuse(err,
                         "the model %s is for turning, and is never applied to milling; fit one "
                         "to your own cuts, on fxy_peak_n for example, and name it as the model",
                         tw_model_name(model));
    for (enum tw_signal feature = TW_FXY_MEAN; teeth == 0 && feature <= TW_FXYZ_MEAN; feature++) {
        if (tw_model_find_factor(model, tw_signals[feature].name))
            return tw_refuse(err,
                             "the model %s needs %s, which only milling gives; set the process to "
                             "milling, or choose another model",
                             tw_model_name(model), tw_signals[feature].name);
    }
    return true;
}

void tw_signals_derive_for(int teeth, struct tw_record *signals)
{
    if (teeth == 0) {
        tw_signals_derive(signals);
        return;
    }
    supply(signals, TW_SPINDLE_RPM, tw_spindle_rpm_of(signals));
    tw_signals_derive(signals);
    supply(signals, TW_FEED, tw_signal_number(signals, TW_FEED_PER_TOOTH) * teeth);
    supply(signals, TW_FEED_PER_TOOTH, tw_signal_number(signals, TW_FEED) / teeth);
    supply(signals, TW_FEED_RATE,
           tw_signal_number(signals, TW_FEED) * tw_signal_number(signals, TW_SPINDLE_RPM));
    tw_record_remove(signals, tw_signals[TW_FORCE_RATIO].name);
    tw_record_remove(signals, tw_signals[TW_POWER].name);
    tw_record_remove(signals, tw_signals[TW_REMOVAL].name);
}
