/* A summary is known by its label, by its values, or by lacking the number of a run. One sign is
 * enough only if no cut could show it: "Std oil" is a coolant, and a centre run is the mean. */
#include "adapters/table/summaries.h"

#include <string.h>

#include "adapters/table/source.h"
#include "adapters/table/statistics.h"
#include "adapters/table/value.h"
#include "model/hash.h"
#include "model/memory.h"

enum { LABEL_HASHES = 4096 };

#define SUMMARY_WORDS                                                                              \
    "total totals subtotal sum mean means average averages avg median std stdev stddev stdv "      \
    "deviation variance mittelwert summe standardabweichung moyenne promedio media média"

/* These could also be a level, or the name of a run. */
#define DOUBTFUL_WORDS                                                                             \
    "min max minimum maximum lowest highest smallest largest range spread sd se sem cv rsd var "   \
    "dev sigma σ error count n mode ave q1 q3 quartile iqr ci rms overall "                       \
    "target limit tolerance"

/* These may stand beside the others, and make no name of them. */
#define FILLING_WORDS "standard grand value values of all arithmetic ra rz"

struct summaries {
    const struct header *header;
    size_t label_column;
    bool expects_words[MAX_COLUMNS];
    struct statistics below; /* for a summary that comes before any cut */

    /* Of the cuts so far. A block is those since the last summary. */
    size_t cuts;
    size_t numbers[COLUMNS_SUMMARIZED];
    bool labels_seen[LABEL_HASHES];
    struct statistics above, block;
    bool block_has_ended;
};

static bool is_of_numbers(const struct summaries *summaries, size_t column)
{
    return header_is_of_numbers(summaries->header, column);
}

enum label_kind {
    LABEL_NONE,
    LABEL_DOUBTFUL, /* "Max", or "Std oil" */
    LABEL_CLEAR,    /* "Std dev" */
};

/* By its first or last word, as in "Mean of tool A" and "Ra max". */
static enum label_kind label_kind_of(const char *cell)
{
    char text[SLUG_SIZE], slug[SLUG_SIZE];
    source_decode(cell, text, sizeof text);
    tw_slug_from_text(text, slug);
    bool is_clear = slug_has_word(slug, SUMMARY_WORDS), is_label = false;
    char *rest = slug;
    for (const char *word; (word = strsep(&rest, "_"));) {
        bool is_known = tw_slug_is_in(word, SUMMARY_WORDS " " DOUBTFUL_WORDS);
        is_label |= is_known && (word == slug || !rest);
        is_clear &= is_known || tw_slug_is_in(word, FILLING_WORDS);
    }
    return !is_label ? LABEL_NONE : is_clear ? LABEL_CLEAR : LABEL_DOUBTFUL;
}

static bool may_be_labelled(const struct summaries *summaries, const struct row *row)
{
    for (size_t i = 0; i < row->count; i++) {
        const char *text = row->cells[i].text;
        if (value_kind_of(text) == VALUE_WORD &&
            (is_of_numbers(summaries, i) || label_kind_of(text) != LABEL_NONE))
            return true;
    }
    return false;
}

/* Leaves out the rows that will be compared with it, or the lightest cut would be its own Min. */
static void summarize_below(struct summaries *summaries, const struct rows *rows)
{
    struct rows *preview = rows_preview(rows);
    struct tw_error ignored; /* it is met again when that row is read */
    const struct row *row;
    for (size_t n = 0; n < ROWS_EXAMINED && rows_next(preview, &row, &ignored) && row; n++) {
        if (!may_be_labelled(summaries, row))
            statistics_add(&summaries->below, row);
    }
    rows_close(preview);
}

bool summaries_is_label(const char *cell)
{
    return label_kind_of(cell) == LABEL_CLEAR;
}

struct summaries *summaries_new(const struct header *header, size_t label_column, struct rows *rows)
{
    struct summaries *summaries = tw_alloc(1, sizeof *summaries);
    summaries->header = header;
    summaries->label_column = label_column;
    summaries->above = summaries->block = summaries->below =
        (struct statistics){.header = header, .decimal_mark = rows_dialect(rows)->decimal_mark};
    summarize_below(summaries, rows);
    return summaries;
}

void summaries_expect_words(struct summaries *summaries, size_t column)
{
    summaries->expects_words[column] = true;
}

static enum resemblance resemblance_of(const struct summaries *summaries, const struct row *row)
{
    if (summaries->cuts == 0)
        return may_be_labelled(summaries, row) ? statistics_compare(&summaries->below, row)
                                               : RESEMBLES_NOT;
    enum resemblance to_all = statistics_compare(&summaries->above, row);
    enum resemblance to_block = statistics_compare(&summaries->block, row);
    return to_all > to_block ? to_all : to_block;
}

static size_t label_hash(const struct summaries *summaries, const struct row *row)
{
    return tw_hash_text(TW_HASH_START, row_cell(row, summaries->label_column).text) % LABEL_HASHES;
}

/* A word in a column of words that no row has had yet, and that is no run's name such as T7. */
static bool has_new_label(const struct summaries *summaries, const struct row *row)
{
    const char *label = row_cell(row, summaries->label_column).text;
    return summaries->cuts >= FEWEST_SUMMARIZED &&
           !summaries->labels_seen[label_hash(summaries, row)] &&
           value_kind_of(label) == VALUE_WORD && !strpbrk(label, "0123456789") &&
           !summaries->expects_words[summaries->label_column];
}

