#include "model/learn/force_jump.h"
#include "model/time.h"
#include "tests/unit/learning_rig.h"
#include "tests/unit/pipeline_rig.h"

static const double windows_s[] = {0.01, 0.05, 0.1, 0.25, 0.5, 1};

/* A cut of 20 s. From `at_s`, over `ramp_s`, the chosen forces move to `factor` times their size.
 */
struct change {
    double at_s, ramp_s, factor;
    double unsteady_s; /* how long the windows are marked so */
    bool main_force_only;
    double noise; /* white, of a mean over 0.1 s; the real pass has about 0.025 */
};

static int count_jumps(struct change change, double window_s, struct tw_force_jump *jump)
{
    static const double levels[TW_FORCES] = {150, 250, 600};
    struct tw_jump_detector detector = {0};
    int jumps = 0;
    for (long i = 1; i <= lround(20 / window_s); i++) {
        double end_s = (double)i * window_s;
        double progress = (end_s - change.at_s) / fmax(change.ramp_s, window_s);
        double factor = 1 + (change.factor - 1) * fmax(0, fmin(progress, 1));
        double forces[TW_FORCES];
        for (size_t axis = 0; axis < TW_FORCES; axis++) {
            forces[axis] = levels[axis] * scatter(change.noise * sqrt(0.1 / window_s));
            if (axis == TW_FZ || !change.main_force_only)
                forces[axis] *= factor;
        }
        bool steady = change.unsteady_s == 0 || end_s <= change.at_s ||
                      end_s - window_s >= change.at_s + change.unsteady_s;
        jumps += tw_jump_detector_step(&detector, tw_nanoseconds(end_s), forces, steady, jump);
    }
    return jumps;
}

TEST(a_lasting_step_is_told_once)
{
    static const double factors[] = {1.25, 0.75, 1.6, 0.4, 3};
    for (size_t i = 0; i < TW_COUNT(windows_s) * TW_COUNT(factors) * 4; i++) {
        struct change step = {.at_s = gsl_ran_flat(generator(), 5, 10),
                              .factor = factors[i / 4 % TW_COUNT(factors)],
                              .unsteady_s = i % 2 ? 0.4 : 0,
                              .main_force_only = i % 4 < 2,
                              .noise = 0.025};
        struct tw_force_jump jump = {0};
        assert_int_equal(count_jumps(step, windows_s[i / 4 / TW_COUNT(factors)], &jump), 1);
        assert_near(jump.after_n / jump.before_n / step.factor, 1, 0.08);
        if (step.main_force_only) {
            assert_int_equal(jump.force, TW_FZ);
            assert_near(jump.before_n, 600, 25);
        }
    }
}

TEST(exits_tapers_noise_and_small_steps_are_not)
{
    static const struct change changes[] = {
        {.at_s = 10, .factor = 0.01, .noise = 0.025},
        {.at_s = 10, .factor = 0.01, .unsteady_s = 0.4, .noise = 0.025},
        {.at_s = 10, .ramp_s = 1, .factor = 0.01, .noise = 0.025},
        {.at_s = 10, .ramp_s = 5, .factor = 0.01, .noise = 0.025},
        {.at_s = 3, .ramp_s = 15, .factor = 2.5, .noise = 0.025},
        {.at_s = 3, .ramp_s = 15, .factor = 0.4, .noise = 0.025},
        {.at_s = 10, .factor = 1.12, .noise = 0.025},
        {.factor = 1, .noise = 0.07},
    };
    for (size_t i = 0; i < TW_COUNT(windows_s) * TW_COUNT(changes) * 5; i++) {
        struct tw_force_jump jump;
        double window_s = windows_s[i / TW_COUNT(changes) % TW_COUNT(windows_s)];
        if (count_jumps(changes[i % TW_COUNT(changes)], window_s, &jump) != 0)
            fail_msg("change %zu with windows of %g s", i % TW_COUNT(changes), window_s);
    }
}

