/* A cut with regenerative chatter, whose limit of stability is known in closed form (Altintas,
 * Manufacturing Automation). The tool has one mode, and each turn cuts the waves of the last:
 *
 *     m y'' + c y' + k y = K b (h + y(t - T) - y(t))
 */
#ifndef TURNWATCH_TESTS_UNIT_CHATTER_RIG_H
#define TURNWATCH_TESTS_UNIT_CHATTER_RIG_H

#include <gsl/gsl_randist.h>
#include <stdlib.h>

#include "model/memory.h"
#include "model/pipeline/pipeline.h"

enum { TRIAL_STEP_HZ = 100000, TRIAL_MARKS = 8192 };

#define TRIAL_AIR_S 1.5
#define TRIAL_MAIN_FORCE_N 200.0

/* Leave out whatever is not wanted, but for the first six. */
struct trial {
    double rate_hz, cut_s;
    double natural_hz, damping, rpm;
    double share; /* of the widest chip that is stable at that speed */
    unsigned long seed;

    double runout;       /* as a share of the chip's width */
    int slots;           /* each takes a tenth of a turn, but all no more than 0.4 */
    double rpm_gain;     /* by the cut's end, as under constant surface speed */
    double stated;       /* the job's speed over the true one; 0 if the job has none */
    double hum_hz;       /* with its third harmonic */
    double hum_n;        /* always there */
    double load_hum_n;   /* only in the cut */
    double ring_hz;      /* the dynamometer's own resonance, with a tenfold gain */
    double lost_share;   /* of the samples */
    double squeeze_at_s; /* for a while from then, times run fast as a stream's can */
    double calm_at_s;    /* from then on, the tool is four times as stiff */
};

/* Times are from the entry. */
struct hearing {
    double first_s, last_s, first_hz; /* of the windows with chatter; all 0 if none had it */
    double last_predicted_s;
    int cuts;
    struct tw_cut cut; /* the last */
};

struct stability {
    double gain; /* K b / k at the limit */
    double hz;   /* of the chatter just beyond it */
};

static inline struct stability trial_limit(const struct trial *trial, double rpm)
{
    struct stability least = {INFINITY, 0};
    double last_lobe = NAN;
    for (int i = 1; i < 20000; i++) {
        double r = 1 + i * 5e-5, real = 1 - r * r, imaginary = -2 * trial->damping * r;
        double lobe = floor(60 * r * trial->natural_hz / rpm + atan(real / imaginary) / M_PI);
        double gain = -(real * real + imaginary * imaginary) / (2 * real);
        if (lobe > last_lobe && gain < least.gain)
            least = (struct stability){gain, r * trial->natural_hz};
        last_lobe = lobe;
    }
    return least;
}

/* Lengths are in feeds. */
struct simulated_cut {
    const struct trial *trial;
    gsl_rng *random;
    double gain, hardness, turns, y, speed;
    int64_t steps;
    double *surface; /* how far the bar stands out, at each mark around it */
    int64_t mark;
    double chip;
    double shown, shown_speed; /* by a dynamometer that rings */
};

static inline double trial_rpm_at(const struct trial *trial, double time_s)
{
    return trial->rpm * (1 + trial->rpm_gain * fmax(0, time_s) / trial->cut_s);
}

static inline double trial_gap(const struct trial *trial)
{
    return fmin(0.1 * trial->slots, 0.4);
}

/* Returns the force, as a share of the steady one. */
static inline double simulated_cut_step(struct simulated_cut *cut)
{
    const struct trial *trial = cut->trial;
    double time_s = (double)cut->steps / TRIAL_STEP_HZ, omega = 2 * M_PI * trial->natural_hz;
    if (cut->steps++ % 20 == 0)
        cut->hardness = 1 + gsl_ran_gaussian_ziggurat(cut->random, 0.05);
    cut->turns += trial_rpm_at(trial, time_s) / 60 / TRIAL_STEP_HZ;
    while ((double)cut->mark < cut->turns * TRIAL_MARKS) {
        double *surface = &cut->surface[cut->mark++ % TRIAL_MARKS];
        cut->chip = fmax(0, 1 + *surface - cut->y);
        *surface += 1 - cut->chip;
    }
    double along = cut->turns * trial->slots;
    bool is_in_slot = trial->slots > 0 && along - floor(along) < trial_gap(trial);
    double force =
        is_in_slot ? 0
                   : cut->chip * cut->hardness * (1 + trial->runout * sin(2 * M_PI * cut->turns));
    double gain = cut->gain / (trial->calm_at_s > 0 && time_s > trial->calm_at_s ? 4 : 1);
    cut->speed +=
        omega * (omega * (gain * force - cut->y) - 2 * trial->damping * cut->speed) / TRIAL_STEP_HZ;
    cut->y += cut->speed / TRIAL_STEP_HZ;
    if (trial->ring_hz == 0)
        return force;
    omega = 2 * M_PI * trial->ring_hz;
    cut->shown_speed +=
        omega * (omega * (force - cut->shown) - 0.1 * cut->shown_speed) / TRIAL_STEP_HZ;
    return cut->shown += cut->shown_speed / TRIAL_STEP_HZ;
}

