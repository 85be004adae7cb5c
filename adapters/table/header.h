/* The names and units of a table's columns. */
#ifndef TURNWATCH_ADAPTERS_TABLE_HEADER_H
#define TURNWATCH_ADAPTERS_TABLE_HEADER_H

#include "adapters/table/rows.h"

struct heading {
    char name[128]; /* printable UTF-8; may be empty */
    char unit[32];  /* from a row of units; empty if there is none */
};

/* `= {0}` makes an empty one. */
struct header {
    long line;
    size_t count;
    size_t shortest_row; /* a row with fewer cells has lost some; 0 allows any */
    struct heading *headings;
};

/* Finds the header under any titles, with its row of units, and reads up to the first data row. */
bool header_find(struct rows *rows, struct header *header, struct tw_error *err);

/* For a format that knows its own layout. Both take the cells from column 0 on. */
void header_set_names(struct header *header, const struct row *row);
void header_set_units(struct header *header, const struct row *row);

void header_free(struct header *header);

#endif
