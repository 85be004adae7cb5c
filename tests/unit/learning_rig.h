/* What the tests of learning and wear share: models, records, tables and seeded noise. */
#ifndef TURNWATCH_TESTS_UNIT_LEARNING_RIG_H
#define TURNWATCH_TESTS_UNIT_LEARNING_RIG_H

#include <gsl/gsl_randist.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "adapters/table/table.h"
#include "model/learn/learner.h"
#include "model/memory.h"
#include "model/signal.h"
#include "model/text.h"
#include "tests/unit/unit.h"

#define STUDIES SOURCE_DIR "/data/studies/"

static inline struct tw_model *open_model(const char *name)
{
    struct tw_error err;
    struct tw_model *model = tw_model_open(name, NULL, &err);
    assert_non_null(model);
    return model;
}

/* The one generator, seeded by each test that draws from it. */
static inline gsl_rng *generator(void)
{
    static gsl_rng *random;
    if (!random)
        random = gsl_rng_alloc(gsl_rng_taus2);
    return random;
}

/* A log-normal factor around 1. */
static inline double scatter(double spread)
{
    return exp(gsl_ran_gaussian(generator(), spread));
}

/* A cut in steel with a 0.8 mm nose, whose forces are those of a new edge. */
static inline struct tw_record steel_cut(double speed, double feed, double depth)
{
    struct tw_record cut = {0};
    tw_record_set_number(&cut, "speed_m_min", speed);
    tw_record_set_number(&cut, "feed_mm_rev", feed);
    tw_record_set_number(&cut, "depth_mm", depth);
    tw_record_set_number(&cut, "nose_radius_mm", 0.8);
    tw_record_set_number(&cut, "rake_deg", 11);
    tw_record_set_number(&cut, "fx_n", 400 * pow(feed, 0.6) * pow(depth, 0.3));
    tw_record_set_number(&cut, "fy_n", 550 * pow(feed, 0.45) * depth);
    tw_record_set_number(&cut, "fz_n", 1900 * pow(feed, 0.8) * depth);
    tw_signals_derive(&cut);
    return cut;
}

static inline void multiply(struct tw_record *record, const char *key, double factor)
{
    tw_record_set_number(record, key, tw_record_number(record, key) * factor);
}

static inline void add_part(struct tw_learner *learner, const struct tw_record *cut,
                            const char *response, double value)
{
    struct tw_record measured = {0};
    tw_record_set_number(&measured, response, value);
    struct tw_error err;
    assert_true(tw_learner_add(learner, cut, &measured, &err));
}

static inline struct tw_prediction predicted(const struct tw_learner *learner,
                                             const struct tw_record *cut)
{
    struct tw_prediction prediction;
    struct tw_error err;
    assert_true(tw_learner_predict(learner, cut, &prediction, &err));
    return prediction;
}

static inline struct tw_prediction modelled(const struct tw_model *model,
                                            const struct tw_record *cut)
{
    struct tw_prediction prediction;
    struct tw_error err;
    assert_true(tw_model_predict(model, cut, &prediction, &err));
    return prediction;
}

/* The path of a third party's file, until the next call. Skips the test without it. */
static inline const char *public_file(const char *name)
{
    static char path[PATH_MAX];
    const char *directory = getenv("TURNWATCH_PUBLIC_DATA");
    tw_text_format(path, sizeof path, "%s/%s",
                   directory ? directory : SOURCE_DIR "/../shared/data/public", name);
    if (access(path, R_OK) != 0)
        skip();
    return path;
}

struct cut_list {
    size_t count;
    struct tw_record *at; /* the caller frees it */
};

/* The rows that have a `response`, with every column that bears a signal's name. */
static inline struct cut_list read_cuts(const char *path, const char *response)
{
    static const struct table_options options;
    struct tw_error err;
    struct table *table = table_open(path, &options, &err);
    assert_non_null(table);
    const char *names[TW_SIGNAL_COUNT + 1] = {response};
    size_t count = 1;
    assert_true(table_want(table, response, &err));
    for (size_t i = 0; i < TW_SIGNAL_COUNT; i++) {
        const char *name = tw_signals[i].name;
        if (strcmp(name, response) != 0 && table_want(table, name, &err))
            names[count++] = name;
    }

    struct cut_list cuts = {0};
    size_t room = 0;
    double values[MAX_WANTED];
    enum table_status status;
    while ((status = table_next(table, values, &err)) == TABLE_ROW) {
        if (isnan(values[0]))
            continue;
        if (cuts.count == room)
            cuts.at = tw_resize(cuts.at, room = 2 * room + 64, sizeof *cuts.at);
        struct tw_record *cut = &cuts.at[cuts.count++];
        tw_record_clear(cut);
        for (size_t i = 0; i < count; i++)
            tw_record_set_number(cut, names[i], values[i]);
    }
    assert_int_equal(status, TABLE_END);
    table_close(table);
    return cuts;
}

#endif