static inline void hear_window(void *context, struct tw_window *window)
{
    struct hearing *hearing = context;
    double time_s = tw_seconds(window->end_ns) - TRIAL_AIR_S;
    double hz = tw_record_number(&window->signals, "chatter_hz");
    if (isnan(hz) && window->state == TW_STATE_CUTTING)
        hearing->last_predicted_s = time_s;
    if (isnan(hz))
        return;
    hearing->last_s = time_s;
    if (hearing->first_s == 0) {
        hearing->first_s = time_s;
        hearing->first_hz = hz;
    }
}

static inline void hear_cut(void *context, struct tw_cut *cut)
{
    struct hearing *hearing = context;
    hearing->cuts++;
    hearing->cut = *cut;
}

/* A sample is the mean over its period, which is all the filtering that the amplifier does. */
static inline struct tw_sample trial_sample(struct simulated_cut *cut, int64_t number)
{
    const struct trial *trial = cut->trial;
    double time_s = (double)number / trial->rate_hz, in_cut_s = time_s - TRIAL_AIR_S;
    bool cuts = in_cut_s > 0 && in_cut_s <= trial->cut_s;
    double sum = 0;
    int count = 0;
    for (; cuts && (double)cut->steps < in_cut_s * TRIAL_STEP_HZ - 0.5; count++)
        sum += simulated_cut_step(cut);
    double phase = 2 * M_PI * trial->hum_hz * time_s;
    double hum_n = (trial->hum_n + cuts * trial->load_hum_n) * (sin(phase) + 0.3 * sin(3 * phase));

    static const double shares[] = {0.6, 0.5, 1}, zeros[] = {12, -9, 20};
    double gained_s =
        trial->squeeze_at_s > 0 ? 0.05 * fmin(fmax(in_cut_s - trial->squeeze_at_s, 0), 0.4) : 0;
    struct tw_sample sample = {.time_ns = tw_nanoseconds(time_s - gained_s)};
    for (enum tw_signal axis = TW_FX; axis <= TW_FZ; axis++)
        tw_sample_set(&sample, axis,
                      zeros[axis] + shares[axis] * TRIAL_MAIN_FORCE_N * sum / fmax(1, count) +
                          hum_n + gsl_ran_gaussian_ziggurat(cut->random, 1));
    if (trial->stated > 0 && number % (int64_t)(trial->rate_hz / 10) == 0)
        tw_sample_set(&sample, TW_SPINDLE_RPM, trial->stated * trial_rpm_at(trial, in_cut_s));
    return sample;
}

/* Gives each sample of air, the cut and more air to `take`. */
static inline void trial_play(const struct trial *trial,
                              void (*take)(void *context, const struct tw_sample *sample),
                              void *context)
{
    struct simulated_cut cut = {
        .trial = trial,
        .random = gsl_rng_alloc(gsl_rng_taus2),
        .gain = trial->share * trial_limit(trial, trial->rpm).gain,
        .surface = tw_alloc(TRIAL_MARKS, sizeof *cut.surface),
    };
    gsl_rng_set(cut.random, trial->seed);
    for (int64_t i = 0; (double)i < (2 * TRIAL_AIR_S + trial->cut_s) * trial->rate_hz; i++) {
        struct tw_sample sample = trial_sample(&cut, i);
        if (gsl_rng_uniform(cut.random) >= trial->lost_share)
            take(context, &sample);
    }
    gsl_rng_free(cut.random);
    free(cut.surface);
}

static inline struct tw_pipeline_settings hearing_settings(double rate_hz)
{
    struct tw_pipeline_settings settings = tw_pipeline_defaults();
    settings.force_rate_hz = rate_hz;
    for (enum tw_signal axis = TW_FX; axis <= TW_FZ; axis++)
        settings.lifetime_ns[axis] = TW_SECOND;
    settings.lifetime_ns[TW_SPINDLE_RPM] = TW_SECOND;
    return settings;
}

/* The caller frees it. */
static inline struct tw_pipeline *hearing_pipeline(struct hearing *hearing, double rate_hz)
{
    struct tw_pipeline_settings settings = hearing_settings(rate_hz);
    struct tw_pipeline_listener listener = {
        .context = hearing, .on_window = hear_window, .on_cut = hear_cut};
    return tw_pipeline_new(&settings, &listener, 1);
}

static inline void step_pipeline(void *pipeline, const struct tw_sample *sample)
{
    tw_pipeline_step(pipeline, sample);
}

static inline struct hearing trial_run(const struct trial *trial)
{
    struct hearing hearing = {0};
    struct tw_pipeline *pipeline = hearing_pipeline(&hearing, trial->rate_hz);
    trial_play(trial, step_pipeline, pipeline);
    tw_pipeline_free(pipeline);
    return hearing;
}

#endif
