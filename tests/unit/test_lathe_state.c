/* Timelines: commands, measured parts and learners, over a store that is slow or fails. */
#include "tests/unit/lathe_rig.h"

#define PLAIN "job: {" RIG_JOB "}\n"

static int64_t parts_of(const struct tw_record *fields)
{
    return tw_record_integer(fields, "parts_learned");
}

static struct tw_record scores_of(const struct rig *rig)
{
    struct tw_record scores = {0};
    assert_true(lathe_describe_scores(rig->lathe, &scores));
    return scores;
}

static void measure_tools(struct rig *rig, int tools)
{
    for (int tool = 1; tool <= tools; tool++) {
        for (int part = 0; part < 2; part++) {
            cut_with(rig, tool);
            obey(rig, "measurement", "'ra_um': 2, 'rz_um': 9");
        }
    }
}

TEST(until_the_state_is_read_nothing_is_predicted_or_overwritten)
{
    struct rig *rig = rig_new(0, PLAIN);
    obey(rig, "job", "'feed_mm_rev': 0.17");
    double used_s = tw_record_number(cut(rig, 3, 300), "cutting_time_s");
    obey(rig, "measurement", "'ra_um': 2.5");

    rig->failing_tasks = 1 << TASK_LOAD;
    rig_restart(rig, PLAIN);
    const struct tw_record *blind = cut(rig, 4, 300);
    assert_contains(tw_record_text(blind, "detail"), "state has not been read");
    assert_false(tw_record_has(blind, "feed_mm_rev") || tw_record_has(blind, "cutting_time_s"));
    assert_contains(tw_record_text(send(rig, "tool_change", ""), "error"), "cannot read its saved");
    assert_alert(rig, "no_prediction", "", "warning");
    obey(rig, "ack", "'id': 1");
    assert_int_equal(count(rig, "prediction") + count(rig, "job") + rig->rows, 0);
    assert_in_range(rig->tasks[TASK_LOAD], 3, 10);

    rig->failing_tasks = 0;
    play(rig, 1.1, 0);
    const struct tw_record *sighted = cut(rig, 2, 300);
    assert_int_equal(parts_of(sighted), 1);
    assert_near(tw_record_number(sighted, "feed_mm_rev"), 0.17, 0);
    assert_true(tw_record_number(sighted, "cutting_time_s") > used_s + 1);
    assert_alert(rig, "no_prediction", NULL, NULL);

    const struct tw_record *reply = obey(rig, "measurement", "'cut': 2, 'ra_um': 2.5");
    assert_contains(tw_record_text(reply, "warning"), "not learned: the model six-factor needs");
    assert_int_equal(parts_of(reply), 1);
    rig_free(rig);
}

TEST(a_command_waits_for_a_slow_first_read)
{
    struct rig *rig = rig_new(0, PLAIN);
    obey(rig, "job", "'id': 7, 'feed_mm_rev': 0.17");
    rig_stop(rig);
    rig->store_is_stuck = true;
    rig_start(rig, PLAIN);
    send(rig, "job", "'id': 7, 'feed_mm_rev': 0.17");
    assert_int_equal(count(rig, "reply"), 0);
    rig->store_is_stuck = false;
    play(rig, 0.1, 0);
    assert_true(tw_record_boolean(last(rig, "reply"), "repeated"));
    rig_free(rig);
}

TEST(a_measurement_that_is_not_stored_is_not_learned_and_can_be_sent_again)
{
    struct rig *rig = rig_new(0, PLAIN);
    cut(rig, 2, 300);
    for (enum task_kind kind = TASK_FIND; kind <= TASK_SAVE; kind++) {
        rig->failing_tasks = 1U << kind;
        const struct tw_record *reply = send(rig, "measurement", "'id': 1, 'cut': 1, 'ra_um': 2");
        assert_contains(tw_record_text(reply, "error"), "not stored");
        assert_int_equal(parts_of(cut(rig, 2, 300)) + count(rig, "measurement"), 0);
    }
    rig->failing_tasks = 1 << TASK_FLUSH;
    assert_contains(tw_record_text(obey(rig, "job", "'depth_mm': 0.5"), "warning"), "in force");
    const struct tw_record *reply = obey(rig, "measurement", "'id': 1, 'cut': 1, 'ra_um': 2");
    assert_true(tw_record_boolean(reply, "learned") && parts_of(reply) == 1);
    rig_free(rig);
}

TEST(an_id_is_a_repeat_only_with_the_same_values)
{
    struct rig *rig = rig_new(0, PLAIN);
    cut(rig, 2, 300);
    obey(rig, "measurement", "'id': 'a', 'ra_um': 2, 'rz_um': 9");
    obey(rig, "tool_change", "'id': 'a', 'tool': 3");
    for (int run = 0; run < 2; run++) {
        assert_true(tw_record_boolean(
            obey(rig, "measurement", "'rz_um': 9.0, 'ra_um': 2, 'id': 'a'"), "repeated"));
        assert_true(
            tw_record_boolean(obey(rig, "tool_change", "'id': 'a', 'tool': 'T03'"), "repeated"));
        const char *others[] = {"'id': 'a', 'ra_um': 2", "'id': 'a', 'ra_um': 3, 'rz_um': 8"};
        for (size_t i = 0; i < TW_COUNT(others); i++)
            assert_contains(tw_record_text(send(rig, "measurement", others[i]), "error"),
                            "used for other values");
        rig_restart(rig, PLAIN);
    }
    rig_free(rig);
}

