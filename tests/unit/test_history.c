/* Timelines: what the page is told of the past and of the present. */
#include "gateway/outputs/msgpack.h"
#include "gateway/state/state_copy.h"
#include "gateway/state/state_history.h"
#include "tests/unit/lathe_rig.h"

#define TOOLS(limit)                                                                               \
    "job: {" RIG_JOB "}\nlimits: {}\ntools:\n  T1: {role: rough, limits: {edge_parts: 100}}\n"     \
    "  T2: {limits: {ra_um: " limit "}}\n  T3: {limits: {ra_um: 9}}\n  T4: {role: plunge}\n"

enum { MOST_ROWS = 128 };

static struct rows {
    size_t count;
    struct tw_record of[MOST_ROWS];
} rows;

static void keep_row(void *context, const struct tw_record *row)
{
    (void)context;
    assert_true(rows.count < MOST_ROWS);
    rows.of[rows.count++] = *row;
}

/* Fills `rows`, oldest first unless the query has a number, and returns how many there are. */
static size_t ask(struct database *db, struct history_query query)
{
    query.is_by_time = query.number == 0;
    query.to_ms = query.to_ms ? query.to_ms : INT64_C(1) << 50;
    query.count = query.count ? query.count : INT64_MAX;
    query.reach = query.reach ? query.reach : INT64_MAX;
    struct packet_queue packets = {0};
    while (query.count > 0)
        state_history_read(db, &query, &packets);
    assert_false(database_has_failed(db));
    rows.count = 0;
    for (struct packet *packet; (packet = packet_queue_pop(&packets)); free(packet)) {
        struct tw_record row;
        struct tw_error err;
        assert_true(record_unpack(packet->payload, packet->size, &row, &err));
        keep_row(NULL, &row);
    }
    return rows.count;
}

/* The values of two keys in each row, as "1:good 2:bad". */
static const char *columns(const char *first, const char *second)
{
    static char text[2048];
    text[0] = '\0';
    for (size_t i = 0; i < 2 * rows.count; i++) {
        const char *key = i % 2 ? second : first;
        const struct tw_record *row = &rows.of[i / 2];
        tw_text_append(text, sizeof text, "%s", i == 0 ? "" : i % 2 ? ":" : " ");
        if (tw_record_text(row, key))
            tw_text_append(text, sizeof text, "%s", tw_record_text(row, key));
        else if (tw_record_has(row, key))
            tw_text_append(text, sizeof text, "%g", tw_record_number(row, key));
    }
    return text;
}

static struct rig *production_rig(void)
{
    struct rig *rig = rig_new(1, TOOLS("5"));
    rig->machine_counts_parts = true;
    rig_restart(rig, TOOLS("5"));
    return rig;
}

static void make_parts(struct rig *rig, int count, int breaking_tool)
{
    for (int i = 0; i < count; i++) {
        for (rig->tool = 1; rig->tool <= 3; rig->tool++) {
            play(rig, 2.5, 0);
            play(rig, 1.5, 300);
            play(rig, 1.5, rig->tool == breaking_tool ? 0 : 300);
            play(rig, 1, 0);
        }
        rig->tool = 3;
        rig->part_count++;
        play(rig, 0.5, 0);
    }
}

static const char *suspects(struct rig *rig)
{
    ask(&rig->store.db,
        (struct history_query){.list = HISTORY_PARTS, .only_suspect = true, .tool = "T2"});
    return columns("part", "suspect");
}

TEST(each_surface_has_its_own_measurement_and_the_limit_of_its_day)
{
    struct rig *rig = production_rig();
    make_parts(rig, 1, 0);
    rig_reload(rig, TOOLS("4"));
    make_parts(rig, 1, 0);
    obey(rig, "measurement", "'part': 1, 'surface': 'T3', 'ra_um': 1.5");
    obey(rig, "measurement", "'part': 2, 'surface': 'T2', 'ra_um': 1.2");
    obey(rig, "measurement", "'part': 2, 'surface': 'T3', 'ra_um': 1.3");
    obey(rig, "measurement", "'part': 2, 'surface': 'T3', 'withdraw': true");

    ask(&rig->store.db, (struct history_query){.list = HISTORY_PARTS});
    assert_string_equal(columns("surface", "ra_um_limit"), "T2:5 T3:9 T2:4 T3:9");
    assert_string_equal(columns("part", "measured_ra_um"), "1: 1:1.5 2:1.2 2:");
    assert_near(tw_record_number(&rows.of[1], "ra_um"), RIG_RA_UM, 0.01);
    ask(&rig->store.db,
        (struct history_query){.list = HISTORY_MEASUREMENTS, .number = 99, .surface = "T3"});
    assert_string_equal(columns("part", "measured_ra_um"), "1:1.5");
    rig_free(rig);
}

