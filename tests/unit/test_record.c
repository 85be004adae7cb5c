#include "tests/unit/unit.h"

#include "model/record.h"
#include "model/text.h"

TEST(unknown_values_leave_their_key_out)
{
    struct tw_record record = {0};
    tw_record_set_number(&record, "fz_n", 300);
    tw_record_set_number(&record, "fz_n", NAN);
    tw_record_set_number(&record, "fy_n", INFINITY);
    tw_record_set_text(&record, "tool", "");
    assert_int_equal(record.count, 0);
}

TEST(replacing_a_value_keeps_its_place)
{
    struct tw_record record = {0};
    tw_record_set_text(&record, "tool", "T1");
    tw_record_set_integer(&record, "cut", 7);
    for (int i = 0; i < 5000; i++)
        tw_record_set_text(&record, "tool", i % 2 ? "finisher" : "rougher");
    assert_false(record.overflowed);
    assert_string_equal(tw_record_at(&record, 0).text, "finisher");
    assert_near(tw_record_number(&record, "cut"), 7, 0);
    assert_null(tw_record_text(&record, "cut"));
}

TEST(a_full_record_says_so_and_keeps_what_it_has)
{
    struct tw_record record = {0};
    for (int i = 0; i <= TW_RECORD_FIELDS; i++) {
        char key[16];
        tw_text_format(key, sizeof key, "k%d", i);
        tw_record_set_integer(&record, key, i);
    }
    assert_true(record.overflowed);
    assert_int_equal(record.count, TW_RECORD_FIELDS);
    assert_int_equal(tw_record_integer(&record, "k127"), 127);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unknown_values_leave_their_key_out),
        cmocka_unit_test(replacing_a_value_keeps_its_place),
        cmocka_unit_test(a_full_record_says_so_and_keeps_what_it_has),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
