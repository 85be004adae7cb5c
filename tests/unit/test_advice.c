#include "model/learn/advice.h"
#include "tests/unit/learning_rig.h"

#define RISK 0.025

static struct tw_model *model;
static struct tw_learner *learner;

static int open_shop(void **state __attribute__((unused)))
{
    gsl_rng_set(generator(), 1);
    learner = tw_learner_new(model = open_model("six-factor"));
    return 0;
}

static int close_shop(void **state __attribute__((unused)))
{
    tw_learner_free(learner);
    tw_model_free(model);
    return 0;
}

static double advised(const struct tw_record *cut, double ra_limit, double rz_limit)
{
    struct tw_record limits = {0};
    tw_record_set_number(&limits, "ra_um", ra_limit);
    tw_record_set_number(&limits, "rz_um", rz_limit);
    return tw_advise_feed(learner, cut, &limits, RISK);
}

/* Ra is 60 f^2 times the radial force's growth, within 3%, at feeds from 0.1 to 0.3. */
static void learn_shop(void)
{
    for (int i = 0; i < 150; i++) {
        double feed = 0.1 + 0.05 * (i % 5), growth = 1 + (i / 5 % 6) / 10.0;
        struct tw_record cut = steel_cut(200, feed, 1);
        multiply(&cut, "fx_n", growth);
        add_part(learner, &cut, "ra_um", 60 * feed * feed * growth * scatter(0.03));
    }
}

TEST(the_feed_is_where_the_interval_meets_the_limit)
{
    /* The interval's top at a feed of 0.1655, with the ratio that the cut would then have. */
    struct tw_record cut = steel_cut(200, 0.18, 0.4), there = cut;
    multiply(&there, "feed_mm_rev", 0.1655 / 0.18);
    multiply(&there, "force_ratio", pow(0.1655 / 0.18, -0.35));
    struct tw_prediction edge = modelled(model, &there);
    assert_near(advised(&cut, edge.estimates[0].high, NAN), 0.165, 1e-12);
    assert_near(advised(&cut, 100, edge.estimates[1].high), 0.165, 1e-12);
}

TEST(there_is_no_advice_beyond_what_was_seen)
{
    struct tw_record cut = steel_cut(200, 0.16, 0.4);
    assert_near(advised(&cut, 100, 100), 0.18, 1e-12);
    assert_true(isnan(advised(&cut, 1, 100)));
    assert_true(isnan(advised(&cut, NAN, NAN)));
    cut = steel_cut(200, 0.3, 0.4);
    assert_near(advised(&cut, 100, 100), 0.18, 1e-12);
    cut = steel_cut(400, 0.16, 0.4);
    assert_true(isnan(advised(&cut, 100, 100)));
}

TEST(learned_parts_widen_the_range_both_ways)
{
    learn_shop();
    struct tw_record slow = steel_cut(200, 0.1, 1), fast = steel_cut(200, 0.3, 1);
    assert_near(advised(&slow, 3.125, NAN), sqrt(3.125 / 60 / 1.08), 0.008);
    assert_near(advised(&fast, 1.1, NAN), sqrt(1.1 / 60 / 1.08), 0.006);
    assert_near(advised(&slow, 100, NAN), 0.3, 1e-12);
    assert_true(isnan(advised(&fast, 0.5, NAN)));
}

TEST(a_worn_edge_is_still_worn_at_the_advised_feed)
{
    learn_shop();
    struct tw_record cut = steel_cut(200, 0.25, 1);
    multiply(&cut, "fx_n", 1.5);
    assert_near(advised(&cut, 3.125, NAN), sqrt(3.125 / 60 / 1.5 / 1.08), 0.008);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(the_feed_is_where_the_interval_meets_the_limit, open_shop,
                                        close_shop),
        cmocka_unit_test_setup_teardown(there_is_no_advice_beyond_what_was_seen, open_shop,
                                        close_shop),
        cmocka_unit_test_setup_teardown(learned_parts_widen_the_range_both_ways, open_shop,
                                        close_shop),
        cmocka_unit_test_setup_teardown(a_worn_edge_is_still_worn_at_the_advised_feed, open_shop,
                                        close_shop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
