#include "adapters/drivers/text_fields.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "adapters/table/number.h"

static const char *skip_spaces(const char *text)
{
    return text + strspn(text, " \t\r\n");
}

static double read_field(const char *start, const char *end, char decimal_mark)
{
    const char *label_end = start;
    while (label_end < end && isalnum((unsigned char)*label_end))
        label_end++;
    if (isalpha((unsigned char)*start) && label_end < end && strchr("=:", *label_end))
        start = skip_spaces(label_end + 1);
    double value;
    const char *rest = start < end ? number_scan(start, decimal_mark, &value) : NULL;
    return rest && rest <= end && skip_spaces(rest) >= end ? value : NAN;
}

size_t text_fields_parse(const struct text_format *format, const char *line,
                         double values[static MAX_TEXT_FIELDS])
{
    size_t count = 0;
    for (const char *start = skip_spaces(line); *start;) {
        if (count == MAX_TEXT_FIELDS)
            return 0;
        const char *end = start + strcspn(start, format->separators);
        values[count++] = read_field(start, end, format->decimal_mark);
        start = skip_spaces(end);
        if (*start && strchr(format->separators, *start))
            start = skip_spaces(start + 1);
    }
    return count;
}
