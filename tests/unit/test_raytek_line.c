#include "tests/unit/unit.h"

#include "adapters/drivers/raytek_line.h"
#include "model/memory.h"

TEST(the_manuals_examples_are_read)
{
    const struct {
        const char *text;
        double degrees;
        int address;
        char unit;
    } examples[] = {
        {"!T0512", 512, 0, 0},
        {"C T0999", 999, 0, 'C'},
        {"C T1021 W0703 N0685", 1021, 0, 'C'},
        {"UC T0150.3 I0027.1 E0.950", 150.3, 0, 'C'},
        {"001!T0512", 512, 1, 0},
        {"017T-020.5", -20.5, 17, 0},
    };
    for (size_t i = 0; i < TW_COUNT(examples); i++) {
        struct raytek_line line = raytek_line_parse(examples[i].text);
        assert_true(line.has_reading);
        assert_int_equal(line.quality, TW_GOOD);
        assert_near(line.degrees, examples[i].degrees, 1e-9);
        assert_int_equal(line.address, examples[i].address);
        assert_int_equal(line.unit, examples[i].unit);
    }
}

TEST(a_checksum_is_checked)
{
    assert_int_equal(raytek_line_parse("!E0.5 CS127").kind, RAYTEK_ANSWER);
    assert_int_equal(raytek_line_parse("!CS1 CS048").kind, RAYTEK_ANSWER);
    assert_int_equal(raytek_line_parse("!E0.6 CS127").kind, RAYTEK_NOISE);
}

TEST(what_is_no_temperature_gives_none)
{
    const char *const texts[] = {"?T",     "!T512",   "!T05120", "!T0150.",
                                 "!T05x2", "!E0.950", "99 I027"};
    for (size_t i = 0; i < TW_COUNT(texts); i++)
        assert_false(raytek_line_parse(texts[i]).has_reading);
    assert_int_equal(raytek_line_parse("C TEUUU I027").quality, TW_BELOW_RANGE);
    assert_contains(raytek_line_parse("C TEUUU IEIHH").fault, "too hot");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_manuals_examples_are_read),
        cmocka_unit_test(a_checksum_is_checked),
        cmocka_unit_test(what_is_no_temperature_gives_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
