#include "adapters/table/units.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "model/memory.h"
#include "model/text.h"

#define INCH_MM 25.4

static const struct unit plain = {"", QUANTITY_NONE, 1, 0};

static const struct unit units[] = {
    {"mm millimetres millimeters", QUANTITY_LENGTH, 1, 0},
    {"um u_m micron microns micrometres micrometers", QUANTITY_LENGTH, 1e-3, 0},
    {"nm", QUANTITY_LENGTH, 1e-6, 0},
    {"cm", QUANTITY_LENGTH, 10, 0},
    {"m", QUANTITY_LENGTH, 1e3, 0},
    {"in inch inches", QUANTITY_LENGTH, INCH_MM, 0},
    {"thou mil mils", QUANTITY_LENGTH, INCH_MM * 1e-3, 0},
    {"uin u_in uinch microinch microinches micro_inch", QUANTITY_LENGTH, INCH_MM * 1e-6, 0},
    {"m_min m_min_1 m_per_min mpm", QUANTITY_SPEED, 1, 0},
    {"m_s m_sec m_s_1", QUANTITY_SPEED, 60, 0},
    {"sfm sfpm fpm ft_min feet_min", QUANTITY_SPEED, 0.3048, 0},
    {"mm_rev mm_r mm_u mm_tr mm_rot mm_rev_1 mm_per_rev mmpr", QUANTITY_FEED, 1, 0},
    {"um_rev", QUANTITY_FEED, 1e-3, 0},
    {"ipr in_rev in_r inch_rev in_per_rev", QUANTITY_FEED, INCH_MM, 0},
    {"mm_min mm_min_1 mm_per_min", QUANTITY_FEED_RATE, 1, 0},
    {"ipm in_min inch_min", QUANTITY_FEED_RATE, INCH_MM, 0},
    {"mm_tooth mm_t mm_z", QUANTITY_TOOTH_FEED, 1, 0},
    {"ipt in_tooth", QUANTITY_TOOTH_FEED, INCH_MM, 0},
    {"rpm rev_min r_min u_min 1_min min_1", QUANTITY_ROTATION, 1, 0},
    {"n newton newtons", QUANTITY_FORCE, 1, 0},
    {"dan", QUANTITY_FORCE, 10, 0},
    {"kn", QUANTITY_FORCE, 1e3, 0},
    {"kgf kp", QUANTITY_FORCE, 9.80665, 0},
    {"lbf lb lbs", QUANTITY_FORCE, 4.4482216152605, 0},
    {"c deg_c degc oc celsius", QUANTITY_TEMPERATURE, 1, 0},
    {"f deg_f degf fahrenheit", QUANTITY_TEMPERATURE, 5.0 / 9, -32 * 5.0 / 9},
    {"k kelvin", QUANTITY_TEMPERATURE, 1, -273.15},
    {"deg degree degrees", QUANTITY_ANGLE, 1, 0},
    {"rad", QUANTITY_ANGLE, 180 / M_PI, 0},
    {"w", QUANTITY_POWER, 1, 0},
    {"kw", QUANTITY_POWER, 1e3, 0},
    {"hp", QUANTITY_POWER, 745.69987158227, 0},
    {"cm3 cm_3 cc", QUANTITY_VOLUME, 1, 0},
    {"mm3 mm_3", QUANTITY_VOLUME, 1e-3, 0},
    {"in3 in_3", QUANTITY_VOLUME, 16.387064, 0},
    {"cm3_min cm_3_min", QUANTITY_VOLUME_RATE, 1, 0},
    {"mm3_min mm_3_min", QUANTITY_VOLUME_RATE, 1e-3, 0},
    {"in3_min in_3_min", QUANTITY_VOLUME_RATE, 16.387064, 0},
    {"s sec seconds", QUANTITY_TIME, 1, 0},
    {"ms", QUANTITY_TIME, 1e-3, 0},
    {"us", QUANTITY_TIME, 1e-6, 0},
    {"min", QUANTITY_TIME, 60, 0},
    {"v volt volts", QUANTITY_VOLTAGE, 1, 0},
    {"mv", QUANTITY_VOLTAGE, 1e-3, 0},
};

static const struct symbol {
    const char *text, *slug;
} symbols[] = {
    {"\u00B5", "u"}, {"\u03BC", "u"}, {"\u039C", "u"}, /* micro, and mu in both cases */
    {"°", " deg "},  {"º", " deg "},  {"℃", " deg c "}, {"\"", " in "},
    {"″", " in "},   {"¹", "1"},      {"²", "2"},       {"³", "3"},
    {"⁻", " "},      {"·", " "},      {"\u00A0", " "},  {"\uFEFF", " "},
    {"γ", "gamma"},  {"ε", "e"},      {"（", " "},      {"）", " "},
};

static const struct symbol *symbol_at(const char *text)
{
    for (size_t i = 0; i < TW_COUNT(symbols); i++) {
        if (strncmp(text, symbols[i].text, strlen(symbols[i].text)) == 0)
            return &symbols[i];
    }
    return NULL;
}

void slug_from_text(const char *text, char slug[static SLUG_SIZE])
{
    char spelt[2 * SLUG_SIZE];
    size_t length = 0;
    bool gap = false;
    while (*text && length < SLUG_SIZE) {
        const struct symbol *symbol = symbol_at(text);
        for (const char *at = symbol ? symbol->slug : (char[]){*text, 0}; *at; at++) {
            unsigned char c = (unsigned char)*at;
            bool is_letter = c >= 0x80 || isalnum(c);
            if (is_letter && gap && length > 0)
                spelt[length++] = '_';
            if (is_letter)
                spelt[length++] = (char)tolower(c);
            gap = !is_letter;
        }
        text += symbol ? strlen(symbol->text) : 1;
    }
    spelt[length] = '\0';
    tw_text_copy(slug, SLUG_SIZE, spelt);
}

bool slug_is_in(const char *slug, const char *list)
{
    size_t length = strlen(slug);
    while (*list) {
        size_t word = strcspn(list, " ");
        if (word == length && memcmp(list, slug, length) == 0)
            return true;
        list += word + (list[word] == ' ');
    }
    return false;
}

const struct unit *unit_find(const char *text)
{
    char slug[SLUG_SIZE];
    slug_from_text(text, slug);
    if (slug[0] == '\0')
        return strchr(text, '%') ? NULL : &plain;
    for (size_t i = 0; i < TW_COUNT(units); i++) {
        if (slug_is_in(slug, units[i].spellings))
            return &units[i];
    }
    return NULL;
}

bool unit_conversion(const struct unit *from, const struct unit *to, struct conversion *conversion)
{
    bool is_feed = to->quantity == QUANTITY_FEED || to->quantity == QUANTITY_TOOTH_FEED;
    *conversion =
        (struct conversion){from->scale / to->scale, (from->offset - to->offset) / to->scale};
    return from->quantity == to->quantity || (is_feed && from->quantity == QUANTITY_LENGTH);
}
