/* Tells the rows that sum others up, such as Mean and Max, from cuts. */
#ifndef TURNWATCH_ADAPTERS_TABLE_SUMMARIES_H
#define TURNWATCH_ADAPTERS_TABLE_SUMMARIES_H

#include "adapters/table/header.h"

struct summaries;

/* Borrows the header, and looks ahead in the rows under it. Rows have their names or numbers in
 * `label_column`, which is below 64. The caller frees the result with free(). */
struct summaries *summaries_new(const struct header *header, size_t label_column,
                                struct rows *rows);

/* In this column, "average" is a value like any other. */
void summaries_expect_words(struct summaries *summaries, size_t column);

/* True for a label that no cut would bear, such as "Std dev". */
bool summaries_is_label(const char *cell);

/* A row that is not empty, and where it stands. */
struct candidate {
    const struct row *row;
    struct shape shape;
    size_t first;                      /* of its cells that hold anything */
    bool follows_cut, follows_summary; /* with no row between */
};

enum row_verdict { IS_CUT, MAY_BE_SUMMARY_IF_LAST, MAY_BE_SUMMARY, IS_SUMMARY };

/* Sets *column to that of the cell by which to name the row. */
enum row_verdict summaries_judge(const struct summaries *summaries,
                                 const struct candidate *candidate, size_t *column);

/* Takes each row that was judged, in order, as what it was taken for. */
void summaries_add_cut(struct summaries *summaries, const struct candidate *cut);
void summaries_add_summary(struct summaries *summaries);

#endif
