/* Plays a timeline of forces into a pipeline and keeps what comes out. */
#ifndef TURNWATCH_TESTS_UNIT_PIPELINE_RIG_H
#define TURNWATCH_TESTS_UNIT_PIPELINE_RIG_H

#include <gsl/gsl_randist.h>
#include <stdlib.h>

#include "model/memory.h"
#include "model/pipeline/pipeline.h"

enum { RIG_CUTS = 32 };

struct rig {
    struct tw_pipeline *pipeline;
    gsl_rng *random;

    /* The lathe. */
    int64_t now_ns, period_ns;
    struct tw_vector zero, drift_per_s, force;
    double air_noise_n, cut_noise_share, runout_share, rpm;

    /* What came out. */
    int predictions, windows_of[TW_QUALITY_COUNT];
    double lowest_fz, highest_fz;
    struct tw_window last_window;
    int cut_count;
    struct tw_cut cuts[RIG_CUTS];
};

static inline void rig_on_window(void *context, struct tw_window *window)
{
    struct rig *rig = context;
    rig->last_window = *window;
    rig->windows_of[window->quality]++;
    if (window->state == TW_STATE_CUTTING && window->quality == TW_GOOD) {
        double fz = tw_record_number(&window->signals, "fz_n");
        rig->predictions++;
        rig->lowest_fz = fmin(rig->lowest_fz, fz);
        rig->highest_fz = fmax(rig->highest_fz, fz);
    }
}

static inline void rig_on_cut(void *context, struct tw_cut *cut)
{
    struct rig *rig = context;
    rig->cuts[rig->cut_count++ % RIG_CUTS] = *cut;
}

static inline struct tw_pipeline_settings rig_settings(void)
{
    struct tw_pipeline_settings settings = tw_pipeline_defaults();
    for (enum tw_signal axis = TW_FX; axis <= TW_FZ; axis++)
        settings.lifetime_ns[axis] = 500 * TW_MILLISECOND;
    return settings;
}

static inline struct rig *rig_new(double rate_hz, unsigned long seed)
{
    struct rig *rig = tw_alloc(1, sizeof *rig);
    struct tw_pipeline_settings settings = rig_settings();
    struct tw_pipeline_listener listener = {
        .context = rig, .on_window = rig_on_window, .on_cut = rig_on_cut};
    rig->pipeline = tw_pipeline_new(&settings, &listener, 1);
    rig->random = gsl_rng_alloc(gsl_rng_taus2);
    gsl_rng_set(rig->random, seed);
    rig->period_ns = tw_nanoseconds(1 / rate_hz);
    rig->lowest_fz = INFINITY;
    return rig;
}

static inline void rig_free(struct rig *rig)
{
    tw_pipeline_free(rig->pipeline);
    gsl_rng_free(rig->random);
    free(rig);
}

static inline double rig_read_axis(struct rig *rig, double zero, double force)
{
    double runout = rig->runout_share * sin(2 * M_PI * rig->rpm / 60 * tw_seconds(rig->now_ns));
    double noise = hypot(rig->air_noise_n, rig->cut_noise_share * force);
    return zero + force * (1 + runout) + gsl_ran_gaussian_ziggurat(rig->random, noise);
}

static inline struct tw_sample rig_next_sample(struct rig *rig)
{
    rig->now_ns += rig->period_ns;
    rig->zero = tw_vector_add(rig->zero, tw_seconds(rig->period_ns), rig->drift_per_s);
    struct tw_sample sample = {.time_ns = rig->now_ns};
    tw_sample_set(&sample, TW_FX, rig_read_axis(rig, rig->zero.x, rig->force.x));
    tw_sample_set(&sample, TW_FY, rig_read_axis(rig, rig->zero.y, rig->force.y));
    tw_sample_set(&sample, TW_FZ, rig_read_axis(rig, rig->zero.z, rig->force.z));
    return sample;
}

/* Moves the main force in a straight line to `fz`; feed is half of it, radial 0.3. */
static inline void rig_ramp(struct rig *rig, double fz, double seconds)
{
    double from = rig->force.z;
    int64_t steps = tw_nanoseconds(seconds) / rig->period_ns;
    for (int64_t step = 1; step <= steps; step++) {
        double z = from + (fz - from) * (double)step / (double)steps;
        rig->force = (struct tw_vector){0.3 * z, 0.5 * z, z};
        struct tw_sample sample = rig_next_sample(rig);
        tw_pipeline_step(rig->pipeline, &sample);
    }
    rig->force = (struct tw_vector){0.3 * fz, 0.5 * fz, fz};
}

static inline void rig_hold(struct rig *rig, double fz, double seconds)
{
    rig_ramp(rig, fz, 0);
    rig_ramp(rig, fz, seconds);
}

static inline void rig_silence(struct rig *rig, double seconds)
{
    for (int64_t end_ns = rig->now_ns + tw_nanoseconds(seconds); rig->now_ns < end_ns;) {
        rig->now_ns += 100 * TW_MILLISECOND;
        tw_pipeline_idle(rig->pipeline, rig->now_ns);
    }
}

static inline double rig_cut_value(const struct rig *rig, int index, const char *name)
{
    return tw_record_number(&rig->cuts[index].signals, name);
}

#endif