TEST(ids_that_the_store_has_lost_are_written_back)
{
    struct rig *rig = rig_new(0, PLAIN);
    obey(rig, "tool_change", "'id': 'a', 'tool': 3");
    struct database *db = &rig->store.db;
    database_run(db, database_query(db, "DELETE FROM commands", ""));
    lathe_load_again(rig->lathe);
    rig_restart(rig, PLAIN);
    assert_true(tw_record_boolean(obey(rig, "tool_change", "'id': 'a', 'tool': 3"), "repeated"));
    rig_free(rig);
}

TEST(the_time_of_passes_that_are_never_steady_outlasts_a_kill_and_a_stop)
{
    const char *threading = "job: {tool: T1}\ntools: {T1: {role: plunge}}\n";
    for (int is_killed = 0; is_killed < 2; is_killed++) {
        struct rig *rig = rig_new(0, threading);
        for (int pass = 0; pass < (is_killed ? 400 : 40); pass++) {
            play(rig, 0.25, 300);
            play(rig, 0.75, 0);
        }
        assert_int_equal(count(rig, "cut"), 0);
        if (!is_killed)
            lathe_finish(rig->lathe);
        rig_restart(rig, threading);
        assert_true(tw_record_number(cut(rig, 2, 300), "cutting_time_s") > (is_killed ? 60 : 10));
        rig_free(rig);
    }
}

TEST(only_the_last_thousand_ids_are_kept)
{
    struct rig *rig = rig_new(0, PLAIN);
    for (int id = 0; id <= 1000; id++) {
        char values[32];
        tw_text_format(values, sizeof values, "'id': %d", id);
        obey(rig, "ack", values);
    }
    struct database *db = &rig->store.db;
    assert_int_equal(database_run(db, database_query(db, "SELECT count(*) FROM commands", "")),
                     1000);
    rig_restart(rig, PLAIN);
    assert_true(tw_record_boolean(obey(rig, "ack", "'id': 1"), "repeated"));
    assert_false(tw_record_boolean(obey(rig, "ack", "'id': 0"), "repeated"));
    rig_free(rig);
}

TEST(every_command_of_a_flood_is_answered)
{
    struct rig *rig = rig_new(0, PLAIN);
    rig->store_is_stuck = true;
    for (int i = 0; i < 300; i++)
        send(rig, "ack", "");
    assert_contains(tw_record_text(last(rig, "reply"), "error"), "too many commands");
    rig->store_is_stuck = false;
    play(rig, 0.1, 0);
    assert_int_equal(count(rig, "reply"), 300);
    rig_free(rig);
}

TEST(a_start_learns_only_the_tool_that_is_in_and_scores_them_all)
{
    struct rig *rig = rig_new(1, PLAIN);
    measure_tools(rig, 3);
    struct tw_record before = scores_of(rig);
    double ra = tw_record_number(cut_with(rig, 2), "ra_um");
    assert_int_equal(rig->tasks[TASK_LEARN], 0); /* a new part is taught in place */

    rig_restart(rig, PLAIN);
    assert_near(tw_record_number(cut_with(rig, 2), "ra_um"), ra, 1e-3);
    assert_int_equal(parts_of(cut_with(rig, 9)), 0);
    assert_int_equal(rig->tasks[TASK_LEARN], 1);
    struct tw_record after = scores_of(rig);
    assert_int_equal(parts_of(&after), 6);
    assert_near(tw_record_number(&after, "ra_um_accuracy"),
                tw_record_number(&before, "ra_um_accuracy"), 1e-9);
    rig_free(rig);
}

TEST(the_scores_are_of_what_was_published_and_follow_corrections)
{
    struct rig *rig = rig_new(0, PLAIN);
    cut(rig, 2, 300);
    cut(rig, 2, 300);
    obey(rig, "measurement", "'cut': 1, 'ra_um': 1.5");
    obey(rig, "measurement", "'cut': 2, 'ra_um': 30");
    obey(rig, "measurement", "'cut': 2, 'ra_um': 3");
    struct tw_record scores = scores_of(rig);
    double errors = (1 - RIG_RA_UM / 1.5) + (1 - RIG_RA_UM / 3);
    assert_near(tw_record_number(&scores, "ra_um_accuracy"), 100 - 50 * errors, 0.01);
    assert_near(tw_record_number(&scores, "ra_um_coverage"), 50, 0);

    obey(rig, "measurement", "'cut': 2, 'withdraw': true");
    scores = scores_of(rig);
    assert_int_equal(tw_record_integer(&scores, "parts_measured"), 1);
    assert_near(tw_record_number(&scores, "ra_um_coverage"), 100, 0);
    rig_free(rig);
}

