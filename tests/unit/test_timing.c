#include "tests/unit/unit.h"

#include "adapters/stream_clock.h"
#include "model/pipeline/tachometer.h"
#include "model/time.h"

#define STEP_NS (TW_MILLISECOND / 10)

struct spindle {
    struct tw_tachometer tachometer;
    int64_t now_ns;
};

/* Each character lasts `steps` samples, and '|' ends with a pulse. Returns the period found. */
static int64_t spin(struct spindle *spindle, int steps, const char *pattern)
{
    for (; *pattern; pattern++) {
        for (int i = 0; i < steps; i++) {
            spindle->now_ns += STEP_NS;
            double volts = *pattern == '|' && i >= steps - 5 ? 24 : 0.01 * (i % 7);
            tw_tachometer_step(&spindle->tachometer, spindle->now_ns, volts);
        }
    }
    return tw_tachometer_period(&spindle->tachometer, spindle->now_ns) / STEP_NS;
}

TEST(seven_missed_pulses_are_ridden_out_and_a_stop_is_seen)
{
    struct spindle spindle = {0};
    assert_int_equal(spin(&spindle, 500, "||"), 0);
    assert_int_equal(spin(&spindle, 500, "|||"), 500);
    assert_int_equal(spin(&spindle, 500, "......."), 500);
    assert_int_equal(spin(&spindle, 500, "|.|..|"), 500);
    assert_int_equal(spin(&spindle, 500, ".........."), 0);
}

TEST(a_false_pulse_at_half_a_turn_does_not_double_the_speed)
{
    struct spindle spindle = {0};
    assert_int_equal(spin(&spindle, 250, ".|.|.|.|.|.|.|.|||"), 500);
}

TEST(a_new_speed_is_followed_either_way)
{
    struct spindle spindle = {0};
    assert_int_equal(spin(&spindle, 400, "||||||||||"), 400);
    assert_int_equal(spin(&spindle, 800, "||||||||"), 800);
    assert_int_equal(spin(&spindle, 310, "||||||||"), 310);
}

TEST(a_spike_blinds_it_only_for_a_while)
{
    struct spindle spindle = {0};
    spin(&spindle, 5000, "|||||");
    tw_tachometer_step(&spindle.tachometer, spindle.now_ns, 1e6);
    assert_int_equal(spin(&spindle, 5000, "||||||||||||"), 5000);
}

TEST(a_streams_times_are_even_though_its_bursts_are_not)
{
    struct stream_clock clock = {.rate_hz = 10000, .patience_ns = TW_SECOND};
    int64_t last_ns = 0;
    for (int64_t burst = 20; burst < 2000; burst++) {
        int64_t now_ns = (50 * burst + burst % 5 * 9) * TW_MILLISECOND;
        stream_clock_expect(&clock, 500, now_ns);
        for (int i = 0; i < 500; i++) {
            int64_t time_ns = stream_clock_next(&clock);
            assert_true(time_ns <= now_ns);
            if (last_ns > 0)
                assert_near((double)(time_ns - last_ns), 1e5, 100);
            last_ns = time_ns;
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(seven_missed_pulses_are_ridden_out_and_a_stop_is_seen),
        cmocka_unit_test(a_false_pulse_at_half_a_turn_does_not_double_the_speed),
        cmocka_unit_test(a_new_speed_is_followed_either_way),
        cmocka_unit_test(a_spike_blinds_it_only_for_a_while),
        cmocka_unit_test(a_streams_times_are_even_though_its_bursts_are_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
