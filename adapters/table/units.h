/* The units that headers and cells may carry. */
#ifndef TURNWATCH_ADAPTERS_TABLE_UNITS_H
#define TURNWATCH_ADAPTERS_TABLE_UNITS_H

#include <stdbool.h>
#include <stddef.h>

/* Finer than physics: m/min marks a cutting speed and mm/min a feed rate. */
enum quantity {
    QUANTITY_NONE,
    QUANTITY_LENGTH,
    QUANTITY_SPEED,
    QUANTITY_FEED,
    QUANTITY_FEED_RATE,
    QUANTITY_TOOTH_FEED,
    QUANTITY_ROTATION,
    QUANTITY_FORCE,
    QUANTITY_TEMPERATURE,
    QUANTITY_ANGLE,
    QUANTITY_POWER,
    QUANTITY_VOLUME,
    QUANTITY_VOLUME_RATE,
    QUANTITY_TIME,
    QUANTITY_VOLTAGE,
};

struct unit {
    const char *spellings; /* slugs, with a space between; the first is shown to users */
    enum quantity quantity;
    double scale, offset; /* to the quantity's first unit */
};

struct conversion {
    double scale, offset;
};

enum { SLUG_SIZE = 128 };

/* Folds the ways to spell one thing: "Ra (µm)" and "RA [um]" both become ra_um. */
void slug_from_text(const char *text, char slug[static SLUG_SIZE]);

/* True if `slug` is one of the words in `list`, which has a space between them. */
bool slug_is_in(const char *slug, const char *list);

/* NULL if `text` is not a unit that we know. The empty text is the unit of a plain number. */
const struct unit *unit_find(const char *text);

/* False if they measure different things. */
bool unit_conversion(const struct unit *from, const struct unit *to, struct conversion *conversion);

#endif