TEST(a_spike_or_a_change_during_a_silence_is_no_step)
{
    struct tw_jump_detector detector = {0};
    struct tw_force_jump jump;
    int jumps = 0;
    for (int64_t i = 0; i < 150; i++) {
        double fz = i >= 100 ? 1200 : i >= 60 || (i >= 30 && i < 33) ? 900 : 600;
        int64_t time_ns = i * 100 * TW_MILLISECOND + (i >= 60 ? 10 * TW_SECOND : 0);
        jumps += tw_jump_detector_step(&detector, time_ns, (double[]){NAN, 200, fz}, true, &jump);
        assert_true(jumps == 0 || i > 100);
    }
    assert_int_equal(jumps, 1);
}

/* The detector behind a pipeline. */
struct watch {
    struct tw_jump_detector detector;
    int steady_windows, jumps;
};

static void watch_window(void *context, struct tw_window *window)
{
    struct watch *watch = context;
    if (window->cut == 0) {
        watch->detector = (struct tw_jump_detector){0};
        return;
    }
    double forces[TW_FORCES];
    for (size_t axis = 0; axis < TW_FORCES; axis++)
        forces[axis] = tw_record_number(&window->signals, tw_signals[axis].name);
    bool steady = window->state == TW_STATE_CUTTING && window->quality == TW_GOOD;
    struct tw_force_jump jump;
    watch->steady_windows += steady;
    watch->jumps += tw_jump_detector_step(&watch->detector, window->end_ns, forces, steady, &jump);
}

static struct tw_pipeline *watched_pipeline(struct watch *watch, double window_s)
{
    struct tw_pipeline_settings settings = rig_settings();
    settings.window_ns = tw_nanoseconds(window_s);
    struct tw_pipeline_listener listener = {.context = watch, .on_window = watch_window};
    return tw_pipeline_new(&settings, &listener, 1);
}

TEST(steps_are_told_through_the_pipeline)
{
    static const double forces_n[] = {600, 780, 420, 1200};
    for (size_t i = 0; i < TW_COUNT(windows_s) * TW_COUNT(forces_n); i++) {
        struct watch watch = {0};
        struct rig *rig = rig_new(100, i);
        tw_pipeline_free(rig->pipeline);
        rig->pipeline = watched_pipeline(&watch, windows_s[i / TW_COUNT(forces_n)]);
        rig->air_noise_n = 1;
        rig->cut_noise_share = 0.03;
        rig_hold(rig, 0, 3);
        rig_hold(rig, 600, 5.3);
        rig_hold(rig, forces_n[i % TW_COUNT(forces_n)], 5);
        rig_ramp(rig, 0, 0.7);
        rig_hold(rig, 0, 3);
        if (watch.jumps != (i % TW_COUNT(forces_n) != 0))
            fail_msg("%d jumps in case %zu", watch.jumps, i);
        rig_free(rig);
    }
}

TEST(a_real_pass_has_no_step)
{
    enum { WINDOWS = TW_COUNT(windows_s) };
    FILE *file = fopen(public_file("recordings/turning-pass.lvm"), "re");
    assert_non_null(file);
    struct watch watches[WINDOWS] = {0};
    struct tw_pipeline *pipelines[WINDOWS];
    for (size_t i = 0; i < WINDOWS; i++)
        pipelines[i] = watched_pipeline(&watches[i], windows_s[i]);
    for (char line[256], *rest; fgets(line, sizeof line, file);) {
        struct tw_sample sample = {.time_ns = tw_nanoseconds(strtod(line, &rest))};
        if (rest == line)
            continue;
        for (enum tw_signal axis = TW_FX; axis <= TW_FZ; axis++)
            tw_sample_set(&sample, axis, strtod(rest, &rest));
        for (size_t i = 0; i < WINDOWS; i++)
            tw_pipeline_step(pipelines[i], &sample);
    }
    fclose(file);
    for (size_t i = 0; i < WINDOWS; i++) {
        assert_true(watches[i].steady_windows * windows_s[i] >= 2);
        assert_int_equal(watches[i].jumps, 0);
        tw_pipeline_free(pipelines[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_lasting_step_is_told_once),
        cmocka_unit_test(exits_tapers_noise_and_small_steps_are_not),
        cmocka_unit_test(a_spike_or_a_change_during_a_silence_is_no_step),
        cmocka_unit_test(steps_are_told_through_the_pipeline),
        cmocka_unit_test(a_real_pass_has_no_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
