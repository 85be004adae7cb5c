/* Cells of the tables that people open in a spreadsheet. */
#ifndef TURNWATCH_GATEWAY_OUTPUTS_CSV_H
#define TURNWATCH_GATEWAY_OUTPUTS_CSV_H

#include <stdio.h>

#include "model/record.h"

/* An apostrophe keeps a spreadsheet from running a name as a formula. Returns the bytes written. */
int csv_put_text(FILE *out, const char *text);

enum { CSV_USUAL_DIGITS = 10 };

/* A line of the keys of `columns`; and one of the row's values under those keys, with numbers to so
 * many significant digits. */
void csv_put_heading(FILE *out, const struct tw_record *columns);
void csv_put_row(FILE *out, const struct tw_record *columns, const struct tw_record *row,
                 int digits);

#endif
