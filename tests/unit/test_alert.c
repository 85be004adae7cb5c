#include "tests/unit/unit.h"

#include <gsl/gsl_randist.h>

#include "model/alert.h"
#include "model/text.h"
#include "model/time.h"

#define WINDOW_NS (100 * TW_MILLISECOND)

static struct tw_limit limit_on(const char *signal, double min, double max)
{
    struct tw_limit limit = tw_limit_defaults();
    tw_text_copy(limit.signal, sizeof limit.signal, signal);
    limit.min = min;
    limit.max = max;
    return limit;
}

static struct tw_prediction roughness(double ra)
{
    return (struct tw_prediction){
        .count = 1,
        .estimates = {{"ra_um", ra, ra / 1.6, ra * 1.6, .dof = 66, .logarithmic = true}},
    };
}

static struct tw_verdict judge_value(const struct tw_limit *limit, enum tw_severity present,
                                     double value)
{
    struct tw_record signals = {0};
    tw_record_set_number(&signals, limit->signal, value);
    struct tw_verdict verdict;
    assert_true(tw_limit_judge(limit, present, &signals, NULL, &verdict));
    return verdict;
}

TEST(a_predicted_signal_warns_and_alarms_by_risk)
{
    struct tw_limit limit = limit_on("ra_um", NAN, 3.125);
    const struct tw_record none = {0};
    const double ra[] = {2.5, 2.6, 3.1, 3.13};
    const enum tw_severity expected[] = {TW_CLEAR, TW_WARNING, TW_WARNING, TW_ALARM};
    struct tw_verdict verdict;
    for (size_t i = 0; i < 4; i++) {
        struct tw_prediction prediction = roughness(ra[i]);
        assert_true(tw_limit_judge(&limit, TW_CLEAR, &none, &prediction, &verdict));
        assert_int_equal(verdict.severity, expected[i]);
    }
    assert_false(tw_limit_judge(&limit, TW_ALARM, &none, NULL, &verdict));
}

TEST(a_measured_signal_clears_only_past_the_deadband)
{
    struct tw_limit limit = limit_on("fz_n", 100, 1000);
    assert_int_equal(judge_value(&limit, TW_CLEAR, 990).severity, TW_CLEAR);
    assert_int_equal(judge_value(&limit, TW_ALARM, 990).severity, TW_ALARM);
    assert_int_equal(judge_value(&limit, TW_ALARM, 940).severity, TW_CLEAR);
    assert_int_equal(judge_value(&limit, TW_CLEAR, 99).severity, TW_ALARM);

    struct tw_limit narrow = limit_on("temperature_c", 490, 510);
    assert_int_equal(judge_value(&narrow, TW_ALARM, 500).severity, TW_CLEAR);
}

TEST(verdicts_read_as_sentences)
{
    char text[200];
    struct tw_limit limit = limit_on("fz_n", NAN, 1000);
    struct tw_verdict verdict = judge_value(&limit, TW_CLEAR, 1234.5);
    tw_verdict_explain(&verdict, &limit, text, sizeof text);
    assert_string_equal(text, "Main force is 1234 N, over its limit of 1000 N.");

    limit = limit_on("ra_um", NAN, 3.125);
    struct tw_prediction prediction = roughness(3.8);
    assert_true(tw_limit_judge(&limit, TW_CLEAR, &(struct tw_record){0}, &prediction, &verdict));
    tw_verdict_explain(&verdict, &limit, text, sizeof text);
    assert_string_equal(text, "Roughness Ra is probably over its limit of 3.125 µm: "
                              "predicted 3.8 µm (2.37 to 6.08), risk 80%.");
}

/* The latch against its definition: a threshold flips exactly when the last five windows, all
 * since it last flipped, were on its other side. */
TEST(a_latch_changes_exactly_when_the_delay_has_run)
{
    gsl_rng *random = gsl_rng_alloc(gsl_rng_taus2);
    int changes = 0;
    struct tw_latch latch = {0};
    enum tw_severity recent[5] = {TW_CLEAR};
    enum tw_severity wanted = TW_CLEAR;
    for (int step = 0; step < 200000; step++) {
        if (gsl_rng_uniform(random) < 0.25)
            wanted = (enum tw_severity)gsl_rng_uniform_int(random, 3);
        recent[step % 5] = wanted;
        enum tw_severity lowest = TW_ALARM;
        enum tw_severity highest = TW_CLEAR;
        for (size_t i = 0; i < 5; i++) {
            lowest = recent[i] < lowest ? recent[i] : lowest;
            highest = recent[i] > highest ? recent[i] : highest;
        }
        enum tw_severity before = latch.severity;
        enum tw_severity expected = lowest > before ? lowest : highest < before ? highest : before;

        bool changed = tw_latch_step(&latch, wanted, WINDOW_NS, 5 * WINDOW_NS, 5 * WINDOW_NS);
        assert_int_equal(latch.severity, expected);
        assert_int_equal(changed, expected != before);
        changes += changed;
    }
    assert_true(changes > 1000);
    gsl_rng_free(random);
}

TEST(noise_on_the_limit_does_not_chatter)
{
    gsl_rng *random = gsl_rng_alloc(gsl_rng_taus2);
    struct tw_limit limit = limit_on("fz_n", NAN, 1000);
    struct tw_latch latch = {0};
    int changes = 0;
    for (int step = 0; step < 36000; step++) {
        double value = 1000 + gsl_ran_gaussian(random, 20);
        changes += tw_latch_step(&latch, judge_value(&limit, latch.severity, value).severity,
                                 WINDOW_NS, limit.delay_ns, limit.delay_ns);
    }
    assert_int_equal(changes, 1);
    gsl_rng_free(random);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_predicted_signal_warns_and_alarms_by_risk),
        cmocka_unit_test(a_measured_signal_clears_only_past_the_deadband),
        cmocka_unit_test(verdicts_read_as_sentences),
        cmocka_unit_test(a_latch_changes_exactly_when_the_delay_has_run),
        cmocka_unit_test(noise_on_the_limit_does_not_chatter),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