TEST(a_part_with_many_surfaces_shows_them_all)
{
    enum { SURFACES = 40 };
    struct rig *rig = production_rig();
    for (rig->tool = 11; rig->tool < 11 + SURFACES; rig->tool++) {
        play(rig, 2.5, 0);
        play(rig, 3, 300);
        play(rig, 1, 0);
    }
    rig->part_count++;
    play(rig, 0.5, 0);
    assert_int_equal(ask(&rig->store.db, (struct history_query){.list = HISTORY_PARTS}), SURFACES);
    rig_free(rig);
}

TEST(suspects_narrow_as_parts_are_measured_and_outlast_the_alert)
{
    struct rig *rig = production_rig();
    make_parts(rig, 8, 0);
    obey(rig, "measurement", "'part': 2, 'surface': 'T2', 'ra_um': 1.3");
    obey(rig, "measurement", "'part': 6, 'surface': 'T3', 'ra_um': 6");
    assert_string_equal(suspects(rig), "");
    play(rig, 1, 0);
    obey(rig, "measurement", "'part': 6, 'surface': 'T2', 'ra_um': 6");
    assert_string_equal(suspects(rig), "3:held 4:held 5:held 6:measured 7:held 8:held");

    obey(rig, "measurement", "'part': 4, 'surface': 'T2', 'ra_um': 1.3");
    obey(rig, "measurement", "'part': 8, 'surface': 'T2', 'ra_um': 1.3");
    assert_alert(rig, "measured_ra_um", NULL, NULL);
    assert_string_equal(suspects(rig), "5:held 6:measured 7:held");
    obey(rig, "measurement", "'part': 6, 'surface': 'T2', 'withdraw': true");
    assert_string_equal(suspects(rig), "");

    make_parts(rig, 1, 2);
    assert_string_equal(suspects(rig), "9:flagged");
    assert_false(tw_record_has(&rows.of[0], "ra_um"));
    rig_free(rig);
}

TEST(two_tools_alerts_and_lives_are_kept_apart)
{
    struct rig *rig = production_rig();
    make_parts(rig, 4, 0);
    make_parts(rig, 1, 1);
    obey(rig, "ack", "'tool': 'T1'");
    play(rig, 1, 0);
    obey(rig, "tool_change", "'tool': 'T1'");
    obey(rig, "tool_change", "'tool': 'T1'");
    obey(rig, "tool_change", "'tool': 'T3'");
    make_parts(rig, 1, 2);

    ask(&rig->store.db, (struct history_query){.list = HISTORY_ALERTS});
    assert_string_equal(columns("owner", "event"),
                        "T1:raised T1:acknowledged T1:cleared T2:raised");
    ask(&rig->store.db, (struct history_query){.list = HISTORY_EDGES});
    assert_string_equal(columns("tool", "ending"), "T1:broken T3:changed");
    assert_string_equal(columns("tool", "edge_parts"), "T1:5 T3:5");

    double wear_mm = 0;
    for (int run = 0; run < 2; run++, rig_restart(rig, TOOLS("5"))) {
        rows.count = 0;
        lathe_each_tool(rig->lathe, keep_row, NULL);
        assert_string_equal(columns("tool", "edge_parts"), "T1:1 T2:6 T3:1 T4:");
        assert_string_equal(columns("tool", "edge_parts_limit"), "T1:100 T2: T3: T4:");
        wear_mm = run == 0 ? tw_record_number(&rows.of[0], "flank_wear_mm") : wear_mm;
        assert_near(tw_record_number(&rows.of[0], "flank_wear_mm"), wear_mm, 0.005);
        rows.count = 0;
        lathe_each_alert(rig->lathe, keep_row, NULL);
        assert_string_equal(columns("owner", "kind"), "T2:tool_break");
    }
    rig_free(rig);
}