TEST(a_learner_that_gave_way_to_others_comes_back_the_same)
{
    struct rig *rig = rig_new(1, PLAIN "wear_model: off\n");
    measure_tools(rig, 1);
    double high = tw_record_number(cut_with(rig, 1), "ra_um_high");
    for (int tool = 2; tool <= 6; tool++) {
        cut_with(rig, tool);
        obey(rig, "measurement", "'ra_um': 1, 'rz_um': 5");
    }
    int learned = rig->tasks[TASK_LEARN];
    assert_near(tw_record_number(cut_with(rig, 1), "ra_um_high"), high, 0.01);
    assert_int_equal(rig->tasks[TASK_LEARN], learned + 1);
    rig_free(rig);
}

TEST(no_prediction_comes_from_a_blank_learner_while_the_real_one_is_made)
{
    struct rig *rig = rig_new(1, PLAIN);
    measure_tools(rig, 1);
    rig->failing_tasks = 1 << TASK_LEARN;
    rig_restart(rig, PLAIN);
    assert_contains(tw_record_text(cut_with(rig, 1), "detail"),
                    "measured parts have not been read");
    assert_int_equal(count(rig, "prediction"), 0);
    assert_false(tw_record_boolean(obey(rig, "measurement", "'ra_um': 2"), "learned"));
    rig->failing_tasks = 0;
    assert_int_equal(parts_of(cut_with(rig, 1)), 3);
    rig_free(rig);
}

/* Returns how many predictions a second of cutting gives. */
static int predictions_in_a_second(struct rig *rig)
{
    int before = count(rig, "prediction");
    play(rig, 1, 300);
    return count(rig, "prediction") - before;
}

TEST(a_reload_or_correction_relearns_only_what_changed_and_predictions_go_on)
{
    struct rig *rig = rig_new(1, PLAIN);
    measure_tools(rig, 2);
    play(rig, 2, 300);
    int learned = rig->tasks[TASK_LEARN];
    rig_reload(rig, PLAIN "limits: {ra_um: 6}\n");
    assert_int_equal(predictions_in_a_second(rig), 10);
    assert_int_equal(rig->tasks[TASK_LEARN], learned);

    rig->store_is_stuck = true;
    rig_reload(rig, PLAIN "tools: {T1: {}, T2: {model: five-factor}}\n");
    play(rig, 1, 300); /* the tool's new name splits the cut */
    assert_int_equal(predictions_in_a_second(rig), 10);
    assert_string_equal(tw_record_text(last(rig, "prediction"), "model"), "six-factor");
    rig->store_is_stuck = false;
    assert_int_equal(predictions_in_a_second(rig), 10);
    assert_string_equal(tw_record_text(last(rig, "prediction"), "model"), "five-factor");
    assert_int_equal(parts_of(last(rig, "prediction")), 2);

    assert_int_equal(parts_of(obey(rig, "measurement", "'cut': 3, 'withdraw': true")), 1);
    assert_int_equal(predictions_in_a_second(rig), 10);
    play(rig, 1, 0);
    assert_int_equal(parts_of(cut_with(rig, 1)), 2);
    assert_int_equal(rig->tasks[TASK_LEARN], learned + 2);
    rig_free(rig);
}

TEST(a_job_that_was_sent_does_not_return_when_the_settings_change_back)
{
    struct rig *rig = rig_new(0, PLAIN);
    obey(rig, "job", "'feed_mm_rev': 0.17");
    rig_restart(rig, "job: {material: C45, " RIG_JOB "}\n");
    rig_restart(rig, PLAIN);
    assert_near(tw_record_number(cut(rig, 2, 300), "feed_mm_rev"), 0.15, 0);
    rig_free(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(until_the_state_is_read_nothing_is_predicted_or_overwritten),
        cmocka_unit_test(a_command_waits_for_a_slow_first_read),
        cmocka_unit_test(a_measurement_that_is_not_stored_is_not_learned_and_can_be_sent_again),
        cmocka_unit_test(an_id_is_a_repeat_only_with_the_same_values),
        cmocka_unit_test(ids_that_the_store_has_lost_are_written_back),
        cmocka_unit_test(the_time_of_passes_that_are_never_steady_outlasts_a_kill_and_a_stop),
        cmocka_unit_test(only_the_last_thousand_ids_are_kept),
        cmocka_unit_test(every_command_of_a_flood_is_answered),
        cmocka_unit_test(a_start_learns_only_the_tool_that_is_in_and_scores_them_all),
        cmocka_unit_test(the_scores_are_of_what_was_published_and_follow_corrections),
        cmocka_unit_test(a_learner_that_gave_way_to_others_comes_back_the_same),
        cmocka_unit_test(no_prediction_comes_from_a_blank_learner_while_the_real_one_is_made),
        cmocka_unit_test(a_reload_or_correction_relearns_only_what_changed_and_predictions_go_on),
        cmocka_unit_test(a_job_that_was_sent_does_not_return_when_the_settings_change_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
