/* Which separator and decimal mark a file uses. */
#ifndef TURNWATCH_ADAPTERS_TABLE_DIALECT_H
#define TURNWATCH_ADAPTERS_TABLE_DIALECT_H

#include "adapters/table/rows.h"

/* Looks ahead, and takes whichever makes the most cells into numbers. */
struct dialect dialect_guess(const struct rows *rows);

#endif