TEST(a_pass_is_shown_within_its_band_until_the_tool_breaks)
{
    struct rig *rig = production_rig();
    make_parts(rig, 4, 0);
    rig->tool = 1;
    play(rig, 2.5, 0);
    play(rig, 1.5, 300);
    play(rig, 1, 0);

    struct tw_record fields = {0};
    struct pass_view view;
    lathe_view_pass(rig->lathe, &fields, &view);
    assert_int_equal(tw_record_integer(&fields, "part"), 5);
    assert_string_equal(tw_record_text(&fields, "tool"), "T1");
    double within_s = 0, below_s = 0, ahead_s = 0;
    for (const struct pass_point *point = view.points; point < view.points + view.count; point++) {
        if (point->least < 50)
            continue;
        assert_near(point->usual, 350, 5);
        within_s += point->load > point->least && point->load < point->most ? view.frame_s : 0;
        below_s += point->load < point->least ? view.frame_s : 0;
        ahead_s += isnan(point->load) ? view.frame_s : 0;
    }
    assert_near(within_s, 1.2, 0.25);
    assert_near(below_s, 1, 0.25);
    assert_near(ahead_s, 0.2, 0.25);
    rig_free(rig);
}

static void put_numbered(struct database *db, int64_t number, int64_t time_ms)
{
    struct tw_record item = {0};
    tw_record_set_integer(&item, "part", number);
    tw_record_set_integer(&item, "time_ms", time_ms);
    state_db_put_part(db, &item);
    state_log_put(db, LOG_ALERTS, &item);
}

TEST(slices_lose_and_repeat_nothing_though_times_are_shared)
{
    struct memory_store store;
    memory_store_open(&store);
    for (int64_t number = 1; number <= 120; number++)
        put_numbered(&store.db, number, 1000 + (number - 1) / 10);
    static const enum history_list lists[] = {HISTORY_PARTS, HISTORY_ALERTS};
    for (size_t l = 0; l < TW_COUNT(lists); l++) {
        assert_int_equal(
            ask(&store.db,
                (struct history_query){.list = lists[l], .from_ms = 1001, .to_ms = 1011}),
            100);
        for (size_t i = 0; i < rows.count; i++)
            assert_int_equal(tw_record_integer(&rows.of[i], "part"), 11 + i);
    }
    assert_int_equal(ask(&store.db, (struct history_query){.number = 100, .count = 70}), 70);
    assert_int_equal(tw_record_integer(&rows.of[69], "part"), 30);
    assert_int_equal(ask(&store.db, (struct history_query){.number = 100, .reach = 40}), 40);
    database_close(&store.db);
}

TEST(a_log_is_bounded_and_merges_without_doubling)
{
    struct memory_store store, copy;
    memory_store_open(&store);
    memory_store_open(&copy);
    for (int64_t number = 1; number <= KEPT_LOG_ENTRIES + 7; number++)
        put_numbered(&store.db, number, number / 2);
    state_log_prune(&store.db);
    state_copy_all(&store.db, &copy.db);
    state_copy_history(&store.db, &copy.db);
    ask(&copy.db, (struct history_query){.list = HISTORY_ALERTS, .count = 3});
    assert_string_equal(columns("part", "time_ms"), "8:4 9:4 10:5");
    database_close(&store.db);
    database_close(&copy.db);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_surface_has_its_own_measurement_and_the_limit_of_its_day),
        cmocka_unit_test(a_part_with_many_surfaces_shows_them_all),
        cmocka_unit_test(suspects_narrow_as_parts_are_measured_and_outlast_the_alert),
        cmocka_unit_test(two_tools_alerts_and_lives_are_kept_apart),
        cmocka_unit_test(a_pass_is_shown_within_its_band_until_the_tool_breaks),
        cmocka_unit_test(slices_lose_and_repeat_nothing_though_times_are_shared),
        cmocka_unit_test(a_log_is_bounded_and_merges_without_doubling),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