/* A column in which nearly all rows so far have had a number, and `places` has a bit;
 * COLUMNS_SUMMARIZED if there is none. */
static size_t find_lost_number(const struct summaries *summaries, uint64_t places)
{
    size_t i = summaries->cuts >= FEWEST_SUMMARIZED ? 0 : COLUMNS_SUMMARIZED;
    while (i < COLUMNS_SUMMARIZED && !((places >> i & 1) && !summaries->expects_words[i] &&
                                       10 * summaries->numbers[i] >= 9 * summaries->cuts))
        i++;
    return i;
}

/* A label with its value, and then an empty column, is a block of its own beside the table. */
static bool is_in_side_block(const struct summaries *summaries, const struct candidate *candidate,
                             size_t column)
{
    const struct header *header = summaries->header;
    int own = 0, beyond = __builtin_popcountll(candidate->shape.number_places);
    for (size_t i = 0; i < header->count && i < COLUMNS_SUMMARIZED; i++) {
        const struct heading *heading = &header->headings[i];
        if (i > column && heading->numbers + heading->words == 0)
            return own > 0 && beyond > own;
        bool is_number = candidate->shape.number_places >> i & 1;
        own += i > column && is_number;
        beyond -= is_number;
    }
    return false;
}

static bool labels_a_summary(const struct summaries *summaries, const struct candidate *candidate,
                             size_t column)
{
    const struct row *row = candidate->row;
    const char *text = row->cells[column].text;
    enum label_kind kind = value_kind_of(text) == VALUE_WORD ? label_kind_of(text) : LABEL_NONE;
    if (kind == LABEL_NONE || is_in_side_block(summaries, candidate, column))
        return false;
    bool is_new =
        column == candidate->first &&
        (column != summaries->label_column || !summaries->labels_seen[label_hash(summaries, row)]);
    if (resemblance_of(summaries, row) >= (is_new ? RESEMBLES_SLIGHTLY : RESEMBLES_CLOSELY))
        return true;
    if (summaries->expects_words[column])
        return false;
    bool is_out_of_place =
        !strpbrk(text, "0123456789") &&
        (candidate->follows_summary ||
         find_lost_number(summaries, ~candidate->shape.number_places) < COLUMNS_SUMMARIZED);
    return is_of_numbers(summaries, column) || (is_new && (kind == LABEL_CLEAR || is_out_of_place));
}

/* The column where a summary with an unknown label, or none, differs from a cut; else
 * COLUMNS_SUMMARIZED. */
static size_t find_odd_cell(const struct summaries *summaries, const struct row *row,
                            const struct shape *shape)
{
    uint64_t label = UINT64_C(1) << summaries->label_column;
    size_t odd = find_lost_number(summaries, shape->word_places | (label & ~shape->number_places));
    bool heads_numbers = summaries->cuts == 0 && (shape->word_places & label) &&
                         is_of_numbers(summaries, summaries->label_column);
    bool is_odd_label = heads_numbers || (has_new_label(summaries, row) &&
                                          resemblance_of(summaries, row) == RESEMBLES_CLOSELY);
    return odd == COLUMNS_SUMMARIZED && is_odd_label ? summaries->label_column : odd;
}

static enum row_verdict judge_unlabelled(const struct summaries *summaries,
                                         const struct candidate *candidate, size_t *column)
{
    const struct row *row = candidate->row;
    size_t odd = find_odd_cell(summaries, row, &candidate->shape), label = summaries->label_column;
    enum resemblance resemblance = resemblance_of(summaries, row);
    bool is_odd = odd < COLUMNS_SUMMARIZED, is_statistic = resemblance != RESEMBLES_NOT;
    *column = is_odd ? odd : label;
    if (is_odd + candidate->follows_summary + is_statistic >= 2)
        return IS_SUMMARY;
    bool has_odd_word = odd == label && (candidate->shape.word_places >> label & 1);
    if (has_odd_word || (is_statistic && !candidate->follows_cut))
        return MAY_BE_SUMMARY;
    bool has_doubtful_label =
        has_new_label(summaries, row) && label_kind_of(row->cells[label].text) != LABEL_NONE;
    return odd == label || resemblance == RESEMBLES_CLOSELY || has_doubtful_label
               ? MAY_BE_SUMMARY_IF_LAST
               : IS_CUT;
}

enum row_verdict summaries_judge(const struct summaries *summaries,
                                 const struct candidate *candidate, size_t *column)
{
    for (*column = candidate->first; *column < candidate->row->count; ++*column) {
        if (candidate->shape.numbers > 0 && labels_a_summary(summaries, candidate, *column))
            return IS_SUMMARY;
    }
    return judge_unlabelled(summaries, candidate, column);
}

void summaries_add_cut(struct summaries *summaries, const struct candidate *cut)
{
    if (summaries->block_has_ended)
        memset(summaries->block.columns, 0, sizeof summaries->block.columns);
    summaries->block_has_ended = false;
    statistics_add(&summaries->above, cut->row);
    statistics_add(&summaries->block, cut->row);
    for (size_t i = 0; i < COLUMNS_SUMMARIZED; i++)
        summaries->numbers[i] += cut->shape.number_places >> i & 1;
    summaries->labels_seen[label_hash(summaries, cut->row)] = true;
    summaries->cuts++;
}

void summaries_add_summary(struct summaries *summaries)
{
    summaries->block_has_ended = true;
}
