#include <stdio.h>
#include <stdlib.h>

#include "adapters/table/number.h"
#include "model/memory.h"
#include "tests/unit/unit.h"

TEST(scanning_agrees_with_strtod_to_the_last_bit)
{
    uint64_t random = 1;
    for (int i = 0; i < 50000; i++) {
        random = random * 6364136223846793005U + 1442695040888963407U;
        double number = ldexp((double)(random >> 11) - 0x1p52, i % 160 - 130);
        char text[128];
        snprintf(text, sizeof text, i % 2 ? "%.*f" : "%.*e", i % 19, number);
        double value;
        assert_ptr_equal(number_scan(text, '.', &value), text + strlen(text));
        assert_near(value, strtod(text, NULL), 0);
    }
}

TEST(scanning_refuses_what_is_not_a_finite_number)
{
    static const char *const texts[] = {"", "-", ".", "e5", "nan", "inf", "1e999", " 1"};
    double value;
    for (size_t i = 0; i < TW_COUNT(texts); i++)
        assert_null(number_scan(texts[i], '.', &value));
}

TEST(typed_numbers_are_read_where_they_are_clear)
{
    static const struct {
        const char *text;
        char mark;
        double value; /* NAN if it is ambiguous */
    } cases[] = {
        {"0,150", '.', 0.15},        {"1,234", ',', 1.234},       {"1,234", '.', NAN},
        {"1.234", ',', NAN},         {"1.234,5", '.', 1234.5},    {"1,234.5", ',', 1234.5},
        {"1 234,5", ',', 1234.5},    {"1,234,567", '.', 1234567}, {"\u22126", '.', -6},
        {"1234,567", '.', 1234.567},
    };
    for (size_t i = 0; i < TW_COUNT(cases); i++) {
        double value;
        const char *rest;
        enum number_kind kind = number_read_typed(cases[i].text, cases[i].mark, &value, &rest);
        assert_int_equal(kind, isnan(cases[i].value) ? NUMBER_AMBIGUOUS : NUMBER_CLEAR);
        assert_string_equal(rest, "");
        if (kind == NUMBER_CLEAR)
            assert_near(value, cases[i].value, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scanning_agrees_with_strtod_to_the_last_bit),
        cmocka_unit_test(scanning_refuses_what_is_not_a_finite_number),
        cmocka_unit_test(typed_numbers_are_read_where_they_are_clear),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
