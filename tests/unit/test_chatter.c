#include "model/pipeline/chatter.h"
#include "tests/unit/chatter_rig.h"
#include "tests/unit/pipeline_rig.h"
#include "tests/unit/unit.h"

static struct trial cut_at(double share)
{
    return (struct trial){.rate_hz = 5000,
                          .cut_s = 4,
                          .natural_hz = 500,
                          .damping = 0.03,
                          .rpm = 1560,
                          .share = share,
                          .runout = 0.08,
                          .stated = 1};
}

static void assert_quiet(struct trial trial)
{
    struct hearing hearing = trial_run(&trial);
    assert_near(hearing.first_hz, 0, 0);
    assert_true(hearing.cuts > 0);
    assert_false(tw_chatter_is_in(&hearing.cut.signals));
}

static void assert_caught(struct trial trial)
{
    struct hearing hearing = trial_run(&trial);
    double hz = trial_limit(&trial, trial.rpm).hz;
    assert_near(hearing.first_s, 2, 1);
    assert_near(hearing.first_hz, hz, 0.06 * hz);
    assert_true(hearing.last_predicted_s < hearing.first_s);
    assert_near(tw_record_number(&hearing.cut.signals, "chatter_hz"), hz, 0.06 * hz);
}

/* With k = 2e7 N/m and K = 2000 N/mm², a gain of 0.1 is a chip 1 mm wide. */
TEST(the_rig_has_the_known_limits)
{
    static const double known[][3] = {
        {1000, 0.6236, 512.9}, {1520, 0.6917, 523.9}, {3000, 0.8171, 532.1}};
    struct trial trial = cut_at(1);
    for (size_t i = 0; i < TW_COUNT(known); i++) {
        struct stability limit = trial_limit(&trial, known[i][0]);
        assert_near(10 * limit.gain, known[i][1], 0.002);
        assert_near(limit.hz, known[i][2], 0.1);
    }
}

TEST(either_side_of_the_limit_at_any_fast_rate)
{
    static const double rates_hz[] = {2000, 10000, 50000};
    for (size_t i = 0; i < TW_COUNT(rates_hz); i++) {
        struct trial trial = cut_at(0.9);
        trial.rate_hz = rates_hz[i];
        assert_quiet(trial);
        trial.share = 1.25;
        assert_caught(trial);
    }
}

static void assert_told_apart(struct trial trial)
{
    trial.share = 0.6;
    assert_quiet(trial);
    trial.share = 1.7;
    assert_caught(trial);
}

TEST(a_keyway_is_no_chatter_however_the_speed_is_stated)
{
    static const double stated[] = {1, 0.985, 1.02, 1.25, 2, 0};
    struct trial trial = cut_at(0);
    trial.slots = 1;
    trial.ring_hz = 900;
    for (size_t i = 0; i < TW_COUNT(stated); i++) {
        trial.stated = stated[i];
        assert_told_apart(trial);
    }
}

TEST(heavy_runout_is_no_chatter)
{
    struct trial trial = cut_at(0.5);
    trial.runout = 0.6;
    trial.rpm = 3300;
    assert_quiet(trial);
    trial.stated = 0;
    assert_quiet(trial);
}

TEST(a_splines_folded_overtones_are_no_chatter)
{
    struct trial trial = cut_at(0.5);
    trial.rate_hz = 2500;
    trial.rpm = 3435;
    trial.slots = 12;
    assert_quiet(trial);
}

TEST(runout_near_the_mains_frequency_still_tells_the_speed)
{
    static const double splines[][2] = {{2644, 22}, {2898, 20}, {3276, 18}}; /* rpm, teeth */
    struct trial trial = cut_at(0.44);
    trial.rate_hz = 2500;
    trial.runout = 0.15;
    for (size_t i = 0; i < TW_COUNT(splines); i++) {
        trial.rpm = splines[i][0];
        trial.slots = (int)splines[i][1];
        assert_quiet(trial);
    }
}

TEST(hum_is_known_from_the_air_or_by_its_frequency)
{
    struct trial trial = cut_at(0);
    trial.hum_hz = 60;
    trial.load_hum_n = 30;
    assert_told_apart(trial);
    trial = cut_at(0);
    trial.hum_hz = 437; /* a drive's */
    trial.hum_n = 30;
    assert_told_apart(trial);
}

TEST(hum_that_grows_to_more_than_a_light_cuts_load_is_no_chatter)
{
    static const double hums[][2] = {{50, 60}, {49.7, 60}, {60, 200}, {50, 0}, {60, 0}};
    struct trial trial = cut_at(0.5);
    for (size_t i = 0; i < TW_COUNT(hums); i++) {
        trial.hum_hz = hums[i][0];
        trial.hum_n = hums[i][1];
        trial.load_hum_n = fmax(2 * trial.hum_n, 120);
        assert_quiet(trial);
    }
}

TEST(hum_that_blends_with_a_harmonic_is_no_chatter)
{
    static const struct {
        double spindle_hz, hum_hz;
        int slots;
    } blends[] = {{45.6, 50, 0}, {54, 50, 0}, {55.9, 60, 0}, {31.7, 60, 1}, {11.5, 50, 1}};
    struct trial trial = cut_at(0);
    trial.runout = 0.2;
    trial.load_hum_n = 32;
    for (size_t i = 0; i < TW_COUNT(blends); i++) {
        trial.rpm = 60 * blends[i].spindle_hz;
        trial.hum_hz = blends[i].hum_hz;
        trial.slots = blends[i].slots;
        assert_told_apart(trial);
    }
}

