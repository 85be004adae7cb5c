#include "gateway/outputs/csv.h"

#include <inttypes.h>
#include <string.h>

int csv_put_text(FILE *out, const char *text)
{
    const char *quote = strpbrk(text, ",;\"") ? "\"" : "";
    bool is_formula = strspn(text + strspn(text, " "), "=+-@") > 0;
    int bytes = fprintf(out, "%s%s", quote, is_formula ? "'" : "");
    for (; *text; text++)
        bytes += fprintf(out, *text == '"' ? "\"%c" : "%c", *text);
    return bytes + fprintf(out, "%s", quote);
}

static void put_cell(FILE *out, struct tw_field field, int digits)
{
    if (field.type == TW_TEXT)
        csv_put_text(out, field.text);
    else if (field.type == TW_NUMBER)
        fprintf(out, "%.*g", digits, field.number);
    else if (field.type == TW_INTEGER)
        fprintf(out, "%" PRId64, field.integer);
    else
        fputs(field.boolean ? "true" : "false", out);
}

void csv_put_heading(FILE *out, const struct tw_record *columns)
{
    for (size_t i = 0; i < columns->count; i++) {
        csv_put_text(out, tw_record_at(columns, i).key);
        fputc(i + 1 < columns->count ? ',' : '\n', out);
    }
}

void csv_put_row(FILE *out, const struct tw_record *columns, const struct tw_record *row,
                 int digits)
{
    for (size_t i = 0; i < columns->count; i++) {
        struct tw_field field;
        if (tw_record_find(row, tw_record_at(columns, i).key, &field))
            put_cell(out, field, digits);
        fputc(i + 1 < columns->count ? ',' : '\n', out);
    }
}
