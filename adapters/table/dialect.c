#include "adapters/table/dialect.h"

#include <string.h>

#include "adapters/table/layout.h"
#include "adapters/table/number.h"

struct evidence {
    size_t numbers, separators;
    size_t points, commas; /* numbers in which it can only be the decimal mark */
    size_t unclear_commas; /* such as 1,234 */
};

static void weigh_cell(const char *text, struct evidence *evidence)
{
    double value;
    const char *rest;
    enum number_kind by_point = number_read_typed(text, '.', &value, &rest);
    char mark = strchr(text, ',') ? ',' : '.';
    if (by_point == NUMBER_NONE || (*rest != '\0' && !number_scan_prefixed(text, mark, &value)))
        return;
    evidence->numbers++;
    const char *point = strrchr(text, '.'), *comma = strrchr(text, ',');
    if (by_point == NUMBER_AMBIGUOUS)
        evidence->unclear_commas++;
    else if (comma && (!point || comma > point))
        evidence->commas += comma == strchr(text, ',');
    else if (point && point == strchr(text, '.'))
        evidence->points += number_read_typed(text, ',', &value, &rest) == NUMBER_CLEAR;
}

static struct evidence weigh(const struct rows *rows, char separator)
{
    struct rows *preview = rows_preview(rows);
    rows_dialect(preview)->separator = separator;
    struct evidence evidence = {0};
    struct tw_error ignored;
    const struct row *row;
    for (size_t n = 0; n < ROWS_EXAMINED && rows_next(preview, &row, &ignored) && row; n++) {
        evidence.separators += row->count - 1;
        for (size_t i = 0; row->count > 1 && i < row->count; i++)
            weigh_cell(row->cells[i].text, &evidence);
    }
    rows_close(preview);
    return evidence;
}

struct dialect dialect_guess(const struct rows *rows)
{
    char separator = rows_sheet(rows) ? '\t' : ',';
    struct evidence best = weigh(rows, separator);
    for (const char *other = ";\t "; *other && !rows_sheet(rows); other++) {
        struct evidence evidence = weigh(rows, *other);
        /* Blanks also stand in titles and before units, so they must do far better. */
        size_t needed = *other == ' ' ? 2 * best.numbers + 1 : best.numbers;
        if (evidence.numbers >= needed &&
            (evidence.numbers > 0 || evidence.separators > best.separators)) {
            separator = *other;
            best = evidence;
        }
    }
    /* Spreadsheets write semicolons where the comma is taken as the decimal mark. */
    size_t commas = best.commas + (separator == ';' && best.points == 0 ? best.unclear_commas : 0);
    return (struct dialect){separator, commas > best.points ? ',' : '.'};
}