TEST(a_rising_speed_is_no_chatter)
{
    struct trial trial = cut_at(0.6);
    trial.rpm_gain = 0.8;
    trial.runout = 0.3;
    trial.slots = 1;
    assert_quiet(trial);
    trial.stated = 0;
    assert_quiet(trial);
    trial = cut_at(1.8);
    trial.rpm_gain = 0.2;
    assert_near(trial_run(&trial).first_s, 2, 1);
}

TEST(a_few_lost_samples_change_nothing)
{
    struct trial trial = cut_at(0);
    trial.slots = 1;
    trial.lost_share = 0.02;
    assert_told_apart(trial);
}

TEST(a_stream_that_catches_up_keeps_its_frequencies)
{
    struct trial trial = cut_at(1.5);
    double hz = trial_run(&trial).first_hz;
    trial.squeeze_at_s = 1.1;
    assert_near(trial_run(&trial).first_hz, hz, 1);
}

TEST(the_ringing_after_an_entry_is_no_chatter)
{
    struct trial trial = cut_at(0.85);
    trial.rpm = 300;
    assert_quiet(trial);
}

TEST(chatter_that_dies_spoils_its_stretch_and_its_cut)
{
    struct trial trial = cut_at(1.5);
    trial.cut_s = 8;
    trial.calm_at_s = 3;
    struct hearing hearing = trial_run(&trial);
    assert_near(hearing.last_s, 4.5, 1.2);
    assert_near(hearing.last_predicted_s, 8, 0.2);
    assert_true(tw_chatter_is_in(&hearing.cut.signals));
}

TEST(chatter_is_looked_for_once_a_reload_has_added_the_forces)
{
    struct trial trial = cut_at(1.7);
    struct hearing hearing = {0};
    struct tw_pipeline *pipeline = hearing_pipeline(&hearing, 0);
    struct tw_pipeline_settings settings = tw_pipeline_defaults();
    settings.force_rate_hz = trial.rate_hz;
    tw_pipeline_configure(pipeline, &settings);
    settings = hearing_settings(trial.rate_hz);
    tw_pipeline_configure(pipeline, &settings);
    trial_play(&trial, step_pipeline, pipeline);
    tw_pipeline_free(pipeline);
    assert_true(tw_chatter_is_in(&hearing.cut.signals));
}

TEST(a_slow_source_has_no_stage)
{
    struct tw_pipeline_settings settings = rig_settings();
    assert_null(tw_chatter_stage(&settings, NULL));
    settings.force_rate_hz = 1000;
    assert_null(tw_chatter_stage(&settings, NULL));
}

/* The rig's feed force is half of the main one, and shakes by the same share. */
TEST(the_scatter_ratio_is_the_feed_forces_over_the_main_forces)
{
    static const double rates_hz[] = {20, 100, 5000};
    for (size_t i = 0; i < TW_COUNT(rates_hz); i++) {
        struct rig *rig = rig_new(rates_hz[i], 1);
        rig->zero = (struct tw_vector){30, -400, 20};
        rig_hold(rig, 0, 2);
        rig->cut_noise_share = 0.02;
        rig_hold(rig, 300, 30);
        rig_hold(rig, 0, 1);
        assert_near(rig_cut_value(rig, 0, "scatter_ratio"), 0.5, 0.05);
        assert_false(tw_record_has(&rig->last_window.signals, "scatter_ratio"));

        rig->cut_noise_share = 0;
        rig_hold(rig, 333.3, 2);
        assert_false(tw_record_has(&rig->last_window.signals, "scatter_ratio"));
        rig_free(rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_rig_has_the_known_limits),
        cmocka_unit_test(either_side_of_the_limit_at_any_fast_rate),
        cmocka_unit_test(a_keyway_is_no_chatter_however_the_speed_is_stated),
        cmocka_unit_test(heavy_runout_is_no_chatter),
        cmocka_unit_test(a_splines_folded_overtones_are_no_chatter),
        cmocka_unit_test(runout_near_the_mains_frequency_still_tells_the_speed),
        cmocka_unit_test(hum_is_known_from_the_air_or_by_its_frequency),
        cmocka_unit_test(hum_that_grows_to_more_than_a_light_cuts_load_is_no_chatter),
        cmocka_unit_test(hum_that_blends_with_a_harmonic_is_no_chatter),
        cmocka_unit_test(a_rising_speed_is_no_chatter),
        cmocka_unit_test(a_few_lost_samples_change_nothing),
        cmocka_unit_test(a_stream_that_catches_up_keeps_its_frequencies),
        cmocka_unit_test(the_ringing_after_an_entry_is_no_chatter),
        cmocka_unit_test(chatter_that_dies_spoils_its_stretch_and_its_cut),
        cmocka_unit_test(chatter_is_looked_for_once_a_reload_has_added_the_forces),
        cmocka_unit_test(a_slow_source_has_no_stage),
        cmocka_unit_test(the_scatter_ratio_is_the_feed_forces_over_the_main_forces),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
