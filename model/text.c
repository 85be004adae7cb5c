#include "model/text.h"

#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "model/inch_names.h"
#include "model/record.h"
#include "model/units.h"

enum { LONGEST_COMPARED = 64 };

static bool is_continuation(char byte)
{
    return ((unsigned char)byte & 0xC0) == 0x80;
}

/* The length of the printable character that starts the text, or 0 if there is none. */
static size_t character_length(const char *text, size_t available)
{
    static const uint32_t smallest[] = {0, 0, 0xA0, 0x800, 0x10000};
    unsigned char first = (unsigned char)text[0];
    if (first < 0x80)
        return first >= ' ' && first != 0x7F;

    size_t length = first >= 0xF0 ? 4 : first >= 0xE0 ? 3 : 2;
    if (first < 0xC0 || first > 0xF4 || length > available)
        return 0;
    uint32_t code = first & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if (!is_continuation(text[i]))
            return 0;
        code = code << 6 | ((unsigned char)text[i] & 0x3FU);
    }
    bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= smallest[length] && code <= 0x10FFFF && !surrogate ? length : 0;
}

static void drop_partial_character(char *text, size_t length)
{
    size_t start = length;
    while (start > 0 && is_continuation(text[start - 1]))
        start--;
    if (start > 0 && (unsigned char)text[start - 1] >= 0xC0 &&
        character_length(text + start - 1, length - start + 1) == 0)
        text[start - 1] = '\0';
}

bool tw_text_vappend(char *buffer, size_t size, const char *format, va_list arguments)
{
    size_t used = strlen(buffer);
    int wanted = vsnprintf(buffer + used, size - used, format, arguments);
    if (wanted >= 0 && (size_t)wanted < size - used)
        return true;
    drop_partial_character(buffer, strlen(buffer));
    return false;
}

bool tw_text_append(char *buffer, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    bool fitted = tw_text_vappend(buffer, size, format, arguments);
    va_end(arguments);
    return fitted;
}

bool tw_text_format(char *buffer, size_t size, const char *format, ...)
{
    buffer[0] = '\0';
    va_list arguments;
    va_start(arguments, format);
    bool fitted = tw_text_vappend(buffer, size, format, arguments);
    va_end(arguments);
    return fitted;
}

bool tw_text_copy(char *buffer, size_t size, const char *text)
{
    size_t length = strnlen(text, size - 1);
    bool fitted = text[length] == '\0';
    memmove(buffer, text, length);
    buffer[length] = '\0';
    if (!fitted)
        drop_partial_character(buffer, length);
    return fitted;
}

bool tw_text_join(char *buffer, size_t size, const char *first, const char *second)
{
    if (!tw_text_copy(buffer, size, first))
        return false;
    size_t used = strlen(buffer);
    return tw_text_copy(buffer + used, size - used, second);
}

const char *tw_text_digits(long long number, char buffer[static TW_DIGITS_SIZE])
{
    char *start = &buffer[TW_DIGITS_SIZE - 1];
    *start = '\0';
    long long rest = number;
    do
        *--start = (char)('0' + llabs(rest % 10));
    while (rest /= 10);
    if (number < 0)
        *--start = '-';
    return start;
}

const char *tw_text_after(const char *text, const char *prefix)
{
    size_t length = strlen(prefix);
    return strncmp(text, prefix, length) == 0 ? text + length : NULL;
}

bool tw_text_ends_with(const char *text, const char *end)
{
    size_t length = strlen(text);
    return length >= strlen(end) && strcmp(text + length - strlen(end), end) == 0;
}

bool tw_text_is_among(const char *text, const char *const *list)
{
    while (*list && strcmp(*list, text) != 0)
        list++;
    return *list != NULL;
}

const char *tw_text_skip_mark(const char *text)
{
    const char *rest = tw_text_after(text, TW_BYTE_ORDER_MARK);
    return rest ? rest : text;
}

bool tw_text_is_printable(const char *text, size_t length)
{
    for (size_t at = 0, step; at < length; at += step) {
        step = character_length(text + at, length - at);
        if (step == 0)
            return false;
    }
    return true;
}

bool tw_text_is_name(const char *text)
{
    size_t length = strlen(text);
    return length > 0 && length < TW_NAME_SIZE && tw_text_is_printable(text, length);
}

void tw_text_make_printable(char *text)
{
    size_t length = strlen(text);
    for (size_t at = 0; at < length;) {
        size_t step = character_length(text + at, length - at);
        if (step == 0)
            text[at++] = '?';
        at += step;
    }
}

bool tw_parse_number(const char *text, double *value)
{
    if (text[0] == '\0' || text[strspn(text, "0123456789+-.eE")] != '\0')
        return false;
    char *end;
    double parsed = strtod(text, &end);
    if (*end != '\0' || !isfinite(parsed))
        return false;
    *value = parsed;
    return true;
}

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Edits that turn a into b, ignoring case. Swapping two neighbours counts as one. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t rows = strnlen(a, LONGEST_COMPARED);
    size_t columns = strnlen(b, LONGEST_COMPARED);
    uint8_t cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            size_t best = i + j;
            if (i > 0 && j > 0) {
                best = least(cost[i - 1][j], cost[i][j - 1]) + 1;
                best = least(best, cost[i - 1][j - 1] + (size_t)!same_letter(a[i - 1], b[j - 1]));
            }
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                best = least(best, cost[i - 2][j - 2] + 1U);
            cost[i][j] = (uint8_t)best;
        }
    }
    return cost[rows][columns];
}

/* Edits from what was typed to the name; SIZE_MAX if that is too many for a slip. */
static size_t slip_distance(const char *typed, const char *name)
{
    size_t length = strlen(typed);
    bool lacks_only_unit = strncasecmp(typed, name, length) == 0 && name[length] == '_';
    size_t distance = lacks_only_unit ? 1 : edit_distance(typed, name);
    return distance <= 1 + length / 4 && distance < length ? distance : SIZE_MAX;
}

/* A wrong hint here changes a number's meaning: whoever types ra_uinch=63 must not be led to
 * ra_um=63. So each name competes with its inch key, and loses to it if inches were typed. */
void tw_suggestion_offer(struct tw_suggestion *suggestion, const char *name)
{
    const char *typed = suggestion->typed;
    const char *inch = tw_display_of(TW_INCH, name).key;
    bool is_other_system =
        strcmp(typed, name) != 0 && tw_name_says_metric(name) && tw_name_says_inch(typed);
    tw_text_append(suggestion->choices, sizeof suggestion->choices, "%s%s",
                   suggestion->choices[0] ? ", " : "choose from ", is_other_system ? inch : name);

    size_t distance = is_other_system ? SIZE_MAX : slip_distance(typed, name);
    size_t to_inch =
        inch == name || !strcasecmp(typed, inch) ? SIZE_MAX : slip_distance(typed, inch);
    if (least(distance, to_inch) < (suggestion->nearest ? suggestion->distance : SIZE_MAX)) {
        suggestion->nearest = to_inch < distance ? inch : name;
        suggestion->in_inches = to_inch == distance ? inch : NULL;
        suggestion->distance = least(distance, to_inch);
    }
}

const char *tw_suggestion_mend(struct tw_suggestion *suggestion)
{
    if (suggestion->nearest)
        tw_text_format(suggestion->choices, sizeof suggestion->choices, "did you mean '%s'?",
                       suggestion->nearest);
    if (suggestion->in_inches)
        tw_text_append(suggestion->choices, sizeof suggestion->choices, " In inches, it is '%s'",
                       suggestion->in_inches);
    return suggestion->choices;
}
