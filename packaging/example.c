/* Finds the cuts in a stream of forces, predicts the roughness of each, and learns from it.
 *
 *     cc example.c $(pkg-config --cflags --libs turnwatch-model) */
#include <gsl/gsl_errno.h>
#include <stdio.h>
#include <turnwatch/learn/learner.h>
#include <turnwatch/pipeline/pipeline.h>

#define MEASURED_RA_UM 2.0 /* what a roughness tester says of each part */

static void on_cut(void *learner, struct tw_cut *cut)
{
    struct tw_record measured = {0};
    tw_record_set_number(&measured, "ra_um", MEASURED_RA_UM);

    struct tw_prediction prediction;
    struct tw_error err;
    if (!tw_learner_predict(learner, &cut->signals, &prediction, &err) ||
        !tw_learner_add(learner, &cut->signals, &measured, &err)) {
        fprintf(stderr, "%s\n", err.text);
        return;
    }
    const struct tw_estimate *ra = tw_prediction_find(&prediction, "ra_um");
    printf("cut %d: Ra %.3f um (%.3f to %.3f)\n", (int)cut->number, ra->value, ra->low, ra->high);
}

static void set_job(struct tw_pipeline *pipeline)
{
    struct tw_record job = {0};
    tw_record_set_number(&job, "speed_m_min", 250);
    tw_record_set_number(&job, "feed_mm_rev", 0.15);
    tw_record_set_number(&job, "depth_mm", 0.5);
    tw_record_set_number(&job, "nose_radius_mm", 0.8);
    tw_record_set_number(&job, "rake_deg", 11);
    tw_pipeline_set_job(pipeline, &job);
}

/* Two seconds of air and two of cutting, by turns, at 100 samples a second. */
static void play_forces(struct tw_pipeline *pipeline)
{
    for (int64_t time_ns = 0; time_ns < 14 * TW_SECOND; time_ns += 10 * TW_MILLISECOND) {
        bool is_cutting = time_ns / (2 * TW_SECOND) % 2 == 1;
        struct tw_sample sample = {.time_ns = time_ns};
        tw_sample_set(&sample, TW_FY, is_cutting ? 150 : 0);
        tw_sample_set(&sample, TW_FZ, is_cutting ? 300 : 0);
        tw_pipeline_step(pipeline, &sample);
    }
    tw_pipeline_finish(pipeline);
}

int main(void)
{
    gsl_set_error_handler_off(); /* GSL's own handler aborts; the library checks what it returns */

    struct tw_error err;
    struct tw_model *model = tw_model_open(TW_DEFAULT_MODEL, NULL, &err);
    if (!model) {
        fprintf(stderr, "%s\n", err.text);
        return 1;
    }
    struct tw_learner *learner = tw_learner_new(model);

    struct tw_pipeline_settings settings = tw_pipeline_defaults();
    settings.lifetime_ns[TW_FY] = settings.lifetime_ns[TW_FZ] = 100 * TW_MILLISECOND;
    struct tw_pipeline_listener listener = {.context = learner, .on_cut = on_cut};
    struct tw_pipeline *pipeline = tw_pipeline_new(&settings, &listener, 1);
    set_job(pipeline);
    play_forces(pipeline);

    tw_pipeline_free(pipeline);
    tw_learner_free(learner);
    tw_model_free(model);
    return 0;
}
