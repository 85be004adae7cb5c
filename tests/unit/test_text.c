#include "tests/unit/unit.h"

#include <limits.h>

#include "model/memory.h"
#include "model/text.h"

TEST(only_whole_decimal_numbers_parse)
{
    const char *const refused[] = {"", "50x2", "1,5", "0x10", "nan", "inf", " 1", "1e999", "1e"};
    double value = 0;
    for (size_t i = 0; i < TW_COUNT(refused); i++)
        assert_false(tw_parse_number(refused[i], &value));
    assert_true(tw_parse_number("-1.5e2", &value));
    assert_near(value, -150, 0);
}

TEST(cutting_text_short_keeps_characters_whole)
{
    char buffer[4];
    assert_false(tw_text_copy(buffer, sizeof buffer, "abµm"));
    assert_string_equal(buffer, "ab");
    assert_false(tw_text_format(buffer, sizeof buffer, "%s", "aµm"));
    assert_string_equal(buffer, "aµ");
    assert_false(tw_text_join(buffer, sizeof buffer, "abµ", "m"));
    assert_string_equal(buffer, "ab");
    assert_false(tw_text_join(buffer, sizeof buffer, "a", "bµ"));
    assert_string_equal(buffer, "ab");
    assert_true(tw_text_join(buffer, sizeof buffer, "a", "µ"));
    assert_string_equal(buffer, "aµ");
}

TEST(digits_are_those_of_printf)
{
    const long long numbers[] = {0, 7, -1, 10, 1000000000000000, LLONG_MAX, LLONG_MIN};
    for (size_t i = 0; i < TW_COUNT(numbers); i++) {
        char digits[TW_DIGITS_SIZE], expected[32];
        tw_text_format(expected, sizeof expected, "%lld", numbers[i]);
        assert_string_equal(tw_text_digits(numbers[i], digits), expected);
    }
}

TEST(control_characters_and_broken_utf8_are_not_printable)
{
    char text[] = "µ\x1b[2J\xb0 \xed\xa0\x80";
    assert_false(tw_text_is_printable(text, strlen(text)));
    tw_text_make_printable(text);
    assert_string_equal(text, "µ?[2J? ???");
    assert_true(tw_text_is_printable(text, strlen(text)));
}

static void check_mend(const char *typed, const char *expected)
{
    struct tw_suggestion suggestion = {.typed = typed};
    tw_suggestion_offer(&suggestion, "feed_mm_rev");
    tw_suggestion_offer(&suggestion, "false");
    assert_string_equal(tw_suggestion_mend(&suggestion), expected);
}

TEST(the_nearest_name_is_suggested)
{
    check_mend("flase", "did you mean 'false'?");
    check_mend("Feed", "did you mean 'feed_mm_rev'? In inches, it is 'feed_in_rev'");
    check_mend("feed_mm_rv", "did you mean 'feed_mm_rev'?");
    check_mend("coolant", "choose from feed_mm_rev, false");
}

TEST(a_name_in_inches_never_leads_to_a_metric_one)
{
    check_mend("feed_inch_rev", "did you mean 'feed_in_rev'?");
    check_mend("feed_ni_rev", "did you mean 'feed_in_rev'?");
    check_mend("feed_ipr", "choose from feed_in_rev, false");

    const char *const typed[] = {"ra_uin", "RA_UIN", "ra_in", "ra_µin", "ry_uin", "z_in"};
    for (size_t i = 0; i < TW_COUNT(typed); i++) {
        struct tw_suggestion suggestion = {.typed = typed[i]};
        tw_suggestion_offer(&suggestion, "ra_um");
        tw_suggestion_offer(&suggestion, "ry_um");
        tw_suggestion_offer(&suggestion, "z_mm");
        assert_true(!suggestion.nearest || strstr(suggestion.nearest, "in"));
    }
}

TEST(prefixes_endings_and_lists_match_exactly)
{
    assert_string_equal(tw_text_after("alert/drift", "alert/"), "drift");
    assert_null(tw_text_after("alert", "alert/"));
    assert_true(tw_text_ends_with("ra_um_low", "_low"));
    assert_false(tw_text_ends_with("low", "_low"));
    assert_true(tw_text_is_among("cut", (const char *[]){"part", "cut", NULL}));
    assert_false(tw_text_is_among("cu", (const char *[]){"part", "cut", NULL}));
    assert_string_equal(tw_text_skip_mark("\uFEFF{}"), "{}");
    assert_string_equal(tw_text_skip_mark("\xEF\xBB"), "\xEF\xBB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_whole_decimal_numbers_parse),
        cmocka_unit_test(cutting_text_short_keeps_characters_whole),
        cmocka_unit_test(digits_are_those_of_printf),
        cmocka_unit_test(control_characters_and_broken_utf8_are_not_printable),
        cmocka_unit_test(the_nearest_name_is_suggested),
        cmocka_unit_test(a_name_in_inches_never_leads_to_a_metric_one),
        cmocka_unit_test(prefixes_endings_and_lists_match_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
