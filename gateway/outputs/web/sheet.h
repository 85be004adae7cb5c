/* Rows of the history as a table for a spreadsheet: times that people can read, values in the units
 * that they use, and always the same columns. */
#ifndef TURNWATCH_GATEWAY_OUTPUTS_WEB_SHEET_H
#define TURNWATCH_GATEWAY_OUTPUTS_WEB_SHEET_H

#include <stdio.h>

#include "gateway/outputs/web/question.h"
#include "model/units.h"

void sheet_put_heading(FILE *out, const struct history_question *question, enum tw_units units);
void sheet_put_row(FILE *out, const struct history_question *question, enum tw_units units,
                   const struct tw_record *row);

#endif
