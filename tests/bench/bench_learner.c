/* What learning costs, beside a prediction by the model alone. Both responses are measured. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "model/learn/learner.h"
#include "model/signal.h"

enum { PARTS = 10000 };

static double wobble(int part, double rate)
{
    return 1 + 0.1 * sin(rate * part);
}

static struct tw_record make_part(int part, int jobs)
{
    int job = part % jobs;
    struct tw_record cut = {0};
    tw_record_set_number(&cut, "speed_m_min", 150 + 20 * (job % 7));
    tw_record_set_number(&cut, "feed_mm_rev", 0.1 + 0.02 * (job % 9));
    tw_record_set_number(&cut, "depth_mm", 0.3 + 0.2 * (job % 5));
    tw_record_set_number(&cut, "nose_radius_mm", 0.8);
    tw_record_set_number(&cut, "rake_deg", 11);
    tw_record_set_number(&cut, "fx_n", 100 * wobble(part, 1));
    tw_record_set_number(&cut, "fy_n", 120 * wobble(part, 2));
    tw_record_set_number(&cut, "fz_n", 250 * wobble(part, 3));
    tw_record_set_number(&cut, "ra_um", 2 * wobble(part, 4));
    tw_record_set_number(&cut, "rz_um", 9 * wobble(part, 5));
    tw_signals_derive(&cut);
    return cut;
}

static double microseconds_each(clock_t since)
{
    return 1e6 * (double)(clock() - since) / CLOCKS_PER_SEC / PARTS;
}

static bool measure(const struct tw_model *model, int jobs, struct tw_error *err)
{
    struct tw_learner *learner = tw_learner_new(model);
    struct tw_prediction prediction;
    struct tw_record cut;
    bool ok = true;
    clock_t start = clock();
    for (int part = 0; ok && part < PARTS; part++) {
        cut = make_part(part, jobs);
        ok = tw_learner_add(learner, &cut, &cut, err);
    }
    double add_us = microseconds_each(start);
    start = clock();
    for (int part = 0; ok && part < PARTS; part++)
        ok = tw_learner_predict(learner, &cut, &prediction, err);
    double predict_us = microseconds_each(start);
    start = clock();
    for (int part = 0; ok && part < PARTS; part++)
        ok = tw_model_predict(model, &cut, &prediction, err);
    double model_us = microseconds_each(start);
    printf("%3d jobs: add %.0f us, predict %.1f us; %.0f and %.0f times the model's prediction\n",
           jobs, add_us, predict_us, add_us / model_us, predict_us / model_us);
    tw_learner_free(learner);
    return ok;
}

int main(void)
{
    struct tw_error err;
    struct tw_model *model = tw_model_open(TW_DEFAULT_MODEL, NULL, &err);
    bool ok = model && measure(model, 1, &err) && measure(model, 315, &err);
    if (!ok)
        fprintf(stderr, "%s\n", err.text);
    tw_model_free(model);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
