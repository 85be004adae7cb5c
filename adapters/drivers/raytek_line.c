#include "adapters/drivers/raytek_line.h"

#include <stdlib.h>
#include <string.h>

#include "model/memory.h"

#define DIGITS "0123456789"

/* In the instrument's own order of priority. */
static const struct {
    const char *code;
    enum tw_quality quality;
    const char *fault;
} codes[] = {
    {"ECHH", TW_UNAVAILABLE, "its detector heater is too hot (ECHH); cool its housing"},
    {"ECUU", TW_UNAVAILABLE, "its detector heater is too cold (ECUU); let it warm up"},
    {"EIHH", TW_UNAVAILABLE, "its electronics are too hot (EIHH); cool its housing"},
    {"EIUU", TW_UNAVAILABLE, "its electronics are too cold (EIUU); let it warm up"},
    {"EUUU", TW_BELOW_RANGE, NULL},
    {"EHHH", TW_ABOVE_RANGE, NULL},
    {"EAAA", TW_UNAVAILABLE, "too little light reaches it (EAAA); clean its lens"},
};

/* An optional " CSnnn" ends the line: the exclusive or of all up to and with its 'S'. */
static bool passes_checksum(const char *text)
{
    size_t length = strlen(text);
    if (length < 6 || strncmp(text + length - 6, " CS", 3) != 0)
        return true;
    long sum = 0;
    for (size_t i = 0; i < length - 3; i++)
        sum ^= (unsigned char)text[i];
    return strspn(text + length - 3, DIGITS) == 3 && strtol(text + length - 3, NULL, 10) == sum;
}

/* "0512", "0150.3" or "-020.0". The width is fixed, which is all that gives away a lost digit. */
static bool parse_degrees(const char *field, size_t length, double *degrees)
{
    size_t sign = field[0] == '-';
    bool has_four = sign + strspn(field + sign, DIGITS) == 4;
    if (!has_four ||
        (length != 4 && (length != 6 || field[4] != '.' || !strspn(field + 5, DIGITS))))
        return false;
    *degrees = strtod(field, NULL);
    return true;
}

static void parse_fields(const char *text, struct raytek_line *line)
{
    while (*text) {
        size_t length = strcspn(text, " ");
        const char *letter = text + (text[0] == 'U' && length == 2);
        if (letter + 1 == text + length && strchr("CFK", *letter))
            line->unit = *letter;
        else if (text[0] == 'T' && parse_degrees(text + 1, length - 1, &line->degrees))
            line->has_reading = true;
        text += length + strspn(text + length, " ");
    }
}

struct raytek_line raytek_line_parse(const char *text)
{
    struct raytek_line line = {.kind = RAYTEK_NOISE};
    if (strchr(text, '?') || !passes_checksum(text))
        return line;
    if (strspn(text, DIGITS) == 3) {
        line.address = (int)strtol(text, NULL, 10);
        text += 3;
    }
    if (text[0] == '*') {
        line.kind = RAYTEK_ERROR;
        return line;
    }

    /* On a bus the mark may be left out, and nothing bursts. */
    bool is_marked = text[0] == '!' || text[0] == '#';
    line.kind = text[0] == '#'              ? RAYTEK_NOTICE
                : is_marked || line.address ? RAYTEK_ANSWER
                                            : RAYTEK_BURST;
    parse_fields(text + is_marked, &line);
    for (size_t i = 0; i < TW_COUNT(codes); i++) {
        if (strstr(text, codes[i].code)) {
            line.has_reading = true;
            line.quality = codes[i].quality;
            line.fault = codes[i].fault;
            break;
        }
    }
    if (line.kind == RAYTEK_BURST && !line.has_reading)
        return (struct raytek_line){.kind = RAYTEK_NOISE};
    return line;
}
